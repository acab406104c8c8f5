"""Writing a plan in the plain format."""

import os

from gpuants.files.composed import write_table
from gpuants.plan import Plan


def write(plan: Plan, path: str | os.PathLike[str]) -> None:
    rows = ([s.booking, s.room, s.arrival, s.departure, s.type, "yes" if s.locked else ""] for s in plan)
    write_table(path, ["booking", "room", "arrival", "departure", "type", "locked"], rows)
