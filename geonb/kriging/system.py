"""The one kriging system: covariances between samples, bordered by drift columns.

    | C   F | | λ |   | c |        estimate = λ·z
    | Fᵀ  0 | | μ | = | f |        variance = C(0) − λ·c − μ·f

Simple kriging has no drift column, and ordinary kriging has one column of ones. Several variables
make C a matrix of blocks. `all_samples` solves the system once for every target, and `moving`
solves a small one for each.
"""

from typing import NamedTuple

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.errors import GeonbError
from geonb.models.covariance import CovarianceTable, covariances
from geonb.models.structures import Model, Nugget, tabulate

# A sample that the others fix to within this share of its variance only adds rounding error.
SMALLEST_PIVOT = 1e-11

SOLVED, SINGULAR, UNDETERMINED_DRIFT = range(3)  # how the solving of a system can end


class System(NamedTuple):
    """The left-hand side, and the data."""

    table: CovarianceTable
    positions: Floats  # (sample, 3), one variable after another
    starts: Integers  # where each variable's samples begin, and the last one's end
    drift: Floats  # (sample, column): F
    values: Floats  # z, less the mean where that is known


class Support(NamedTuple):
    """What stands at each target, if not a point of the variable: a block, or a component."""

    table: CovarianceTable  # its covariance with the samples
    offsets: Floats  # (point, 3): the points that it is the mean of
    variance: float  # C(0), for it
    shares: Floats = np.ones(1)  # the weight of each point


class RightHandSide(NamedTuple):
    """What is to be estimated, and where: all that c and f depend on."""

    positions: Floats  # (target, 3)
    drift: Floats  # (target, column): f
    variable: int = 0
    support: Support | None = None

    def part(self, rows: slice | Integers) -> "RightHandSide":
        drift = np.ascontiguousarray(self.drift[rows])
        return RightHandSide(self.positions[rows], drift, self.variable, self.support)

    def support_in(self, system: System) -> Support:
        table = system.table
        return self.support or Support(table, np.zeros((1, 3)), table.at_zero(self.variable))


def system_of(model: Model, positions: Floats, drift: Floats, values: Floats) -> System:
    """The system of one variable."""
    # A constant's model has no sill. Any weights would do for it, so it gets a nugget's.
    table = tabulate(model if model.total_sill > 0 else Nugget(1.0))
    return System(table, positions, np.array([0, len(values)], dtype=np.int64), drift, values)


def subsystem(system: System, rows: Integers) -> System:
    """The system of some of the samples, given in ascending order."""
    starts = np.searchsorted(rows, system.starts).astype(np.int64)
    return System(
        system.table, system.positions[rows], starts, system.drift[rows], system.values[rows]
    )


def right_side(system: System, side: RightHandSide) -> Floats:
    """c: the (target, sample) covariances."""
    table, offsets, _, shares = side.support_in(system)
    each = (
        covariances(table, side.variable, side.positions + offset, system.positions, system.starts)
        for offset in offsets
    )
    if len(offsets) == 1:
        return next(each)
    return np.asarray(sum(share * part for share, part in zip(shares, each, strict=True)))


def left_side(system: System) -> Floats:
    """C: the covariances between the samples."""
    blocks = [
        covariances(system.table, variable, positions, system.positions, system.starts)
        for variable, positions in enumerate(np.split(system.positions, system.starts[1:-1]))
    ]
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


class SingularError(GeonbError):
    """A system that a nugget would mend."""


def singular() -> SingularError:
    return SingularError(
        "The kriging system is singular: under this model some samples are too much alike to be "
        "told apart. That happens with a Gaussian or a purely zonal structure, or with samples "
        "almost at one position, when there is no nugget. Add a gn.Nugget of about 1% of the sill."
    )


def undetermined_drift() -> GeonbError:
    return GeonbError(
        "The samples cannot determine the drift: they are too few, or lie on one line, or an "
        "external variable repeats another term. Use a simpler drift, or more samples."
    )
