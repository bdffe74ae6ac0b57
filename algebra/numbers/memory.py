"""The memory that this process may use. FLINT aborts on a failed allocation, so work must stop before one."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from ..errors import LimitError

# For each version of cgroups: its controller, where it is mounted, and its names for the limit, the use, and the
# part of the use that is cached files, which the kernel gives up on demand.
_CGROUPS = (
    ("", "/sys/fs/cgroup", "memory.max", "memory.current", ("inactive_file", "active_file")),
    (
        "memory",
        "/sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)


def require_room(size: float, what: str) -> None:
    """Refuse to take this many bytes more unless they are there."""
    if size > (room := available_memory() - psutil.Process().memory_info().rss):
        raise LimitError(
            f"{what} needs about {gigabytes(size)} more memory, and {gigabytes(max(room, 0))} is left."
        )


def available_memory() -> float:
    """What this process holds, plus the least that is left of the machine, its cgroups and its address space."""
    process = psutil.Process()
    held = process.memory_info()
    limits = [psutil.virtual_memory().available + held.rss, *_cgroup_limits(held.rss)]
    with contextlib.suppress(AttributeError):  # only some systems have it
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            limits.append(limit - held.vms + held.rss)
    return min(limits)


def gigabytes(memory: float) -> str:
    return f"{memory / 1e9:,.{1 if memory >= 1e8 else 2}f} GB"


def _cgroup_limits(held: int) -> Iterator[int]:
    """The limit of the job's own cgroup and of each above it, less what other processes use of it."""
    memberships = [line.split(":", 2) for line in _read(Path("/proc/self/cgroup")).splitlines()]
    for controller, mount, limit_name, use_name, cached_names in _CGROUPS:
        paths = (line[2] for line in memberships if len(line) == 3 and controller in line[1].split(","))
        own = PurePosixPath(next(paths, "").strip("/"))
        for folder in (Path(mount, group) for group in (own, *own.parents)):
            if (limit := _read(folder / limit_name).strip()).isdecimal() and int(limit) < 1 << 60:
                use, counts = _read(folder / use_name).strip(), _read(folder / "memory.stat").split()
                pairs = zip(counts[::2], counts[1::2], strict=False)
                cached = sum(int(size) for name, size in pairs if name in cached_names and size.isdecimal())
                yield int(limit) - max((int(use) if use.isdecimal() else 0) - cached - held, 0)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, ValueError):
        return ""
