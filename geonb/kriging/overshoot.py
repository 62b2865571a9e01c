"""Trial maps, which show whether a model would carry the estimates far beyond the data.

A smooth model can predict the samples best of all, and yet swing wildly where there are none.
Cross-validation never looks there.
"""

from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats
from geonb.kriging.all_samples import GlobalSolver
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search, default_search, takes_all
from geonb.kriging.system import RightHandSide, System, system_of
from geonb.models import Model
from geonb.variography.orientation import rectangle_axes, shuffled

_PROBES = 2000


class Trial(NamedTuple):
    """How a model did. Its sizes are shares of the range of the data."""

    overshoot: float  # the farthest that an estimate goes beyond the data, in the sampled area
    error: float  # the root mean square of leave-one-out errors
    is_wild: bool  # whether kriging might refuse a map, in or around that area


class Trials:
    """Samples, and the places at which to try a model's map."""

    def __init__(self, positions: Floats, values: Floats, spacing: float, scale: float) -> None:
        order, generator = shuffled(positions), np.random.default_rng(0)
        self._positions, self._values = positions[order], values[order]
        self._scale = scale
        axes = rectangle_axes(positions)
        turned = self._positions @ axes.T
        low, high = turned.min(axis=0), turned.max(axis=0)
        # Swings are largest beside the extreme values, and at any distance from them.
        extreme = np.argsort(-np.abs(self._values - np.median(self._values)).round(9), stable=True)
        centres = np.r_[
            generator.choice(extreme[:20], _PROBES), generator.choice(len(order), _PROBES)
        ]
        ways = generator.normal(size=(centres.size, 3)) * [1, 1, high[2] > low[2]]
        lengths = np.geomspace(spacing / 4, np.linalg.norm(high - low), _PROBES)
        lengths = np.tile(lengths, 2) / np.linalg.norm(ways, axis=1)
        probes = np.r_[
            generator.uniform(low, high, (_PROBES, 3)), turned[centres] + lengths[:, None] * ways
        ]
        self._inside = np.all((probes >= low) & (probes <= high), axis=1)
        self._probes = RightHandSide(probes @ axes, np.ones((len(probes), 1)))

    def of(self, model: Model) -> Trial:
        """`model` must be in the units of the values."""
        count = len(self._values)
        system = system_of(model, self._positions, np.ones((count, 1)), self._values)
        search, near = default_search(count), MovingSolver(system, Search(32))
        solver = GlobalSolver(system) if takes_all(search, count) else near
        estimates = solver.solve(self._probes, with_variance=False)[0]
        beyond = np.maximum(self._values.min() - estimates, estimates - self._values.max()).clip(0)
        # The limits are a little inside those of `safeguards.refuse_wild`.
        deviation = np.sqrt(max(model.total_sill, self._values.var()))
        is_far = np.abs(estimates - np.median(self._values)) > 3.3 * deviation
        is_wild = bool(np.any(is_far & (beyond > 0.4 * self._scale)))
        overshoot = float(beyond[self._inside].max())
        return Trial(overshoot / self._scale, _error(near, system) / self._scale, is_wild)


def _error(solver: MovingSolver, system: System) -> float:
    groups = np.arange(len(system.values), dtype=np.int64)
    some = groups[:_PROBES]
    side = RightHandSide(system.positions[some], system.drift[some])
    estimates = solver.solve_together([side], (groups, some))[0][0]
    return float(np.sqrt(np.mean((estimates - system.values[some]) ** 2)))
