"""The nearest of the points that come earlier on a path."""

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper, kernel
from geonb.kriging.tree import NO_SAMPLE, Tree, to_box, to_point


def find_earlier(tree: Tree, slots: Integers, most: int, radius: float) -> Integers:
    """For each of the tree's points at `slots`, the nearest rows before its own, then NO_SAMPLE.

    It is quickest where consecutive slots are close together, as they are in the tree's own order.
    """
    found = np.full((len(slots), most), NO_SAMPLE, dtype=np.int64)
    room = 2 * most + int(np.diff(tree.edges).max()) + 1
    candidates = np.empty(room, dtype=np.int64), np.empty(room)
    _find_earlier(tree, slots, radius**2 * (1 + 1e-12), candidates, np.empty(64, np.int64), found)
    return found


@kernel
def _find_earlier(
    tree: Tree,
    slots: Integers,
    limit: float,
    candidates: tuple[Integers, Floats],  # rows, and their squared distances
    waiting: Integers,
    found: Integers,
) -> None:
    most, (rows, squares) = found.shape[1], candidates
    reach = limit
    for t in range(len(slots)):
        count = _collect(tree, slots[t], reach, most, candidates, waiting)
        while count < most and reach < limit:
            reach = min(3 * reach, limit) if count and reach else limit
            count = _collect(tree, slots[t], reach, most, candidates, waiting)
        if count >= most:
            _keep_nearest(rows, squares, count, most)
            # The next point's neighbours will lie about as far away as these.
            reach = min(1.4 * squares[most - 1], limit)
        for k in range(min(count, most)):
            found[t, k] = rows[k]


@helper
def _collect(
    tree: Tree,
    slot: int,
    reach: float,
    most: int,
    candidates: tuple[Integers, Floats],
    waiting: Integers,
) -> int:
    """Gather the earlier points within a squared `reach`, which shrinks if they are too many."""
    points, order, boxes, edges = tree.points, tree.order, tree.boxes, tree.edges
    rows, squares = candidates
    x, y, z, own = points[slot, 0], points[slot, 1], points[slot, 2], order[slot]
    first_leaf, count = edges.size - 1, 0
    waiting[0], height = 1, 1
    while height > 0:
        height -= 1
        node = waiting[height]
        if node < first_leaf:
            left, right = to_box(boxes, 2 * node, x, y, z), to_box(boxes, 2 * node + 1, x, y, z)
            nearer = 2 * node + (right < left)
            waiting[height] = nearer ^ 1
            height += max(left, right) <= reach
            waiting[height] = nearer
            height += min(left, right) <= reach
            continue
        for k in range(edges[node - first_leaf], edges[node - first_leaf + 1]):
            square = to_point(points, k, x, y, z)
            rows[count], squares[count] = order[k], square
            count += (square <= reach) & (order[k] < own)
        if count > 2 * most:
            _keep_nearest(rows, squares, count, most)
            count, reach = most, squares[most - 1]
    return count


@helper
def _keep_nearest(rows: Integers, squares: Floats, count: int, most: int) -> None:
    """Bring the `most` nearest to the front, the farthest of them last (Lomuto's selection)."""
    low, high = 0, count - 1
    while low < high:
        pivot, pivot_row, split = squares[most - 1], rows[most - 1], low
        squares[most - 1], rows[most - 1] = squares[high], rows[high]
        for k in range(low, high):
            # Swapping every time spares the processor a choice that it cannot predict.
            square, row = squares[k], rows[k]
            squares[k], rows[k] = squares[split], rows[split]
            squares[split], rows[split] = square, row
            split += square < pivot
        squares[high], rows[high] = squares[split], rows[split]
        squares[split], rows[split] = pivot, pivot_row
        if split >= most - 1:
            high = split - 1 if split > most - 1 else low
        else:
            low = split + 1
