"""What the report says of each step of a study."""

from collections.abc import Callable

import numpy as np

import geonb as gn
from geonb.data.projection import crs_of
from geonb.errors import counted
from geonb.figures.captions import amount, unit_of, units
from geonb.figures.distributions import WEIGHTINGS
from geonb.figures.maps import would_hide_a_map
from geonb.figures.results import drawing_of
from geonb.notation import figure
from geonb.report.blocks import Chapter
from geonb.report.verdict import (
    cautions_about,
    cautions_about_map,
    count_of_positions,
    described,
    place_of,
    side_of_fair_blocks,
    verdict_of,
)
from geonb.widgets.data import STATISTICS, data_meaning
from geonb.widgets.declustering.overview import weights_meaning
from geonb.widgets.mapping.maps import mapped
from geonb.widgets.mapping.words import map_meaning
from geonb.widgets.parts.advice import without_code
from geonb.widgets.state.chapters import figures_of
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import FITS, SCHEMES
from geonb.widgets.state.weighting import DECLUSTERING
from geonb.widgets.validation.errors import SCORES, errors_meaning
from geonb.widgets.variogram.words import model_meaning

_MOST_LISTED = 30  # samples left out


def data_chapter(recipe: Recipe, chapter: Chapter) -> None:
    source, data = recipe.source, recipe.data
    repairs = [*map(without_code, source.repairs), *_exclusions(recipe)]
    try:
        summary = recipe.value(recipe.statistics("none"))
        count, (low, median, high) = (
            summary["count"].item(),
            (summary[name].item() for name in ("minimum", "median", "maximum")),
        )
        extent = " by ".join(figure(float(data[a].max() - data[a].min()), 3) for a in "xy")
        chapter.findings.append(
            f"There are {counted(count, 'value')} of {data.name}, over an area of {extent} "
            f"{unit_of(data.x) or 'units'}. They run from {figure(low)} to {amount(high, data)}, "
            f"and half are below {figure(median)}."
        )
        crs, origin = crs_of(data), source.samples.attrs.get("origin")
        chapter.say(
            data_meaning(data, [summary]),
            f"The coordinates are in {crs.name}." if crs else "The coordinates name no system.",
            f"The data are from {origin}." * bool(origin),
        )
        samples, bars = (drawing_of(*things).alone for things in figures_of(recipe, "Data"))
        chapter.figure(
            [[samples, bars]], f"(a) Where {data.name} was measured. (b) How its values are spread."
        )
        rows = [[title, summary[name].item()] for name, title in STATISTICS.items()]
        thirds = zip(rows[:4], rows[4:8], rows[8:], strict=True)
        chapter.table([], [[cell for pair in row for cell in pair] for row in thirds])
        chapter.cautions += cautions_about(recipe)
    finally:
        chapter.bullets(
            "Repairs and exclusions", repairs or ["None: every value was used as it stands."]
        )


def _exclusions(recipe: Recipe) -> list[str]:
    whole, left_out = recipe.source.samples[recipe.settings.variable], recipe.settings.left_out
    said = [f"Left out by hand: {described(recipe, k)}." for k in left_out[:_MOST_LISTED]]
    if len(left_out) > _MOST_LISTED:
        said.append(f"So were {len(left_out) - _MOST_LISTED:,} more, which the code below lists.")
    if missing := int(whole.isnull().sum()):
        said.append(
            f"Of the {counted(whole.size, 'row')}, {missing:,} had no value of {whole.name}."
        )
    if (places := count_of_positions(recipe.data)) < (count := int(recipe.data.count())):
        said.append(
            f"The {count:,} values lie at {counted(places, 'position')}. For the map, those that "
            "share a position were averaged."
        )
    return said


def declustering_chapter(recipe: Recipe, chapter: Chapter) -> None:
    data, in_use = recipe.data, recipe.settings.declustering
    fair = recipe.value(recipe.statistics())
    summaries = {WEIGHTINGS[method].label: each for method, each in recipe.summaries().items()}
    chapter.say(
        "Samples are often taken where the values are most interesting, and their plain mean then "
        "misleads. Declustering gives a crowded sample less weight than a lonely one.",
        weights_meaning(data, DECLUSTERING[in_use], summaries),
    )
    columns = {"mean": "Mean", "std": "Standard deviation", "median": "Median"}
    rows = [
        [
            title + " (in use)" * (title == DECLUSTERING[in_use]),
            *(each[name].item() for name in columns),
        ]
        for title, each in summaries.items()
    ]
    chapter.table(["Weights", *columns.values()], rows)
    if charts := [drawing_of(*things).alone for things in figures_of(recipe, "Declustering")]:
        scan = " (b) The mean under cells of each size." * (len(charts) > 1)
        chapter.figure([charts], f"{'(a) ' * bool(scan)}The weight of each sample.{scan}")
    means = [
        each["mean"].item()
        for title, each in summaries.items()
        if title not in ("Unweighted", "Truth")
    ]
    mean, plain = amount(fair["mean"].item(), data), figure(summaries["Unweighted"]["mean"].item())
    finding = (
        f"The plain mean of the samples is {mean}. It takes no account of how they are clustered."
    )
    if in_use != "none":
        finding = (
            f"Allowing for how the samples are clustered, the mean is about {mean}, against a "
            f"plain mean of {plain}."
        )
    low, high = (figure(end(means, default=0), 3) for end in (min, max))
    if low != high:
        finding += f" The usual ways of allowing for clusters give from {low} to {high}."
    chapter.findings.append(finding)


