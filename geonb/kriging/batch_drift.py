"""Changes to a batch of systems that leave their answers alone, and make them safe to eliminate."""

from geonb.arrays import Integers
from geonb.compute.compiled import helper
from geonb.compute.lanes import LANES, load, spread, store
from geonb.kriging.batch import Batch, at
from geonb.kriging.system import UNDETERMINED_DRIFT


@helper
def orthogonalise_drift(batch: Batch, width: int, outcome: Integers) -> None:
    """Gram–Schmidt on the drift columns, leaving their squared norms in `batch.wanted`.

    Within a small neighbourhood 1, x and x² are almost proportional, and would drown in rounding.
    """
    matrix, norms, before = batch.matrix, batch.wanted, batch.row
    target_row, data_row = len(batch.reciprocals), len(batch.row) - 1
    for i in range(width, target_row):
        _dot(batch, i, i, width)
        store(before, 1, load(before, 0))
        for earlier in range(width, i):
            _dot(batch, i, earlier, width)
            share = load(before, 0) / load(norms, earlier - width)
            for slot in range(width + data_row - target_row):
                # After the samples' entries come the target's, which lie in other rows.
                own = at(i, slot) if slot < width else at(target_row + slot - width, i)
                other = at(earlier, slot) if slot < width else own - i + earlier
                store(matrix, own, load(matrix, own) - share * load(matrix, other))
        _dot(batch, i, i, width)
        store(norms, i - width, load(before, 0))
        for lane in range(outcome.size):
            if not before[0, lane] > 1e-22 * before[1, lane]:
                outcome[lane] = UNDETERMINED_DRIFT


@helper
def _dot(batch: Batch, first: int, second: int, width: int) -> None:
    """The product of two rows over the samples, into the first entry of `batch.row`."""
    total = spread(0.0)
    for slot in range(width):
        total += load(batch.matrix, at(first, slot)) * load(batch.matrix, at(second, slot))
    store(batch.row, 0, total)


@helper
def make_positive(batch: Batch, width: int) -> None:
    """`all_samples._make_positive` for each lane, one orthogonal drift column at a time."""
    matrix, shift, level = batch.matrix, batch.row, batch.reciprocals
    target_row, data_row = len(batch.reciprocals), len(batch.row) - 1
    for lane in range(LANES):
        total = 0.0
        for i in range(width):
            total += abs(matrix[at(i, 0), lane])
        level[0, lane] = total if total > 0 else 1.0
    for row in range(width, target_row):
        drift, norm = at(row, 0), load(batch.wanted, row - width)
        corner = load(level, 0)
        for i in range(width):
            along = spread(0.0)
            for j in range(width):
                along += load(matrix, at(max(i, j), min(i, j))) * load(matrix, drift + j)
            store(shift, i, along / norm)
            corner += load(shift, i) * load(matrix, drift + i)
        for i in range(width):
            own = load(shift, i) - corner / (norm + norm) * load(matrix, drift + i)
            store(shift, i, own)
            for j in range(i + 1):
                both = own * load(matrix, drift + j) + load(matrix, drift + i) * load(shift, j)
                store(matrix, at(i, j), load(matrix, at(i, j)) - both)
            for wanted in range(target_row, data_row):
                entry = at(wanted, i)
                store(matrix, entry, load(matrix, entry) - own * load(matrix, at(wanted, row)))
