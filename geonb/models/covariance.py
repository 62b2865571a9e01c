"""A model as a table, and the loops that turn it into covariances.

Everything in geonb that needs a covariance, from a plotted curve to a kriging matrix, gets it here:
from the compiled `add_covariance` or, if a user wrote one of the structures, `numpy_covariance`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.compiled import helper, kernel
from geonb.errors import GeonbError, warn
from geonb.models import shapes
from geonb.models.shapes import CIRCULAR, NUGGET, USER_DEFINED, add_shape
from geonb.models.validity import Correlation, is_positive_definite

_IDENTITY = np.eye(3)
_MOST_LAGS = 200_000  # handed to NumPy at a time


@dataclass(frozen=True)
class UserCorrelation:
    """The `correlation` of a user's structure, with its answers checked."""

    name: str
    function: Correlation

    def __call__(self, h: Floats) -> Floats:
        """It is 1 at a distance of 0, where a formula such as sin(h)/h has only a limit."""
        distances = np.minimum(h, 1e15).ravel()  # infinity has no sine
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.function(distances), dtype=float).reshape(h.shape)
        except (TypeError, ValueError) as error:
            raise GeonbError(
                f"{self.name}.correlation failed on an array of distances ({error}). Make it a "
                "@staticmethod that returns one number for each entry of h, with NumPy's "
                "functions: np.exp for math.exp, and np.where for `if`."
            ) from error
        values = np.where(h == 0, 1.0, values)
        if not np.isfinite(values).all():
            raise GeonbError(
                f"{self.name}.correlation gives no number at h = {h[~np.isfinite(values)][0]:g}. "
                "It needs one at every distance. If the formula holds only up to the range, "
                "begin with h = np.minimum(h, 1)."
            )
        return values


class Term(NamedTuple):
    """One structure of a covariance."""

    shape: int
    sill: Any  # a number, or a (variable, variable) matrix
    metric: Floats = _IDENTITY  # carries a lag into ranges
    parameter: float = 0.0  # an exponent, or a smoothness
    correlation: UserCorrelation | None = None


class CovarianceTable(NamedTuple):
    """Terms as the arrays that compiled code reads, one entry for each."""

    shapes: Integers
    parameters: Floats
    curves: Floats  # for the shapes that are tabulated
    metrics: Floats
    isotropic: Booleans
    sills: Floats  # (term, variable, variable)
    reach: float  # the distance beyond which the covariance is exactly zero
    has_sill: bool  # otherwise it is a generalized covariance, positive only beside a drift
    in_numpy: tuple[UserCorrelation | None, ...] = ()  # empty if every term is compiled

    def at_zero(self, variable: int = 0) -> float:
        """C(0) for one variable."""
        counted = [shape not in shapes.WITHOUT_SILL for shape in self.shapes]
        return float(self.sills[counted, variable, variable].sum())


def table_of(terms: Sequence[Term]) -> CovarianceTable:
    kinds = [term.shape for term in terms]
    metrics = np.array([term.metric for term in terms], dtype=float)
    curves = np.empty((len(terms), shapes.CURVE_NODES * (shapes.MATERN in kinds), 2))
    reach = 0.0
    for k, term in enumerate(terms):
        if term.shape == shapes.MATERN:
            curves[k] = shapes.matern_curve(term.parameter)
        if term.shape != NUGGET:
            # A metric's rows are at right angles, and the shortest belongs to the longest range.
            least = float(np.linalg.norm(term.metric, axis=1).min())
            ends = term.shape in shapes.ENDING_AT_RANGE and least > 0
            reach = max(reach, 1 / least if ends else math.inf)
    return CovarianceTable(
        np.array(kinds, dtype=np.int64),
        np.array([term.parameter for term in terms], dtype=float),
        curves,
        metrics,
        np.asarray((metrics == metrics[:, :1, :1] * _IDENTITY).all(axis=(1, 2))),
        np.array([np.atleast_2d(term.sill) for term in terms], dtype=float),
        reach,
        not any(kind in shapes.WITHOUT_SILL for kind in kinds),
        tuple(term.correlation for term in terms) if USER_DEFINED in kinds else (),
    )


def warn_if_invalid(table: CovarianceTable, positions: Floats, more: Floats | None = None) -> None:
    """Warn of a term that is not positive definite in the space that the positions span.

    With `more` positions, only if it is they that add the dimension in which it fails.
    """
    for k, shape in enumerate(table.shapes):
        if shape not in (USER_DEFINED, CIRCULAR):
            continue
        own = table.in_numpy[k] if table.in_numpy else None
        name, most = (own.name, valid_dimensions(own)) if own else ("gn.Circular", 2)
        if most == 3:
            continue
        used = _dimensions(positions @ table.metrics[k].T)
        if more is not None:
            has_warned = used > most
            used = 0 if has_warned else _dimensions(np.r_[positions, more] @ table.metrics[k].T)
        if used > most:
            valid = f"It is valid only in up to {most}D" if most else "Check its formula"
            warn(
                f"{name} is not positive definite in {used}D, so kriging with it can fail or give "
                f"negative variances. {valid}. gn.Spherical and gn.Exponential are valid in 3D."
            )


