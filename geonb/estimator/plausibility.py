"""Estimates that the samples make hard to believe."""

import numpy as np

from geonb.arrays import Booleans, Floats
from geonb.errors import counted
from geonb.notation import figure

_TRIFLE = 0.01  # of the samples' mean; an estimate less far below zero is as good as zero

STAY_IN_RANGE = "Inverse distance and natural neighbours never leave the range of the samples."
MASK_THE_GAPS = "Mask the nodes that are far from the samples, as with gn.grid(..., max_distance=)"


def far_outside(estimates: Floats, values: Floats) -> Booleans:
    """Beyond the values by half their range, or by more if they are too few to show it."""
    low, high = float(values.min()), float(values.max())
    margin = (high - low) * max(0.5, 5 / values.size) + 1e-9 * max(abs(low), abs(high))
    return ((estimates < low - margin) | (estimates > high + margin)) & (high > low)


def of_far_estimates(estimates: Floats, values: Floats, name: str) -> str | None:
    """The sentence that reports estimates far outside the values, if there are any."""
    if not (count := int(far_outside(estimates, values).sum())):
        return None
    low, high, least, most = np.nanmin(estimates), np.nanmax(estimates), values.min(), values.max()
    return (
        f"{count:,} of {counted(estimates.size, 'estimate')} lie far outside the data: they run "
        f"from {figure(low)} to {figure(high)}, and {name} from {figure(least)} to {figure(most)}."
    )


def of_negative_estimates(estimates: Floats, values: Floats, name: str) -> str | None:
    """The sentence that reports estimates below zero, if there are any and no value is."""
    if values.min() < 0 or not np.any(estimates < -_TRIFLE * values.mean()):
        return None
    return (
        f"{int(np.sum(estimates < 0)):,} of {counted(estimates.size, 'estimate')} are below zero, "
        f"down to {figure(np.nanmin(estimates))}, though no sample of {name} is negative."
    )
