"""The targets that a moving search cannot serve, which are left as NaN."""

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.errors import counted, warn
from geonb.estimator.plausibility import far_outside
from geonb.kriging.moving import MovingSolver
from geonb.kriging.search import Search
from geonb.kriging.system import RightHandSide
from geonb.kriging.tree import NO_SAMPLE

# Leverage is the variance of a least-squares drift at the target, over that of one sample. It is
# under 1 among the samples, and grows as the target lies off their line or beyond their cluster.
_DOUBTFUL_LEVERAGE, _HOPELESS_LEVERAGE = 2.0, 30.0
_AT_ONCE = 4096


def barely_fixed(
    solver: object,
    side: RightHandSide,
    estimate: Floats,
    variance: Floats | None,
    groups: Integers | None = None,
) -> Integers:
    """The targets at which the drift is a long extrapolation from their few neighbours.

    A drift that the model shows to be precise, with an error smaller than the spread of the data,
    may be carried any distance. `estimate` is on the scale of the system's values.
    """
    if not isinstance(solver, MovingSolver) or side.drift.shape[1] < 2:
        return np.empty(0, dtype=np.int64)
    system = solver.system
    is_wild = is_suspect = far_outside(estimate, system.values)
    if variance is not None:
        spread = system.values.var()
        is_suspect = (is_wild & (variance > spread)) | (variance > 4 * spread)
    suspects = np.flatnonzero(is_suspect & ~np.isnan(estimate))
    leverage = np.empty(suspects.size)
    for start in range(0, suspects.size, _AT_ONCE):
        rows = suspects[start : start + _AT_ONCE]
        barred = None if groups is None else groups[rows]
        found = solver.neighbours(side.positions[rows], groups, barred)[0]
        # With F = QR, the leverage fᵀ(FᵀF)⁻¹f is |R⁻ᵀf|².
        columns = system.drift[found] * (found != NO_SAMPLE)[..., None]
        factor = np.asarray(np.linalg.qr(columns, mode="r"))
        reduced = np.linalg.solve(factor.transpose(0, 2, 1), side.drift[rows, :, None])
        leverage[start : start + _AT_ONCE] = np.sum(reduced**2, axis=(1, 2))
    return suspects[leverage > np.where(is_wild[suspects], _DOUBTFUL_LEVERAGE, _HOPELESS_LEVERAGE)]


def warn_of_blanks(estimate: Floats, search: Search | None, terms: int = 1, of: str = "") -> None:
    """Count the NaNs, and name what would fill them. The drift has so many `terms`."""
    if not (missing := int(np.isnan(estimate).sum())):
        return
    cause, cures = f"had too few samples{of} within the search", ["widen the search"]
    if terms > 1:
        cause += " to fix the drift, or had them too nearly in line or all to one side"
        cures.append("use a simpler drift")
    if search is not None and search.min_samples > terms:
        cures.append("lower min_samples")
    warn(
        f"{missing:,} of {counted(estimate.size, 'target')} {cause}, and were left as NaN. To fill "
        f"them, {' or '.join(cures)}."
    )
