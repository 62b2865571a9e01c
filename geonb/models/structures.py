"""The structures of a variogram model, and their sum."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from geonb.arguments import finite, lengths
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.models import covariance
from geonb.models.anisotropy import heading, metric
from geonb.models.covariance import CovarianceTable, covariance_at
from geonb.notation import call


class Model(ABC):
    """A variogram model: one structure, or several joined with `+`.

    >>> model = gn.Nugget(1) + gn.Spherical(sill=3, range=(60, 30), azimuth=90)
    >>> model.variogram([0, 30, 60], azimuth=90)
    array([0.    , 3.0625, 4.    ])
    """

    @property
    @abstractmethod
    def structures(self) -> "tuple[Nugget | Structure, ...]":
        """The terms of the sum."""

    @property
    def total_sill(self) -> float:
        """The sum of the sills, nugget included: the variance of the variable."""
        return float(sum(term.sill for term in self.structures))

    @property
    def nugget(self) -> float:
        """The jump at the origin."""
        return float(sum(term.sill for term in self.structures if isinstance(term, Nugget)))

    def covariance(self, distance: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Floats:
        """C(h) at distances along one direction."""
        distances = np.asarray(distance, dtype=float)
        values = covariance_at(tabulate(self), np.outer(distances, heading(azimuth, dip)))
        return np.where(np.isnan(distances), np.nan, values.reshape(distances.shape))

    def variogram(self, distance: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Floats:
        """γ(h) = C(0) − C(h) at distances along one direction."""
        return self.covariance(0.0) - self.covariance(distance, azimuth, dip)

    def __add__(self, other: "Model") -> "Model":
        if not isinstance(other, Model):
            return NotImplemented
        return Nested(self.structures + other.structures)

    def __radd__(self, other: int) -> "Model":
        return self if other == 0 else NotImplemented  # the start of `sum(structures)`


@dataclass(frozen=True, repr=False)
class Nugget(Model):
    """Variation at distances shorter than any sampled, and error of measurement.

    γ(0) = 0, and γ(h) = sill at every other distance.
    """

    sill: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "sill", _checked_sill(self.sill))

    @property
    def structures(self) -> "tuple[Nugget]":
        return (self,)

    def __repr__(self) -> str:
        return call("gn.Nugget", self.sill)


@dataclass(frozen=True, repr=False)
class Structure(Model):
    """What the structures with a range have in common (Chilès & Delfiner 2012, section 2.5).

    Parameters
    ----------
    sill
        This structure's own share of the variance.
    range
        The practical range. Two lengths are the ranges along `azimuth` and across it. A third is
        the vertical range, which is otherwise the same as the second.
    azimuth
        The direction of the first range, in degrees clockwise from north.
    """

    sill: float = 1.0
    range: float | tuple[float, ...] = 1.0
    azimuth: float = 0.0

    _shape: ClassVar[int]
    _ends_at_range: ClassVar[bool] = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "sill", _checked_sill(self.sill))
        object.__setattr__(self, "range", lengths("range", self.range))
        object.__setattr__(self, "azimuth", finite("azimuth", self.azimuth))

    @property
    def structures(self) -> "tuple[Structure]":
        return (self,)

    def range_along(self, azimuth: float, dip: float = 0.0) -> float:
        """The range in one direction: the radius there of the ellipse of ranges."""
        return 1 / float(np.linalg.norm(metric(self.range, self.azimuth) @ heading(azimuth, dip)))

    def __repr__(self) -> str:
        name = f"gn.{type(self).__name__}"
        return call(name, sill=self.sill, range=self.range, azimuth=self.azimuth or None)


class Spherical(Structure):
    """γ(h) = sill · (1.5 h/r − 0.5 h³/r³) up to the range r, and the sill from there on."""

    _shape = covariance.SPHERICAL
    _ends_at_range = True


class Exponential(Structure):
    """γ(h) = sill · (1 − exp(−3h/r)), which is 95% of the sill at the range r."""

    _shape = covariance.EXPONENTIAL


class Gaussian(Structure):
    """γ(h) = sill · (1 − exp(−3h²/r²)), for very smooth variables. Give it a small nugget."""

    _shape = covariance.GAUSSIAN


@dataclass(frozen=True, repr=False)
class Nested(Model):
    """A sum of structures, as `+` makes it."""

    terms: tuple[Nugget | Structure, ...]

    def __post_init__(self) -> None:
        terms = tuple(term for part in self.terms for term in checked_model(part).structures)
        if not terms:
            raise GeonbError("A model needs at least one structure, such as gn.Nugget(1).")
        object.__setattr__(self, "terms", terms)

    @property
    def structures(self) -> tuple[Nugget | Structure, ...]:
        return self.terms

    def __repr__(self) -> str:
        if len(self.terms) == 1:
            return call("gn.Nested", self.terms)
        return " + ".join(map(repr, self.terms))


def checked_model(model: object) -> Model:
    """`model`, if it is one."""
    if not isinstance(model, Model):
        raise GeonbError(
            f"A variogram model is needed here, not a {type(model).__name__}. Write one, as in "
            "gn.Nugget(0.1) + gn.Spherical(sill=0.9, range=200), or fit one with gn.fit_model."
        )
    return model


def tabulate(model: Model) -> CovarianceTable:
    """The model in the form that compiled code reads."""
    shapes, metrics, reach = [], [], 0.0
    for term in model.structures:
        if isinstance(term, Nugget):
            shapes.append(covariance.NUGGET)
            metrics.append(np.eye(3))
        else:
            shapes.append(term._shape)
            metrics.append(metric(term.range, term.azimuth))
            reach = max(reach, float(np.max(term.range)) if term._ends_at_range else math.inf)
    sills = np.array([[[term.sill]] for term in model.structures])
    isotropic = np.array([np.array_equal(each, each[0, 0] * np.eye(3)) for each in metrics])
    return CovarianceTable(np.array(shapes, np.int64), np.array(metrics), isotropic, sills, reach)


def _checked_sill(sill: object) -> float:
    number = finite("sill", sill)
    if number < 0:
        raise GeonbError(f"A sill is a variance and cannot be {number:g}. Give 0 or more.")
    return number
