"""Times one study on one and on two local Dask workers of one thread each, their start included."""

import os
import subprocess
import sys
import time
from pathlib import Path

import click

PLAN = Path(__file__).parent.parent / "examples" / "paper" / "random_10x200.csv"
SETTINGS = ("Online RV PP=0.5", "ACS HPR all", "ACS HPP best", "ACS Dynamic all")


def timed_study(workers: int, trials: int) -> tuple[float, str]:
    """The seconds of the whole command, and its table."""
    command = [
        sys.executable,
        "-m",
        "gpuants",
        "trials",
        str(PLAN),
        "--optimum=12",
        "--backend=cpu",
        "--json",
    ]
    command += [f"--trials={trials}", f"--workers={workers}", *(f"--setting={name}" for name in SETTINGS)]
    start = time.perf_counter()
    table = subprocess.check_output(command, text=True, env={**os.environ, "NUMBA_NUM_THREADS": "1"})
    return time.perf_counter() - start, table


@click.command(help=__doc__)
@click.option("--trials", default=200, show_default=True, help="Enough for a minute or more on one worker.")
@click.option("--quick", is_flag=True, help="Two trials, to see that it runs.")
def main(trials: int, quick: bool) -> None:
    trials = 2 if quick else trials
    timed_study(1, 1)  # so that both find the kernels compiled
    (one, table), (two, same_table) = timed_study(1, trials), timed_study(2, trials)
    if table != same_table:
        raise click.ClickException("one worker and two gave different tables")
    study = f"{PLAN.stem}, {len(SETTINGS)} settings x {trials} trials"
    click.echo("| Study | One worker, s | Two workers, s | Ratio |\n| --- | ---: | ---: | ---: |")
    click.echo(f"| {study} | {one:.1f} | {two:.1f} | {one / two:.2f} |")


if __name__ == "__main__":
    main()