@lru_cache(maxsize=64)
def valid_dimensions(correlation: UserCorrelation) -> int:
    """The most dimensions, up to 3, in which it is positive definite."""
    return next((d - 1 for d in (1, 2, 3) if not is_positive_definite(correlation, d)), 3)


def _dimensions(positions: Floats) -> int:
    """1 for points on a line, 2 in a plane, and otherwise 3."""
    return int(np.linalg.matrix_rank(positions - positions[:1], rtol=1e-6)) if len(positions) else 0


def numpy_covariance(
    table: CovarianceTable, first: int | Integers, second: int | Integers, lags: Floats
) -> Floats:
    """The covariance at (..., 3) lags, between variables that may differ from lag to lag."""
    total, flat = np.zeros(lags.shape[:-1]), lags.reshape(-1, 3)
    plain = np.einsum("ki,ki->k", flat, flat)
    for s, metric in enumerate(table.metrics):
        with np.errstate(over="ignore"):
            if table.isotropic[s]:
                h2 = plain * metric[0, 0] ** 2
            else:
                reduced = flat @ metric.T
                h2 = np.einsum("ki,ki->k", reduced, reduced)
        if table.in_numpy and (correlation := table.in_numpy[s]):
            values = correlation(np.sqrt(h2))
        else:
            values = np.zeros(h2.size)
            _formula(table.shapes[s], table.parameters[s], table.curves[s], h2, values)
        total += table.sills[s, first, second] * values.reshape(total.shape)
    return total


@kernel
def _formula(shape: int, parameter: float, curve: Floats, h2: Floats, out: Floats) -> None:
    add_shape(shape, parameter, curve, 1.0, 1.0, h2, out)


@helper
def add_covariance(
    table: CovarianceTable, first: int, second: int, lags: Floats, start: int, out: Floats
) -> None:
    """Add to `out` the covariance between two variables at the lags from `start` on.

    The rows of `lags` are dx, dy, dz, and a fourth to work in.
    """
    dx, dy, dz, h2 = lags[0][start:], lags[1][start:], lags[2][start:], lags[3]
    is_plain = False  # whether h2 holds plain squared distances, which isotropic structures share
    for s in range(table.shapes.size):
        m, scale = table.metrics[s], 1.0
        ux, uy, uz, vx, vy, vz = m[0, 0], m[0, 1], m[0, 2], m[1, 0], m[1, 1], m[1, 2]
        wx, wy, wz = m[2, 0], m[2, 1], m[2, 2]
        if table.isotropic[s]:
            for k in range(0 if is_plain else out.size):
                h2[k] = dx[k] * dx[k] + dy[k] * dy[k] + dz[k] * dz[k]
            scale = ux * ux
        else:
            for k in range(out.size):
                u = ux * dx[k] + uy * dy[k] + uz * dz[k]
                v = vx * dx[k] + vy * dy[k] + vz * dz[k]
                w = wx * dx[k] + wy * dy[k] + wz * dz[k]
                h2[k] = u * u + v * v + w * w
        is_plain = table.isotropic[s]
        sill = table.sills[s, first, second]
        add_shape(table.shapes[s], table.parameters[s], table.curves[s], sill, scale, h2, out)


def covariances(
    table: CovarianceTable, variable: int, targets: Floats, samples: Floats, starts: Integers
) -> Floats:
    """The (target, sample) covariances between one variable at the targets, and the samples.

    The samples of each variable begin at its entry in `starts`.
    """
    out = np.zeros((len(targets), len(samples)))
    if table.in_numpy:
        others = np.repeat(np.arange(starts.size - 1), np.diff(starts))
        step = max(1, _MOST_LAGS // max(len(samples), 1))
        for start in range(0, len(targets), step):
            part = slice(start, start + step)
            out[part] = numpy_covariance(table, variable, others, samples - targets[part, None])
        return out
    axes, lags = np.array(samples.T, dtype=float, order="C"), np.empty((4, len(samples)))
    _fill(table, variable, np.array(targets, dtype=float, order="C"), axes, starts, lags, out)
    return out


@kernel
def _fill(
    table: CovarianceTable,
    variable: int,
    targets: Floats,
    axes: Floats,
    starts: Integers,
    lags: Floats,
    out: Floats,
) -> None:
    for t in range(len(targets)):
        for axis in range(3):
            here = targets[t, axis]
            for k in range(axes.shape[1]):
                lags[axis, k] = axes[axis, k] - here
        for other in range(starts.size - 1):
            start, stop = starts[other], starts[other + 1]
            add_covariance(table, variable, other, lags, start, out[t][start:stop])


def covariance_at(table: CovarianceTable, lags: Floats) -> Floats:
    """The covariance of the first variable at (count, 3) lag vectors."""
    everything = np.array([0, len(lags)], dtype=np.int64)
    return np.asarray(covariances(table, 0, np.zeros((1, 3)), lags, everything)[0])
