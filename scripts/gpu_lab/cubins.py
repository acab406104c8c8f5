"""Compiles a kernel for each generation of GPU, with no driver, and reads what it needs of one."""

import re
from typing import Any, NamedTuple

from cuda.core import Linker, LinkerOptions, ObjectCode

# As Numba names them: from 9.0 on it compiles for the exact architecture.
ARCHITECTURES = {
    "sm_75": (7, 5, ""),
    "sm_86": (8, 6, ""),
    "sm_89": (8, 9, ""),
    "sm_90": (9, 0, "a"),
    "sm_120": (12, 0, "a"),
}


class Needs(NamedTuple):
    registers: int  # per thread
    stack: int  # bytes per thread
    spills: int  # bytes stored and loaded


def needs(entry: Any, architecture: str) -> Needs:
    """Link a cubin as Numba does, with link-time optimisation, and read the assembler's account of it."""
    major, minor, exact = capability = ARCHITECTURES[architecture]
    options = LinkerOptions(
        arch=f"sm_{major}{minor}{exact}",
        link_time_optimization=True,
        verbose=True,
        ptxas_options=["-v"],
        no_cache=True,
    )
    linker = Linker(ObjectCode.from_ltoir(_library(entry).get_ltoir(capability)), options=options)
    linker.link("cubin")
    log = linker.get_info_log()
    return Needs(
        max(_numbers(r"Used (\d+) registers", log)),
        max(_numbers(r"(\d+) bytes stack frame", log)),
        sum(_numbers(r"(\d+) bytes spill", log)),
    )


def float64_instructions(entry: Any) -> int:
    """How many of the kernel's PTX instructions compute in float64, which most cards do slowly."""
    return len(re.findall(r"^\s+(?!ld\.|st\.|mov\.|selp\.)[a-z][\w.]*\.f64\b", _ptx(entry), re.MULTILINE))


def parameter_bytes(entry: Any) -> int:
    """The size of the kernel's parameters, were each to take a whole word."""
    return 8 * _ptx(entry).split(".entry", 1)[1].split(")", 1)[0].count(".param")


def _ptx(entry: Any) -> str:
    return _library(entry).get_asm_str(ARCHITECTURES["sm_86"])


def _library(entry: Any) -> Any:
    (compiled,) = entry.overloads.values()
    return compiled.library


def _numbers(pattern: str, log: str) -> list[int]:
    if found := re.findall(pattern, log):
        return [int(number) for number in found]
    raise ValueError(f"The assembler's log has no {pattern!r}:\n{log}")
