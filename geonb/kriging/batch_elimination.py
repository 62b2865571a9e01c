"""Gaussian elimination of the systems in a batch, as LDLᵀ."""

from geonb.arrays import Floats, Integers
from geonb.compute.compiled import helper
from geonb.compute.lanes import load, spread, store
from geonb.kriging.batch import Batch, at
from geonb.kriging.system import SINGULAR, SMALLEST_PIVOT, SOLVED, UNDETERMINED_DRIFT


@helper
def eliminate(batch: Batch, width: int, outcome: Integers) -> None:
    """A column at a time, leaving LD. The `width` samples' pivots are positive, the drift's not."""
    matrix, factors, reciprocals = batch.matrix, batch.row, batch.reciprocals
    pivots, last = len(reciprocals), len(factors) - 1
    for j in range(last):
        done, diagonal = min(j, pivots), at(j, j)
        for p in range(done):
            store(factors, p, load(matrix, at(j, p)) * load(reciprocals, p))
        store(factors, last, load(matrix, diagonal))
        for i in range(j, last + 1, 2):  # two rows at once share the loading of the factors
            upper, lower = at(i, 0), at(min(i + 1, last), 0)
            first, second = load(matrix, upper + j), load(matrix, lower + j)
            for p in range(done):
                factor = load(factors, p)
                first -= factor * load(matrix, upper + p)
                second -= factor * load(matrix, lower + p)
            store(matrix, upper + j, first)
            store(matrix, lower + j, second)
        if j >= pivots:
            continue

        # A pivot that all but vanishes marks a row that depends on the rows above it.
        store(reciprocals, j, spread(1.0) / load(matrix, diagonal))
        for lane in range(outcome.size):
            if j < width:
                if not matrix[diagonal, lane] > SMALLEST_PIVOT * factors[last, lane]:
                    reciprocals[j, lane] = 0.0  # the sample adds nothing, and gets no weight
                    if outcome[lane] == SOLVED:
                        outcome[lane] = SINGULAR
            elif outcome[lane] == SOLVED:
                information = 0.0  # this column's entry of FᵀC⁻¹F
                for p in range(width):
                    information += factors[p, lane] * matrix[at(j, p), lane]
                if not -matrix[diagonal, lane] > SMALLEST_PIVOT * information:
                    outcome[lane] = UNDETERMINED_DRIFT


@helper
def substitute_back(batch: Batch, width: int, lagrange: Floats, weights: Floats) -> None:
    """The first side's μ·f and, if there is room for them, its (target, slot) weights."""
    target_row, solution = len(batch.reciprocals), batch.row
    total = spread(0.0)
    for i in range(target_row - 1, width - weights.shape[1] - 1, -1):
        entry = load(batch.matrix, at(target_row, i))
        for later in range(i + 1, target_row):
            entry -= load(batch.matrix, at(later, i)) * load(solution, later)
        entry = entry * load(batch.reciprocals, i)
        store(solution, i, entry)
        if i >= width:
            total += entry * load(batch.wanted, i - width)
    store(solution, target_row, total)
    for lane in range(lagrange.size):
        lagrange[lane] = solution[target_row, lane]
        for slot in range(weights.shape[1]):
            weights[lane, slot] = solution[slot, lane]
