"""Richmond's groups (Richmond 2002; Cornetti 2003, section 2.4)."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import shapely
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from geonb.arguments import positive
from geonb.arrays import Floats, Integers
from geonb.compute.progress import report
from geonb.data.points import Sites, points_of, sites_of
from geonb.declustering.volumes import union_of_balls
from geonb.declustering.weights import (
    as_weights,
    even_spacing,
    length_axis,
    lengths_to_try,
    mean_attrs,
    round_multiples,
)
from geonb.errors import GeonbError
from geonb.notation import call, significant

_MOST_PAIRS = 5_000_000


def richmond(
    data: xr.DataArray, distance: float | None = None, *, by: str = "count"
) -> xr.DataArray:
    """Decluster by groups: samples near each other are chained together, and share one weight.

    The method is Richmond's (2002), as Cornetti (2003, section 2.4) describes it.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    distance : float, optional
        Samples less than this apart are in one group. By default it is half the spacing that the
        samples would have if evenly spread. Near that spacing itself, the groups merge into one.
    by : {"count", "area"}
        "count" gives every group the same weight: wᵢ = 1 / (samples in i's group × groups).
        "area" is Cornetti's milder variant. A group weighs as much as the area that discs of
        radius `distance` about its samples cover together, or in 3D the volume of the balls.

    Returns
    -------
    xarray.DataArray
        One weight for each sample. They sum to 1, and are 0 where the value is missing.
        The coordinate `group` numbers the groups from 0, with −1 where the value is missing.

    See Also
    --------
    scan_richmond : The mean for each distance.
    cell, polygon, kriged_mean : The other methods.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 2, 9], "y": [0, 0, 0, 0], "v": [8, 8, 8, 2]})
    >>> gn.declustering.richmond(samples["v"], distance=1.5).group.values
    array([0, 0, 0, 1])
    """
    points = points_of(data)
    if distance is None:
        distance = significant(even_spacing(points) / 2, 2)
    distance = positive("distance", distance)
    groups, shares = _shares(sites_of(points), distance, by)
    variant = None if by == "count" else by
    made_by = call("gn.declustering.richmond", points.data, distance=distance, by=variant)
    weights = as_weights(
        points, shares, distance=distance, groups=int(groups.max()) + 1, call=made_by
    )
    return weights.assign_coords(group=points.on_samples(groups, missing=-1).variable)


def scan_richmond(
    data: xr.DataArray, distances: Iterable[float] | None = None, *, by: str = "count"
) -> xr.DataArray:
    """Find the mean under Richmond's weights for each distance, to choose a distance.

    Parameters
    ----------
    data : xarray.DataArray
        One variable of some samples, or of a grid. Missing values are skipped.
    distances : iterable of float, optional
        By default they reach one and a half times the spacing of evenly spread samples.
    by : {"count", "area"}
        How a group is weighted, as in `richmond`.

    Returns
    -------
    xarray.DataArray
        The mean, on `distance`, with the number of `groups` as a coordinate.

    See Also
    --------
    richmond : The weights for one distance.

    Examples
    --------
    >>> samples = gn.as_samples({"x": [0, 1, 9], "y": [0, 0, 0], "v": [8.0, 8.0, 2.0]})
    >>> gn.declustering.scan_richmond(samples["v"], distances=[0.5, 2]).values
    array([6., 5.])
    """
    points = points_of(data)
    sites = sites_of(points)
    if distances is None:
        distances = round_multiples(1.5 * even_spacing(points), 25)
    tried = lengths_to_try("distance", distances)
    means, counts = [], []
    for done, distance in enumerate(tried):
        report(done / len(tried))
        groups, shares = _shares(sites, distance, by)
        means.append(np.average(points.values, weights=shares))
        counts.append(groups.max() + 1)
    made_by = call("gn.declustering.scan_richmond", points.data, distances=tried, by=by)
    return xr.DataArray(
        means,
        dims="distance",
        coords={
            "distance": length_axis(points, "distance", tried, "distance within a group"),
            "groups": ("distance", counts),
        },
        name="mean",
        attrs=mean_attrs(points) | {"call": made_by},
    )


def _shares(sites: Sites, distance: float, by: str) -> tuple[Integers, Floats]:
    """Each sample's group, and its share of the weight."""
    if by not in ("count", "area"):
        raise GeonbError(f"Groups are weighted by 'count' or by 'area', not by {by!r}.")
    first, second = _links(sites.positions, distance * (1 - 1e-10)).T
    graph = coo_array((np.ones(first.size), (first, second)), shape=(len(sites.values),) * 2)
    count, labels = connected_components(graph, directed=False)
    if by == "count" or count == 1:
        totals = np.ones(count)
    elif np.ptp(sites.positions[:, 2]):
        totals = union_of_balls(sites.positions, labels, distance)
    else:
        totals = _union_of_discs(sites.positions[:, :2], labels, distance)
    groups = labels[sites.of_sample]
    return groups, (totals / np.bincount(groups))[groups]


def _union_of_discs(positions: Floats, groups: Integers, radius: float) -> Floats:
    """The area that each group's discs cover together, as a multiple of one disc's."""
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(groups))[:-1])
    discs = shapely.buffer(shapely.points((positions - positions[0]) / radius), 1, quad_segs=16)
    areas = [
        shapely.union_all(discs[rows]).area if rows.size > 1 else discs[0].area for rows in members
    ]
    return np.asarray(np.array(areas) / discs[0].area)


def _links(positions: Floats, distance: float) -> Integers:
    """Enough of the pairs within `distance` to connect every group."""
    tree = KDTree(positions)
    if tree.count_neighbors(tree, distance) <= _MOST_PAIRS:
        return np.asarray(tree.query_pairs(distance, output_type="ndarray"), dtype=np.int64)
    # The shortest way between two groups is always an edge of the Delaunay triangulation.
    centred = (positions - positions.mean(axis=0))[:, : 3 if np.ptp(positions[:, 2]) else 2]
    simplices = Delaunay(centred, qhull_options="QJ").simplices
    edges = simplices[:, list(combinations(range(simplices.shape[1]), 2))].reshape(-1, 2)
    lengths = np.linalg.norm(positions[edges[:, 0]] - positions[edges[:, 1]], axis=1)
    return np.asarray(edges[lengths <= distance], dtype=np.int64)
