"""Warnings about what was read faithfully, but may not mean what it seems to."""

import re

import numpy as np
import xarray as xr

from geonb.data import projection
from geonb.data.columns import axis_words, is_label
from geonb.data.samples import numeric_variables
from geonb.errors import counted, listing, warn
from geonb.io.layout import statistics_among
from geonb.io.rasters import is_grid

_TYPED_ROWS = 50_000  # a longer table was not kept by hand
_ZONE = re.compile(r"(?:utm|mga)?[ _]?(?:zon[ea]|fuso|huso|fuseau)[ _]?(?:utm)?", re.IGNORECASE)


def check_samples(samples: xr.Dataset) -> None:
    _check_positions(samples)
    _check_units(samples)
    _check_zones(samples)
    _check_negatives(samples)
    if samples.x.size <= _TYPED_ROWS:
        _check_statistics(samples)


def check_lengths(data: xr.Dataset) -> None:
    x, y = (data[axis].values.astype(float, copy=False).ravel() for axis in "xy")
    if not x.size:
        return
    if is_grid(data):
        x, y = x[[0, x.size // 2, -1]], y[[0, y.size // 2, -1]]
    if projection.look_like_degrees(x, y):
        warn(
            "The coordinates look like longitude and latitude, but nothing says so, and they were "
            "taken as lengths. If they are degrees, give crs='EPSG:4326'; if not, crs='local'."
        )


def check_codes(data: xr.Dataset) -> None:
    """Any number can be a code for "missing". It shows by being repeated, far from all the rest."""
    doubtful = {}
    for name in numeric_variables(data):
        values = data[name].values.ravel()
        values = values[:: 1 + values.size // _TYPED_ROWS]
        found, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        if found.size > 5 and not (axis_words(name) or is_label(name)):
            for end, rest in ((0, found[1:]), (-1, found[:-1])):
                gap = np.abs(rest / 2 - found[end] / 2).min()  # halves cannot overflow
                if counts[end] > 1 and gap / 3 > np.ptp(rest / 2):
                    doubtful[name] = found[end]
    if doubtful:
        code = repr(float(next(iter(doubtful.values())))).removesuffix(".0")
        warn(
            f"In {listing(doubtful, 8)}, a value such as {code} is repeated far from all the "
            f"others, and was kept. If it means 'missing', give missing=[{code}]."
        )


def _check_positions(samples: xr.Dataset) -> None:
    """One sample at (0, 0), or with a lost sign or digit, ruins every map."""
    x, y = (samples.get(samples.attrs[f"{a}_column"], samples[a]).values for a in "xy")
    at_origin = (x == 0) & (y == 0)
    if at_origin.any() and np.sum(~at_origin) >= 3:
        east, north = x[~at_origin], y[~at_origin]
        if np.hypot(east, north).min() > 10 * np.hypot(np.ptp(east), np.ptp(north)):
            some = counted(int(at_origin.sum()), "sample")
            warn(
                f"Far from all the others, (0, 0) is the position of {some}. "
                "If that means 'not located', give missing=[0], or empty those cells."
            )
            return
    if 5 <= x.size <= _TYPED_ROWS:
        distances = np.hypot(x - np.median(x), y - np.median(y))
        usual = np.quantile(distances, 0.9, method="lower")
        if usual > 0 and (far := np.flatnonzero(distances > 30 * usual)).size:
            warn(
                f"Kept {counted(far.size, 'sample')} far from the others, such as the one at "
                f"({x[far[0]]:.10g}, {y[far[0]]:.10g}). "
                "Check for a lost sign or digit, or for x and y in each other's place."
            )


def _check_units(samples: xr.Dataset) -> None:
    units = {axis: samples[axis].attrs.get("units") for axis in "xyz" if axis in samples.coords}
    if len({unit for unit in units.values() if unit in ("m", "km", "ft", "mi")}) > 1:
        stated = ", ".join(f"{axis} in {unit}" for axis, unit in units.items() if unit)
        warn(f"The file has {stated}. Distances need one unit: convert the coordinates.")


def _check_zones(samples: xr.Dataset) -> None:
    """Eastings start again in each UTM zone, so those of two zones do not make one map."""
    names = [str(name) for name in samples.data_vars if _ZONE.fullmatch(str(name))]
    if not names or samples.attrs["x_column"] in samples.data_vars:  # projected from degrees
        return
    found = (
        re.fullmatch(r"(\d\d?)(?:\.0| ?[C-X])?", str(z)) for z in set(samples[names[0]].values)
    )
    zones = sorted({int(zone[1]) for zone in found if zone})
    # Samples on both sides of a zone's edge seem far apart. Those of an orebody's zones do not.
    if len(zones) > 1 and 2e5 < np.ptp(samples.x.values) < 8e5:
        warn(
            f"{names[0]!r} has the values {listing(zones, 6)}. If those are UTM zones, the "
            "samples do not make one map: use their longitude and latitude as x and y."
        )


def _check_negatives(samples: xr.Dataset) -> None:
    """Laboratories write -0.01 for "below 0.01", and others -1 for "not measured"."""
    doubtful = {}
    for name in numeric_variables(samples):
        values = samples[name].values
        values = values[:: 1 + values.size // _TYPED_ROWS]
        codes, counts = np.unique(values[values < 0], return_counts=True)
        if 0 < codes.size <= 3 and not (axis_words(name) or is_label(name)):
            _, usual = np.unique(values[values >= 0], return_counts=True)
            # The tail of a variable that does go below zero is thinner than its middle.
            if usual.size >= 10 and counts.min() >= 2 and counts.max() > 2 * np.median(usual):
                doubtful[name] = codes[counts.argmax()]
    if doubtful:
        code = f"{next(iter(doubtful.values())):.10g}"
        warn(
            f"In {listing(doubtful, 8)}, the only negative values are repeats such as {code}, and "
            f"they were kept. If that means 'missing', give missing=[{code}]; if it means 'below "
            f"detection', write it as <{code[1:]}."
        )


def _check_statistics(samples: xr.Dataset) -> None:
    """A spreadsheet's subtotals, and a last row of means with no label, look like samples."""
    texts = [item.values for item in samples.variables.values() if item.dtype == object]
    labels = sorted(set(texts[0])) if texts else []
    if named := [labels[k] for k in statistics_among(labels)]:
        warn(f"Rows called {listing(named, 4)} were kept. If they are not samples, remove them.")
    columns = [samples[name].values for name in ["x", "y", *numeric_variables(samples)]]
    columns = [c for c in columns if np.isfinite(c[-1]) and np.unique(c[np.isfinite(c)]).size > 4]
    for word, statistic in (("mean", np.nanmean), ("sum", np.nansum)):
        with np.errstate(all="ignore"):
            fits = [abs(statistic(c[:-1]) - c[-1]) < 0.01 * np.nanstd(c[:-1]) for c in columns]
        if len(fits) > 2 and all(fits):
            warn(f"The last row is the {word} of the others. If it is not a sample, remove it.")
