"""What the Map step says about the whole map, and about one point."""

from typing import Any

import numpy as np
import xarray as xr

from geonb.errors import counted
from geonb.figures.captions import amount
from geonb.figures.sections import Section
from geonb.notation import figure, significant
from geonb.widgets.parts import markup
from geonb.widgets.parts.system import system_table
from geonb.widgets.state.recipe import INTERVAL

_LISTED = 6  # samples in the table of weights


def map_meaning(data: xr.DataArray, summaries: list[xr.Dataset], threshold: float | None) -> str:
    estimates = summaries[0]
    if threshold is not None:
        return (
            f"The map gives the chance that {data.name} exceeds {amount(threshold, data)}, "
            f"which it is expected to do over {estimates['mean'].item():.0%} of the area."
        )
    sentence = (
        f"The map of {data.name} runs from {figure(estimates['minimum'].item())} to "
        f"{amount(estimates['maximum'].item(), data)} with a mean of "
        f"{figure(estimates['mean'].item())}"
    )
    if len(summaries) == 1:
        return f"{sentence}; this method does not say how large its errors are."
    if summaries[1]["median"] == 0 < summaries[1]["maximum"]:
        return f"{sentence}; most nodes lie on a sample, where the model expects no error."
    usual = figure(summaries[1]["median"].item(), 3)
    return f"{sentence}; the model expects errors of about ±{usual}, and more in the gaps."


def slice_meaning(data: xr.DataArray, section: Section) -> str:
    held = counted(int(section.of_samples(data).count()), "sample")
    return (
        f"This slice at {section.axis} = {section.level:.10g} holds {held}, but draws on those to "
        "either side as well. The colours, and the figures above, are those of the whole volume."
    )


def answer_meaning(data: xr.DataArray, shown: list[xr.DataArray], limit: float | None) -> str:
    if limit is None:
        width = amount(significant(float((shown[1] - shown[0]).median())), data)
        return (
            f"At each place, {data.name} has nine chances in ten of lying between these two maps, "
            f"which are typically {width} apart."
        )
    chances = shown[0].values[np.isfinite(shown[0].values)]
    return (
        f"{data.name} is expected to exceed {amount(limit, data)} over {chances.mean():.0%} of the "
        f"map. That is at least 90% sure on {np.mean(chances >= 0.9):.0%} of it, and in doubt on "
        f"{np.mean(np.abs(chances - 0.5) < 0.4):.0%}."
    )


def point_meaning(
    data: xr.DataArray,
    point: Any,
    used: xr.Dataset | None,
    spread: xr.Dataset | None,
    limit: float | None,
) -> str:
    """With no `spread` of quantiles, the estimate is itself a chance."""
    found: Any = used if spread is None else spread
    place, estimate = ", ".join(f"{v:.10g}" for v in point), found["estimate"].item()
    sentence = f"At ({place}) the chance is {estimate:.0%}"
    if spread is not None:
        quantiles, deviation = (
            spread["quantiles"].values.ravel(),
            figure(spread["variance"].item() ** 0.5, 3),
        )
        low, high = (
            figure(end, 3) for end in np.interp(INTERVAL, spread["probability"], quantiles)
        )
        sentence = f"At ({place}) the estimate is {amount(estimate, data)} ± {deviation}"
        sentence += f" (90% interval: {low} to {high})"
        if limit is not None:
            chance = 1 - np.interp(limit, quantiles, spread["probability"], 0, 1)
            said = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
            return f"{sentence}, and the chance of exceeding {figure(limit)} is {said}."
    if used is None:
        return f"{sentence}."
    return (
        f"{sentence}, from {counted(used.sizes['sample'], 'weighted sample')}, of which the "
        f"nearest has a weight of {used['weight'].values[0]:.2f}."
    )


def weights_table(used: xr.Dataset) -> str:
    weights = used["weight"].values
    order = np.argsort(-np.abs(weights), kind="stable")
    rows = [
        [figure(used["distance"].values[k], 3), float(used["value"][k]), f"{weights[k]:.3f}"]
        for k in order[:_LISTED]
    ]
    if order.size > _LISTED:
        rows.append([f"{order.size - _LISTED:,} more", "", f"{weights[order[_LISTED:]].sum():.3f}"])
    if mean_weight := used["mean_weight"].item():
        rows.append(["The mean", "", f"{mean_weight:.3f}"])
    key = "Circle area shows weight: red is positive, and blue negative."
    return markup.table(["Distance", "Value", "Weight"], rows) + markup.paragraphs([key], "hint")


def system(used: xr.Dataset) -> str:
    key = [
        "Each numbered row and column is a sample, nearest first, and each entry the covariance of "
        "two. A row times the solution must equal that sample's covariance with the target.",
        "The solution is the weights. Any last rows make them sum to 1, and follow the drift.",
    ]
    return system_table(used, 5) + "<br>" + markup.paragraphs(key, "hint")
