"""What to do about kriged estimates that leave the range of the data."""

from collections.abc import Sequence

import numpy as np

from geonb.arrays import Floats
from geonb.estimator.plausibility import MASK_THE_GAPS, far_outside
from geonb.kriging.problem import Problem
from geonb.models import Model
from geonb.models.kinds import is_smooth
from geonb.notation import figure

MEAN_BEYOND = (
    "Away from the samples the map tends to the mean that was given, which lies outside the data. "
    "Check it, or leave it out."
)
_ROUGHER = "Add a nugget, or use a rougher structure, such as the exponential."


def is_beyond(mean: float | None, values: Floats) -> bool:
    return mean is not None and bool(mean < values.min() or mean > values.max())


def cure_for_covariate(name: str, there: Floats, known: Floats) -> str | None:
    """For a variable that is read at the targets, if it is far from its values at the samples."""
    if not far_outside(there, known).any():
        return None
    return (
        f"The estimates follow {name!r}, which runs from {figure(there.min())} to "
        f"{figure(there.max())} at the targets, but from {figure(known.min())} to "
        f"{figure(known.max())} at the samples. Check its units and its code for missing values, "
        "or mask those targets."
    )


def cure_for_far(
    problem: Problem, external: Sequence[Floats], transform: str | float | None
) -> str:
    """`external` holds the variables of the drift at the targets."""
    points, names = problem.points, problem.drift.external if problem.drift else ()
    for name, there in zip(names, external, strict=True):
        known = points.data.coords[name].values[points.measured].astype(float)
        if cure := cure_for_covariate(name, there, known):
            return cure
    if problem.columns.shape[1] > 1:
        return f"The drift is carried beyond the samples. {MASK_THE_GAPS}, or use a simpler drift."
    if transform == "log":
        return (
            "The way back from logarithms magnifies large variances. Check the model's sill, or "
            "krige the normal scores (transform='normal_score')."
        )
    return _ROUGHER


def cure_for_negative(values: Floats, model: Model) -> str:
    if np.isin(values, (0, 1)).all():
        return "For probabilities, gn.IndicatorKriging keeps the estimates between 0 and 1."
    cure = "Krige the normal scores (transform='normal_score'), or set them to 0 with .clip(min=0)."
    if any(map(is_smooth, model.structures)):
        return f"{cure} A smooth structure makes it worse. {_ROUGHER}"
    return cure
