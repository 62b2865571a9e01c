"""A small kriging system for each target, from the samples that a search found for it.

Two rows are added below each system, one for the target and one for the data:

    | C   F  ·    · |
    | Fᵀ  0  ·    · |
    | cᵀ  fᵀ C(0) · |
    | zᵀ  0  0    0 |

Eliminating the samples and the drift then leaves the kriging variance where C(0) was, and minus the
estimate below it, and weights need not be formed. Each further variable that is wanted at the
target adds one more row, and shares the work.

`vectorised` does this in compiled code. `stacked` does the same in NumPy, for a structure that a
user wrote, and wherever numba cannot compile the other.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.errors import warn
from geonb.kriging import stacked
from geonb.kriging.system import RightHandSide, System, system_of
from geonb.models import Nugget

Solved = tuple[Floats, Floats, Floats, Integers]


def solve_each(
    system: System, side: RightHandSide, neighbours: Integers, slots: Integers
) -> tuple[Floats, Floats, Integers]:
    """The estimate, the variance and the outcome at each target.

    `neighbours` is (target, slot), and each variable has the slots from its entry in `slots`.
    """
    estimates, variances, _, outcome = solve_together(system, [side], neighbours, slots)
    return estimates[0], variances[0], outcome


def solve_together(
    system: System,
    sides: Sequence[RightHandSide],
    neighbours: Integers,
    slots: Integers,
    weights: Floats | None = None,
) -> Solved:
    """(side, target) estimates and variances, the first side's μ·f, and the outcomes.

    The right-hand sides share their positions, and their supports differ only in the variance. The
    first one's (target, slot) weights go into `weights`, if it is given.
    """
    solve = stacked.solve if system.table.in_numpy else fastest_solver()
    return solve(system, sides, neighbours, slots, weights)


@cache
def fastest_solver() -> Callable[..., Solved]:
    """The compiled one, if it gets a system of one sample right."""
    place, one = np.zeros((1, 3)), np.ones((1, 1))
    system = system_of(Nugget(1.0), place, one, np.array([3.0]))
    rows, slots = np.zeros((1, 1), dtype=np.int64), np.array([0, 1], dtype=np.int64)
    try:
        from geonb.kriging import vectorised

        solved = vectorised.solve(system, [RightHandSide(place + 1, one)], rows, slots, None)
        if np.allclose(np.ravel(solved[:2]), [3, 2]):
            return vectorised.solve
        fault = "a wrong answer"
    except Exception as error:  # a change within numba or LLVM may surface as any kind of error
        fault = type(error).__name__
    warn(
        f"This version of numba cannot compile geonb's fastest kriging code ({fault}). The answers "
        "are the same, but slower. Upgrade geonb, or install an earlier numba."
    )
    return stacked.solve
