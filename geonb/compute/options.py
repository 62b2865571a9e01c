"""How much of the machine geonb may use, and whether it shows its progress."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Self

from geonb.errors import GeonbError

_options: dict[str, Any] = {"threads": None, "progress": True}
_is_task: ContextVar[bool] = ContextVar("is_task", default=False)


class set_options:
    """Set options for the whole process, or within a `with` block.

    Parameters
    ----------
    **options
        `threads` is the most threads to compute on. None gives the cores that this process may use,
        within any quota of its container and any NUMBA_NUM_THREADS or OMP_NUM_THREADS. No answer
        depends on it, beyond rounding. `progress` says whether a call that takes over two seconds
        shows a bar, in a terminal or a notebook.

    See Also
    --------
    Kriging.predict : Its `chunks` spreads a large map over Dask's workers.

    Examples
    --------
    >>> with gn.set_options(threads=1, progress=False):
    ...     experimental = gn.variogram(gn.datasets.walker_lake()["V"])
    """

    def __init__(self, **options: Any) -> None:
        if unknown := sorted(set(options) - set(_options)):
            raise GeonbError(f"There is no option {unknown[0]!r}. There are threads and progress.")
        threads = options.get("threads")
        if threads is not None and (type(threads) is not int or threads < 1):
            raise GeonbError(f"threads is a whole number from 1 up, or None, not {threads!r}.")
        if options.get("progress", True) not in (True, False):
            raise GeonbError(f"progress is True or False, not {options['progress']!r}.")
        self._before = {name: _options[name] for name in options}
        _options.update(options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        _options.update(self._before)


@contextmanager
def as_task() -> Iterator[None]:
    """For one task among many, whose scheduler already keeps every core busy."""
    token = _is_task.set(True)
    try:
        yield
    finally:
        _is_task.reset(token)


def thread_count() -> int:
    return 1 if _is_task.get() else int(_options["threads"] or _allowed_cores())


def shows_progress() -> bool:
    return bool(_options["progress"]) and not _is_task.get()


@cache
def _allowed_cores() -> int:
    import joblib  # it reads the processor affinity and the container's quota

    limits = (os.environ.get(name, "") for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"))
    return min([joblib.cpu_count(), *(int(n) for n in limits if n.isdecimal() and int(n))])
