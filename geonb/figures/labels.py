"""Where texts go so that none covers another. All lengths here are pixels."""

import numpy as np
from scipy.optimize import isotonic_regression

from geonb.arrays import Floats
from geonb.figures.charts import Labels


def placed(labels: Labels, points: Floats, sizes: Floats, room: Floats, scale: float = 1) -> Floats:
    """The centre of each text, or NaN for one that is left out.

    `points` is (text, place, 2), from the lower left corner of a chart whose size is `room`.
    `sizes` is the width and the height of each text. `scale` multiplies the gaps.
    """
    centres, halves = np.full((len(points), 2), np.nan), sizes / 2
    sides = np.array(labels.sides, dtype=float)
    gaps = scale * labels.gap / np.maximum(np.hypot(*sides.T), 1)[:, None]
    for k, half in enumerate(halves):
        tried = (points[k][:, None] + sides * (half + gaps)).reshape(-1, 2)
        least = half + halves[:k] + scale * labels.clearance
        is_covered = np.all(np.abs(tried[:, None] - centres[:k]) < least, axis=2).any(axis=1)
        if sides.any():  # a text beside its own point should not lie on another
            near = np.abs(tried[:, None] - np.delete(points[:, 0], k, 0)) < half + gaps.min() / 2
            is_covered |= near.all(axis=2).any(axis=1)
        is_inside = np.all((tried >= half) & (tried <= room - half), axis=1)
        if (is_inside & ~is_covered).any():
            centres[k] = tried[np.argmax(is_inside & ~is_covered)]
        elif not labels.is_optional:
            centres[k] = tried[np.argmax(~is_covered)]
    return centres


def spread_out(wanted: Floats, gap: float, limit: float) -> Floats:
    """The heights nearest to those wanted that keep their order, `gap` apart and within ±limit."""
    order, steps = np.argsort(wanted, kind="stable"), gap * np.arange(wanted.size)
    heights = np.empty_like(wanted)
    if wanted.size:
        pooled = isotonic_regression(wanted[order] - steps).x
        heights[order] = np.clip(pooled, -limit, limit - steps[-1]) + steps
    return heights
