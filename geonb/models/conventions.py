"""Models to and from gstat, GSTools and PyKrige, whose ranges and angles differ from geonb's."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from geonb.arguments import finite
from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.models.anisotropy import axes, three_lengths
from geonb.models.kinds import (
    Circular,
    Cubic,
    Exponential,
    Gaussian,
    HoleEffect,
    Linear,
    Matern,
    Pentaspherical,
    Power,
    Spherical,
    Stable,
)
from geonb.models.shapes import matern_scale
from geonb.models.structures import Model, Nested, Nugget, Structure, checked_model, kind_name

__all__ = ["from_gstat", "from_gstools", "from_pykrige", "to_gstat", "to_gstools", "to_pykrige"]

Names = Mapping[type[Structure], tuple[str, float]]

# Each kind's name there, and how many of that package's lengths make one practical range.
_GSTAT: Names = {
    Spherical: ("Sph", 1),
    Exponential: ("Exp", 3),
    Gaussian: ("Gau", math.sqrt(3)),
    Circular: ("Cir", 1),
    Pentaspherical: ("Pen", 1),
    Stable: ("Exc", 1),
    Matern: ("Mat", 1),
    HoleEffect: ("Wav", 1),
    Power: ("Pow", 1),
    Linear: ("Lin", 1),
}
_GSTOOLS: Names = {
    Spherical: ("Spherical", 1),
    Exponential: ("Exponential", 3),
    Gaussian: ("Gaussian", math.sqrt(3)),
    Matern: ("Matern", 1),
    Cubic: ("Cubic", 1),
    Circular: ("Circular", 1),
    Stable: ("Stable", 1),
}
_PYKRIGE: Names = {
    Spherical: ("spherical", 1),
    Exponential: ("exponential", 1),
    Gaussian: ("gaussian", math.sqrt(3) * 4 / 7),
    Power: ("power", 1),
    Linear: ("linear", 1),
}
_GSTOOLS_SHAPES: Mapping[type[Structure], str] = {Matern: "nu", Stable: "alpha"}


def to_gstat(model: Model) -> str:
    """Write a model as R code for gstat.

    Parameters
    ----------
    model
        A variogram model of geonb.

    Returns
    -------
    str
        A call of `vgm`. gstat wants the longest range first, so the axes may be in another order.

    See Also
    --------
    from_gstat : The way back.

    Examples
    --------
    >>> print(gn.conventions.to_gstat(gn.Nugget(1) + gn.Exponential(sill=4, range=90)))
    vgm(4, "Exp", 30, add.to = vgm(1, "Nug", 0))
    """
    code = ""
    for term in checked_model(model).structures:
        words = [f"{term.sill:.15g}", '"Nug"', "0"]
        if isinstance(term, Structure):
            name, factor = _entry(_GSTAT, term, "gstat")
            (major, *minors), angles = _longest_first(term)
            sill, length = term.sill, major / factor / _shape_factor(type(term), _shape(term))
            if isinstance(term, Power | Linear):
                # gstat's have no range, and keep an exponent in its place.
                sill, length = sill / major ** _shape(term), _shape(term) * isinstance(term, Power)
            words = [f"{sill:.15g}", f'"{name}"', f"{length:.15g}"]
            if isinstance(term.range, tuple):
                anis = [round(angle, 10) % 360 for angle in angles]
                anis += [minor / major for minor in minors]
                words.append(f"anis = c({', '.join(f'{number:.15g}' for number in anis)})")
            if isinstance(term, Matern | Stable):
                words.append(f"kappa = {_shape(term):.15g}")
        code = f"vgm({', '.join(words + [f'add.to = {code}'] * bool(code))})"
    return code


def from_gstat(table: Any) -> Model:
    """Read a model from the table that gstat prints.

    Parameters
    ----------
    table
        A DataFrame, or a dict of its columns. It needs `model`, `psill` and `range`, and may have
        `kappa`, `ang1` to `ang3`, `anis1` and `anis2`.

    Returns
    -------
    Model
        The same model, with practical ranges.

    See Also
    --------
    to_gstat : The way back.

    Examples
    --------
    >>> gn.conventions.from_gstat({"model": ["Nug", "Exp"], "psill": [1, 4], "range": [0, 30]})
    gn.Nugget(1) + gn.Exponential(sill=4, range=90)
    """
    if isinstance(table, Mapping) and not any(map(np.ndim, table.values())):
        table = [table]  # one row
    try:
        rows = pd.DataFrame(table).to_dict("records")
    except (TypeError, ValueError):
        rows = []
    if not rows or not {"model", "psill", "range"} <= set(rows[0]):
        raise GeonbError("A gstat model is a table with the columns model, psill and range.")
    terms: list[Nugget | Structure] = []
    for row in rows:
        if row["model"] == "Nug":
            terms.append(Nugget(row["psill"]))
            continue
        kind, factor = _kind(_GSTAT, row["model"], "gstat")
        usual = {
            "range": None,
            "kappa": 0.5,
            "anis1": 1,
            "anis2": 1,
            "ang1": 0,
            "ang2": 0,
            "ang3": 0,
        }
        length, kappa, *anis = (finite(key, row.get(key, usual[key])) for key in usual)
        if kind is Linear and length:
            raise GeonbError("gstat's 'Lin' with a range is valid only on a line. Use 'Sph'.")
        if kind in (Power, Linear):
            length, kappa = 1.0, length
        angles = [(angle + 180) % 360 - 180 for angle in anis[2:]]
        terms.append(_structure(kind, row["psill"], length * factor, anis[:2], angles, kappa))
    return terms[0] if len(terms) == 1 else Nested(tuple(terms))


def to_gstools(model: Model, dim: int = 2) -> Any:
    """Make the same model in GSTools, which must be installed.

    Parameters
    ----------
    model
        A model with one structure, and perhaps a nugget.
    dim
        The number of dimensions: 2 or 3.

    Returns
    -------
    gstools.CovModel
        The model, with `rescale=1`.

    See Also
    --------
    from_gstools : The way back.

    Examples
    --------
    >>> float(gn.conventions.to_gstools(gn.Exponential(sill=4, range=90)).len_scale)
    30.0
    """
    term = _only_structure(model, "GSTools")
    name, factor = _entry(_GSTOOLS, term, "GSTools")
    try:
        kind = getattr(import_module("gstools"), name)
    except ImportError:
        raise GeonbError("This needs GSTools. Install it with: pip install gstools") from None
    extra = {_GSTOOLS_SHAPES[type(term)]: _shape(term)} if type(term) in _GSTOOLS_SHAPES else {}
    factor *= _shape_factor(type(term), _shape(term)) / math.sqrt(extra.get("nu", 1))
    angles = np.radians(_euler(term, dim))
    lengths = [length / factor for length in three_lengths(term.range)[:dim]]
    sills = {"var": term.sill, "nugget": model.nugget}
    try:
        return kind(dim=dim, len_scale=lengths, angles=angles, rescale=1, **sills, **extra)
    except ValueError as error:
        raise GeonbError(f"GSTools has narrower limits, and refuses this model: {error}") from None


def from_gstools(model: Any) -> Model:
    """Read a model of GSTools.

    Parameters
    ----------
    model
        A `gstools.CovModel` in up to three dimensions of space, or a sum of them.

    Returns
    -------
    Model
        The same model, with practical ranges.

    See Also
    --------
    to_gstools : The way back.

    Examples
    --------
    >>> import gstools
    >>> gn.conventions.from_gstools(gstools.Exponential(dim=1, var=4, len_scale=30, nugget=1))
    gn.Nugget(1) + gn.Exponential(sill=4, range=90, azimuth=90)
    """
    if not hasattr(model, "len_rescaled"):
        raise GeonbError("from_gstools takes a model of GSTools, such as gstools.Spherical(dim=2).")
    if model.latlon or model.temporal or model.dim > 3:
        raise _not_in_space("GSTools")
    terms: list[Nugget | Structure] = [Nugget(model.nugget)]
    for part in getattr(model, "models", [model]):  # a sum lists its parts
        kind, factor = _kind(_GSTOOLS, type(part).__name__, "GSTools")
        shape = getattr(part, _GSTOOLS_SHAPES.get(kind, ""), 1.0)
        length = part.len_rescaled * factor / math.sqrt(shape if kind is Matern else 1)
        angles = _angles(np.degrees(model.angles))
        terms.append(_structure(kind, part.var, length, model.anis, angles, shape))
    return terms[0] if len(terms) == 1 else Nested(tuple(terms))


def to_pykrige(model: Model, dim: int = 2) -> dict[str, Any]:
    """Write a model as arguments for PyKrige.

    Parameters
    ----------
    model
        A model with one structure, and perhaps a nugget.
    dim
        The number of dimensions: 2 or 3.

    Returns
    -------
    dict
        Keyword arguments for `OrdinaryKriging` or, with `dim=3`, for `OrdinaryKriging3D`.

    See Also
    --------
    from_pykrige : The way back.

    Examples
    --------
    >>> gn.conventions.to_pykrige(gn.Spherical(sill=4, range=90))["variogram_parameters"]
    {'psill': 4.0, 'range': 90.0, 'nugget': 0.0}
    """
    term = _only_structure(model, "PyKrige")
    name, factor = _entry(_PYKRIGE, term, "PyKrige")
    major, across, upward = three_lengths(term.range)
    numbers = {"psill": term.sill, "range": major / factor}
    if isinstance(term, Linear):
        numbers = {"slope": term.sill / major}
    if isinstance(term, Power):
        numbers = {"scale": term.sill / major**term.exponent, "exponent": term.exponent}
    angles = _euler(term, dim)
    shape = {"scaling": major / across, "angle": angles[0]}
    if dim == 3:
        shape = {"scaling_y": major / across, "scaling_z": major / upward}
        shape |= dict(zip(("angle_z", "angle_y", "angle_x"), angles, strict=True))
    return {"variogram_model": name, "variogram_parameters": numbers | {"nugget": model.nugget}} | {
        f"anisotropy_{key}": value for key, value in shape.items()
    }


def from_pykrige(kriging: Any) -> Model:
    """Read the model that PyKrige was given, or that it fitted.

    Parameters
    ----------
    kriging
        One of PyKrige's kriging objects, such as an `OrdinaryKriging`.

    Returns
    -------
    Model
        The same model.

    See Also
    --------
    to_pykrige : The way back.

    Examples
    --------
    >>> from pykrige import OrdinaryKriging
    >>> theirs = OrdinaryKriging([0, 1, 5], [0, 3, 1], [1, 2, 4], "spherical", [5, 90, 1])
    >>> gn.conventions.from_pykrige(theirs)
    gn.Nugget(1) + gn.Spherical(sill=4, range=90, azimuth=90)
    """
    if not hasattr(kriging, "variogram_model_parameters"):
        raise GeonbError("from_pykrige takes an object such as pykrige.OrdinaryKriging(...).")
    if getattr(kriging, "coordinates_type", None) == "geographic":
        raise _not_in_space("PyKrige")
    kind, factor = _kind(_PYKRIGE, kriging.variogram_model, "PyKrige")
    sill, *others, nugget = kriging.variogram_model_parameters
    length = 1.0 if kind in (Power, Linear) else others[0] * factor
    is_3d = hasattr(kriging, "anisotropy_scaling_z")
    scalings = [f"anisotropy_scaling{end}" for end in (("_y", "_z") if is_3d else ("",))]
    angles = [f"anisotropy_angle{end}" for end in (("_z", "_y", "_x") if is_3d else ("",))]
    ratios = [1 / getattr(kriging, name) for name in scalings]
    turned = _angles([getattr(kriging, name) for name in angles])
    return Nugget(nugget) + _structure(kind, sill, length, ratios, turned, (*others, 1.0)[0])


def _entry(names: Names, term: Structure, package: str) -> tuple[str, float]:
    if type(term) not in names:
        raise GeonbError(f"{package} has nothing that equals {kind_name(type(term))}.")
    if math.isinf(np.max(term.range)):
        raise GeonbError(f"{package} takes no infinite range. Use a very long one.")
    return names[type(term)]


def _kind(names: Names, name: str, package: str) -> tuple[type[Structure], float]:
    for kind, (known, factor) in names.items():
        if known == name:
            return kind, factor
    raise GeonbError(f"geonb has nothing that equals {package}'s {name!r}.")


def _not_in_space(package: str) -> GeonbError:
    return GeonbError(
        f"This model of {package} measures lags on the globe or in time, and geonb's are lengths "
        "on a map. Fit one to projected coordinates."
    )


def _only_structure(model: Model, package: str) -> Structure:
    structures = [term for term in checked_model(model).structures if isinstance(term, Structure)]
    if len(structures) != 1:
        raise GeonbError(f"A model for {package} has one structure, not {len(structures)}.")
    return structures[0]


def _shape(term: Structure) -> float:
    """Its smoothness or its exponent, if it has one."""
    return term._term().parameter


def _shape_factor(kind: type[Structure], shape: float) -> float:
    """How many of the usual scale lengths make a practical range, where the shape decides that."""
    return matern_scale(shape) if kind is Matern else 3 ** (1 / shape) if kind is Stable else 1.0


def _structure(
    kind: type[Structure],
    sill: float,
    length: float,
    ratios: Sequence[float],
    angles: Sequence[float],
    shape: float,
) -> Structure:
    extra = {kind._parameter[0]: shape} if kind._parameter else {}
    checked = kind(sill, 1.0, *angles, **extra)
    major = length * _shape_factor(kind, shape)
    ranges = major if set(ratios) <= {1} else (major, *(major * ratio for ratio in ratios))
    return replace(checked, range=ranges)


def _longest_first(term: Structure) -> tuple[list[float], tuple[float, float, float]]:
    """The ranges and angles of the same ellipsoid, with its longest axis as the first."""
    lengths, angles = three_lengths(term.range), (term.azimuth, term.dip, term.rake)
    longest = int(np.argmax(lengths))
    if longest == 0:
        return list(lengths), angles
    order = [longest, *(axis for axis in range(3) if axis != longest)]
    first, second, _ = axes(*angles)[order]
    if first[0] < -1e-12 or (first[0] < 1e-12 and first[1] < 0):  # keep the azimuth below 180°
        first, second = -first, -second
    return [lengths[axis] for axis in order], _angles_of(first, second if longest == 2 else -second)


def _euler(term: Structure, dim: int) -> list[float]:
    """Degrees anticlockwise about z, and then y and x: the angles of both GSTools and PyKrige."""
    if not isinstance(dim, Integral) or dim not in (2, 3) or (dim == 2 and (term.dip or term.rake)):
        raise GeonbError("dim must be 2 or 3, and 3 for a structure with a dip or a rake.")
    with warnings.catch_warnings(action="ignore"):  # with an axis upright, any of several will do
        turn = Rotation.from_matrix(axes(term.azimuth, term.dip, term.rake).T)
        return [float(angle) for angle in turn.as_euler("zyx", degrees=True)][: 2 * dim - 3]


def _angles(euler: Any) -> tuple[float, float, float]:
    """Azimuth, dip and rake from the angles of `_euler`."""
    first, second, _ = Rotation.from_euler("zyx", [*euler, 0, 0, 0][:3], degrees=True).as_matrix().T
    return _angles_of(first, second)


def _angles_of(first: Floats, second: Floats) -> tuple[float, float, float]:
    """Azimuth, dip and rake from the directions of the first two axes."""
    azimuth = math.degrees(math.atan2(first[0], first[1]))
    dip = math.degrees(math.atan2(first[2], math.hypot(first[0], first[1])))
    _, level, upward = axes(azimuth, dip)
    rake = math.degrees(math.atan2(second @ upward, second @ level))
    return round(azimuth, 10), round(dip, 10), round(rake, 10)