def variogram_chapter(recipe: Recipe, chapter: Chapter) -> None:
    chapter.say(
        "The variogram shows how much two samples differ, on average, as they lie farther apart. "
        "The curve fitted to it decides how much each sample counts in the map."
    )
    recipe.value(recipe.experimental())
    model = recipe.value(recipe.model())
    fitted = (
        "It was set by hand." if recipe.settings.model else f"It was fitted {FITS[recipe.fit()]}"
    )
    if fitted.endswith("likelihood"):
        fitted += ", which works from the samples themselves, so it need not follow the points"
    unused = "The map below was made by another method, which does not use it."
    chapter.say(
        model_meaning(recipe, model),
        f"{fitted.rstrip('.')}.",
        unused * (recipe.settings.method is not None),
    )
    (things,) = figures_of(recipe, "Variogram")
    chapter.figure(
        drawing_of(*things).sheet, "The experimental variogram (points) and its model (curve)."
    )
    rows = [
        [
            type(term).__name__,
            float(term.sill),
            " × ".join(map(figure, np.ravel(getattr(term, "range", [])))),
            f"{term.azimuth:g}°" if np.ndim(getattr(term, "range", 0)) else "",
        ]
        for term in model.structures
    ]
    chapter.table(["Structure", "Sill", f"Range{units(recipe.data.x)}", "Azimuth"], rows)


def map_chapter(recipe: Recipe, chapter: Chapter) -> None:
    data, found = recipe.data, mapped(recipe)
    result = recipe.peek(recipe.map())
    sentence = map_meaning(data, found.summaries, found.threshold)
    nodes = result["estimate"].transpose(*found.grid.dims)
    if found.summaries[0]["std"] > 1e-6 * abs(found.summaries[0]["mean"]):
        peak = nodes.isel(nodes.argmax(...))
        sentence += f" The highest estimate is at {place_of(peak)}."
    chapter.findings.append(sentence)
    (things,) = figures_of(recipe, "Map")
    sheet, is_chance = drawing_of(*things).sheet, found.threshold is not None
    dots = " White dots are samples." * (recipe.is_3d or not would_hide_a_map(data))
    estimate = (
        "The chance of exceeding the threshold" if is_chance else f"The estimate of {data.name}"
    )
    error = "Its standard deviation: the size of error to expect."
    if recipe.is_3d:
        chapter.figure(
            sheet, f"{estimate}, at several levels.{dots}" + f" {error}" * ("variance" in result)
        )
    else:
        for chart, text in zip(sheet[0], (f"{estimate}.{dots}", error), strict=False):
            chapter.figure([[chart]], text)
    chapter.cautions += cautions_about_map(recipe, found, nodes)


def validation_chapter(recipe: Recipe, chapter: Chapter) -> None:
    errors = recipe.value(recipe.errors())
    tests = {SCHEMES[recipe.scheme()]: recipe.value(recipe.scores())}
    chapter.say(
        "To test the map, known values were hidden and estimated from the other samples.",
        errors_meaning(errors["observed"].rename(recipe.data.name), recipe.peek(recipe.scores())),
    )
    judged = errors
    if (side := side_of_fair_blocks(recipe)) is not None:
        judged = recipe.peek(recipe.block_errors(side))
        tests["Spatial blocks"], chapter.facts["blocks"] = gn.scores(judged), side
        chapter.say(
            "That test flatters the map, since a hidden sample has closer neighbours than most "
            f"places on the map have. So whole blocks, {amount(side, recipe.data.x)} across, were "
            "hidden as well. The verdict rests on that harder test."
        )
    chapter.verdict = verdict_of(recipe.data, judged, recipe.settings.transform == "indicator")
    chapter.table(
        ["", *tests],
        [[title, *(s[n].item() for s in tests.values())] for n, title in SCORES.items()],
    )
    last = (
        "How often the intervals held the true value; under the dashed line they are too narrow"
        if "standardised" in judged
        else "Errors against estimates"
    )
    chapter.figure(
        drawing_of(judged).sheet,
        f"{list(tests)[-1]}. (a) True values against their estimates; a perfect map would put "
        f"every dot on the line. (b) The errors. (c) Where they fell. (d) {last}.",
    )


WRITERS: dict[str, Callable[[Recipe, Chapter], None]] = {
    "Data": data_chapter,
    "Declustering": declustering_chapter,
    "Variogram": variogram_chapter,
    "Map": map_chapter,
    "Validation": validation_chapter,
}
