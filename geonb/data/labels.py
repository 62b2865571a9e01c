"""Matching weights, groups and the like to the samples that they belong to."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb.data import projection
from geonb.data.axes import in_own_terms, spread
from geonb.data.missing import unmasked, with_nan
from geonb.data.tables import can_label
from geonb.errors import GeonbError, counted, listing, warn


def aligned(name: str, given: Any, data: xr.DataArray) -> NDArray[Any]:
    """One entry of `given` for each sample of `data`, matched by label where both have labels."""
    if isinstance(given, xr.Dataset | pd.DataFrame):
        given = _only_column(name, given)
    if isinstance(given, dict):
        given = pd.Series(given)
    if isinstance(given, pd.Series) and data.ndim == 1:
        given = _by_index(name, given, data)
    elif isinstance(given, pd.Series) and set(given.index.names) == set(data.dims):
        given = given.to_xarray()
    if isinstance(given, xr.DataArray):
        given = _by_coordinates(name, with_nan(in_own_terms(given)), data)
    try:
        values = unmasked(given)
    except ValueError:  # lists of several lengths
        values = np.empty(0)
    if values.shape != data.shape:
        raise GeonbError(
            f"There are {counted(data.size, 'sample')} but {values.size:,} {name}. "
            "Give one for each sample."
        )
    return values


def _only_column(name: str, table: xr.Dataset | pd.DataFrame) -> Any:
    columns = list(table)
    if isinstance(table, pd.DataFrame) and "weight" in columns:  # as .to_dataframe() has them
        return table["weight"]
    if len(columns) != 1:
        raise GeonbError(f"The {name} must be one variable. Choose among {listing(columns, 12)}.")
    return table[columns[0]]


def _by_index(name: str, given: "pd.Series[Any]", data: xr.DataArray) -> Any:
    ours, theirs = data.indexes.get(data.dims[0]), given.index.to_flat_index()
    if ours is None or ours.equals(theirs):
        return given
    if _covers(theirs, data, data.dims[0]):
        return given.set_axis(theirs).reindex(ours)
    # Such an index tells nothing, and gn.as_samples would have numbered its rows afresh.
    is_mute = not can_label(given.index) or theirs.equals(pd.RangeIndex(len(ours)))
    if not is_mute or len(theirs) != len(ours):
        raise GeonbError(
            f"The {name} belong to other samples: their index has {listing(theirs[:3])}, and the "
            f"samples' labels are {listing(ours[:3])} and so on. Compute them for these samples. "
            "If they are in the samples' order, give .to_numpy()."
        )
    warn(
        f"The index of the {name} does not hold the samples' labels, so they were matched in "
        "order. If that is right, give .to_numpy(); if not, give them the samples' labels."
    )
    return given


def _covers(labels: "pd.Index[Any]", data: xr.DataArray, dim: Any) -> bool:
    """Whether each sample that has a value is among `labels`, once."""
    needed = data.notnull().any([other for other in data.dims if other != dim]).values
    return bool(labels.is_unique and data.indexes[dim][needed].isin(labels).all())


def _by_coordinates(name: str, given: xr.DataArray, data: xr.DataArray) -> NDArray[Any]:
    elsewhere = GeonbError(f"The {name} belong to other samples. Compute them for these.")
    if given.ndim == data.ndim == 1 and "x" not in given.coords and given.dims[0] in given.indexes:
        return unmasked(_by_index(name, given.to_series(), data))  # as from Series.to_xarray()
    if set(given.dims) == set(data.dims):
        given = given.transpose(*data.dims)
        for dim in data.dims:
            ours, theirs = data.indexes.get(dim), given.indexes.get(dim)
            if ours is not None and theirs is not None and not ours.equals(theirs):
                if not _covers(theirs, data, dim):
                    raise elsewhere
                given = given.reindex({dim: ours})
    if given.size != data.size or not {"x", "y"} <= set(given.coords) & set(data.coords):
        return given.values
    # Every table numbers its samples from 0, so only their positions show that they are the same.
    here, there, tolerance = _places(data), _places(given), 0.0
    systems = projection.crs_of(given), projection.crs_of(data)
    if systems[0] and systems[1] and not projection.are_same(systems[0], systems[1]):
        there = projection.moved(there, systems[0], systems[1], strict=False)
        tolerance = 1e-6 if systems[1].is_geographic else 0.1
    order = np.arange(data.size)
    if given.dims != data.dims and max(given.ndim, data.ndim) > 1 and not tolerance:
        # The nodes of a grid were listed as samples, perhaps from its other end.
        order[np.lexsort(here.T)] = np.lexsort(there.T)
    if (np.abs(here - there[order]) > tolerance).any():
        raise elsewhere
    return given.values.ravel()[order].reshape(data.shape)


def _places(data: xr.DataArray) -> NDArray[Any]:
    return np.column_stack([spread(data[axis].variable, dict(data.sizes)) for axis in "xy"])
