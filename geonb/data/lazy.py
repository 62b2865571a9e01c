"""Results that Dask works out a chunk at a time, on this machine or on a cluster."""

import copy
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any
from uuid import uuid4

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.compute.options import as_task
from geonb.data.points import Points
from geonb.data.targets import PLACED, as_target, frame_of
from geonb.errors import GeonbError, collect_warnings, listing
from geonb.extras import from_extra

Chunks = int | str | Mapping[str, Any] | None

_AUTO_NODES = 2**20  # in a chunk; each takes about 150 bytes while it is worked out


def lazily(
    fitted: Any,
    target: Any,
    chunks: Chunks,
    points: Points,
    carried: Sequence[str] = (),
    **options: Any,
) -> xr.Dataset:
    """`fitted.predict(target)`, with a task for each chunk. It reads the variables `carried`."""
    dask = load_dask()
    # A copy, since the method may be fitted to other data before the chunks are worked out.
    predict: Callable[[xr.Dataset], xr.Dataset] = partial(copy.copy(fitted).predict, **options)
    target = as_target(target, points)
    frame, sizes = frame_of(target, points)
    known = target.variables
    target = frame.assign({name: known[name] for name in carried if name in known})
    target.attrs[PLACED] = 1
    if not sizes or 0 in sizes.values():
        return predict(target)
    with collect_warnings():  # one node tells what the result holds, and whether the call is sound
        template = predict(target.isel(dict.fromkeys(sizes, slice(1))).compute())

    lengths, method = chunk_lengths(chunks, sizes), shared(partial(_arrays, predict))
    edges = [np.cumsum([0, *each]).tolist() for each in lengths]
    tasks = {}
    for index in np.ndindex(*map(len, lengths)):
        part = {dim: slice(*e[i : i + 2]) for dim, e, i in zip(sizes, edges, index, strict=True)}
        tasks[index] = task(method, target.isel(part))

    def blocks(name: Any, index: tuple[int, ...] = ()) -> Any:
        if len(index) < len(lengths):
            return [blocks(name, (*index, i)) for i in range(len(lengths[len(index)]))]
        own = (each[i] for each, i in zip(lengths, index, strict=True))
        shape = (*template[name].shape[: -len(sizes)], *own)
        return dask.array.from_delayed(tasks[index][name], shape, template[name].dtype)

    spatial = {name: frame[name].variable for name in frame.coords if template[name].ndim}
    result = template.drop_dims(list(sizes)).assign_coords(spatial)
    for name, variable in template.data_vars.items():
        result[name] = variable.dims, dask.array.block(blocks(name)), variable.attrs
    return result


def _arrays(predict: Callable[[xr.Dataset], xr.Dataset], target: xr.Dataset) -> dict[Any, Any]:
    return {name: variable.values for name, variable in predict(target).data_vars.items()}


def task(function: Any, *arguments: Any) -> Any:
    """A delayed call of a `shared` function."""
    return load_dask().delayed(_run)(function, *arguments)


def _run(function: Callable[..., Any], *arguments: Any) -> Any:
    with as_task():
        return function(*arguments)


def shared(function: Callable[..., Any]) -> Any:
    """One node of the graph for all the tasks, so that each worker fetches it once.

    Unlike scattered data, the scheduler can supply it again when a worker is lost.
    """
    return load_dask().delayed(function, name=f"geonb-shared-{uuid4().hex}", traverse=False)


def chunk_lengths(chunks: Chunks, sizes: Mapping[Any, int]) -> tuple[tuple[int, ...], ...]:
    """The length of each chunk along each dimension. −1 stands for a whole dimension."""
    if isinstance(chunks, Mapping):
        if not set(chunks) <= set(sizes):
            raise GeonbError(f"chunks may name {listing(sizes)}, not {listing(chunks)}.")
        wanted: list[Any] = [chunks.get(dim, -1) for dim in sizes]
    else:
        wanted = [chunks] * len(sizes)
    wanted = [n if str(n) in ("auto", "-1") else whole("Each of chunks", n) for n in wanted]
    normalise = load_dask().array.core.normalize_chunks
    return tuple(normalise(tuple(wanted), tuple(sizes.values()), _AUTO_NODES, np.dtype(np.uint8)))


def load_dask() -> Any:
    from_extra("dask", "dask.array", "A result in chunks")
    return sys.modules["dask"]
