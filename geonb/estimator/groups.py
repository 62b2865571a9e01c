"""Which samples cross-validation hides together."""

from typing import Any

import numpy as np
import pandas as pd

from geonb.arguments import positive, whole
from geonb.arrays import Integers
from geonb.data.points import Points, Sites, aligned
from geonb.errors import GeonbError, warn

BATCHES = 20


def groups_of_sites(
    points: Points, sites: Sites, folds: int | None, groups: Any, blocks: float | None, seed: int
) -> Integers:
    """The group of each site, numbered from 0, for the arguments of `gn.cross_validate`."""
    if groups is not None and (folds is not None or blocks is not None):
        other = "blocks" if folds is None else "folds"
        raise GeonbError(f"Give cross_validate {other} or groups, not both.")
    if blocks is not None:
        plan = sites.positions[:, :2]
        squares = np.floor((plan - plan.min(axis=0)) / positive("blocks", blocks))
        labels = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    elif groups is not None:
        labels = _numbered(groups, points, sites)
    else:
        labels = np.arange(len(sites.values))
    if folds is not None:
        count = int(labels.max()) + 1
        order = np.random.default_rng(whole("seed", seed, 0)).permutation(count)
        labels = order[labels] % whole("folds", folds, 2, count)
    elif seed:
        warn("seed has no effect without folds, since nothing else is drawn at random.")
    if labels.max() == 0:
        raise GeonbError(
            "All the samples are in one group or at one position, so hiding it leaves nothing to "
            "estimate from. Cross-validation needs at least two."
        )
    return labels.astype(np.int64)


def _numbered(groups: Any, points: Points, sites: Sites) -> Integers:
    if isinstance(groups, str):
        if groups not in points.data.coords:
            raise GeonbError(
                f"{groups!r} is not a coordinate of the data. Pass groups=samples[{groups!r}]."
            )
        groups = points.data.coords[groups]
    labels = aligned("groups", groups, points.data)[points.measured][sites.first]
    return pd.factorize(labels, use_na_sentinel=False)[0].astype(np.int64)


def members_of(groups: Integers) -> list[Integers]:
    """The rows in each group."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)


def in_batches(groups: Integers, what: str, most: int = BATCHES) -> Integers:
    """Fewer groups if there are over `most`, for a method that starts afresh without each."""
    count = int(groups.max()) + 1
    if count <= most:
        return groups
    warn(
        f"{what} would take too long to repeat {count:,} times, so the samples were hidden in "
        f"{BATCHES} batches, which makes the errors a little larger. Choose others with folds=."
    )
    return np.random.default_rng(0).permutation(count)[groups] % BATCHES
