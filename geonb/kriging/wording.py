"""Models and searches in plain words, for a method's `summary_`."""

import math

import numpy as np

from geonb.errors import counted
from geonb.kriging.search import Search, takes_all
from geonb.models import Model, Nugget, Structure
from geonb.notation import figure


def model_in_words(model: Model) -> str:
    """As in 'a nugget of 3, plus a spherical structure of sill 10 and range 50'."""
    return ", plus ".join(map(_term_in_words, model.structures))


def _term_in_words(term: Nugget | Structure) -> str:
    if isinstance(term, Nugget):
        return f"a nugget of {figure(term.sill)}"
    kind = type(term).__name__
    opening = f"{'an' if kind[0] in 'AEIOU' else 'a'} {kind} structure"
    lengths = " by ".join(f"{figure(length)}" for length in np.atleast_1d(term.range))
    turned = f", the first along azimuth {figure(term.azimuth)}°" * (np.ndim(term.range) > 0)
    if math.isinf(term.total_sill):
        return f"{opening} with no sill, of scale {figure(term.sill)} at {lengths}{turned}"
    return f"{opening} of sill {figure(term.sill)} and range {lengths}{turned}"


def search_in_words(given: Search | None, used: Search, count: int, each: str = "") -> str:
    """Which of `count` samples an estimate uses, and why."""
    if takes_all(used, count):
        why = "as asked" if given else "since that is affordable, and leaves no seams in the map"
        return f"Every estimate uses all the samples, {why}."
    limits = (
        f" within {' by '.join(map(figure, np.atleast_1d(used.radius)))}" if used.radius else ""
    )
    limits += f", at most {used.per_sector} from each sector" if used.per_sector else ""
    nearest = counted(used.max_samples, "nearest sample") if used.max_samples else "samples"
    why = "as asked" if given else "since using them all would be slow"
    return f"Each estimate uses the {nearest}{each}{limits}, {why}."
