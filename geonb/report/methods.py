"""The paragraph on methods, as a paper would have it, and the works that it cites."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb.errors import counted
from geonb.figures.captions import amount, unit_of
from geonb.figures.variograms import directions_of, ranged
from geonb.notation import figure
from geonb.widgets.mapping.maps import method_name
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import ESTIMATORS

_WORKS = {
    "Chilès & Delfiner 2012": "Chilès, J.-P. & Delfiner, P. (2012). Geostatistics: Modeling "
    "Spatial Uncertainty, second edition. Wiley.",
    "Cornetti 2003": "Cornetti, M. A. (2003). O impacto do uso de ponderadores de dados agrupados "
    "na geoestatística. Master's thesis, Universidade Estadual de Campinas.",
    "Cressie 1985": "Cressie, N. (1985). Fitting variogram models by weighted least squares. "
    "Mathematical Geology 17, 563–586.",
    "Deutsch & Journel 1998": "Deutsch, C. V. & Journel, A. G. (1998). GSLIB: Geostatistical "
    "Software Library and User's Guide, second edition. Oxford University Press.",
    "Isaaks & Srivastava 1989": "Isaaks, E. H. & Srivastava, R. M. (1989). An Introduction to "
    "Applied Geostatistics. Oxford University Press.",
    "Matheron 1963": "Matheron, G. (1963). Principles of geostatistics. Economic Geology 58, "
    "1246–1266.",
    "Patterson & Thompson 1971": "Patterson, H. D. & Thompson, R. (1971). Recovery of inter-block "
    "information when block sizes are unequal. Biometrika 58, 545–554.",
}
_WEIGHTS = {
    "polygon": "by their polygons of influence (Isaaks & Srivastava 1989; Cornetti 2003)",
    "cell": "by cells of {size} (Deutsch & Journel 1998; Cornetti 2003)",
    "kriged_mean": "by the weights of the kriged mean (Cornetti 2003)",
    "richmond": "by Richmond's groups of samples within {distance} of one another (Cornetti 2003)",
}
_TRANSFORMS = {
    "none": "",
    "log": " of the logarithms",
    "normal_score": " of the normal scores",
    "indicator": " of the indicator",
}
_SCHEMES = {
    "one": "leave-one-out cross-validation",
    "folds": "cross-validation in {folds} random folds",
    "blocks": "cross-validation on spatial blocks of side {blocks:g}",
    "groups": "cross-validation by groups",
    "test": "leave-one-out cross-validation",
    "truth": "comparison with the known true values",
}


def methods_of(
    recipe: Recipe, done: Collection[str], facts: dict[str, Any]
) -> tuple[str, list[str]]:
    """It tells only of the steps that are `done`."""
    text = " ".join(_sentences(recipe, done, facts))
    return text, [work for cited, work in _WORKS.items() if cited in text]


def _sentences(recipe: Recipe, done: Collection[str], facts: dict[str, Any]) -> Iterator[str]:
    data, settings = recipe.data, recipe.settings
    left_out = f", after {len(settings.left_out):,} had been excluded" * bool(settings.left_out)
    values = counted(int(data.count()), "value")
    yield f"We analysed {values} of {data.name}{left_out}, with geonb {gn.__version__}."
    if "Declustering" in done and (weights := recipe.weights()) is not None:
        found = recipe.peek(weights).attrs
        lengths = {
            name: amount(found[name], data.x) for name in ("size", "distance") if name in found
        }
        yield f"The samples were declustered {_WEIGHTS[settings.declustering].format(**lengths)}."
    if "Variogram" in done and settings.method is None:
        yield from _variogram(recipe)
    if "Map" in done:
        yield _map(recipe)
    if "Validation" in done:
        scores = recipe.peek(recipe.scores())
        rmse = figure(scores["rmse"].item(), 3) + f" {unit_of(data)}".rstrip() * (
            settings.transform != "indicator"
        )
        msse = scores["msse"].item()
        honesty = f" and a mean squared standardised error of {msse:.2f}" * bool(np.isfinite(msse))
        scheme = _SCHEMES[recipe.scheme()].format(**recipe.hiding())
        yield (
            f"The map was assessed by {scheme} (Isaaks & Srivastava 1989), which gave a root "
            f"mean square error of {rmse}{honesty}."
        )
        if side := facts.get("blocks"):
            harder = gn.scores(recipe.peek(recipe.block_errors(side)))["rmse"].item()
            yield f"Hiding blocks of {amount(side, data.x)} made that error {figure(harder, 3)}."


def _variogram(recipe: Recipe) -> Iterator[str]:
    settings, x = recipe.settings, recipe.data.x
    experimental, model = recipe.peek(recipe.experimental()), recipe.peek(recipe.model())
    residuals = ", less the drift," * any(recipe.drift().values())
    estimator = (
        "the method of moments (Matheron 1963)"
        if settings.estimator == "matheron"
        else f"the {ESTIMATORS[settings.estimator]} estimator (Chilès & Delfiner 2012)"
    )
    ways = "; ".join(directions_of(experimental)).lower()
    yield (
        f"The experimental semivariogram{_TRANSFORMS[settings.transform]}{residuals} was "
        f"computed by {estimator}, in {experimental.sizes['lag']} classes of "
        f"{amount(experimental.attrs['edges'][1], x)} ({ways})."
    )
    terms = [f"a nugget of {figure(model.nugget)}" if model.nugget else "no nugget"]
    for term in ranged(model):
        ranges = _lengths(term.range, x)
        turned = f", the first along azimuth {term.azimuth:g}°" * bool(np.ndim(term.range))
        kind = type(term).__name__
        kind = kind if kind in ("Gaussian", "Matern", "DeWijs") else kind.lower()
        terms.append(
            f"one {kind} structure (partial sill {figure(term.sill)}, range {ranges}{turned})"
        )
    how = "set by hand"
    if settings.model is None:
        how = "fitted to it by weighted least squares (Cressie 1985)"
        if recipe.fit() == "likelihood":
            how = "fitted by restricted maximum likelihood (Patterson & Thompson 1971)"
    yield f"A model with {' and '.join(terms)} was {how}."


def _map(recipe: Recipe) -> str:
    result, method, settings = (
        recipe.peek(recipe.map()),
        recipe.peek(recipe.fitted()),
        recipe.settings,
    )
    steps = [np.diff(result[axis][:2]).sum() for axis in "xyz" if axis in result.dims]
    spacing = _lengths(steps, recipe.data.x)
    sentence = f"Values were estimated on a grid of {spacing} by {method_name(result, method)}"
    if settings.method is not None:
        return f"{sentence}, as {method!r}."
    search = getattr(method, "search_", gn.Search())
    used = f"the {search.max_samples} nearest samples" if search.max_samples else "all the samples"
    if search.radius:
        used += f" within {_lengths(search.radius, recipe.data.x)}"
    if settings.transform == "indicator":
        used += f", for a threshold of {amount(recipe.threshold(), recipe.data)}"
    return f"{sentence} (Chilès & Delfiner 2012), from {used}."


def _lengths(lengths: Any, like: xr.DataArray) -> str:
    return f"{' × '.join(map(figure, np.ravel(lengths)))} {unit_of(like)}".strip()
