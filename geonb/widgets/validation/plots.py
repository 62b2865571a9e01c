"""The Validation step."""

from collections.abc import Callable
from typing import Any, ClassVar

import ipywidgets as w
import traitlets as t

import geonb as gn
from geonb.widgets.parts import markup
from geonb.widgets.parts.views import View, ViewPanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import ValidationSettings
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import Numbers
from geonb.widgets.validation.diagnostics import Diagnostics
from geonb.widgets.validation.errors import Errors
from geonb.widgets.validation.schemes import SchemeControls, test_step


class ValidationPlots(ViewPanel, ValidationSettings):
    """Cross-validation errors in four linked plots, with their scores.

    `result` is the errors.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    scheme
        What is estimated: "one" sample at a time, "folds", "blocks" or "groups" of them, a "test"
        set, or the "truth". With None it follows from which of the next are set.
    folds, blocks, groups
        As in `gn.cross_validate`. `groups` names a column.
    test
        The samples of a test set.
    view
        "errors", or "diagnostics" for the Q–Q, accuracy, variogram and swath plots.
    selected
        The positions of the brushed samples.

    See Also
    --------
    geonb.cross_validate : The same, as a function.

    Examples
    --------
    >>> widget = ValidationPlots("wells36", folds=6)
    >>> int(widget.result["error"].count())
    36
    """

    selected = Numbers(int, ())
    test: Any = t.Any(None)
    _kinds: ClassVar = {"errors": Errors, "diagnostics": Diagnostics}
    view = t.Enum(list(_kinds), "errors")

    _own = ("selected", "test", "view")
    _live = True
    _how = r"""
<p>Each sample is hidden in turn, and kriged from the others with the model and the search of the
map. Its error is \(e_i = z_i^* - z_i\), so a positive error is an overestimate.</p>
<p>$$\text{RMSE} = \sqrt{\frac1n \sum_i e_i^2} \qquad
\frac1n \sum_i \frac{e_i^2}{\sigma_i^2} \approx 1$$</p>
<p>A good model has a mean error near 0, a small RMSE, and errors that show no pattern on the map.
If its variances \(\sigma_i^2\) are honest, error² / variance averages about 1. Kriging smooths, so
the highest values are always underestimated. Clustered samples speak mostly for their clusters: the
declustered scores speak for the whole area, and spatial blocks for the gaps in it.</p>"""

    def _tools(self) -> dict[str, Any]:
        self._source, self._against = (
            self.study._source,
            self.scheme in ("truth", "test") and self.scheme,
        )
        self._schemes = SchemeControls(self)
        hint = markup.paragraphs(["Drag over any plot to select samples in all four."], "hint")
        return {"first": [self._view_buttons(), *self._schemes.controls], "hint": w.HTML(hint)}

    def _respond(self) -> None:
        super()._respond()
        source, against = self.study._source, self.scheme in ("truth", "test") and self.scheme
        if self._source is not source:
            self.test = None
        if (self._source, self._against) != (source, against):
            self._source, self._against, self.selected = source, against, ()
        self._schemes.respond()

    def _result(self, recipe: Recipe) -> Step:
        return recipe.errors(test_step(recipe, self.test))

    def _scores(self, recipe: Recipe) -> Step:
        return calling("scores", gn.scores, self._result(recipe))

    def _draw(self, recipe: Recipe, view: tuple[View, Any]) -> str:
        self._schemes.show(recipe)
        return super()._draw(recipe, view)

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Errors (CSV)": ("errors.csv", self._result),
            "Scores (CSV)": ("scores.csv", self._scores),
        }
