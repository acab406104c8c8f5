"""Reading a plan in the plain format."""

import csv
import gzip
import os
from typing import Any

from gpuants.files.source import Source
from gpuants.plan import Plan, Stay


def read(path: str | os.PathLike[str], **options: Any) -> Plan:
    with gzip.open(path, "rt") if str(path).endswith(".gz") else open(path) as file:
        plan = Plan(
            Stay(
                r["booking"], r["room"], r["arrival"], r["departure"], r.get("type"), r.get("locked") == "yes"
            )
            for r in csv.DictReader(file)
        )
    plan.source = Source(str(path))
    return plan
