"""What the Map step says about the whole map, and about one point."""

import numpy as np
import xarray as xr

from geonb.errors import counted
from geonb.figures.captions import amount
from geonb.figures.sections import Section
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.system import system_table

_LISTED = 10  # samples in the table of weights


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


def point_meaning(data: xr.DataArray, used: xr.Dataset, threshold: float | None) -> str:
    place, estimate = ", ".join(f"{v:.10g}" for v in used.attrs["point"]), used["estimate"].item()
    value = f"the chance is {estimate:.0%}"
    if threshold is None:
        deviation = figure(used["variance"].item() ** 0.5, 3)
        value = f"the estimate is {amount(estimate, data)} ± {deviation}"
    return (
        f"At ({place}) {value}, from {counted(used.sizes['sample'], 'weighted sample')}, of which "
        f"the nearest has a weight of {used['weight'].values[0]:.2f}."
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
