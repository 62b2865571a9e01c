"""The structures of a variogram model, and their sum."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from geonb.arguments import finite, lengths
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.models import shapes
from geonb.models.anisotropy import heading, metric
from geonb.models.covariance import (
    CovarianceTable,
    Term,
    UserCorrelation,
    covariance_at,
    table_of,
)
from geonb.notation import call

_NUMBERS = itertools.count()


class Model(ABC):
    """A variogram model: one structure, or several joined with `+`.

    A model says how unlike two values are expected to be, given the distance and the direction
    between them. Kriging and simulation need one. This class is what all models have in common.

    See Also
    --------
    Structure, Nugget : The terms that a model is made of.
    fit_model, fit_likelihood : Fit a model to data.

    Examples
    --------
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
        """The sum of the sills, nugget included: the variance. Infinite if γ has no bound."""
        if any(term._shape in shapes.WITHOUT_SILL for term in self.structures):
            return math.inf
        return float(sum(term.sill for term in self.structures))

    @property
    def nugget(self) -> float:
        """The jump at the origin."""
        return float(sum(term.sill for term in self.structures if isinstance(term, Nugget)))

    def covariance(self, distance: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Floats:
        """The covariance, C(h) = total sill − γ(h), along one direction.

        Parameters
        ----------
        distance
            One distance, or an array of them.
        azimuth, dip
            The direction, in degrees clockwise from north and above the horizon.

        Returns
        -------
        numpy.ndarray
            C at each distance.
        """
        if math.isinf(self.total_sill):
            raise GeonbError("A model with no sill has no covariance. Use its .variogram().")
        return self.total_sill - self.variogram(distance, azimuth, dip)

    def variogram(self, distance: ArrayLike, azimuth: float = 0.0, dip: float = 0.0) -> Floats:
        """The semivariogram, γ(h) = C(0) − C(h), along one direction.

        Parameters
        ----------
        distance
            One distance, or an array of them.
        azimuth, dip
            The direction, in degrees clockwise from north and above the horizon.

        Returns
        -------
        numpy.ndarray
            γ at each distance.
        """
        return self._variogram(distance, azimuth, dip)

    def _variogram(self, distance: ArrayLike, azimuth: float, dip: float) -> Floats:
        distances = checked_distances(distance)
        lags = np.outer(np.r_[0, np.nan_to_num(distances.ravel())], _checked_heading(azimuth, dip))
        values = covariance_at(table_of([term._term() for term in self.structures]), lags)
        gamma = (values[0] - values[1:]).reshape(distances.shape)
        return np.where(np.isnan(distances), np.nan, gamma)

    def _repr_html_(self) -> str:
        from geonb.figures.displays import model_html  # it loads matplotlib

        return model_html(self)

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

    Parameters
    ----------
    sill
        The height of the jump at the origin, which is a variance.

    See Also
    --------
    Structure : The terms that have a range.

    Examples
    --------
    >>> gn.Nugget(2).variogram([0, 0.001, 50])
    array([0., 2., 2.])
    """

    sill: float = 1.0

    formula: ClassVar[str] = r"c \quad \text{for } h > 0"
    _shape: ClassVar[int] = shapes.NUGGET

    def __post_init__(self) -> None:
        object.__setattr__(self, "sill", _checked_sill(self.sill))

    @property
    def structures(self) -> "tuple[Nugget]":
        return (self,)

    def _term(self) -> Term:
        return Term(self._shape, self.sill)

    def __repr__(self) -> str:
        return call("gn.Nugget", self.sill)


@dataclass(frozen=True, repr=False)
class Structure(Model):
    """A term of a model that has a range. Derive from it to define a structure of your own.

    A new structure needs one static method, `correlation(h)`, written with NumPy. It then works
    wherever `gn.Spherical` does. Not every function is a valid correlation: geonb warns if yours is
    not positive definite in the dimensions of the data (Chilès & Delfiner 2012, section 2.5).

    Parameters
    ----------
    sill
        This structure's own share of the variance.
    range
        The practical range. Two lengths are the ranges along `azimuth` and across it. A third is
        the vertical range, which is otherwise the same as the second. A range of infinity makes
        the anisotropy zonal: the structure does not vary along that axis.
    azimuth, dip, rake
        GSLIB's three angles, in degrees. The first range points `azimuth` clockwise from north and
        `dip` above the horizon, so a plunging axis has a negative dip. `rake` turns about it.

    Attributes
    ----------
    formula
        The LaTeX of γ(h), with c for the sill and r for the range. A new structure may set it.

    See Also
    --------
    Spherical, Exponential, Gaussian : The usual structures.
    Nugget : The term that has no range.

    Examples
    --------
    >>> class Cauchy(gn.Structure):
    ...     @staticmethod
    ...     def correlation(h):
    ...         return 1 / (1 + 19 * h**2)
    >>> Cauchy(sill=2, range=50).variogram([0, 50])
    array([0. , 1.9])
    """

    sill: float = 1.0
    range: float | tuple[float, ...] = 1.0
    azimuth: float = 0.0
    dip: float = 0.0
    rake: float = 0.0

    formula: ClassVar[str] = r"c \left(1 - \rho(h / r)\right)"
    _shape: ClassVar[int] = shapes.USER_DEFINED
    # The name of any further field, and the least and the greatest value that it may take.
    _parameter: ClassVar[tuple[str, float, float] | None] = None
    _number: ClassVar[int]  # the order in which the classes were defined

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._number = next(_NUMBERS)
        # A correlation of the user's own replaces that of a built-in parent, compiled or written.
        author = next(parent for parent in cls.__mro__ if "correlation" in vars(parent))
        if not _is_built_in(author):
            cls._shape = shapes.USER_DEFINED
            if _is_built_in(next(p for p in cls.__mro__ if "formula" in vars(p))):
                cls.formula = Structure.formula

    def __post_init__(self) -> None:
        object.__setattr__(self, "sill", _checked_sill(self.sill))
        object.__setattr__(self, "range", lengths("range", self.range, unlimited=True))
        for name in ("azimuth", "dip", "rake"):
            object.__setattr__(self, name, finite(name, getattr(self, name)))
        if self._parameter:
            name, least, greatest = self._parameter
            value = finite(name, getattr(self, name))
            if not least <= value <= greatest:
                raise GeonbError(f"{name} must be from {least:g} to {greatest:g}, not {value:g}.")
            object.__setattr__(self, name, value)
        if self._shape == shapes.USER_DEFINED:
            self._check_correlation()

    def correlation(self, h: Floats) -> Floats:
        """The formula of the structure: ρ(h) = 1 − γ(h), for a sill and a range of 1.

        Parameters
        ----------
        h
            An array of distances, measured in ranges.

        Returns
        -------
        numpy.ndarray
            ρ at each distance. It is 1 at 0. A structure with no sill falls without limit.
        """
        raise GeonbError(
            f"{kind_name(type(self))} has no formula. Use a structure such as gn.Spherical, or "
            "give your own class a static method correlation(h), where h is the distance in "
            "ranges. Kriging reads that method, and not variogram() or covariance()."
        )

    def _check_correlation(self) -> None:
        correlation = UserCorrelation(type(self).__name__, self.correlation)
        correlation(np.array([0.0, 0.5, 2.0]))
        with np.errstate(all="ignore"):
            at_zero = float(self.correlation(np.zeros(2))[0])
        if at_zero == 0:  # the formula may set 0 aside, as it would for a Bessel function
            at_zero = round(float(correlation(np.array([1e-9]))[0]), 2)
        if math.isfinite(at_zero) and abs(at_zero - 1) > 1e-6:
            raise GeonbError(
                f"{correlation.name}.correlation gives {at_zero:g} at h = 0, and a correlation is "
                "1 there. If the formula is a variogram that rises to 1, return 1 minus it."
            )

    @property
    def structures(self) -> "tuple[Structure]":
        return (self,)

    def range_along(self, azimuth: float, dip: float = 0.0) -> float:
        """The range in one direction: the radius there of the ellipse of ranges.

        Parameters
        ----------
        azimuth, dip
            The direction, in degrees clockwise from north and above the horizon.

        Returns
        -------
        float
            The range, which is infinite along the axis of a zonal anisotropy.
        """
        reduced = self._term().metric
        length = float(np.linalg.norm(reduced @ _checked_heading(azimuth, dip)))
        return 1 / length if length > 1e-12 * np.abs(reduced).max() else math.inf

    def _term(self) -> Term:
        parameter = getattr(self, self._parameter[0]) if self._parameter else 1.0
        reduced = metric(self.range, self.azimuth, self.dip, self.rake)
        if self._shape != shapes.USER_DEFINED:
            return Term(self._shape, self.sill, reduced, parameter)
        own = UserCorrelation(type(self).__name__, self.correlation)
        return Term(self._shape, self.sill, reduced, parameter, own)

    def __repr__(self) -> str:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        given |= {angle: given[angle] or None for angle in ("azimuth", "dip", "rake")}
        return call(kind_name(type(self)), **given)


@dataclass(frozen=True, repr=False)
class Nested(Model):
    """A nested model: a sum of structures, as `+` makes it.

    Parameters
    ----------
    terms
        The models to add up.

    See Also
    --------
    Model : The methods that every model has.

    Examples
    --------
    >>> gn.Nested((gn.Nugget(1), gn.Spherical(3, 60)))
    gn.Nugget(1) + gn.Spherical(sill=3, range=60)
    """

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
    for part in (model, *model.structures):
        _refuse_overridden(part)
    return model


def _refuse_overridden(model: Model) -> None:
    """Refuse a subclass whose curve is not the one that kriging would use."""
    for name in ("variogram", "covariance"):
        if getattr(type(model), name) is getattr(Model, name):
            continue
        ranges = np.hstack([getattr(term, "range", 1.0) for term in model.structures])
        distances = np.outer(ranges[np.isfinite(ranges)], np.geomspace(0.01, 10, 40)).ravel()
        used = model._variogram(distances, 0.0, 0.0)
        used = used if name == "variogram" else model.total_sill - used
        if not np.allclose(getattr(model, name)(distances), used, atol=1e-9 * np.abs(used).max()):
            raise GeonbError(
                f"{type(model).__name__} overrides {name}(), which kriging does not read. Derive "
                "from gn.Structure, and put the formula in a static method correlation(h), where "
                "h is the distance in ranges."
            )


def kind_name(kind: type) -> str:
    """The name by which a user's code knows a class of structure."""
    return f"gn.{kind.__name__}" if _is_built_in(kind) else kind.__name__


def _is_built_in(kind: type) -> bool:
    return kind.__module__ in (__name__, "geonb.models.kinds")


def checked_distances(distance: ArrayLike) -> Floats:
    try:
        return np.asarray(distance, dtype=float)
    except (TypeError, ValueError):
        raise GeonbError("distance takes a number, or an array of numbers.") from None


def tabulate(model: Model) -> CovarianceTable:
    """The model in the form that compiled code reads."""
    return table_of([term._term() for term in checked_model(model).structures])


def _checked_heading(azimuth: object, dip: object) -> Floats:
    return heading(finite("azimuth", azimuth), finite("dip", dip))


def _checked_sill(sill: object) -> float:
    number = finite("sill", sill)
    if number < 0:
        raise GeonbError(f"A sill is a variance and cannot be {number:g}. Give 0 or more.")
    return number
