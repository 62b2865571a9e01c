"""What each view means, in a sentence."""

import numpy as np
import xarray as xr

from geonb.errors import listing
from geonb.figures.captions import amount

CIRCLES = "In a circle, variables that point the same way go together at that scale."
UNSEEN = " The longest range is far beyond the lags, so its share is a guess."
BY_HAND = " The model is the one set by hand for cokriging."
SCORED = " All values are normal scores."
_UNIT = "on a scale where one variable has 1."
_WITHIN = "Share is of all the variables' variance at that scale."
_OVERALL = "Share is of all the variables' variance."
EIGENVALUES = {
    "regionalized": ("λ", f"{_WITHIN} λ is the factor's variance, {_UNIT}"),
    "discriminant": ("Purity", f"{_WITHIN} Purity is how much of the mixture lies at that scale."),
    "principal": ("λ", f"{_OVERALL} λ is the factor's variance, {_UNIT}"),
    "min_max": ("Likeness", f"{_OVERALL} Likeness is the correlation between near neighbours."),
    "spatial": ("Likeness", f"{_OVERALL} Likeness is between neighbours, with the noise removed."),
    "rank_one": ("λ", f"{_OVERALL} λ is the factor's variance, {_UNIT}"),
    "inversion": ("λ", f"{_OVERALL} λ is its variance in the model, {_UNIT}"),
}
_STRONG = 0.6  # a correlation worth naming


def scales(table: xr.Dataset, data: xr.DataArray) -> list[str]:
    """Each structure, with the unit of its range."""
    unit = str(data.x.attrs.get("units", ""))[:16]
    return [s if s == "nugget" else f"{s} {unit}".strip() for s in table["scale"].values.tolist()]


def decimals(number: float) -> str:
    return f"{round(number, 2) + 0:.2f}" if np.isfinite(number) else "–"


def factors(table: xr.Dataset, rows: list[dict[str, int]], data: xr.DataArray) -> list[str]:
    if "structure" not in table.dims:
        return [str(row["factor"]) for row in rows]
    # The structures of a rank-one model may share a range, so the factors are counted anew.
    own = [scales(table, data)[row["structure"]] for row in rows]
    return [f"{own[: k + 1].count(scale)} at {scale}" for k, scale in enumerate(own)]


def why_scores(names: list[str]) -> str:
    return (
        f"A few samples hold most of the variance of {listing(names, 4)}, so normal scores are "
        "used. Untick the box for the values as measured."
    )


def of_scales(table: xr.Dataset, scales: list[str], name: str) -> str:
    division = f"The variance of {name} is {_division(table, scales, name)}."
    if table.sizes["variable"] == 1:
        return f"{division} Components maps each part. Factors would need a second variable."
    if scales[-1] == "nugget":
        return f"{division} Outliers may be hiding the structure: try normal scores."
    first = float(table["share"][-1, 0])
    return f"{division} At {scales[-1]}, one factor holds {first:.0%} of all the variation."


def of_components(table: xr.Dataset, scales: list[str], name: str, is_alone: bool) -> str:
    nugget = " The nugget is known only at the samples." * ("nugget" in scales)
    return (
        f"{name} is {_division(table, scales, name)}. The first map, which is "
        f"{'kriged' if is_alone else 'cokriged'}, is the mean plus the map of each range.{nugget}"
    )


def of_factor(own: xr.Dataset, title: str, analysis: str) -> str:
    names, values = own["variable"].values, own["correlation"].values
    order = np.argsort(-np.abs(values))
    strong = [k for k in order if abs(values[k]) >= _STRONG][:5] or order[:1]
    sides = [
        f"{_and(chosen)} {'is' if len(chosen) == 1 else 'are'} {level}"
        for level, sign in (("high", 1), ("low", -1))
        if (chosen := [str(names[k]) for k in strong if sign * values[k] > 0])
    ]
    where = " at that scale" * (analysis in ("regionalized", "discriminant"))
    weak = ", though only weakly" * bool(abs(values[order[0]]) < _STRONG)
    return (
        f"Factor {title} holds {float(own['share']):.0%} of the variance{where}: in the red areas "
        f"{' and '.join(sides)}{weak}."
    )


def winner(table: xr.Dataset) -> str | None:
    """The method that beats kriging by enough to matter, if any does."""
    rmse = table["rmse"].values
    return str(table["interpolator"].values[rmse.argmin()]) if rmse.min() < 0.97 * rmse[0] else None


def of_comparison(table: xr.Dataset, data: xr.DataArray) -> str:
    rmse = table["rmse"].values
    start = f"Kriging typically misses a hidden {data.name} by {amount(rmse[0], data)}"
    if best := winner(table):
        return f"{start}; with {best.lower()} the miss is {1 - rmse.min() / rmse[0]:.0%} smaller."
    return (
        f"{start}, and neither other method does even 3% better. That is usual when a whole site "
        "is hidden: other variables help most where they were measured and this one was not."
    )


def _division(table: xr.Dataset, scales: list[str], name: str) -> str:
    shares = table["sill_share"].sel(variable=name).values
    return _and(
        [
            f"{share:.0%} {'at ' * (scale != 'nugget')}{scale}"
            for share, scale in zip(shares, scales, strict=True)
        ]
    )


def _and(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
