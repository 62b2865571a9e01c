"""Richmond's groups (Richmond 2002; Cornetti 2003, section 2.4)."""

from itertools import combinations

import numpy as np
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from geonb.arguments import positive
from geonb.arrays import Floats, Integers
from geonb.data.points import points_of, sites_of
from geonb.declustering.weights import as_weights, even_spacing
from geonb.notation import call, significant

_MOST_PAIRS = 5_000_000


def richmond(data: xr.DataArray, distance: float | None = None) -> xr.DataArray:
    """Chain together the samples less than `distance` apart, and weight each group alike.

    wᵢ = 1 / (samples in i's group × groups). The coordinate `group` numbers the groups from 0, with
    −1 where the value is missing. The default distance is half the spacing that the samples would
    have if evenly spread. Near that spacing itself, the groups merge into one.

    >>> samples = gn.as_samples({"x": [0, 1, 2, 9], "y": [0, 0, 0, 0], "v": [8, 8, 8, 2]})
    >>> gn.declustering.richmond(samples["v"], distance=1.5).group.values
    array([0, 0, 0, 1])
    """
    points = points_of(data)
    if distance is None:
        distance = significant(even_spacing(points) / 2, 2)
    distance = positive("distance", distance)
    sites = sites_of(points)
    first, second = _links(sites.positions, distance * (1 - 1e-10)).T
    graph = coo_array((np.ones(first.size), (first, second)), shape=(len(sites.values),) * 2)
    count, labels = connected_components(graph, directed=False)
    groups = labels[sites.of_sample]
    weights = as_weights(
        points,
        1 / np.bincount(groups)[groups],
        distance=distance,
        groups=count,
        call=call("gn.declustering.richmond", points.data, distance=distance),
    )
    return weights.assign_coords(group=points.on_samples(groups, missing=-1).variable)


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
