"""Backends: where kernels run."""

from gpuants.backends.protocol import Backend


def choose(name: str = "auto", *, device: int | None = None, size: int | None = None) -> Backend:
    """The backend called `name`. `size` is the job's rooms times trials: `auto` keeps small jobs on the CPU."""
    from gpuants.backends.cpu import CpuBackend

    return CpuBackend()
