"""The Variogram step."""

from collections.abc import Callable
from typing import Any, ClassVar

import ipywidgets as w
import traitlets as t

from geonb import Model
from geonb.figures.variograms import ranged
from geonb.widgets.parts.controls import Choice, button, visible
from geonb.widgets.parts.views import View, ViewPanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import VariogramSettings
from geonb.widgets.state.steps import Step, script
from geonb.widgets.state.subject import subject_of
from geonb.widgets.state.traits import Numbers
from geonb.widgets.variogram import editing
from geonb.widgets.variogram.boxes import MOST_STRUCTURES, ModelBoxes
from geonb.widgets.variogram.compass import Compass
from geonb.widgets.variogram.pairs import Cloud, Scatter
from geonb.widgets.variogram.plot import VariogramPlot
from geonb.widgets.variogram.preview import Preview
from geonb.widgets.variogram.toolbar import VariogramToolbar

_MOST_KEPT = 4


class VariogramExplorer(ViewPanel, VariogramSettings):
    """An experimental variogram with a model to drag, and the map and the score that follow.

    `result` is the model.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    lag, n_lags, azimuths, dips, tolerance, bandwidth, estimator
        As in `gn.variogram`. An empty `azimuths` pools all directions.
    weighted
        Whether pairs count by the study's declustering weights.
    kriging, external, transform, threshold
        As in `MapExplorer`: the variogram is of the transform, less the drift.
    left_out
        The positions of samples to ignore, in this step and all the others.
    kept
        Models to compare with the one in use.
    view, lag_class, selected
        "model", "cloud", "scatter" or "map"; the class of the h-scatterplot, from 1; and the
        positions of the brushed pairs.
    model
        The model set by hand, or None while it is fitted automatically.
    fit
        How it is then fitted: "lags" by `gn.fit_model`, "likelihood" by `gn.fit_likelihood`, or
        "best" by `gn.choose_model`. Until the lags are set, that is the model of `gn.Kriging()`.

    See Also
    --------
    geonb.variogram, geonb.fit_model : The same, as functions.

    Examples
    --------
    >>> widget = VariogramExplorer("wells36", model=gn.Spherical(1, 400))
    >>> widget.result
    gn.Spherical(sill=1, range=400)
    """

    _kinds: ClassVar = {"model": Preview, "cloud": Cloud, "scatter": Scatter, "map": Compass}
    view = t.Enum(list(_kinds), "model")
    lag_class = t.Int(1, allow_none=True)
    selected = Numbers(int, ())

    _own = ("view", "lag_class", "selected")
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
map better even where it strays from the far points. It is the automatic fit until you choose the
lags or directions yourself. "Best of both" then follows your points, unless that validates clearly
worse. Directions are in degrees clockwise from north.</p>"""

    def _tools(self) -> dict[str, Any]:
        edited, fail = self._setter("model"), self._status.fail
        self._plot, self._boxes = VariogramPlot(edited, self._refresh), ModelBoxes(edited, fail)
        self._toolbar = VariogramToolbar(self)
        self._drawn: Any = None  # what the plot is of
        self._pairs_key: Any = None
        self._add = button("Add a structure", self._add_structure)
        self._refit = button("Fit automatically", lambda: edited(None), button_style="primary")
        self._keep = button("Keep this fit", self._keep_fit, tooltip="To compare others with it")
        self._kept = Choice("", {}, self._recall, 150)
        self.observe(self._fit_chosen, "fit")
        actions = [self._refit, self._add, self._keep, self._kept.box]
        self._left = w.VBox(
            [self._plot, self._boxes.box, w.HBox(actions, _dom_classes=["gn-toolbar"])]
        )
        return self._toolbar.tools

    def _side_of(self, width: int) -> int:
        """The width of what stands beside the variogram."""
        return min(max(width - 620, 300), int(0.36 * width))

    def _resize(self, width: int) -> None:
        super()._resize(width)
        self._plot.resize(max(width - self._side_of(width) - 10, 470), 350)
        self._left.layout.width = self._plot.layout.width

    def _fit_chosen(self, change: Any) -> None:
        if change["new"] != self.study.fit:  # chosen here, and not merely mirrored
            self.study.set(fit=change["new"], model=None)

    def _add_structure(self) -> None:
        if self._boxes.model is not None and self._plot.experimental is not None:
            reach = float(self._plot.experimental.attrs["edges"][-1])
            self._setter("model")(editing.with_another(self._boxes.model, reach))

    def _keep_fit(self) -> None:
        if (model := self._boxes.model) is not None and model not in self.kept:
            self._setter("kept")((*self.kept, model)[-_MOST_KEPT:])

    def _recall(self, choice: Any) -> None:
        if choice == "forget":
            self._setter("kept")(())
        elif choice is not None:
            self._setter("model")(self.kept[choice])

    def _offers(self, tool: str) -> bool:
        return super()._offers(tool) and (tool != "dips" or self._is_3d)

    def _respond(self) -> None:
        super()._respond()
        subject = self.study._source, subject_of(self)
        # The curve follows the mouse at once. The map and the score come when they are ready.
        if self.model is not None and self._drawn == subject:
            self._draw_model(self.model)
        self._refit.disabled = self.model is None
        choices = {k: f"Use fit {k + 1}" for k in range(len(self.kept))}
        self._kept.offer({None: "Kept fits…", **choices, "forget": "Forget them all"})
        self._kept.show(None)
        visible(self._kept, bool(choices))
        pairs = subject, self.view, self.lag_class, self.lag, self.n_lags, self.left_out
        if self._pairs_key not in (None, pairs):
            self.selected = ()
        self._pairs_key = pairs
        self._toolbar.respond()

    def _draw_model(self, model: Model) -> None:
        with self._drawing_lock:
            self._plot.show_models(model, *self.kept)
            self._boxes.show(model, self._is_3d)
            self._add.disabled = len(ranged(model)) >= MOST_STRUCTURES

    def _show_fit(self, view: View, recipe: Recipe, refits: bool = True) -> Model:
        """Draw the variogram at once: a model that cannot be kriged must still be there to mend."""
        experimental = recipe.value(recipe.experimental())
        model: Model = (not refits and self._boxes.model) or recipe.value(recipe.model())

        def draw() -> None:
            self._drawn = recipe.source, subject_of(recipe.settings)
            self._plot.show_points(recipe.peek(recipe.subject()), experimental)
            self._draw_model(self.model or model)
            self._put_up(view)

        self._draw_early(draw)
        return model

    def _result(self, recipe: Recipe) -> Step:
        return recipe.model()

    def _shown(self, recipe: Recipe) -> Step:
        """The numbers behind the view."""
        return self._kinds[self.view].steps(self, recipe).get("shown", recipe.experimental())

    def _script(self, recipe: Recipe) -> str:
        return script(recipe.model(), before=[recipe.experimental(), self._shown(recipe)])

    def _draw(self, recipe: Recipe, view: tuple[View, Any]) -> str:
        self._toolbar.show(recipe, recipe.value(recipe.experimental()))
        return super()._draw(recipe, view)

    def _dimmable(self) -> Any:
        is_current = self._drawn == (self.study._source, subject_of(self))
        return (
            self._on_show.side if is_current and isinstance(self._on_show, Preview) else self._body
        )

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {"Numbers (CSV)": ("variogram.csv", self._shown)}
