"""The drift: the functions of position, and the other variables, that the mean may follow."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import whole
from geonb.arrays import Floats
from geonb.data.axes import in_own_terms
from geonb.data.missing import decoded
from geonb.data.points import Points, one_variable, points_of
from geonb.errors import GeonbError, counted, listing, warn


class Polynomial:
    """Every monomial of the coordinates up to a degree, the constant first.

    Coordinates are measured from the middle of `positions`, in half-widths, so that UTM values
    lose no digits.
    """

    def __init__(self, positions: Floats, degree: int) -> None:
        low, high = positions.min(axis=0), positions.max(axis=0)
        self.centre, self.scale = (low + high) / 2, float((high - low).max()) / 2 or 1.0
        axes = range(3 if high[2] > low[2] else 2)
        self.monomials = [
            list(term) for n in range(degree + 1) for term in combinations_with_replacement(axes, n)
        ]

    def columns(self, positions: Floats) -> Floats:
        reduced = (positions - self.centre) / self.scale
        return np.column_stack([reduced[:, term].prod(axis=1) for term in self.monomials])


class Drift:
    """A polynomial, followed by external variables, each standardised."""

    def __init__(self, points: Points, degree: int, external: Sequence[str]) -> None:
        self.external = tuple(external)
        self.polynomial = Polynomial(points.positions, degree)
        known = [points.data.coords[name].values[points.measured] for name in external]
        for name, values in zip(external, known, strict=True):
            if np.ptp(values.astype(float)) == 0:
                raise GeonbError(f"{name!r} is the same at every sample, so it cannot be a drift.")
        self._moments = [(values.mean(), values.std()) for values in known]
        terms = ("".join("xyz"[axis] for axis in term) for term in self.polynomial.monomials)
        self.names = [*(term or "mean" for term in terms), *external]
        self.at_samples = self.columns(points.positions, known)

    def columns(self, positions: Floats, external: Sequence[Floats] = ()) -> Floats:
        others = [(v - mean) / std for v, (mean, std) in zip(external, self._moments, strict=True)]
        return np.column_stack([self.polynomial.columns(positions), *others])

    def residuals(self, values: Floats) -> Floats:
        """What is left of the samples' values after least squares."""
        centred = values - values.mean()
        left = centred - self.at_samples @ np.linalg.lstsq(self.at_samples, centred)[0]
        return np.asarray(left * (np.abs(left).max() > 1e-10 * np.abs(centred).max()))


def checked_degree(drift: int | None) -> int:
    return 0 if drift is None else whole("drift", drift, 0, 2)


def checked_names(
    external: str | Sequence[str] | None, argument: str = "external"
) -> tuple[str, ...]:
    names = [external] if isinstance(external, str) else [] if external is None else external
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise GeonbError(f"{argument} takes the name of a variable, or a list of names.")
    return tuple(names)


def carrying(data: Any, external: Sequence[str]) -> xr.DataArray:
    """The one variable of `data`, with the external ones as its coordinates.

    It is missing wherever any of them is.
    """
    if isinstance(data, xr.Dataset):
        data = in_own_terms(data).set_coords([name for name in external if name in data])
    variable = one_variable(data)
    for name in external:
        if name not in variable.coords or variable.coords[name].dtype.kind not in "fiub":
            raise GeonbError(
                f"The data carry no numeric variable {name!r}. Give it with them, as in "
                f"samples[[{listing([variable.name or 'name', *external])}]]."
            )
        variable = variable.assign_coords({name: decoded(variable[name].variable, repr(name))})
        known = np.isfinite(variable.coords[name].variable)
        if lost := int((variable.notnull() & ~known).sum()):
            warn(f"Left out {counted(lost, 'sample')} where {name!r} is missing.")
            variable = variable.where(known)
    return variable


def residual_points(data: Any, drift: int | None, external: str | Sequence[str] | None) -> Points:
    """The samples of a variable, less their least-squares drift if one is asked for."""
    degree, names = checked_degree(drift), checked_names(external)
    points = points_of(carrying(data, names), least=2)
    if degree or names:
        return replace(points, values=Drift(points, degree, names).residuals(points.values))
    return points
