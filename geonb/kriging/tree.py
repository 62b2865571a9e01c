"""A k-d tree that finds each target's nearest samples, starting from the previous target's.

scipy's tree starts every query afresh. Neighbouring nodes of a grid share almost all of their
samples, and starting from those makes the search several times faster.
"""

from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, inlined, kernel

NO_SAMPLE = -1  # an empty slot in a list of neighbours


class Tree(NamedTuple):
    """Node 1 holds every point, and node i is halved into 2i and 2i + 1."""

    points: Floats  # (count, 3), arranged so that each node's are together
    order: Integers  # the original row of each
    boxes: Floats  # (node, 6): the least and the greatest coordinates in each node
    edges: Integers  # where each leaf's points begin, and the last one's end


def build_tree(positions: Floats, leaf_size: int = 24) -> Tree:
    count = len(positions)
    depth = max(0, int(np.ceil(np.log2(max(count, 1) / leaf_size))))
    edges = count * np.arange(2**depth + 1, dtype=np.int64) >> depth
    order = np.arange(count, dtype=np.int64)
    tree = Tree(np.array(positions, order="C"), order, np.empty((2 << depth, 6)), edges)
    _halve(tree, depth)
    return tree


@kernel
def _halve(tree: Tree, depth: int) -> None:
    """Split every node at the median of its longest side."""
    points, order, boxes, edges = tree
    for level in range(depth + 1):
        leaves = 1 << (depth - level)
        for i in range(1 << level):
            node, start, stop = (1 << level) + i, edges[i * leaves], edges[(i + 1) * leaves]
            longest, length = 0, -1.0
            for axis in range(3):
                low, high = np.inf, -np.inf
                for k in range(start, stop):
                    low, high = min(low, points[k, axis]), max(high, points[k, axis])
                boxes[node, axis], boxes[node, 3 + axis] = low, high
                if high - low > length:
                    longest, length = axis, high - low
            if level < depth:
                _partition(points, order, longest, start, edges[i * leaves + leaves // 2], stop)


@helper
def _partition(
    points: Floats, order: Integers, axis: int, start: int, middle: int, stop: int
) -> None:
    """Hoare's selection: afterwards no point before `middle` lies beyond a point after it."""
    low, high = start, stop - 1
    while low < high:
        a, b, c = points[low, axis], points[(low + high) // 2, axis], points[high, axis]
        pivot = max(min(a, b), min(max(a, b), c))
        i, j = low, high
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                for column in range(3):
                    points[i, column], points[j, column] = points[j, column], points[i, column]
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j


@inlined
def to_point(points: Floats, k: int, x: float, y: float, z: float) -> float:
    dx, dy, dz = points[k, 0] - x, points[k, 1] - y, points[k, 2] - z
    return float(dx * dx + dy * dy + dz * dz)


@inlined
def _gap(low: float, high: float, at: float) -> float:
    nearest = at if at > low else low
    return at - (nearest if nearest < high else high)


@inlined
def to_box(boxes: Floats, node: int, x: float, y: float, z: float) -> float:
    dx = _gap(boxes[node, 0], boxes[node, 3], x)
    dy = _gap(boxes[node, 1], boxes[node, 4], y)
    dz = _gap(boxes[node, 2], boxes[node, 5], z)
    return (dx * dx + dy * dy + dz * dz) * (1 - 1e-14)  # rounding must never hide a tie


@helper
def _in_sector(sector: tuple[int, int, int], low: Floats, high: Floats, target: Floats) -> bool:
    """Whether any of the box from `low` to `high` lies in the target's sector."""
    for axis in range(3):
        if sector[axis] > 0 and high[axis] < target[axis]:
            return False
        if sector[axis] < 0 and low[axis] >= target[axis]:
            return False
    return True


@inlined
def _farthest(members: Integers, squares: Floats, order: Integers) -> int:
    """The slot to give up next. Among equal distances, it is that of the latest row."""
    slot, worst = 0, squares[0]
    for other in range(1, squares.size):
        square = squares[other]
        if square == worst and order[members[other]] > order[members[slot]]:
            slot = other
        slot = other if square > worst else slot
        worst = square if square > worst else worst
    return slot


def find_nearest(
    tree: Tree,
    targets: Floats,
    most: int,
    radius: float,
    groups: Integers,
    barred: Integers,
    sector: tuple[int, int, int] = (0, 0, 0),
) -> Integers:
    """For each target, the rows of the `most` nearest samples, unsorted, then NO_SAMPLE.

    A target does not see the samples whose entry in `groups` equals its own in `barred`. Where
    `sector` is 1 for an axis it sees only those level with it or beyond, and where −1, the others.
    """
    found = np.empty((len(targets), most), dtype=np.int64)
    best = np.empty(most, dtype=np.int64), np.empty(most)
    stack = np.empty(64, dtype=np.int64), np.empty(64)
    marks = np.full(1024, NO_SAMPLE, dtype=np.int64)
    _find_nearest(tree, targets, radius, sector, groups, barred, best, stack, marks, found)
    return found


@kernel
def _find_nearest(
    tree: Tree,
    targets: Floats,
    radius: float,
    sector: tuple[int, int, int],
    groups: Integers,
    barred: Integers,
    best: tuple[Integers, Floats],  # the nearest points so far, and their squared distances
    stack: tuple[Integers, Floats],  # the nodes yet to visit, and theirs
    marks: Integers,  # the points kept from the previous target, filed by their low bits
    found: Integers,
) -> None:
    points, order, boxes, edges = tree
    most, first_leaf = found.shape[1], edges.size - 1
    limit = radius * radius * (1 + 1e-12)
    (members, squares), (waiting, gaps) = best, stack
    count, is_sector = 0, sector[0] != 0
    for t in range(len(targets)):
        x, y, z = targets[t, 0], targets[t, 1], targets[t, 2]
        inherited, count = count, 0
        for slot in range(inherited):
            k = members[slot]
            square = to_point(points, k, x, y, z)
            if is_sector and not _in_sector(sector, points[k], points[k], targets[t]):
                continue
            if square <= limit and groups[order[k]] != barred[t] and marks[k & 1023] >> 32 != t:
                marks[k & 1023] = t << 32 | k
                members[count], squares[count] = k, square
                count += 1
        slot = _farthest(members, squares, order) if count == most else count  # the next to fill
        worst = squares[slot] if count == most else limit

        waiting[0], gaps[0], height = 1, 0.0, 1
        while height > 0:
            height -= 1
            node = waiting[height]
            if gaps[height] > worst:
                continue
            if is_sector and not _in_sector(sector, boxes[node], boxes[node][3:], targets[t]):
                continue
            if node < first_leaf:  # visit the nearer half first: it tightens `worst` sooner
                left, right = (
                    to_box(boxes, 2 * node, x, y, z),
                    to_box(boxes, 2 * node + 1, x, y, z),
                )
                nearer = 2 * node + (right < left)
                waiting[height], gaps[height] = nearer ^ 1, max(left, right)
                waiting[height + 1], gaps[height + 1] = nearer, min(left, right)
                height += 2
                continue
            for k in range(edges[node - first_leaf], edges[node - first_leaf + 1]):
                square = to_point(points, k, x, y, z)
                if (square > worst) | (marks[k & 1023] == t << 32 | k):
                    continue
                if groups[order[k]] == barred[t]:
                    continue
                if is_sector and not _in_sector(sector, points[k], points[k], targets[t]):
                    continue
                if count == most and square == worst and order[k] > order[members[slot]]:
                    continue
                members[slot], squares[slot] = k, square
                slot = count = min(count + 1, most)
                if count == most:
                    slot = _farthest(members, squares, order)
                    worst = squares[slot]

        for slot in range(most):
            found[t, slot] = order[members[slot]] if slot < count else NO_SAMPLE
