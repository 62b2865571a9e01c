"""The Variogram step."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import xarray as xr

from geonb.models.structures import Model
from geonb.notation import figure
from geonb.widgets.parts import markup
from geonb.widgets.parts.colours import Ramp
from geonb.widgets.parts.controls import AnglesBox, button
from geonb.widgets.parts.maps import MapView
from geonb.widgets.parts.panel import Panel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import FITS, VariogramSettings
from geonb.widgets.state.steps import Step, script
from geonb.widgets.variogram import editing
from geonb.widgets.variogram.boxes import MOST_STRUCTURES, ModelBoxes
from geonb.widgets.variogram.plot import VariogramPlot

_PREVIEW_NODES = 70


class _View(NamedTuple):
    preview: xr.Dataset
    scores: xr.Dataset
    model: Model
    fit: str | None  # None for a model set by hand


class VariogramExplorer(Panel, VariogramSettings):
    """An experimental variogram with a model to drag, and the map and the score that follow.

    `data` is a `Study`, or anything that makes one. `result` is the model.

    Attributes
    ----------
    lag, n_lags, azimuths, tolerance
        As in `gn.variogram`. An empty `azimuths` pools all directions.
    model
        The model set by hand, or None while it is fitted automatically.
    fit
        How it is then fitted: "lags" by `gn.fit_model`, "likelihood" by `gn.fit_likelihood`, or
        "best", which is the first unless the second validates clearly better.
    """

    _live = True
    _how = r"""
