"""One variable's samples, made ready for the kriging system."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geonb.arrays import Floats
from geonb.data.drift import Drift, carrying
from geonb.data.points import averaged_sites, points_of
from geonb.estimator.distributions import UNBOUNDED, Bounds
from geonb.kriging.system import RightHandSide, Support
from geonb.kriging.transforms import Transform, limits_of, transform_of


class Problem:
    """The samples as measured, and as kriged: transformed, and averaged where they coincide."""

    bounds: Bounds = UNBOUNDED

    def __init__(
        self,
        data: Any,
        degree: int | None,  # None where the mean is known
        external: Sequence[str] = (),
        transform: str | float | None = None,
        weights: Any = None,
        bounds: Any = None,
    ) -> None:
        self.points = points = points_of(carrying(data, external))
        self.transform: Transform | None = None
        if transform is not None or bounds is not None:
            measured = points.data.where(points.measured)
            self.bounds = limits_of(measured, bounds)
        if transform is not None:
            self.transform = transform_of(measured, transform, weights, self.bounds)
            points = replace(points, values=self.transform.values[points.measured])
        self.sites = averaged_sites(points)
        self.drift = None if degree is None else Drift(points, degree, external)
        columns = np.empty((len(points.values), 0)) if self.drift is None else self.drift.at_samples
        self.columns = np.zeros((len(self.sites.values), columns.shape[1]))
        np.add.at(self.columns, self.sites.of_sample, columns)
        self.columns /= self.sites.counts[:, None]

    def with_known_mean(self) -> "Problem":
        problem = copy.copy(self)
        problem.drift, problem.columns = None, self.columns[:, :0].copy()
        return problem

    def right_side(
        self, positions: Floats, external: Sequence[Floats] | Floats, support: Support | None
    ) -> RightHandSide:
        if self.drift is None:
            return RightHandSide(positions, np.empty((len(positions), 0)), support=support)
        columns = self.drift.columns(positions, list(external))
        if support is not None:  # over a block, the mean of x² is the centre's plus a constant
            polynomial = self.drift.polynomial
            within = support.shares @ polynomial.columns(polynomial.centre + support.offsets)
            columns[:, 1 : within.size] += within[1:]
        return RightHandSide(positions, columns, support=support)
