"""The limits of Linux control groups, of version 1 or 2. A process is held by its own group and all above it."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")


def _groups(controller: str, process: Path) -> Iterator[Path]:
    """The folders of this process's groups, as far up as they are mounted."""
    try:
        memberships, mounts = ((process / name).read_text(errors="replace") for name in ("cgroup", "mountinfo"))
    except OSError:
        return
    # Version 2 has one hierarchy, and lists no controller for it.
    listed = re.findall(r"^\d+:(.*?):(.*)$", memberships, re.M)
    own = {name: path for names, path in listed for name in names.split(",")}
    for root, point, kind, options in re.findall(r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", mounts, re.M):
        name = "" if kind == "cgroup2" else controller if controller in options.split(",") else None
        if name in own:
            path = PurePosixPath(own[name])
            parts = path.relative_to(root).parts if path.is_relative_to(root) and ".." not in path.parts else ()
            yield from (Path(point.replace("\\040", " "), *parts[:depth]) for depth in range(len(parts) + 1))


def memory_left(process: Path = PROCESS) -> float:
    """Bytes under the tightest limit. Cached files count as free, as the system gives them up."""
    left = math.inf
    for folder in _groups("memory", process):
        for limit, usage, prefix in ("max", "current", ""), ("limit_in_bytes", "usage_in_bytes", "total_"):
            with suppress(OSError, ValueError):  # The other version, or no limit.
                most, used = int((folder / f"memory.{limit}").read_text()), 0
                with suppress(OSError, ValueError):
                    used = int((folder / f"memory.{usage}").read_text())
                    kinds = (folder / "memory.stat").read_text()
                    used -= sum(map(int, re.findall(rf"^{prefix}(?:in)?active_file (\d+)", kinds, re.M)))
                left = min(left, most - max(used, 0))
    return left


def core_quota(process: Path = PROCESS) -> float:
    """The cores' worth of time under the tightest limit."""
    cores = math.inf
    for folder in _groups("cpu", process):
        for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
            with suppress(OSError, ValueError):  # The other version, or no limit.
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                cores = min(cores, quota / period) if quota > 0 else cores
    return cores


_core_quota = cache(core_quota)  # Asked for before every parallel step, and slow to read.


def available_cores() -> int:
    """The cores that this process may run on, as far as its container has time for them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _core_quota()))
