"""Volumes of influence, measured by counting points."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geonb.arrays import Floats, Integers
from geonb.compute.pool import map_chunks

_NODES_EACH, _LEAST_NODES, _MOST_NODES = 200, 200_000, 2_000_000
_PROBES = 256


def nearest_volumes(
    positions: Floats, plan: shapely.Geometry, levels: Floats, radius: float | None
) -> Floats:
    """The volume of a prism that lies nearest to each position, and within `radius` of it.

    The prism is cut into blocks, and one point at random in each speaks for the block. The blocks'
    centres would not do: they tie between samples on a regular pattern, and favour the same side.
    """
    corners = np.c_[np.reshape(shapely.bounds(plan), (2, 2)), levels]
    if radius is not None:
        reached = [positions.min(axis=0) - radius, positions.max(axis=0) + radius]
        corners = np.clip(corners, *reached)
    sides = corners[1] - corners[0]
    if not sides.all():
        return np.zeros(len(positions))
    counts = _blocks(sides, int(np.clip(_NODES_EACH * len(positions), _LEAST_NODES, _MOST_NODES)))
    tree = KDTree(positions)

    def nearest(part: slice) -> tuple[Integers, Floats]:
        blocks = np.transpose(np.unravel_index(np.arange(part.start, part.stop), counts))
        within = np.random.default_rng(part.start).random(blocks.shape)
        nodes = corners[0] + (blocks + within) * sides / counts
        return np.asarray(tree.query(nodes, distance_upper_bound=radius or np.inf)[1]), nodes

    tally = np.zeros(len(positions) + 1)
    for owners, nodes in map_chunks(nearest, int(np.prod(counts)), 20_000):
        # A prepared outline may not be shared among threads.
        tally += np.bincount(owners, shapely.intersects_xy(plan, nodes[:, :2]), tally.size)
    return np.asarray(tally[:-1] * np.prod(sides / counts))


def _blocks(sides: Floats, wanted: int) -> tuple[int, ...]:
    """About `wanted` blocks in all, as near to cubes as a thin box allows."""
    counts, left = [1, 1, 1], float(wanted)
    order = np.argsort(sides)
    for done, axis in enumerate(order):
        edge = (np.prod(sides[order[done:]]) / left) ** (1 / (3 - done))
        counts[axis] = max(1, round(sides[axis] / edge))
        left /= counts[axis]
    return tuple(counts)


def union_of_balls(positions: Floats, groups: Integers, radius: float) -> Floats:
    """The volume that each group's balls cover together, as a multiple of one ball's."""
    # A spiral spreads the probes evenly over the directions, and the golden ratio over the radii.
    k = np.arange(_PROBES) + 0.5
    up, turn = 1 - 2 * k / _PROBES, 2 * np.pi * k * 2**0.5
    rays = np.c_[np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up, 0 * k]
    probes = rays * np.cbrt(k * (5**0.5 - 1) / 2 % 1)[:, None]
    # A fourth coordinate keeps the groups out of one another's reach.
    centres = np.c_[(positions - positions.mean(axis=0)) / radius, 3.0 * groups]
    tree = KDTree(centres)

    def own_share(part: slice) -> Floats:
        owners = tree.query(centres[part, None] + probes, distance_upper_bound=1.001)[1]
        return np.asarray(np.mean(owners == np.arange(part.start, part.stop)[:, None], axis=1))

    shares = np.concatenate(map_chunks(own_share, len(centres), 100))
    return np.asarray(np.maximum(np.bincount(groups, shares), 1.0))
