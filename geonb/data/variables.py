"""The plain arrays behind several variables, each measured at samples of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.data.axes import in_own_terms
from geonb.data.points import Points, points_of
from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, listing
from geonb.notation import Name


@dataclass(frozen=True)
class Variables:
    """Some numeric variables of a Dataset."""

    names: tuple[str, ...]
    each: tuple[Points, ...]

    @property
    def source(self) -> Name:
        """How they appear in the record of a call."""
        return Name(f"samples[{list(self.names)!r}]")

    @property
    def values(self) -> Floats:
        """(sample, variable), with NaN where a variable was not measured."""
        return np.column_stack([points.on_samples(points.values).values for points in self.each])

    @property
    def anywhere(self) -> Points:
        """The samples at which any of them was measured. Its values are all 0."""
        measured = np.any([points.measured for points in self.each], axis=0)
        positions = np.zeros((measured.size, 3))
        for points in self.each:
            positions[points.measured] = points.positions
        return Points(self.each[0].data, measured, positions[measured], np.zeros(measured.sum()))

    def stacked(self) -> xr.DataArray:
        """The values on (variable, sample)."""
        first = self.each[0].data
        coordinates = {**first.coords.variables, "variable": list(self.names)}
        return xr.DataArray(self.values.T, coordinates, ("variable", *first.dims))


def variables_of(data: object, names: Sequence[str] | None = None, least: int = 1) -> Variables:
    """The variables named, or else all the numeric ones. Each needs `least` samples."""
    if not isinstance(data, xr.Dataset):
        raise GeonbError(
            f"Several variables of some samples are needed, as in samples[['Cd', 'Zn']], not a "
            f"{type(data).__name__}."
        )
    data = in_own_terms(data)
    data = data.rename({name: str(name) for name in data.data_vars if not isinstance(name, str)})
    known = numeric_variables(data)
    if missing := [name for name in names or () if name not in known]:
        raise GeonbError(
            f"The samples have no numeric {listing(missing)}. Give them that variable, or leave it "
            f"out of the model with .select(). They have: {listing(known)}."
        )
    names = tuple(names or known)
    if not names:
        raise GeonbError("The samples have no numeric variable. Choose some that hold numbers.")
    if any(data[name].dims != data[names[0]].dims for name in names):
        raise GeonbError("The variables lie on different dimensions. Choose some that share them.")
    return Variables(names, tuple(points_of(data[name], least) for name in names))


def paired_rows(variables: Variables) -> tuple[Floats, Floats]:
    """Positions and (row, variable) values, with what was measured at one place in one row.

    Two tables joined end to end may give a place a row for each variable. A variable that was
    measured twice there keeps two rows.
    """
    anywhere = variables.anywhere
    positions, values = anywhere.positions, variables.values[anywhere.measured]
    places, place = np.unique(positions, axis=0, return_inverse=True)
    if len(places) == len(positions) or not np.isnan(values).any():
        return positions, values
    order = np.argsort(place.ravel(), kind="stable")
    place, values = place.ravel()[order], values[order]
    paired = np.full(values.shape, np.nan)
    for column, own in zip(paired.T, values.T, strict=True):
        at = place[~np.isnan(own)]
        repeat = np.arange(at.size) - np.searchsorted(at, at)
        column[np.searchsorted(place, at) + repeat] = own[~np.isnan(own)]
    used = ~np.isnan(paired).all(axis=1)
    return places[place[used]], paired[used]
