"""How the colony's time and memory grow with the plan, and shrink with the cores.

    python scripts/benchmark_scaling.py [--seeds 3]

Each pair of generated plans differs tenfold in one thing. Time is the median `seconds.solve` over the seeds,
each with a plan of its own. Memory is the most that the solve itself allocates.
"""

import statistics
import tracemalloc
from typing import Any

import click
from bench_lab import measuring
from bench_lab.measuring import duration, print_head, print_row

import gpuants

STAY = {"family": "stay", "length": 21, "occupancy": 0.98}
GROUP = {"family": "group", "rooms": 1000, "occupancy": 0.97}
BACKLOG = {"family": "backlog", "rooms": 200, "occupancy": 0.95}
PAIRS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "rooms, 100 to 1,000": ({**STAY, "rooms": 100}, {**STAY, "rooms": 1000}),
    "rooms, 700 to 7,000": ({**STAY, "rooms": 700}, {**STAY, "rooms": 7000}),
    "nights, 365 to 3,650": ({**STAY, "rooms": 200}, {**STAY, "rooms": 200, "nights": 3650}),
    "nights, with a backlog all along: 100 to 1,000": (
        {**BACKLOG, "nights": 100, "spread": 80, "to_place": 40},
        {**BACKLOG, "nights": 1000, "spread": 800, "to_place": 400},
    ),
    "stays to place, one group: 10 to 100": ({**GROUP, "to_place": 10}, {**GROUP, "to_place": 100}),
    "stays to place, a backlog: 10 to 100": ({**BACKLOG, "to_place": 10}, {**BACKLOG, "to_place": 100}),
}


def cost(shape: dict[str, Any], seeds: int) -> tuple[float, float, int]:
    """Seconds, megabytes, and how many of the plans were proven."""
    seconds, megabytes, proven = [], [], 0
    for seed in range(seeds):
        plan = gpuants.generate(**shape, seed=seed)
        seconds.append(measuring.solve_seconds(plan, 1, backend="cpu"))
        tracemalloc.start()
        proven += gpuants.solve(plan, backend="cpu").status == "optimal"
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return statistics.median(seconds), statistics.median(megabytes), proven


def print_growth(seeds: int) -> None:
    print_head("ten times the", "time", "times", "MB", "times", "proven")
    for name, shapes in PAIRS.items():
        small, large = (cost(shape, seeds) for shape in shapes)
        print_row(
            name,
            f"{duration(small[0])} to {duration(large[0])}",
            f"{large[0] / small[0]:.1f}",
            f"{small[1]:.1f} to {large[1]:.1f}",
            f"{large[1] / small[1]:.1f}",
            f"{small[2] + large[2]} of {2 * seeds}",
        )


def print_cores(seeds: int) -> None:
    import numba

    print_head("1,000 rooms", "one core", "two cores", "times")
    for family in ("stay", "group", "locked", "backlog"):
        plan, seconds = gpuants.generate(family, rooms=1000), []
        for cores in (1, 2):
            numba.set_num_threads(cores)
            seconds.append(measuring.solve_seconds(plan, seeds, backend="cpu"))
        print_row(family, *map(duration, seconds), f"{seconds[0] / seconds[1]:.2f}")


@click.command(help=__doc__)
@click.option("--seeds", default=3, type=click.IntRange(1))
def main(seeds: int) -> None:
    measuring.print_machine()
    print_growth(seeds)
    print_cores(seeds)


if __name__ == "__main__":
    main()
