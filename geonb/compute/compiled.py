"""The decorators that turn a plain numeric function into machine code.

numba's disk cache notices a change to a kernel's own file, but not to the files of the helpers that
it calls. After editing one of those, run `make` again, which clears the cache.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds are the only liberty taken with arithmetic: NaN and infinity still work.
# Compiled code allocates nothing, and so need not count references: Python hands it its arrays.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Called from Python. It is compiled on first use, kept on disk, and releases the GIL."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no folder that it may write to
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Called from kernels, and compiled with them."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that is copied into the loop that calls it, so that the loop can be vectorised."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
