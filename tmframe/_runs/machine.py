"""What this process may use: cores and memory, with a container's limits taken into account."""

import contextlib
import math
import os
import re
import shutil
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import humanize

from tmframe._errors import InputError
from tmframe._files import user_cache

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_MEMORY_LIMITS = {"max": "current", "high": "current", "limit_in_bytes": "usage_in_bytes"}


def usable_cores() -> int:
    """Count the usable cores. Unlike loky, this sees nested quotas, as Slurm and systemd make them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _control_groups("cpu"):
        quota = _numbers(folder / "cpu.max")
        quota = quota or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if quota and quota[0] > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def resident() -> int:
    return int(_process(os.getpid()).memory_info().rss)


def free_memory() -> tuple[int, int]:
    """Return the bytes that can still be had, and those that there are in all."""
    import psutil

    system = psutil.virtual_memory()
    found = [(int(system.available), int(system.total))]
    for folder, (limit, usage) in product(_control_groups("memory"), _MEMORY_LIMITS.items()):
        if sizes := _numbers(folder / f"memory.{limit}", folder / f"memory.{usage}"):
            with contextlib.suppress(OSError):
                # In version 1 only the total_ figures include the groups below, as the usage does.
                stat = (folder / "memory.stat").read_text()
                prefix = "total_" if "total_" in stat else ""
                cached = re.findall(rf"^{prefix}(?:in)?active_file (\d+)", stat, re.M)
                found.append((sizes[0] - sizes[1] + sum(map(int, cached)), sizes[0]))
    return min(found)


def free_disk(path: Path) -> int:
    """Return the free bytes on the disk of a folder, which need not exist yet."""
    path = Path(os.path.abspath(path))
    return shutil.disk_usage(next(filter(os.path.exists, (path, *path.parents)))).free


def spill_parent() -> str | Path | None:
    """Return where to spill. The system's temporary folder is often memory, so it serves only if asked."""
    return os.environ.get("TMPDIR") or user_cache()


def parse_size(size: int | str) -> int:
    """Read a number of bytes, or text such as 400M or 1.5G. The units are powers of 1024."""
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not found:
        raise InputError(f"{size!r} is not an amount of memory: write it like 400M or 2G.")
    return int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))


def size_in_words(size: float) -> str:
    return humanize.naturalsize(size, binary=True)


@cache
def _process(pid: int) -> Any:
    import psutil

    return psutil.Process(pid)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's Linux control groups, and those above them."""
    with contextlib.suppress(OSError):
        mounts = [mount for mount in _CGROUPS.iterdir() if controller in mount.name.split(",")]
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2 names none
                relative = Path(path.lstrip("/"))
                for mount in mounts[:1] if controllers else [_CGROUPS]:
                    yield from (mount / part for part in (relative, *relative.parents))


def _numbers(*paths: Path) -> list[int]:
    try:
        return [int(word) for path in paths for word in path.read_text().split()]
    except (OSError, ValueError):  # no such controller, or "max" for no limit
        return []
