"""Whether cokriging was worth it, and if it was not, why."""

import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import counted
from geonb.figures.captions import amount
from geonb.notation import figure
from geonb.widgets.parts import markup

_NOTICEABLE = 0.02  # a smaller change in the error is not called a gain
_WEAK = 0.3  # a correlation


MEASURES = {
    "variance": "Mean variance",
    "site": "RMSE, site hidden",
    "variable": "RMSE, primary hidden",
    "truth": "RMSE, true map",
}

Gain = dict[str, tuple[float, float]]  # kriging's and cokriging's value of some of those


def _saving(gain: Gain, measure: str) -> float:
    """The share of kriging's value that cokriging removes."""
    alone, together = gain.get(measure, (0.0, 0.0))
    return 1 - together / alone if alone > 0 else 0.0


def meaning(gain: Gain, data: xr.Dataset, model: gn.Coregionalization) -> str:
    primary, *others = model.variables
    helpers = others[0] if len(others) == 1 else f"the {len(others)} others"
    variance, site, kept, true = (_saving(gain, measure) for measure in MEASURES)
    known = f"Where {helpers} {'is' if len(others) == 1 else 'are'} known"
    change = "cuts" if kept > 0 else "raises"
    there = f" {known}, it {change} the error by {abs(kept):.0%}." * (abs(kept) >= _NOTICEABLE)
    if site <= -_NOTICEABLE or max(site, variance) < _NOTICEABLE:
        why = _why_not(site, helpers, data, model)
        return f"Cokriging gains nothing for the map of {primary}: {why}.{there}"
    savings = {"the variance": variance, "the validation error": site, "the true error": true}
    *first, last = (f"{what} by {share:.0%}" for what, share in savings.items() if share >= 0.005)
    gains = f"{', '.join(first)} and {last}" if first else last
    return f"With {helpers}, cokriging {primary} lowers {gains}.{there}"


def _why_not(saving: float, helpers: str, data: xr.Dataset, model: gn.Coregionalization) -> str:
    (primary, *others), total = model.variables, model.matrices.sum(axis=0)
    spreads = np.sqrt(np.diag(total))
    strongest = np.max(np.abs(total[0, 1:]) / np.maximum(spreads[0] * spreads[1:], 1e-300))
    measured = data[others].notnull().to_dataarray().any("variable")
    extra = int((measured & data[primary].isnull()).sum())
    if spreads[0] == 0:
        return "it does not vary"
    if saving <= -_NOTICEABLE:
        return f"its validation error is {-saving:.0%} above kriging's, so the cross sills mislead"
    if strongest < _WEAK:
        return f"the correlation with {helpers} is weak, at most {strongest:.2f}"
    if extra > 0:
        return f"the {counted(extra, 'place')} without {primary} add little to its own samples"
    reason = "the variograms are proportional" if model.is_intrinsic else "its own samples suffice"
    return f"{primary} was measured wherever anything was, and {reason}"


def gain_table(gain: Gain) -> str:
    def row(measure: str) -> list[str]:
        percent = round(-100 * _saving(gain, measure))
        change = f"{percent:+d}%".replace("-", "−") if percent else "0%"
        return [MEASURES[measure], *map(markup.brief, gain[measure]), change]

    return markup.table(["", "Kriging", "Cokriging", ""], map(row, gain))


def standardised_weights(used: xr.Dataset, model: gn.Coregionalization) -> xr.DataArray:
    """The weights as they would be if every variable had the primary one's spread."""
    spreads = dict(zip(model.variables, np.sqrt(np.diag(model.matrices.sum(axis=0))), strict=True))
    own = np.array([spreads[name] for name in used["measured"].values])
    return used["weight"] * own / (spreads[model.variables[0]] or 1.0)


def weights_table(used: xr.Dataset, model: gn.Coregionalization, marked: str) -> str:
    scaled, rows = standardised_weights(used, model).values, []
    for name in model.variables:
        if (own := used["measured"].values == name).any():
            weights = used["weight"].values[own]
            largest = scaled[own][np.abs(scaled[own]).argmax()]
            adds = float(weights @ used["value"].values[own])
            rows.append([name, f"{weights.sum():z.2f}", f"{largest:z.2f}", figure(adds, 3)])
    return markup.table(["Weights on", "Sum", "Largest", "Adds"], rows, marked)


def point_meaning(
    data: xr.DataArray, point: tuple[float, ...], alone: xr.Dataset, together: xr.Dataset
) -> str:
    first, second = (
        f"{amount(each['estimate'].item(), data)} ± " + figure(each["variance"].item() ** 0.5, 3)
        for each in (alone, together)
    )
    place = ", ".join(f"{v:.10g}" for v in point)
    return f"At ({place}) kriging gives {first}, and cokriging {second}."
