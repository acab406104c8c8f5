"""`gpuants generate`"""

import sys
from typing import Any

import click


@click.command(short_help="Make a seeded plan, from the paper's shapes to the largest hotel.")
@click.option(
    "--family",
    type=click.Choice(["paper", "stay", "group", "locked", "backlog"]),
    default="stay",
    show_default=True,
    help="paper: small, 80% full. stay: one long stay to place. group: many on the same dates. "
    "locked: a quarter of all stays locked. backlog: many over two months.",
)
@click.option("--rooms", type=int, help="Rooms in the hotel.  [default: 200; paper: 10]")
@click.option("--nights", type=int, help="Nights in the plan.  [default: 365; paper: 50]")
@click.option("--to-place", type=int, metavar="N", help="Stays to place.")
@click.option("--length", type=int, metavar="NIGHTS", help="The length of each stay to place.")
@click.option("--spread", type=int, metavar="NIGHTS", help="The nights over which they arrive.")
@click.option("--occupancy", type=float, metavar="SHARE", help="The share of room nights sold, up to 1.")
@click.option("--locked", type=float, metavar="SHARE", help="The share of stays that are locked.")
@click.option("--start", metavar="DATE", default="2027-01-01", show_default=True, help="The first night.")
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same plan.")
@click.option("--out", metavar="FILE", help="Where to write the plan.  [default: standard output]")
def generate(out: str | None, **shape: Any) -> None:
    """Make a seeded plan that has a solution. Figures not given follow from the family and the rooms."""
    import tempfile
    from pathlib import Path

    import gpuants

    plan = gpuants.generate(**shape)
    if out not in (None, "-"):
        gpuants.write(plan, out)
        return
    with tempfile.TemporaryDirectory() as folder:
        gpuants.write(plan, path := Path(folder, "plan.csv"))
        sys.stdout.buffer.write(path.read_bytes())
