"""Fit new bookings into a hotel's room plan with the fewest moves, and prove it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpuants.checking import check
    from gpuants.errors import BackendError, InputError
    from gpuants.files.reading import read
    from gpuants.files.writing import write
    from gpuants.generating import generate
    from gpuants.hardware import devices
    from gpuants.pictures.charting import chart
    from gpuants.plan import Plan, Stay
    from gpuants.quoting import Quote, quote
    from gpuants.result import Result
    from gpuants.solving import solve
    from gpuants.study.running import trials

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "InputError",
    "Plan",
    "Quote",
    "Result",
    "Stay",
    "chart",
    "check",
    "devices",
    "generate",
    "quote",
    "read",
    "solve",
    "trials",
    "write",
]

# Each name is imported on first use, so that `import gpuants` and `--help` stay quick.
_HOMES = {
    "BackendError": "errors",
    "InputError": "errors",
    "Plan": "plan",
    "Quote": "quoting",
    "Result": "result",
    "Stay": "plan",
    "chart": "pictures.charting",
    "devices": "hardware",
    "generate": "generating",
    "quote": "quoting",
    "read": "files.reading",
    "solve": "solving",
    "trials": "study.running",
    "write": "files.writing",
    "check": "checking",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gpuants' has no attribute {name!r}")
    return getattr(import_module(f"gpuants.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
