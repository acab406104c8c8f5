"""Ant steps per second of the paper's algorithms: the kernels beside the plain twin, and two cores beside one.

Run it from a checkout, since the twin is part of the tests.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import click
import numba

import gpuants
from gpuants.backends import choose
from gpuants.backends.protocol import Backend
from gpuants.paper.algorithm import batches
from gpuants.paper.graph import ConflictGraph
from gpuants.paper.settings import TABLE2, Settings
from gpuants.paper.trial import Trial
from gpuants.splitting import split
from gpuants.study.jobs import completed

ROOT = Path(__file__).parent.parent
# Each with the iterations that the twin gets through in some seconds.
SETTINGS = {"Online RV PP=1": 40, "ACS HPR all": 20, "ACSFull HPP best": 5}


def fastest(work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def run(graph: ConflictGraph, settings: Settings, trials: int, backend: Backend) -> list[Trial]:
    parts = batches(graph, settings, range(trials), backend)
    return [trial for seeds in parts for trial in completed(graph, settings, seeds, backend).trials()]


def rates(graph: ConflictGraph, settings: Settings, trials: int, backend: Backend) -> tuple[float, float]:
    """Steps per second of twin and kernels on one core. They take the very same steps; the twin counts them."""
    twin = import_module("tests.paper.twin").Twin
    twins = [twin(graph.problem, settings, seed) for seed in range(trials)]
    twin_seconds = fastest(lambda: [each.run() for each in twins], 1)
    numba.set_num_threads(1)
    if [list(t.improvements) for t in run(graph, settings, trials, backend)] != [
        t.improvements for t in twins
    ]:
        raise click.ClickException("the kernels and the twin took different steps")
    steps = sum(each.steps_taken for each in twins)
    return steps / twin_seconds, steps / fastest(lambda: run(graph, settings, trials, backend), 5)


def seconds_on(cores: int, graph: ConflictGraph, settings: Settings, trials: int, backend: Backend) -> float:
    numba.set_num_threads(cores)
    return fastest(lambda: run(graph, settings, trials, backend), 2)


@click.command(help=__doc__)
@click.argument("plan", default=str(ROOT / "examples" / "paper" / "random_10x200.csv"))
@click.option("--quick", is_flag=True, help="A few iterations, to see that it runs.")
def main(plan: str, quick: bool) -> None:
    if numba.config.NUMBA_NUM_THREADS < 2:  # type: ignore[attr-defined]
        raise click.ClickException("it compares one core with two, but Numba has one; see NUMBA_NUM_THREADS")
    sys.path.insert(0, str(ROOT))
    graph, backend = ConflictGraph(split(gpuants.read(plan))[0].problem), choose("cpu")
    few, many = (1, 2) if quick else (8, 16)
    click.echo("| Setting | Twin, steps/s | Kernels, steps/s | Ratio | One core, s | Two cores, s | Ratio |")
    click.echo("| --- |" + " ---: |" * 6)
    for name, iterations in SETTINGS.items():
        short = replace(TABLE2[name], iterations=1 if quick else iterations)
        twin, kernels = rates(graph, short, few, backend)
        one, two = (
            seconds_on(cores, graph, short if quick else TABLE2[name], many, backend) for cores in (1, 2)
        )
        cells = (
            f"{twin:,.0f} | {kernels:,.0f} | {kernels / twin:,.0f} | {one:.2f} | {two:.2f} | {one / two:.2f}"
        )
        click.echo(f"| {name} | {cells} |")
    click.echo(f"\n{Path(plan).stem}. Steps: {few} short trials on one core. Seconds: {many} whole trials.")


if __name__ == "__main__":
    main()
