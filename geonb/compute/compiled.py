"""The decorators that turn a plain numeric function into machine code.

numba's disk cache notices a change to a kernel's own file, but not to the files of the helpers that
it calls. After editing one of those, run `make` again, which clears the cache.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pickle import UnpicklingError
from typing import Any, Protocol, TypeVar, cast
from weakref import WeakSet

import numba
from numba.core import event
from numba.extending import register_jitable

from geonb.compute.progress import has_audience

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of numba's undocumented options that this version has. They only add speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Fused multiply-adds are the only liberty taken with arithmetic: NaN and infinity still work.
# Compiled code allocates nothing, and so need not count references: Python hands it its arrays.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    **_if_known(no_cfunc_wrapper=True, _nrt=False),
}

NOTICE = "geonb is compiling its fast code. That happens once on each computer, and takes a moment."


class Watcher(Protocol):
    def compiling(self) -> None: ...


def kernel(function: Function) -> Function:
    """Called from Python. It is compiled on first use, kept on disk, and releases the GIL."""
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    with suppress(AttributeError):  # the cache is private to numba, and may change
        files = compiled._cache._cache_file
        files._load_index = partial(_index_or_nothing, files._load_index)
    return cast(Function, compiled)


def _index_or_nothing(load: Callable[[], dict[Any, str]]) -> dict[Any, str]:
    """An index left by an older geonb may name a class that is gone. numba would stop at that."""
    try:
        return load()
    except (AttributeError, ImportError, EOFError, TypeError, UnpicklingError):
        return {}


def helper(function: Function) -> Function:
    """Called from kernels, and compiled with them."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that is copied into the loop that calls it, so that the loop can be vectorised."""
    return cast(Function, register_jitable(**_if_known(forceinline=True), **_OPTIONS)(function))


class _Compiling(event.Listener):  # type: ignore[misc]  # numba has no types
    """Says why a first call is slow. numba tells of a compilation, but not of a cached kernel."""

    def __init__(self) -> None:
        self.watchers: WeakSet[Watcher] = WeakSet()
        self._has_said = False

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func.__module__.partition(".")[0] != "geonb":
            return
        if not self.watchers and not self._has_said and has_audience():
            self._has_said = True
            print(NOTICE, flush=True)
        for watcher in list(self.watchers):
            watcher.compiling()

    def on_end(self, happening: Any) -> None:
        pass


compiling = _Compiling()
event.register("numba:compile", compiling)
