"""The built-in structures (Chilès & Delfiner 2012, section 2.5), and the list of all of them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from geonb.arrays import Floats
from geonb.models import shapes
from geonb.models.structures import Structure
from geonb.models.validity import power_at_origin


class Spherical(Structure):
    """The most used structure. It rises in a straight line, and is level beyond its range.

    γ(h) = c (1.5u − 0.5u³), with u = min(h/r, 1).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The distance r at which γ reaches the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Exponential, Pentaspherical : Structures that bend earlier.

    Examples
    --------
    >>> gn.Spherical(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.688, 1.   ])
    """

    formula = r"c \left(\frac{3}{2} u - \frac{1}{2} u^3\right), \quad u = \min(h / r, 1)"
    _shape = shapes.SPHERICAL

    @staticmethod
    def correlation(h: Floats) -> Floats:
        u = np.minimum(h, 1.0)
        return np.asarray(1 - 1.5 * u + 0.5 * u**3)


class Exponential(Structure):
    """A structure for rough variables. It nears its sill, but never quite reaches it.

    γ(h) = c (1 − exp(−3h/r)).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The practical range r, where γ is 95% of the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Stable, Matern : Families that run from it to the Gaussian.

    Examples
    --------
    >>> gn.Exponential(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.777, 0.95 ])
    """

    formula = r"c \left(1 - e^{-3 h / r}\right)"
    _shape = shapes.EXPONENTIAL

    @staticmethod
    def correlation(h: Floats) -> Floats:
        return np.asarray(np.exp(-3 * h))


class Gaussian(Structure):
    """A structure for very smooth variables. Give it a small nugget, or kriging may be unstable.

    γ(h) = c (1 − exp(−3h²/r²)).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The practical range r, where γ is 95% of the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Cubic, Matern : Smooth structures that are safer to krige with.

    Examples
    --------
    >>> gn.Gaussian(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.528, 0.95 ])
    """

    formula = r"c \left(1 - e^{-3 h^2 / r^2}\right)"
    _shape = shapes.GAUSSIAN

    @staticmethod
    def correlation(h: Floats) -> Floats:
        return np.asarray(np.exp(-3 * h**2))


class Cubic(Structure):
    """A structure for smooth variables that is level beyond its range.

    γ(h) = c (7u² − 8.75u³ + 3.5u⁵ − 0.75u⁷), with u = min(h/r, 1).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The distance r at which γ reaches the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Gaussian : A smoother structure.

    Examples
    --------
    >>> gn.Cubic(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.76, 1.  ])
    """

    formula = (
        r"c \left(7 u^2 - \frac{35}{4} u^3 + \frac{7}{2} u^5 - \frac{3}{4} u^7\right), "
        r"\quad u = \min(h / r, 1)"
    )
    _shape = shapes.CUBIC

    @staticmethod
    def correlation(h: Floats) -> Floats:
        u = np.minimum(h, 1.0)
        return np.asarray(1 - 7 * u**2 + 8.75 * u**3 - 3.5 * u**5 + 0.75 * u**7)


class Circular(Structure):
    """A structure that stays almost straight up to its range. It is valid in 2D, but not in 3D.

    γ(h) = c (2/π) (u √(1 − u²) + arcsin u), with u = min(h/r, 1).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The distance r at which γ reaches the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Spherical : Its counterpart in 3D.

    Examples
    --------
    >>> gn.Circular(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.609, 1.   ])
    """

    formula = r"\frac{2c}{\pi} \left(u \sqrt{1 - u^2} + \arcsin u\right), \quad u = \min(h / r, 1)"
    _shape = shapes.CIRCULAR

    @staticmethod
    def correlation(h: Floats) -> Floats:
        u = np.minimum(h, 1.0)
        return np.asarray(2 / np.pi * (np.arccos(u) - u * np.sqrt(1 - u**2)))


class Pentaspherical(Structure):
    """A structure like the spherical, which bends more gradually into its sill.

    γ(h) = c (15u/8 − 5u³/4 + 3u⁵/8), with u = min(h/r, 1).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The distance r at which γ reaches the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Spherical, Exponential : The structures that it lies between.

    Examples
    --------
    >>> gn.Pentaspherical(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.793, 1.   ])
    """

    formula = (
        r"c \left(\frac{15}{8} u - \frac{5}{4} u^3 + \frac{3}{8} u^5\right), "
        r"\quad u = \min(h / r, 1)"
    )
    _shape = shapes.PENTASPHERICAL

    @staticmethod
    def correlation(h: Floats) -> Floats:
        u = np.minimum(h, 1.0)
        return np.asarray(1 - 15 / 8 * u + 5 / 4 * u**3 - 3 / 8 * u**5)


@dataclass(frozen=True, repr=False)
class Stable(Structure):
    """The stable, or powered exponential, structure. Its exponent sets how rough the variable is.

    γ(h) = c (1 − exp(−3 (h/r)ᵖ)).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The practical range r, where γ is 95% of the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.
    exponent
        p, from 0.1 to 2. At 1 it is the exponential structure, and at 2 the Gaussian.

    See Also
    --------
    Matern : Another family of structures, from rough to smooth.

    Examples
    --------
    >>> gn.Stable(sill=1, range=100, exponent=1.5).variogram([50, 100]).round(3)
    array([0.654, 0.95 ])
    """

    exponent: float = 1.5

    formula = r"c \left(1 - e^{-3 (h / r)^p}\right)"
    _shape = shapes.STABLE
    _parameter = ("exponent", 0.1, 2.0)

    def correlation(self, h: Floats) -> Floats:
        return np.asarray(np.exp(-3 * h**self.exponent))


@dataclass(frozen=True, repr=False)
class Matern(Structure):
    """The Matérn structure, in which one number sets how smooth the variable is.

    γ(h) = c (1 − 2¹⁻ᵛ tᵛ Kᵥ(t) / Γ(ν)), where t is proportional to h/r.

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The practical range r, where γ is 95% of the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.
    smoothness
        ν, from 0.1 to 15. At ½ it is the exponential structure, and a large ν nears the Gaussian.

    See Also
    --------
    Stable : Another family of structures, from rough to smooth.

    Examples
    --------
    >>> gn.Matern(sill=1, range=100, smoothness=0.5).variogram([50, 100]).round(3)
    array([0.777, 0.95 ])
    """

    smoothness: float = 1.5

    formula = (
        r"c \left(1 - \frac{2^{1 - \nu}}{\Gamma(\nu)} t^\nu K_\nu(t)\right), \quad t \propto h / r"
    )
    _shape = shapes.MATERN
    _parameter = ("smoothness", 0.1, 15.0)

    def correlation(self, h: Floats) -> Floats:
        nu, t = self.smoothness, shapes.matern_scale(self.smoothness) * np.clip(h, 1e-15, 1e15)
        values = 2 ** (1 - nu) / special.gamma(nu) * t**nu * special.kv(nu, t)
        return np.where(h > 0, values, 1.0)


class HoleEffect(Structure):
    """A structure for variables that repeat, such as layers or dunes. It swings about its sill.

    γ(h) = c (1 − sin(πh/r) / (πh/r)).

    Parameters
    ----------
    sill
        The partial sill c: this structure's own share of the variance.
    range
        The distance r at which γ first crosses the sill. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Gaussian : As smooth, without the swings.

    Examples
    --------
    >>> gn.HoleEffect(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.363, 1.   ])
    """

    formula = r"c \left(1 - \frac{\sin(\pi h / r)}{\pi h / r}\right)"
    _shape = shapes.HOLE

    @staticmethod
    def correlation(h: Floats) -> Floats:
        return np.asarray(np.sinc(h))


class Linear(Structure):
    """A straight line with no sill, for a variable that varies more the larger the area is.

    γ(h) = c h/r.

    Parameters
    ----------
    sill
        The height c that γ has reached at the distance r. It goes on rising.
    range
        The distance r at which γ equals c. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Power : The same, with an exponent.

    Examples
    --------
    >>> gn.Linear(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.5, 1. ])
    """

    formula = r"c \, h / r"
    _shape = shapes.POWER

    @staticmethod
    def correlation(h: Floats) -> Floats:
        return np.asarray(1 - h)


@dataclass(frozen=True, repr=False)
class Power(Structure):
    """A power of the distance, with no sill. It looks the same at every scale.

    γ(h) = c (h/r)ᵖ.

    Parameters
    ----------
    sill
        The height c that γ has reached at the distance r. It goes on rising.
    range
        The distance r at which γ equals c. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.
    exponent
        p, from 0.001 to 1.999. The higher it is, the smoother the variable.

    See Also
    --------
    Linear : The case of p = 1.

    Examples
    --------
    >>> gn.Power(sill=1, range=100, exponent=0.5).variogram([50, 100]).round(3)
    array([0.707, 1.   ])
    """

    exponent: float = 1.5

    formula = r"c \, (h / r)^p"
    _shape = shapes.POWER
    _parameter = ("exponent", 0.001, 1.999)

    def correlation(self, h: Floats) -> Floats:
        return np.asarray(1 - h**self.exponent)


class DeWijs(Structure):
    """The logarithmic structure of De Wijs, with no sill, from the study of ore grades.

    γ(h) = c ln(1 + h/r). Well beyond r this is De Wijs's 3α ln h, with c = 3α. The pure logarithm
    has no value at 0, and describes only averages over some support.

    Parameters
    ----------
    sill
        The factor c before the logarithm.
    range
        A length r near the size of a sample. Two or three lengths make it anisotropic.
    azimuth, dip, rake
        The orientation of the ranges, in degrees, as in `gn.Structure`.

    See Also
    --------
    Power : Another structure with no sill.

    Examples
    --------
    >>> gn.DeWijs(sill=1, range=100).variogram([50, 100]).round(3)
    array([0.405, 0.693])
    """

    formula = r"c \, \ln(1 + h / r)"
    _shape = shapes.DE_WIJS

    @staticmethod
    def correlation(h: Floats) -> Floats:
        return np.asarray(1 - np.log1p(h))


KINDS: tuple[type[Structure], ...] = (
    *(Spherical, Exponential, Gaussian, Cubic, Circular, Pentaspherical, Stable, Matern),
    *(HoleEffect, Linear, Power, DeWijs),
)


def structure_kinds() -> tuple[type[Structure], ...]:
    """Every class of structure: geonb's own, and then those that you have defined.

    Returns
    -------
    tuple of type
        The classes. Of several of yours with one name, as after running a cell again, the latest.

    See Also
    --------
    Structure : How to define one.

    Examples
    --------
    >>> [kind.__name__ for kind in gn.structure_kinds()[:3]]
    ['Spherical', 'Exponential', 'Gaussian']
    """
    own = [kind for kind in _descendants(Structure) if kind not in KINDS]
    latest = {kind.__name__: kind for kind in sorted(own, key=lambda kind: kind._number)}
    usable = (kind for kind in latest.values() if kind.correlation is not Structure.correlation)
    return (*KINDS, *usable)


def _descendants(kind: type[Structure]) -> list[type[Structure]]:
    return [each for child in kind.__subclasses__() for each in (child, *_descendants(child))]


def is_smooth(structure: object) -> bool:
    """Whether it starts like a parabola, which makes kriging without a nugget touchy."""
    if isinstance(structure, Structure) and (correlation := structure._term().correlation):
        return power_at_origin(correlation) >= 1.8
    if isinstance(structure, Matern):
        return structure.smoothness >= 1
    if isinstance(structure, Stable):
        return structure.exponent >= 1.8
    return isinstance(structure, Gaussian | Cubic | HoleEffect)
