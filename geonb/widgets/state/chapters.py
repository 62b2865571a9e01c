"""A whole study in chapters: the steps of each, and what `gn.plot` draws of them."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import geonb as gn
from geonb.notation import call
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling, imports_for, lines_of


class Contents(NamedTuple):
    steps: list[Step]
    figures: list[tuple[Step | None, ...]]  # the arguments of each call to gn.plot


def _data(recipe: Recipe) -> Contents:
    v = recipe.variable()
    figures = [(v, recipe.outline()), (calling("bars", gn.histogram, v),)]
    return Contents([calling("summary", gn.describe, v)], figures)


def _declustering(recipe: Recipe) -> Contents:
    weights = recipe.weights()
    figures: list[Any] = [(weights, recipe.variable(), recipe.outline())] if weights else []
    scan = [(recipe.scan(),)] if recipe.settings.declustering == "cell" else []
    return Contents([recipe.statistics()], figures + scan)


def _variogram(recipe: Recipe) -> Contents:
    both = recipe.experimental(), recipe.model()
    return Contents(list(both), [both])


def _map(recipe: Recipe) -> Contents:
    return Contents([recipe.map()], [(recipe.map(), recipe.variable(), recipe.outline())])


def _validation(recipe: Recipe) -> Contents:
    return Contents([recipe.scores()], [(recipe.errors(),)])


CHAPTERS: dict[str, Callable[[Recipe], Contents]] = {
    "Data": _data,
    "Declustering": _declustering,
    "Variogram": _variogram,
    "Map": _map,
    "Validation": _validation,
}


def figures_of(recipe: Recipe, title: str) -> list[list[Any]]:
    """The values to hand to `gn.plot` for each figure of a chapter."""
    return [[recipe.value(s) for s in steps if s] for steps in CHAPTERS[title](recipe).figures]


def plot_lines(contents: Contents, written: set[Any]) -> list[list[str]]:
    """For each figure, the lines that draw it, after those it needs that are not `written`."""
    given = [[step for step in steps if step] for steps in contents.figures]
    return [[*lines_of(steps, written), call("gn.plot", *steps)] for steps in given]


def code_of(recipe: Recipe, titles: Iterable[str], more: Iterable[Step] = ()) -> str:
    """A script of some chapters, with their figures."""
    lines, written = list[str](), set[Any]()
    for title in titles:
        contents = CHAPTERS[title](recipe)
        lines += ["", f"# {title}", *lines_of(contents.steps, written)]
        lines += [line for figure in plot_lines(contents, written) for line in figure]
    return "\n".join([*imports_for(lines), *lines, *lines_of(more, written)])