<p>Each point averages the pairs of samples about a distance \(h\) apart in one direction:</p>
<p>$$\gamma(h) = \frac{1}{2N(h)} \sum_{\text{pairs}} \left(z_i - z_j\right)^2$$</p>
<p>Near samples are alike, so \(\gamma\) starts low. It rises until, at the <b>range</b>, samples
tell nothing about one another, and levels off at the <b>sill</b>. The jump at the origin is the
<b>nugget</b>: error, and variation finer than the sampling. Kriging needs a curve, so we add up
structures such as the spherical one, of sill \(c\) and range \(r\):</p>
<p>$$\gamma(h) = c \left(\tfrac32 \tfrac{h}{r} - \tfrac12 \tfrac{h^3}{r^3}\right)
\quad (h \le r)$$</p>
<p>The short distances matter most. A fit by likelihood works from the samples themselves, and may
map better even where it strays from the far points. "Best of both" takes it when its
cross-validation error is clearly lower. Directions are in degrees clockwise from north.</p>"""

    def _build(self) -> tuple[Sequence[Any], Any]:
        edited, fail = self._setter("model"), self._status.fail
        self._plot, self._boxes = VariogramPlot(edited), ModelBoxes(edited, fail)
        self._map, self._score = MapView(), w.HTML()
        self._drawn: Any = None  # the source and variable that the plot belongs to
        self._reach = 1.0
        self._automatic_rmse: float | None = None
        self._lag = self._number("lag", "Lag", width=90)
        self._n_lags = self._number("n_lags", "Lags", width=72, whole=True)
        tip = "Azimuths, such as 0, 90. Type all to pool every direction."
        azimuths = AnglesBox("Directions (°)", self._setter("azimuths"), fail, 150, tip)
        self._azimuths = self._bound("azimuths", azimuths)
        self._tolerance = self._number("tolerance", "Tolerance (±°)", width=90)
        self._fit = self._choice("fit", "Automatic fit", FITS, width=124)
        self._refit = button("Fit automatically", lambda: edited(None), button_style="primary")
        self._add = button("Add a structure", self._add_structure)
        self.observe(self._fit_chosen, "fit")
        toolbar = [
            self._lag,
            self._n_lags,
            azimuths,
            self._tolerance,
            self._fit,
            self._refit,
            self._add,
        ]
        left = w.VBox([self._plot.legend, self._plot.figure, self._boxes.box])
        self._right = w.VBox([self._map.figure, self._score])
        return toolbar, w.HBox([left, self._right], _dom_classes=["gn-row"])

    def _resize(self, width: int) -> None:
        side = min(max(width - 600, 300), int(0.36 * width))
        self._plot.resize(max(width - side - 10, 470), 392)
        self._plot.legend.layout.width = self._plot.figure.layout.width
        self._map.resize(side, 410)
        self._right.layout.width = f"{side}px"

    def _fit_chosen(self, change: Any) -> None:
        if change["new"] != self.study.fit:  # chosen here, and not merely mirrored
            self.study.set(fit=change["new"], model=None)

    def _add_structure(self) -> None:
        if self._boxes.model is not None:
            self._setter("model")(editing.with_another(self._boxes.model, self._reach))

    def _respond(self) -> None:
        # The curve follows the mouse at once. The map and the score come when they are ready.
        if self.model is not None and self._drawn == (self.study._source, self.variable):
            self._draw_model(self.model)
        self._refit.disabled = self.model is None

    def _draw_model(self, model: Model) -> None:
        with self._drawing_lock:
            self._plot.show_model(model)
            self._boxes.show(model)
            self._add.disabled = len(editing.structures_of(model)) >= MOST_STRUCTURES

    def _result(self, recipe: Recipe) -> Step:
        return recipe.model()

    def _script(self, recipe: Recipe) -> str:
        return script(recipe.model(), before=[recipe.experimental()])

    def _compute(self, recipe: Recipe) -> _View:
        model, experimental = recipe.value(recipe.model()), recipe.value(recipe.experimental())
        # Drawn before the map is tried: a model that cannot be kriged must still be there to mend.
        self._draw_early(lambda: self._draw_variogram(recipe, experimental, model))
        grid = recipe.grid(_PREVIEW_NODES)
        preview = recipe.fitted().then("preview", "predict", grid, variance=False)
        fit = recipe.fit() if recipe.settings.model is None else None
        return _View(recipe.value(preview), recipe.value(recipe.scores()), model, fit)

    def _draw_variogram(self, recipe: Recipe, experimental: xr.Dataset, model: Model) -> None:
        if self._drawn != (recipe.source, recipe.settings.variable):
            self._drawn, self._automatic_rmse = (recipe.source, recipe.settings.variable), None
        self._plot.show(recipe.data, experimental)
        self._draw_model(self.model or model)
        lag, tolerance = float(experimental.attrs["edges"][1]), experimental.attrs["tolerance"]
        self._reach = lag * experimental.sizes["lag"]
        self._lag.hint(lag)
        self._n_lags.hint(experimental.sizes["lag"])
        self._tolerance.hint(tolerance)
        azimuths = ", ".join(f"{azimuth:g}" for azimuth in experimental["direction"].values)
        self._azimuths.hint(azimuths if tolerance < 90 else "all")

    def _draw(self, recipe: Recipe, view: _View) -> str:
        data, rmse = recipe.data, view.scores["rmse"].item()
        ramp = Ramp.over(data.values, trim=True)  # fixed, so that one map can be told from the next
        self._map.cover(data, view.preview)
        self._map.colour_bar(ramp, markup.caption(data, "Kriged "))
        self._map.surface(view.preview["estimate"], ramp)
        lines = [f"Cross-validation error (RMSE): {markup.amount(rmse, data)}"]
        beside = "Lower is better."
        if view.fit is not None:
            self._automatic_rmse = rmse
            beside += f" This model was fitted {FITS[view.fit]}."
        elif self._automatic_rmse is not None:
            beside += f" The automatic fit had {figure(self._automatic_rmse)}."
        self._score.value = markup.paragraphs(lines, "heading") + markup.paragraphs(
            [beside], "hint gn-centred"
        )
        return _meaning(data, view.model, self._reach)

    def _dimmable(self) -> Any:
        is_current = self._drawn == (self.study._source, self.variable)
        return self._right if is_current else self._body

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {"Variogram (CSV)": ("variogram.csv", Recipe.experimental)}

    def _figures(self) -> list[list[Any]]:
        return [[self._plot, self._map]]


def _meaning(data: xr.DataArray, model: Model, reach: float) -> str:
    structures = [term for term in editing.structures_of(model) if term.sill > 0]
    if not structures:
        return (
            "This model is a pure nugget: no sample tells of its surroundings, so the map is flat."
        )
    longest = max(structures, key=lambda term: np.max(term.range))
    along, across = (longest.range_along(longest.azimuth + turn) for turn in (0, 90))
    extent = f"up to about {markup.amount(float(f'{along:.3g}'), data.x)} apart"
    if abs(along / across - 1) > 0.01:
        extent += f" along {longest.azimuth:g}° and {figure(across, 3)} across"
    if max(along, across) > 1.5 * reach:
        extent = "over the whole area, as with a trend"
    share = model.nugget / float(np.max([model.variogram(reach, a) for a in range(0, 180, 30)]))
    return (
        f"Under this model, values of {data.name} resemble one another {extent}, and {share:.0%} "
        "of their variation is nugget, which no map can follow."
    )
