"""Plans to measure on, fresh processes to measure in, and tables to print."""

import multiprocessing
import os
import platform
import resource
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import gpuants

Value = TypeVar("Value")

GENERATED = [
    *(("paper", rooms) for rooms in (10, 20)),
    *((family, rooms) for rooms in (50, 200, 1000) for family in ("stay", "group", "locked")),
    ("backlog", 1000),
    ("stay", 7351),
]


def plan_files(paths: Sequence[Path], scratch: Path) -> list[Path]:
    """The plans in these files and folders; without any, generated ones, written to `scratch`."""
    if not paths:
        files = [scratch / f"{family}_{rooms}.csv" for family, rooms in GENERATED]
        for file, (family, rooms) in zip(files, GENERATED, strict=True):
            gpuants.write(gpuants.generate(family, rooms=rooms), file)
        return files
    found = [file for path in paths for file in (sorted(path.rglob("*.csv*")) if path.is_dir() else [path])]
    return [file for file in found if _is_plan(file)]


def _is_plan(file: Path) -> bool:
    try:
        gpuants.read(file)
    except gpuants.InputError as error:
        print(f"Left out: {error}", file=sys.stderr)
        return False
    return True


def name_of(file: Path) -> str:
    return file.name.split(".")[0]


def apart(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call a function in a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage also counts what the parent held
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "never"
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def span(values: Iterable[int | None]) -> str:
    """The range of some counts over the seeds."""
    counts = list(values)
    known = [count for count in counts if count is not None]
    if len(known) < len(counts):
        return f"none in {len(counts) - len(known)} of {len(counts)}" if known else "none"
    return f"{min(known):,}" if min(known) == max(known) else f"{min(known):,} to {max(known):,}"


def print_head(*columns: str) -> None:
    print()
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_machine() -> None:
    from llvmlite.binding import get_host_cpu_name

    system = f"{platform.system()}, Python {platform.python_version()}"
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, {system}")
