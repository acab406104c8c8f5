"""How much memory this process may still take."""

from pathlib import Path

import psutil

_CONTAINER = Path("/sys/fs/cgroup")


def available_memory() -> int:
    """The machine's available bytes, or less in a container with a limit."""
    available = psutil.virtual_memory().available
    try:
        return min(available, int((_CONTAINER / "memory.max").read_text()))
    except (OSError, ValueError):  # no container, or its limit reads "max"
        return available
