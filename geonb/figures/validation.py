"""Charts of the errors that `gn.cross_validate` and `gn.validate` return."""

import numpy as np
import xarray as xr

from geonb.figures.captions import caption, units
from geonb.figures.charts import Axis, Chart, Dots, Line, Mark
from geonb.figures.colours import BLUE, GREY, INK, ORANGE, Ramp
from geonb.figures.maps import sample_map
from geonb.figures.ticks import from_zero, span


def fit_chart(errors: xr.Dataset) -> Chart:
    """Observed values against their estimates, which should scatter about the diagonal."""
    observed, estimate = errors["observed"], errors["estimate"]
    both, unit = span(observed, estimate), units(observed)
    marks: dict[str, Mark] = {
        "values": Dots(estimate, observed, size=16, opacity=0.55),
        "guide": Line(both, both, INK, 1),
    }
    return Chart(marks, Axis(f"Estimate{unit}", both), Axis(f"Observed{unit}", both))


def bias_chart(errors: xr.Dataset) -> Chart:
    error, estimate, unit = errors["error"], errors["estimate"], units(errors["observed"])
    across, up = span(estimate), span(error, -error)
    marks: dict[str, Mark] = {
        "values": Dots(estimate, error, size=16, opacity=0.55),
        "guide": Line(across, [0, 0], INK, 1),
    }
    return Chart(marks, Axis(f"Estimate{unit}", across), Axis(f"Error{unit}", up))


def error_map(errors: xr.Dataset) -> Chart:
    label = f"Error: estimate − observed{units(errors['observed'])}"
    return sample_map(errors["error"], label, Ramp.about_zero(errors["error"]), 38)


def normal_chart(quantiles: xr.Dataset) -> Chart:
    normal, ordered = quantiles["normal"], quantiles["standardised"]
    across = span(normal)
    marks: dict[str, Mark] = {
        "values": Dots(normal, ordered, size=14),
        "guide": _guide(across, across),
    }
    return Chart(
        marks, Axis("Normal quantile", across), Axis("Standardised error", span(normal, ordered))
    )


def accuracy_chart(coverage: xr.DataArray) -> Chart:
    """How often the intervals hold the truth, against how often they claim to."""
    marks = _joined(100 * coverage["probability"], 100 * coverage)
    across, up = Axis("Stated probability (%)", (0, 100)), Axis("Within interval (%)", (0, 104))
    return Chart(marks | {"guide": _guide((0, 100), (0, 100))}, across, up)


def error_variogram_chart(variogram: xr.Dataset) -> Chart:
    lags, level = variogram.isel(direction=0).dropna("lag"), variogram.attrs["variance"]
    across = 0.0, float(variogram.attrs["edges"][-1])
    marks = _joined(lags["distance"], lags["gamma"]) | {"guide": _guide(across, (level, level))}
    up = Axis("γ of errors", from_zero(lags["gamma"], [level], pad=0.15))
    return Chart(marks, Axis(f"Distance{units(lags['distance'])}", across), up)


def swath_chart(swath: xr.Dataset, unit: str) -> Chart:
    along = swath[next(iter(swath.dims))]
    marks = {
        "observed": Line(along, swath["observed"], INK, 2, label="Observed"),
        "estimate": Line(along, swath["estimate"], ORANGE, 2, label="Estimated"),
    }
    up = span(swath["observed"], swath["estimate"], pad=0.1)
    return Chart(marks, Axis(caption(along), span(along)), Axis(f"Mean{unit}", up))


def _joined(x: xr.DataArray, y: xr.DataArray) -> dict[str, Line | Dots]:
    return {"curve": Line(x, y, BLUE, 2), "dots": Dots(x, y, size=24, edge=BLUE)}


def _guide(x: tuple[float, float], y: tuple[float, float]) -> Line:
    return Line(np.array(x), np.array(y), GREY, 1.5, "dashed")
