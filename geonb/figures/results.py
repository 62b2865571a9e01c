"""Which charts show each kind of result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError
from geonb.figures import distributions as spread
from geonb.figures import factors, maps, validation, variograms
from geonb.figures.captions import capital, caption, heading, short, units
from geonb.figures.charts import Chart, ColourBar, Line, Mark, Pen, Sheet, arranged
from geonb.figures.colours import BLUE, SERIES, Ramp
from geonb.figures.companions import Companions, has, is_outline, is_samples, is_weights
from geonb.figures.fields import field_maps, fields_of, is_located
from geonb.figures.matrices import Matrix


class Drawing(NamedTuple):
    sheet: Sheet
    alone: Chart  # what is drawn if there is room for only one chart


class Kind(NamedTuple):
    title: str
    test: Callable[[Any], bool]
    charts: Callable[[Any, Companions], Chart | Sequence[Chart] | Drawing]


def drawing_of(*things: Any) -> Drawing:
    """The charts of the first kind of thing in `KINDS`, with the other things drawn on them."""
    given = [_drawable(thing) for thing in things]
    for kind in KINDS:
        for k, thing in enumerate(given):
            if kind.test(thing):
                companions = Companions(given[:k] + given[k + 1 :], thing)
                charts = kind.charts(thing, companions)
                companions.refuse_the_rest()
                if isinstance(charts, Drawing):
                    return charts
                listed = [charts] if isinstance(charts, Chart) else charts
                return Drawing(arranged(listed), listed[0])
    what = f"this {type(things[0]).__name__}" if things else "nothing"
    hint = " Make samples of a table with gn.as_samples." * hasattr(
        next(iter(things), 0), "columns"
    )
    titles = "; ".join(dict.fromkeys(kind.title for kind in KINDS))
    raise GeonbError(f"gn.plot cannot draw {what}.{hint} It draws {titles}.")


def _drawable(thing: Any) -> Any:
    """A fitted method stands for its factors, or else for its model."""
    for name in ("factors_", "model_"):
        if not isinstance(thing, xr.Dataset | xr.DataArray) and hasattr(thing, name):
            return getattr(thing, name)
    return thing


def _variogram(table: xr.Dataset, others: Companions) -> Chart:
    if "direction" not in table.dims:
        table = table.expand_dims("direction")
    if "pairs" not in table:  # a generalized variogram counts its runs of samples
        reach = float(table["distance"].max())
        table = table.rename(runs="pairs").assign_attrs(edges=[reach])
    labels = f"Distance{units(table['distance'])}", _semivariance(table["gamma"])
    chart = variograms.variogram_chart(table, others.models(), labels)
    is_roomy = table.sizes["direction"] <= 2
    return chart.plus({"pairs": variograms.pair_counts(table)}) if is_roomy else chart


def _semivariance(gamma: xr.DataArray) -> str:
    return capital(caption(gamma)) if "long_name" in gamma.attrs else "Semivariance"


def _matrix(table: xr.Dataset, others: Companions) -> Drawing:
    name = next(name for name in ("gamma", "covariance", "codispersion") if name in table)
    models = others.take(lambda thing: isinstance(thing, gn.Coregionalization), 1)
    matrix = Matrix.of(table, next(iter(models), None), name)
    return Drawing(
        matrix.sheet("Semivariance" if name == "gamma" else capital(name)), matrix.overview()
    )


def _coregionalization(model: gn.Coregionalization, others: Companions) -> Drawing:
    reach = variograms.model_chart(model.structures).frame[0][1]
    names, shape = list(model.variables), (len(model.variables),) * 2 + (1, 1)
    blank = ("variable", "other", "direction", "lag"), np.full(shape, np.nan)
    table = xr.Dataset({"gamma": blank, "distance": blank}, {"variable": names, "lag": [0]})
    matrix = Matrix.of(table.assign_attrs(edges=[reach]), model)
    matrix = matrix._replace(directions=[""])
    return Drawing(matrix.sheet(), matrix.overview())


def _pairs(pairs: xr.Dataset, _: Companions) -> Chart:
    if "correlation" in pairs:
        chart = variograms.h_scatter_chart(pairs, (caption(pairs["tail"]), caption(pairs["head"])))
        return chart.titled(f"Correlation {pairs['correlation'].item():.2f}")
    labels = (
        f"Distance{units(pairs['distance'])}",
        f"Half the squared difference{units(pairs['gamma'])}",
    )
    return variograms.cloud_chart(pairs, np.linspace(0, pairs["distance"].max().item(), 16), labels)


def _variogram_map(surface: xr.Dataset, others: Companions) -> Chart:
    model = next(iter(others.models(1)), None)
    return variograms.variogram_map_chart(surface, model, _semivariance(surface["gamma"]))


def _errors(errors: xr.Dataset, others: Companions) -> list[Chart]:
    outline = others.outline()
    if "variable" in errors.dims:
        return [
            validation.fit_chart(errors.sel(variable=name)).titled(str(name))
            for name in errors["variable"].values
        ]
    label = f"Error{units(errors['observed'])}"
    charts = [
        validation.fit_chart(errors),
        spread.histogram_chart(label, gn.histogram(errors["error"])),
    ]
    if errors["error"].ndim == 1:
        charts.append(maps.outlined(validation.error_map(errors), outline))
    else:
        charts += field_maps([errors["error"]], None, None)[:1]
    if "standardised" in errors and errors["standardised"].count():
        return [*charts, validation.accuracy_chart(gn.coverage(errors, normal=False))]
    return [*charts, validation.bias_chart(errors)]


def _explanation(used: xr.Dataset, others: Companions) -> list[Chart] | Drawing:
    outline = others.outline()
    if "measured" not in used.coords:
        return [maps.outlined(maps.explanation_map(used), outline)]
    used = used.isel(variable=0) if "variable" in used.dims else used
    charts = [
        maps.outlined(
            maps.explanation_map(used.isel(sample=used["measured"].values == name)), outline
        ).titled(f"Weights on {name}, to estimate {used['variable'].item()}")
        for name in dict.fromkeys(used["measured"].values)
    ]
    return Drawing(arranged(charts, 2), charts[0])


def _weights(weights: xr.DataArray, others: Companions) -> Chart:
    data = others.samples()
    if data is None:
        data = weights
    elif data.size != weights.size:
        raise GeonbError(
            "These weights are not of these samples. Give those that they were made for."
        )
    data, ramp = data.reindex_like(weights), Ramp.over(data)
    chart = maps.map_of(data, bar=ColourBar(ramp, heading(data)))
    chart = maps.outlined(chart, others.outline()).plus(maps.weight_marks(data, weights, ramp, 32))
    return replace(chart, note="Area shows weight.", subject="values")


def _fields(data: xr.DataArray | xr.Dataset, others: Companions) -> list[Chart]:
    fields = [data] if isinstance(data, xr.DataArray) else fields_of(data)
    samples = None if is_samples(data) else others.samples()
    charts = field_maps(fields, samples, others.outline())
    for lines in others.take(has("level", "line"), 1):
        charts[0] = charts[0].plus(maps.contour_marks(lines))
    return charts


def _contours(lines: xr.Dataset, others: Companions) -> Chart:
    if not lines.sizes["vertex"]:
        raise GeonbError("There are no contours to draw. Choose levels that the surface reaches.")
    chart = maps.outlined(maps.map_of(lines).plus(maps.contour_marks(lines)), others.outline())
    return chart.plus({"samples": maps.sample_dots(others.samples())}).titled(
        heading(lines["level"])
    )


def _outline(_: Any, others: Companions) -> Chart:
    x, y = maps.edges(others.outline(itself=True))
    corners = xr.Dataset({"x": ("vertex", x), "y": ("vertex", y)})
    return maps.map_of(corners).plus(maps.haloed("outline", x, y, 1.2))


def _polygons(polygons: xr.DataArray, others: Companions) -> Chart:
    x, y = maps.edges(polygons.values)
    marks: dict[str, Mark] = {
        "polygons": Line(x, y, width=0.7),
        "samples": maps.sample_dots(polygons),
    }
    corners = xr.Dataset({"x": ("vertex", x), "y": ("vertex", y)})
    return maps.outlined(maps.map_of(polygons, corners).plus(marks), others.outline())


def _histogram(bars: xr.Dataset, others: Companions) -> Chart:
    over = next(iter(others.take(has("frequency"), 1)), None)
    names = _names([bars] if over is None else [bars, over])
    return spread.histogram_chart(_value(bars["lower"]), bars, over, names=names * 2, colour=BLUE)


def _cumulative(first: xr.DataArray, others: Companions) -> Chart:
    curves = {
        name: (pen, np.repeat(each["value"].values, 2), np.r_[0, np.repeat(each.values, 2)[:-1]])
        for name, (pen, each) in _compared(first, others.take(_is_cumulative)).items()
    }
    return spread.cumulative_chart(curves, _value(first["value"]))


def _qq(table: xr.Dataset, _: Companions) -> Chart:
    curves = {"quantiles": (Pen(BLUE, 2), table["reference"].values, table["data"].values)}
    across, up = (
        caption(table[name], "Quantile of ")
        if "long_name" in table[name].attrs
        else f"Quantile of the {name}"
        for name in ("reference", "data")
    )
    return spread.qq_chart(curves, across, up)


def _recovery(first: xr.Dataset, others: Companions) -> list[Chart]:
    found = _compared(first, others.take(has("tonnage", "grade")))
    return [
        spread.recovery_chart(found, name, heading(first["cutoff"])) for name in spread.RECOVERY
    ]


def _scan(scan: xr.DataArray | xr.Dataset, _: Companions) -> Chart:
    if isinstance(scan, xr.Dataset):
        curves, along, means = spread.kriged_curves(scan), scan["range"], scan["mean"]
    else:
        curves, along, means = spread.scan_curve(scan), scan[scan.dims[0]], scan
    return spread.scan_chart(curves, {}, capital(caption(along)), capital(caption(means)))


def _factors(table: xr.Dataset, _: Companions) -> list[Chart] | Drawing:
    names = [short(str(name)) for name in table["variable"].values]
    if "structure" not in table.dims or "sill_share" not in table:
        if "structure" in table.dims:  # a rank-one model has one factor in each
            table = table.assign(
                share=table["overall_share"], correlation=table["overall_correlation"]
            )
            table = table[["share", "correlation"]].stack(both=["structure", "factor"])
            table = table.drop_vars(["both", "structure", "factor"]).rename(both="factor")
        numbers = [f"Factor {k + 1}" for k in range(table.sizes["factor"])]
        pieces = {"": (BLUE, 100 * table["share"].values)}
        bars = spread.bar_chart(numbers, pieces, "Share of the variance (%)", (0, 100))
        return [factors.circle_chart(table, names, BLUE), bars] if len(numbers) > 1 else [bars]
    scales, colours = table["scale"].values.tolist(), factors.scale_colours(table)
    charts = [factors.shares_chart(table, names, scales)] + [
        factors.circle_chart(table.isel(structure=k), names, colours[k]).titled(capital(scale))
        for k, scale in enumerate(scales * (len(names) > 1))
    ]
    return Drawing(arranged(charts, 2), charts[0])


def _surveys(trials: xr.Dataset, _: Companions) -> Chart:
    both = zip(trials["weighting"].values, trials["estimate"].values, strict=True)
    rows = {str(method): (float(np.nanmean(means)), means) for method, means in both}
    chart = spread.strip_chart(rows, trials["truth"].item(), "Estimated mean")
    return replace(chart, note="Diamonds: the mean of the repeats. Dashed: the truth.")


def _rmse(table: xr.Dataset, _: Companions) -> Chart:
    rmse = table["rmse"].assign_attrs(long_name="RMSE")
    dim = str(rmse.dims[0])
    names = [
        name if isinstance(name, str) else f"{capital(dim)} {name}"
        for name in rmse[dim].values.tolist()
    ]
    return spread.profile_chart(rmse.assign_coords({dim: names}))


def _compared(first: Any, rest: list[Any]) -> dict[str, tuple[Pen, Any]]:
    both = zip(_names([first, *rest]), [first, *rest], strict=True)
    return {
        name: (Pen(SERIES[k % len(SERIES)], 2, label=name * bool(rest)), each)
        for k, (name, each) in enumerate(both)
    }


def _names(results: list[Any]) -> list[str]:
    """What a legend calls results of one kind: the label that a user gave each, if any."""
    names = [
        str(
            each.attrs.get("label")
            or ("Weighted" if "weights" in each.attrs.get("call", "") else "Unweighted")
        )
        for each in results
    ]
    return (
        names if len(set(names)) == len(names) else [f"Result {k + 1}" for k in range(len(names))]
    )


def _value(values: xr.DataArray) -> str:
    return caption(values) if "long_name" in values.attrs else "Value"


def _is_cumulative(thing: Any) -> bool:
    return isinstance(thing, xr.DataArray) and thing.dims == ("value",)


def _named(name: str, *dims: str) -> Callable[[Any], bool]:
    return lambda thing: (
        isinstance(thing, xr.DataArray) and thing.name == name and thing.dims == dims
    )


def _is_grid(thing: Any) -> bool:
    return is_located(thing) and not is_samples(thing) and "vertex" not in thing.dims


def _is_matrix(thing: Any) -> bool:
    return isinstance(thing, xr.Dataset) and {"variable", "other", "lag"} <= set(thing.dims)


_VARIOGRAMS = "variograms, their clouds and maps, and models"
_MAPS = "samples, weights, estimates, realizations, contours and outlines"
_SPREADS = "histograms, cumulative and Q–Q curves, scans, recovery curves and correlations"
_CHECKS = "validation errors and their diagnostics, and the weights of explain"

# Of the things handed to one call, the kind that comes first here is drawn, with the others on it.
KINDS = [
    Kind(_VARIOGRAMS, _is_matrix, _matrix),
    Kind(_VARIOGRAMS, has("gamma", "distance", along="lag"), _variogram),
    Kind(_VARIOGRAMS, has("gamma", "tail", along="pair"), _pairs),
    Kind(_VARIOGRAMS, has("gamma", "pairs", along="x"), _variogram_map),
    Kind(_VARIOGRAMS, lambda thing: isinstance(thing, gn.Coregionalization), _coregionalization),
    Kind(
        _VARIOGRAMS,
        lambda thing: isinstance(thing, gn.Model),
        lambda model, others: variograms.model_chart([model, *others.models()]),
    ),
    Kind(_CHECKS, has("observed", "estimate", "error"), _errors),
    Kind(_CHECKS, has("weight", "left", "right"), _explanation),
    Kind(_CHECKS, has("normal", "standardised"), lambda table, _: validation.normal_chart(table)),
    Kind(
        _CHECKS, _named("coverage", "probability"), lambda each, _: validation.accuracy_chart(each)
    ),
    Kind(
        _CHECKS,
        has("observed", "estimate", "count"),
        lambda swath, _: validation.swath_chart(swath, units(swath["observed"])),
    ),
    Kind("factors", has("share", "correlation", along="factor"), _factors),
    Kind(_MAPS, _is_grid, _fields),
    Kind(_MAPS, has("level", "line", along="vertex"), _contours),
    Kind(_MAPS, is_weights, _weights),
    Kind(_MAPS, _named("polygon", "sample"), _polygons),
    Kind(_MAPS, is_samples, _fields),
    Kind(_SPREADS, has("frequency", along="bin"), _histogram),
    Kind(_SPREADS, _is_cumulative, _cumulative),
    Kind(_SPREADS, has("data", "reference", along="probability"), _qq),
    Kind(_SPREADS, has("tonnage", "grade", along="cutoff"), _recovery),
    Kind(_SPREADS, _named("mean", "size"), _scan),
    Kind(_SPREADS, _named("mean", "distance"), _scan),
    Kind(_SPREADS, has("mean", along="nugget"), _scan),
    Kind(
        _SPREADS,
        _named("correlation", "variable", "other"),
        lambda r, _: factors.correlation_chart(r),
    ),
    Kind(_MAPS, is_outline, _outline),
    Kind("repeated surveys", has("estimate", "truth", along="repeat"), _surveys),
    Kind(
        "comparisons of methods",
        lambda table: has("rmse")(table) and table["rmse"].ndim == 1,
        _rmse,
    ),
    Kind(
        "any variable along one dimension",
        lambda thing: (
            isinstance(thing, xr.DataArray) and thing.ndim == 1 and thing.dtype.kind in "biuf"
        ),
        lambda values, _: spread.profile_chart(values),
    ),
]
