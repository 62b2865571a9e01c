"""Upright rectangular prisms, and their exact gravity and magnetic fields."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geonb.arguments import finite, lengths
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.notation import call

_G = 6.6743e-11 * 1e5  # the constant of gravitation, for a pull in mGal
_MAGNETIC = 100.0  # μ₀/4π, for a field in nT


@dataclass(frozen=True, repr=False)
class Prism:
    """A buried block with upright sides, as the source of a synthetic survey. Lengths are metres.

    Parameters
    ----------
    x, y : float
        Its centre in plan.
    top : float
        The depth of its top below z = 0.
    size : float or tuple of float
        The side of a cube, or its extent (east, north, down).
    density : float
        Its contrast with the rock around it, in kg/m³.
    magnetization : float
        The same in A/m, along the Earth's field.

    Attributes
    ----------
    bounds : tuple of float
        (west, east, south, north, bottom, top), with z up.

    See Also
    --------
    prism_survey : Readings over some prisms.

    Examples
    --------
    >>> gn.datasets.Prism(0, 0, top=100, size=50).bounds
    (-25.0, 25.0, -25.0, 25.0, -150.0, -100.0)
    """

    x: float
    y: float
    top: float
    size: float | tuple[float, ...]
    density: float = 300.0
    magnetization: float = 1.0

    def __post_init__(self) -> None:
        for name in ("x", "y", "top", "density", "magnetization"):
            object.__setattr__(self, name, finite(name, getattr(self, name)))
        object.__setattr__(self, "size", lengths("size", self.size))
        if np.size(self.size) == 2:
            raise GeonbError("A prism's size is one length, or three: (east, north, down).")

    def __repr__(self) -> str:
        return call("gn.datasets.Prism", **vars(self))

    @property
    def bounds(self) -> tuple[float, float, float, float, float, float]:
        """(west, east, south, north, bottom, top), with z up."""
        wide, long, thick = np.broadcast_to(self.size, 3).tolist()
        x, y = self.x, self.y
        return x - wide / 2, x + wide / 2, y - long / 2, y + long / 2, -self.top - thick, -self.top


def gravity_of(prism: Prism, positions: Floats) -> Floats:
    """The downward pull in mGal, at points above the prism (Nagy 1966)."""
    total = np.zeros(len(positions))
    for sign, x, y, z, r in _corners(prism, positions):
        total -= sign * (x * _log(y, r, x, z) + y * _log(x, r, y, z) - z * np.arctan2(x * y, z * r))
    return _G * prism.density * total


def magnetic_of(prism: Prism, positions: Floats, inclination: float, declination: float) -> Floats:
    """The total-field anomaly in nT, at points above the prism (Bhattacharyya 1964).

    It is the second derivative of ∫ dV/r along the Earth's field.
    """
    dip, azimuth = math.radians(inclination), math.radians(declination)
    east, north = math.cos(dip) * math.sin(azimuth), math.cos(dip) * math.cos(azimuth)
    down, total = math.sin(dip), np.zeros(len(positions))
    for sign, x, y, z, r in _corners(prism, positions):
        total += sign * (
            2 * east * north * np.log(z + r)
            + 2 * east * down * _log(y, r, x, z)
            + 2 * north * down * _log(x, r, y, z)
            - east**2 * np.arctan2(y * z, x * r)
            - north**2 * np.arctan2(x * z, y * r)
            - down**2 * np.arctan2(x * y, z * r)
        )
    return _MAGNETIC * prism.magnetization * total


def _corners(
    prism: Prism, positions: Floats
) -> Iterator[tuple[int, Floats, Floats, Floats, Floats]]:
    """Each corner's sign in the integral, its offsets east, north and down, and its distance."""
    west, east, south, north, bottom, top = prism.bounds
    if len(positions) and (lowest := positions[:, 2].min()) <= top:
        raise GeonbError(
            f"A point at z = {lowest:g} is not above a prism whose top is at z = {top + 0:g}. "
            "Raise the point, or bury the prism deeper."
        )
    limits = ((-1, west), (1, east)), ((-1, south), (1, north)), ((-1, top), (1, bottom))
    for (i, across), (j, along), (k, level) in itertools.product(*limits):
        x, y, z = across - positions[:, 0], along - positions[:, 1], positions[:, 2] - level
        yield i * j * k, x, y, z, np.sqrt(x * x + y * y + z * z)


def _log(a: Floats, r: Floats, b: Floats, c: Floats) -> Floats:
    """ln(a + r), without the cancellation that a large negative `a` would bring."""
    return np.log(np.where(a < 0, (b * b + c * c) / (r + np.abs(a)), a + r))
