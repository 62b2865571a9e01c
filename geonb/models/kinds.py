"""The kinds of structure (Chilès & Delfiner 2012, section 2.5). All are valid in up to 3D."""

from dataclasses import dataclass

from geonb.models import shapes
from geonb.models.structures import Structure


class Spherical(Structure):
    """γ(h) = sill · (1.5 h/r − 0.5 h³/r³) up to the range r, and the sill from there on."""

    _shape = shapes.SPHERICAL


class Exponential(Structure):
    """γ(h) = sill · (1 − exp(−3h/r)), which is 95% of the sill at the range r."""

    _shape = shapes.EXPONENTIAL


class Gaussian(Structure):
    """γ(h) = sill · (1 − exp(−3h²/r²)), for very smooth variables. Give it a small nugget."""

    _shape = shapes.GAUSSIAN


class Cubic(Structure):
    """γ(h) = sill · (7u² − 8.75u³ + 3.5u⁵ − 0.75u⁷) with u = h/r: smooth, and level beyond r."""

    _shape = shapes.CUBIC


@dataclass(frozen=True, repr=False)
class Matern(Structure):
    """γ(h) = sill · (1 − 2¹⁻ᵛ tᵛ Kᵥ(t) / Γ(ν)), where ν is the `smoothness` and t ∝ h.

    It is 95% of the sill at the range. ν = ½ is the exponential, and large ν nears the Gaussian.
    """

    smoothness: float = 1.5

    _shape = shapes.MATERN
    _parameter = ("smoothness", 0.1, 15.0)


class HoleEffect(Structure):
    """γ(h) = sill · (1 − sin(πh/r) / (πh/r)), which crosses the sill at r and swings about it."""

    _shape = shapes.HOLE


class Linear(Structure):
    """γ(h) = sill · h/r, without bound. `sill` is only the height that it has reached at r."""

    _shape = shapes.POWER


@dataclass(frozen=True, repr=False)
class Power(Structure):
    """γ(h) = sill · (h/r)ᵖ, without bound, for an `exponent` p between 0 and 2."""

    exponent: float = 1.5

    _shape = shapes.POWER
    _parameter = ("exponent", 0.01, 1.99)


class DeWijs(Structure):
    """γ(h) = sill · ln(1 + h/r), without bound.

    Well beyond r this is De Wijs's 3α ln h, with sill = 3α. Take r near the size of a sample: the
    pure logarithm has no value at 0, and describes only averages over some support.
    """

    _shape = shapes.DE_WIJS


KINDS = (Spherical, Exponential, Gaussian, Cubic, Matern, HoleEffect, Linear, Power, DeWijs)


def is_smooth(structure: object) -> bool:
    """Whether it starts like a parabola, which makes kriging without a nugget touchy."""
    return isinstance(structure, Gaussian | Cubic | HoleEffect) or (
        isinstance(structure, Matern) and structure.smoothness >= 1
    )
