"""Refusing work that will not fit, before allocating for it."""

import sys

from texinterp.errors import LimitError
from texinterp.runtime.containers import memory_left

try:
    import psutil
except ImportError:  # Blender 4.3.0 does not install a wheel for the stable ABI of an older Python, as psutil's is.
    psutil = None  # type: ignore[assignment]

GIGABYTE = 1e9


def available_memory() -> float:
    """Bytes left to this process: the least that the machine, its container and `ulimit -v` allow."""
    if psutil is None:
        return min(memory_left(), sys.maxsize)
    limits = [float(psutil.virtual_memory().available), memory_left()]
    if sys.platform != "win32":
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            limits.append(address_space - psutil.Process().memory_info().vms)
    return max(0.0, min(limits))


def require_memory(needed: float, subject: str, remedy: str) -> None:
    """Raise `LimitError` unless `needed` bytes are free."""
    if needed < 0.02 * GIGABYTE:
        return  # Asking the system would take longer than work this small.
    free = available_memory()
    if needed > free:
        # What is held counts on both sides, so that the need is the run's whole peak.
        held = psutil.Process().memory_info().rss if psutil else 0
        raise LimitError(
            f"{subject} needs about {(held + needed) / GIGABYTE:.1f} GB of memory, "
            f"and {(held + free) / GIGABYTE:.1f} GB is free for it; {remedy}."
        )
