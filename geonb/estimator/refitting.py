"""Leaving out the slow way, which suits any method: it is fitted again without each group."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats, Integers
from geonb.compute.progress import portion
from geonb.data.points import Points, sites_of
from geonb.errors import collect_warnings
from geonb.estimator.groups import in_batches

MOST_REFITS = 2000


def refitted(
    each: Sequence[Points],
    groups: Sequence[Integers],
    estimate_without: Callable[[Booleans, Integers], xr.Dataset],
) -> list[tuple[Floats, Floats | None]]:
    """The estimates at each variable's sites, and any variances, without the sites' `groups`.

    `estimate_without(hidden, rows)` fits without the (variable, sample) values that are `hidden`,
    and predicts every variable at those rows of the samples.
    """
    sites = [sites_of(points) for points in each]
    numbers = np.unique(np.concatenate(groups), return_inverse=True)[1]
    numbers = in_batches(numbers, "The fit", MOST_REFITS)
    of_sites = np.split(numbers, np.cumsum([own.size for own in groups])[:-1])
    labels = np.array(
        [p.among_all(of_sites[j][sites[j].of_sample], -1) for j, p in enumerate(each)]
    )
    estimate, variance = np.full((2, *labels.shape), np.nan)
    count = int(numbers.max()) + 1
    for group in range(count):
        hidden = labels == group
        rows = np.flatnonzero(hidden.any(axis=0))
        # Any warning of these fits was given by the fit to all the samples.
        with portion(group / count, (group + 1) / count), collect_warnings():
            result = estimate_without(hidden, rows)
        for name, values in (("estimate", estimate), ("variance", variance)):
            if name in result:
                values[hidden] = result[name].values.reshape(len(each), -1)[hidden[:, rows]]
    firsts = [np.flatnonzero(p.measured)[own.first] for p, own in zip(each, sites, strict=True)]
    return [
        (estimate[j, rows], variance[j, rows] if "variance" in result else None)
        for j, rows in enumerate(firsts)
    ]
