"""Triangular factors by LAPACK, in place and on several threads at once.

The wrappers in `scipy.linalg.lapack` hold the GIL, and copy any block of a larger array. These call
the same routines through `scipy.linalg.cython_lapack`, and do neither. A matrix is any block of a
C-ordered array, and only its upper triangle counts. LAPACK sees that as a lower one. If a new
scipy or numba closes that way in, scipy's public functions do the work, on copies.
"""

import ctypes
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from scipy import linalg

from geonb.arrays import Floats

LEAST_PIVOT = 1e-13  # of a diagonal entry; below it, what is left is rounding


def factorise(matrix: Floats) -> bool:
    """Replace A by the U of A = UᵀU, and tell whether A was safely positive definite."""
    least, failed = LEAST_PIVOT * matrix.diagonal(), ctypes.c_int()
    if has_direct_calls():
        _call("lapack", "dpotrf", b"L", len(matrix), matrix, ctypes.byref(failed))
    else:
        matrix[:], failed.value = linalg.lapack.dpotrf(matrix, clean=False)
    return not failed.value and bool((matrix.diagonal() ** 2 > least).all())


def invert(factor: Floats) -> None:
    """Replace U by its inverse."""
    if has_direct_calls():
        _call("lapack", "dtrtri", b"L", b"N", len(factor), factor, ctypes.byref(ctypes.c_int()))
    elif factor.size:
        factor[:] = linalg.lapack.dtrtri(factor)[0]


def substitute(factor: Floats, right: Floats, *, back: bool = False) -> None:
    """Replace a vector or matrix B by the X of UᵀX = B or, going `back`, of UX = B."""
    if not has_direct_calls():
        right[:] = linalg.solve_triangular(factor, right, "N" if back else "T", check_finite=False)
    elif right.ndim == 1:
        _call("blas", "dtrsv", b"L", b"T" if back else b"N", b"N", right.size, factor, right)
    else:
        sides = b"R", b"L", b"N" if back else b"T", b"N"
        _call("blas", "dtrsm", *sides, *right.shape[::-1], 1.0, factor, right)


def subtract_product(block: Floats, left: Floats, right: Floats) -> None:
    """block −= leftᵀ right."""
    if has_direct_calls():
        sizes = *block.shape[::-1], len(left)
        _call("blas", "dgemm", b"N", b"T", *sizes, -1.0, right, left, 1.0, block)
    else:
        block -= left.T @ right


@cache
def has_direct_calls() -> bool:
    """Whether scipy exports the routines, with the 32-bit integers that `_call` passes."""
    try:
        _routine("lapack", "dpotrf", 5)
        signature = repr(import_module("scipy.linalg.cython_lapack").__pyx_capi__["dpotrf"])
    except (ImportError, AttributeError, KeyError, ValueError):
        return False
    return "(char *, int *, " in signature


def _call(library: str, name: str, *arguments: Any) -> None:
    """Fortran takes everything by reference, and an array as its start and its stride."""
    pointers: list[Any] = []
    for item in arguments:
        if isinstance(item, np.ndarray):
            if item.size == 0:
                return
            if item.dtype != float or (item.shape[-1] > 1 and item.strides[-1] != 8):
                raise TypeError(f"{name} needs rows of adjacent float64 numbers.")
            stride = max(item.strides[0] // 8, item.shape[1] if item.ndim == 2 else 1)
            pointers += item.ctypes.data, ctypes.byref(ctypes.c_int(stride))
        elif isinstance(item, int):
            pointers.append(ctypes.byref(ctypes.c_int(item)))
        else:
            pointers.append(ctypes.byref(ctypes.c_double(item)) if type(item) is float else item)
    _routine(library, name, len(pointers))(*pointers)


@cache
def _routine(library: str, name: str, count: int) -> Any:
    from numba.extending import get_cython_function_address

    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address)
