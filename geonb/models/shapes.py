"""The compiled formula of each structure. `h2` is the squared distance, measured in ranges.

Those with a sill are correlations. The others are generalized covariances, −γ(h) for a variogram,
which kriging can use as long as its weights reproduce a drift. Tests hold each to the NumPy
`correlation` of its class.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from geonb.arrays import Floats
from geonb.compute.compiled import helper, inlined
from geonb.compute.exponent import decay

NUGGET, SPHERICAL, EXPONENTIAL, GAUSSIAN, CUBIC, MATERN, HOLE, POWER, DE_WIJS, SPLINE = range(10)
CIRCULAR, PENTASPHERICAL, STABLE = range(10, 13)
USER_DEFINED = -1  # it has no compiled formula
WITHOUT_SILL = (POWER, DE_WIJS, SPLINE)
ENDING_AT_RANGE = (SPHERICAL, CUBIC, CIRCULAR, PENTASPHERICAL)

_LEAST_LOG, _GREATEST_LOG, CURVE_NODES = -30.0, 6.0, 8192


@inlined
def nugget(h2: float) -> float:
    return 1.0 if h2 == 0.0 else 0.0


@inlined
def spherical(h2: float) -> float:
    h2 = h2 if h2 < 1.0 else 1.0
    return 1.0 - math.sqrt(h2) * (1.5 - 0.5 * h2)


@inlined
def exponential(h2: float) -> float:
    return decay(3.0 * math.sqrt(h2))


@inlined
def gaussian(h2: float) -> float:
    return decay(3.0 * h2)


@inlined
def cubic(h2: float) -> float:
    h2 = h2 if h2 < 1.0 else 1.0
    return 1.0 - h2 * (7.0 - math.sqrt(h2) * (8.75 - h2 * (3.5 - 0.75 * h2)))


@inlined
def circular(h2: float) -> float:
    h2 = h2 if h2 < 1.0 else 1.0
    return (math.acos(math.sqrt(h2)) - math.sqrt(h2 * (1.0 - h2))) / (math.pi / 2)


@inlined
def pentaspherical(h2: float) -> float:
    h2 = h2 if h2 < 1.0 else 1.0
    return 1.0 - math.sqrt(h2) * (1.875 - h2 * (1.25 - 0.375 * h2))


@inlined
def stable(h2: float, exponent: float) -> float:
    return decay(3.0 * math.pow(h2, 0.5 * exponent))


@inlined
def hole(h2: float) -> float:
    angle = math.pi * math.sqrt(min(h2, 1e300))  # infinity has no sine
    return math.sin(angle) / angle if angle > 0.0 else 1.0


@inlined
def power(h2: float, exponent: float) -> float:
    if exponent == 1.0 or exponent == 3.0:  # the usual ones, several times faster than pow
        return -math.sqrt(h2) * (h2 if exponent == 3.0 else 1.0)
    return -math.pow(h2, 0.5 * exponent)


@inlined
def de_wijs(h2: float) -> float:
    return -math.log1p(math.sqrt(h2))


@inlined
def spline(h2: float) -> float:
    return 0.5 * h2 * math.log(h2) if h2 > 0.0 else 0.0


def matern(t: Floats, smoothness: float) -> tuple[Floats, Floats]:
    """2¹⁻ᵛ tᵛ Kᵥ(t) / Γ(ν), and its derivative by log t."""
    factor = 2 ** (1 - smoothness) / special.gamma(smoothness) * t**smoothness
    return factor * special.kv(smoothness, t), -factor * t * special.kv(smoothness - 1, t)


@lru_cache(maxsize=32)
def matern_scale(smoothness: float) -> float:
    """The t at which the correlation has fallen to exp(−3), like the exponential's at its range."""
    return float(
        optimize.brentq(
            lambda t: matern(np.array(t), smoothness)[0] - math.exp(-3), 1e-3, 100, xtol=1e-14
        )
    )


@lru_cache(maxsize=32)
def matern_curve(smoothness: float) -> Floats:
    """Values and slopes at even steps of log h, since compiled code has no Bessel function."""
    logs, step = np.linspace(_LEAST_LOG, _GREATEST_LOG, CURVE_NODES, retstep=True)
    values, slopes = matern(matern_scale(smoothness) * np.exp(logs), smoothness)
    return np.column_stack([values, slopes * step])


@inlined
def tabulated(h2: float, curve: Floats) -> float:
    """Hermite's cubic through a curve of `matern_curve`, which is good to about 1e-11."""
    if h2 == 0.0:
        return 1.0
    place = (0.5 * math.log(h2) - _LEAST_LOG) * ((CURVE_NODES - 1) / (_GREATEST_LOG - _LEAST_LOG))
    place = min(max(place, 0.0), CURVE_NODES - 1.5)
    node = int(place)
    u, rise = place - node, curve[node + 1, 0] - curve[node, 0]
    bend = (1 - u) * (curve[node, 1] - rise) - u * (curve[node + 1, 1] - rise)
    return float(curve[node, 0] + u * (rise + (1 - u) * bend))


@helper
def add_shape(
    shape: int, parameter: float, curve: Floats, sill: float, scale: float, h2: Floats, out: Floats
) -> None:
    """Add `sill` times a formula at the squared distances `scale * h2`."""
    # The common shapes have a loop each, since a choice inside one keeps it from being vectorised.
    if shape == NUGGET:
        for k in range(out.size):
            out[k] += sill * nugget(h2[k])
    elif shape == SPHERICAL:
        for k in range(out.size):
            out[k] += sill * spherical(scale * h2[k])
    elif shape == EXPONENTIAL:
        for k in range(out.size):
            out[k] += sill * exponential(scale * h2[k])
    elif shape == GAUSSIAN:
        for k in range(out.size):
            out[k] += sill * gaussian(scale * h2[k])
    else:
        for k in range(out.size):
            out[k] += sill * _other(shape, parameter, curve, scale * h2[k])


@inlined
def _other(shape: int, parameter: float, curve: Floats, h2: float) -> float:
    if shape == POWER:
        return power(h2, parameter)
    if shape == SPLINE:
        return spline(h2)
    if shape == CUBIC:
        return cubic(h2)
    if shape == MATERN:
        return tabulated(h2, curve)
    if shape == HOLE:
        return hole(h2)
    if shape == CIRCULAR:
        return circular(h2)
    if shape == PENTASPHERICAL:
        return pentaspherical(h2)
    if shape == STABLE:
        return stable(h2, parameter)
    return de_wijs(h2)
