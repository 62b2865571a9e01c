"""Refusing work that cannot fit in memory, before any of it is done."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from geonb.errors import GeonbError

IN_CHUNKS = "Use a coarser grid, or give chunks= to work it out a part at a time."
TAKE_LESS = "Take a part of it with .sel(), or make a coarser grid with .coarsen()."

_TRIFLE = 2**26  # bytes; asking the system would cost more than so small a request can risk
_OWN_GROUPS, _ALL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controller's name, which is empty in version 2: the limit, the use, and the spare cache.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def require_memory(size: float, work: str, cure: str = IN_CHUNKS) -> None:
    """Refuse `work`, such as "Estimating 9,000 nodes", unless `size` more bytes can be had."""
    if size > _TRIFLE and size > (free := available_memory()):
        raise GeonbError(
            f"{work} would need about {_amount(size)} of memory, and {_amount(free)} is free. "
            f"{cure}"
        )


def available_memory() -> float:
    """The bytes that this process may still take, under the tightest of its limits."""
    import psutil

    machine = psutil.virtual_memory().available
    with suppress(OSError, RuntimeError):  # some systems do not tell
        machine += psutil.swap_memory().free
    return max(0.0, min(machine, _room_in_process(), *_room_in_containers()))


def _room_in_process() -> float:
    """What `ulimit -v` and `ulimit -d` leave. Only Linux enforces them."""
    if sys.platform != "linux":
        return math.inf
    import resource

    import psutil

    used = psutil.Process().memory_info()
    limits = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: used.data}
    rooms = [
        limit - taken
        for kind, taken in limits.items()
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]
    return float(min(rooms, default=math.inf))


def _room_in_containers() -> Iterator[float]:
    """What is left in this process's control group, and in each group around it."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        for controller in _GROUP_FILES.keys() & controllers.split(","):
            own = Path(group.lstrip("/"))
            for level in (own, *own.parents):
                yield _room_in_group(_ALL_GROUPS / controllers / level, *_GROUP_FILES[controller])


def _room_in_group(folder: Path, limit: str, use: str, cache: str) -> float:
    try:
        room = int((folder / limit).read_text()) - int((folder / use).read_text())
    except (OSError, ValueError):  # no such group is in sight, or its limit is "max"
        return math.inf
    with suppress(OSError, ValueError, KeyError):
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        room += int(counts[cache])
    return room


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
