"""Synthetic gravity and magnetic surveys over prisms, whose true field is known everywhere."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from geonb.arguments import finite, positive, whole
from geonb.arrays import Floats
from geonb.compute.pool import map_chunks
from geonb.data.axes import axes_of, spread
from geonb.data.heights import at_height
from geonb.datasets.prisms import Prism, gravity_of, magnetic_of
from geonb.errors import GeonbError, warn
from geonb.memory import require_memory
from geonb.notation import Name, call

_UNITS = {"magnetic": "nT", "gravity": "mGal"}
_MOST_READINGS = 20_000_000


def prism_survey(
    prisms: Prism | Sequence[Prism] | None = None,
    *,
    field: str = "magnetic",
    lines: int = 7,
    spacing: float = 8_600,
    readings: int = 64,
    step: float | None = None,
    heights: float | Sequence[float] = 0,
    ties: int = 0,
    noise: float = 0,
    inclination: float = 0,
    declination: float = 0,
    seed: int = 0,
) -> xr.Dataset:
    """Make a synthetic gravity or magnetic survey, whose true field is known everywhere.

    The readings lie along north–south lines centred on (0, 0), in metres. The defaults are the
    setting of Mendonça (1992), chapter 3: at the magnetic equator, an 8 km cube with its top at
    10 km gives −100 nT above its centre.

    Parameters
    ----------
    prisms : Prism or list of Prism, optional
        The sources. By default, that cube.
    field : {"magnetic", "gravity"}
        The total-field anomaly in nT, or the downward pull in mGal.
    lines : int
        The number of lines.
    spacing : float
        The distance between them.
    readings : int
        The number of readings on each line.
    step : float, optional
        The distance between readings. By default it is a tenth of the spacing.
    heights : float or sequence of float
        The height of the lines. Several are taken in turn, from the west.
    ties : int
        The number of east–west tie lines, flown at the mean height.
    noise : float
        The standard deviation of the Gaussian noise.
    inclination, declination : float
        The direction of the Earth's field, in degrees.
    seed : int
        The seed of the noise.

    Returns
    -------
    xarray.Dataset
        Samples with the coordinates `z` and `line`. `anomaly` holds the readings, and
        `true_anomaly` the same without noise.

    See Also
    --------
    true_field : The field at other places and heights.
    Prism : One source.

    Examples
    --------
    >>> survey = gn.datasets.prism_survey(heights=(0, 500), noise=1)
    >>> survey.sizes["sample"], sorted(survey.coords)
    (448, ['line', 'sample', 'x', 'y', 'z'])
    """
    if field not in _UNITS:
        raise GeonbError(f"field must be 'magnetic' or 'gravity', not {field!r}.")
    if finite("noise", noise) < 0:
        raise GeonbError(f"noise must be 0 or more, not {noise:g}.")
    if abs(finite("inclination", inclination)) > 90:
        raise GeonbError(f"inclination must be from -90 to 90 degrees, not {inclination:g}.")
    if field == "gravity" and (inclination or declination):
        warn("Gravity does not depend on inclination or declination, so they play no part.")
    levels = [finite("Each height", height) for height in np.ravel(np.asarray(heights, object))]
    if not levels:
        raise GeonbError("heights takes at least one number.")
    spacing = positive("spacing", spacing)
    layout: dict[str, Any] = {
        "lines": whole("lines", lines),
        "spacing": spacing,
        "readings": whole("readings", readings),
        "step": spacing / 10 if step is None else positive("step", step),
        "heights": levels,
        "ties": whole("ties", ties, 0),
    }
    settings = {
        "prisms": _listed(prisms),
        "field": field,
        **layout,
        "noise": float(noise),
        "inclination": float(inclination),
        "declination": finite("declination", declination),
        "seed": whole("seed", seed, 0),
    }
    positions, line = _flown(**layout)
    true = _field_at(positions, settings)
    observed = true + np.random.default_rng(settings["seed"]).normal(0, noise, true.size)
    names = {"x": "Easting", "y": "Northing", "z": "Height"}
    axes = {
        axis: ("sample", values, {"long_name": names[axis], "units": "m"})
        for axis, values in zip("xyz", positions.T, strict=True)
    }
    unit = {"units": _UNITS[field]}
    return xr.Dataset(
        {"anomaly": ("sample", observed, unit), "true_anomaly": ("sample", true, unit)},
        axes | {"line": ("sample", line), "sample": np.arange(line.size)},
        {
            "call": call("gn.datasets.prism_survey", **settings),
            "origin": "Synthetic, after Mendonça (1992), chapter 3",
            "survey": json.dumps(settings, default=vars),
        },
    )


def true_field(
    survey: xr.Dataset,
    target: Any,
    *,
    height: Any = None,
    derivative: str | None = None,
    at_pole: bool = False,
) -> xr.DataArray:
    """Compute the exact field of a synthetic survey's prisms, to judge an estimate by it.

    Parameters
    ----------
    survey : xarray.Dataset
        A survey from `prism_survey`.
    target : xarray.Dataset, DataFrame or dict
        A grid, or other samples.
    height : float or array, optional
        One height for all of them, or one for each. By default it is the target's own `z`, or else
        the survey's median height.
    derivative : {"x", "y", "z"}, optional
        Give the field's derivative instead. It is a central difference, good to about six digits.
    at_pole : bool
        Make the Earth's field vertical, as reduction to the pole does.

    Returns
    -------
    xarray.DataArray
        The field, in the shape of the target.

    See Also
    --------
    prism_survey : The readings.

    Examples
    --------
    >>> survey = gn.datasets.prism_survey()
    >>> round(gn.datasets.true_field(survey, {"x": [0], "y": [0]}).item(), 6)
    -100.0
    """
    if derivative not in (None, "x", "y", "z"):
        raise GeonbError(f"derivative must be 'x', 'y' or 'z', not {derivative!r}.")
    settings = settings_of(survey)
    if settings is None:
        raise GeonbError("The true field is known only for a survey from gn.datasets.prism_survey.")
    if at_pole and settings["field"] == "gravity":
        warn("Gravity is the same at the pole, so at_pole plays no part.")
    if at_pole:
        settings["inclination"] = 90.0
    frame = at_height(target, height, float(np.median(survey["z"])))
    x, y = axes_of(frame) or ("x", "y")
    sizes = {dim: frame.sizes[dim] for axis in ("z", y, x) for dim in frame[axis].dims}
    require_memory(60 * math.prod(sizes.values()), "The true field", "Use a coarser grid.")
    positions = np.column_stack(
        [spread(frame[axis].variable, sizes) for axis in (x, y, "z")]
    ).astype(float)
    units = _UNITS[settings["field"]]
    if derivative is None:
        values = _field_at(positions, settings)
    else:
        clearance = np.nanmin(positions[:, 2]) + min(prism.top for prism in settings["prisms"])
        shift = 1e-3 * (abs(clearance) or 1) * np.eye(3)["xyz".index(derivative)]
        ahead, behind = (_field_at(positions + way * shift, settings) for way in (1, -1))
        values, units = (ahead - behind) / (2 * shift.sum()), f"{units}/m"
    level = Name("height") if np.ndim(height) else height
    given = {"height": level, "derivative": derivative, "at_pole": at_pole}
    made_by = call("gn.datasets.true_field", survey, Name("target"), **given)
    shaped = values.reshape(list(sizes.values()))
    return xr.DataArray(
        shaped, frame.coords, list(sizes), "true_anomaly", {"units": units, "call": made_by}
    )


def settings_of(survey: Any) -> dict[str, Any] | None:
    """The arguments of `prism_survey` that some samples say they were made with, if they do."""
    try:
        settings = dict(json.loads(survey.attrs["survey"]))
        return settings | {"prisms": [Prism(**prism) for prism in settings["prisms"]]}
    except (AttributeError, KeyError, TypeError, ValueError):
        return None


def _listed(prisms: Prism | Sequence[Prism] | None) -> list[Prism]:
    if prisms is None:
        cube = Prism(0, 0, 10_000, 8_000)
        return [replace(cube, magnetization=-100 / magnetic_of(cube, np.zeros((1, 3)), 0, 0)[0])]
    listed: list[Any] = list(prisms) if isinstance(prisms, list | tuple) else [prisms]
    if not listed or not all(isinstance(prism, Prism) for prism in listed):
        raise GeonbError("prisms takes a gn.datasets.Prism, or a list of them.")
    return listed


def _flown(
    lines: int, spacing: float, readings: int, step: float, heights: list[float], ties: int
) -> tuple[Floats, Any]:
    """The positions of the readings, and their lines, numbered from 1."""
    on_tie = math.floor((lines - 1) * spacing / step + 1e-9) + 1 if ties else 0
    if (count := lines * readings + ties * on_tie) > _MOST_READINGS:
        raise GeonbError(f"That is {count:,} readings. The limit is {_MOST_READINGS:,}.")
    require_memory(100 * count, f"{count:,} readings", "Ask for fewer.")

    def centred(number: int, apart: float) -> Floats:
        return (np.arange(number) - (number - 1) / 2) * apart

    x = np.r_[centred(lines, spacing).repeat(readings), np.tile(centred(on_tie, step), ties)]
    across = centred(ties, (readings - 1) * step / max(ties, 1))
    y = np.r_[np.tile(centred(readings, step), lines), across.repeat(on_tie)]
    z = np.r_[np.resize(heights, lines).repeat(readings), np.full(ties * on_tie, np.mean(heights))]
    line = np.arange(1, lines + ties + 1).repeat([readings] * lines + [on_tie] * ties)
    return np.column_stack([x, y, z]), line


def _field_at(positions: Floats, settings: dict[str, Any]) -> Floats:
    def of_part(part: slice) -> Floats:
        angles = settings["inclination"], settings["declination"]
        total = np.zeros(part.stop - part.start)
        for prism in settings["prisms"]:
            if settings["field"] == "gravity":
                total += gravity_of(prism, positions[part])
            else:
                total += magnetic_of(prism, positions[part], *angles)
        return total

    return np.concatenate([np.empty(0), *map_chunks(of_part, len(positions), 8192)])
