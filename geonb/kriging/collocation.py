"""Collocated cokriging, as a correction to kriging (Xu, Tran, Srivastava & Journel 1992).

Krige the primary variables P, and also the secondary ones S, from the primary samples alone. The
secondary values at the target then show what error was made in S, and that corrects P:

    P** = P* + Σ_PS Σ_SS⁻¹ (S − S*)          variance = Σ_PP − Σ_PS Σ_SS⁻¹ Σ_SP

where Σ holds the covariances of the errors. This equals solving the larger system.
"""

import numpy as np

from geonb.arrays import Floats, Integers
from geonb.kriging.joint_problem import JointProblem, Mixtures


def with_collocated(
    problem: JointProblem,
    positions: Floats,
    primary: Integers,
    secondary: Integers,
    values: Floats,  # (secondary, target); a NaN is passed over
    hidden: tuple[Integers, Integers] | None = None,
) -> tuple[Floats, Floats]:
    """(primary, target) estimates and variances."""
    rows, scales = np.r_[primary, secondary], problem.scales
    first, second = np.triu_indices(rows.size)
    # The variance of a sum of two errors gives their covariance.
    units = (np.eye(scales.size) / scales)[rows]
    sums = Mixtures.whole(problem.model, (units[first] + units[second]) / 2)
    estimates, variances = problem.estimate(positions, sums, hidden=hidden)
    estimate, own = estimates[first == second].T, variances[first == second]
    errors = np.empty((len(positions), rows.size, rows.size))
    errors[:, first, second] = errors[:, second, first] = (
        2 * variances - (own[first] + own[second]) / 2
    ).T

    for k, known in enumerate(values / scales[secondary, None], primary.size):
        informs = np.isfinite(known) & (errors[:, k, k] > 1e-12)
        gains = errors[:, :, k] / np.where(informs, errors[:, k, k], np.inf)[:, None]
        estimate += gains * np.where(informs, known - estimate[:, k], 0)[:, None]
        errors -= gains[:, :, None] * errors[:, None, k]
    variance = np.maximum(np.einsum("tjj->jt", errors)[: primary.size], 0)
    return estimate.T[: primary.size] * scales[primary, None], variance * scales[primary, None] ** 2
