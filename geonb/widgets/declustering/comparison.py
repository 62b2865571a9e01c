"""The widget of the Declustering step."""

from collections.abc import Callable
from typing import Any, ClassVar

import ipywidgets as w
import traitlets as t

from geonb.widgets.declustering.domain import Domain
from geonb.widgets.declustering.effects import Distributions, Recovery, Variograms
from geonb.widgets.declustering.overview import Overview
from geonb.widgets.declustering.scans import Sensitivity
from geonb.widgets.parts.views import View, ViewPanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step
from geonb.widgets.state.weighting import DECLUSTERING, DOMAINS, DeclusteringSettings


class DeclusteringComparison(ViewPanel, DeclusteringSettings):
    """Four ways of weighting clustered samples side by side, and what each does to the statistics.

    `result` is the weights in use.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    view
        "methods", "distributions", "variograms", "recovery", "sensitivity" or "outline".
    declustering
        The weights in use: "polygon", "cell", "kriged_mean", "richmond" or "none".
    cell_size, cell_width, cell_height, cell_azimuth, cell_offsets
        The length of a cell; its width and height as shares of that; the direction of its length;
        and the number of placings.
    group_distance, group_by
        The distance that joins Richmond's groups, and whether they weigh by "count" or "area".
    outline
        Rings of (x, y) vertices, which bound the polygons and mask the maps.
    domain, polygon_radius
        What bounds the polygons: "auto" is the outline if there is one; or "hull" or "rectangle".

    See Also
    --------
    geonb.declustering.cell : One of the methods, as a function.

    Examples
    --------
    >>> widget = DeclusteringComparison("wells36", cell_size=300)
    >>> float(widget.result.sum().round(9))
    1.0
    """

    _kinds: ClassVar[dict[str, type[View]]] = {
        "methods": Overview,
        "distributions": Distributions,
        "variograms": Variograms,
        "recovery": Recovery,
        "sensitivity": Sensitivity,
        "outline": Domain,
    }
    view = t.Enum(list(_kinds), "methods")

    _own = ("view",)
    _live = True
    _how = r"""
<p>Samples are often taken where the values are most interesting. Their plain mean then describes
the sampling, not the area. Declustering gives a crowded sample less weight than a lonely one:</p>
<p>$$m = \sum_i w_i z_i \qquad \sum_i w_i = 1$$</p>
<p><b>Polygons:</b> \(w_i\) is the area nearer to sample \(i\) than to any other.
<b>Cells:</b> each occupied cell has the same weight, shared among its samples. The weights are
averaged over several placings of the cells, and the first is drawn.
<b>Kriged mean:</b> samples that the variogram model finds alike share their weight. A hidden one
may get less than none, which counts in the mean, and as 0 in any distribution.
<b>Richmond's groups:</b> samples closer than a distance are chained into a group. Groups weigh the
same, or as much as the area that they cover.</p>
<p>A weighted variogram counts each pair by \(w_i w_j\). At a cut-off \(z\), the tonnage \(T\) and
the metal \(Q\) add up \(w_i\) and \(w_i z_i\) over the samples that reach it. Their mean grade is
\(Q/T\), and the conventional benefit is \(Q - zT\).</p>
<p>The weights in use give simple kriging its mean and simulation its histogram.</p>"""

    def _tools(self) -> dict[str, Any]:
        self._numbers = {
            "cell_size": self._number("cell_size", "Cell size"),
            "cell_width": self._number("cell_width", "Width ÷ size", width=85),
            "cell_height": self._number("cell_height", "Height ÷ size", width=85),
            "cell_azimuth": self._number("cell_azimuth", "Cell azimuth", width=85),
            "cell_offsets": self._number("cell_offsets", "Placings", width=75, whole=True),
            "group_distance": self._number("group_distance", "Group distance"),
            "polygon_radius": self._number("polygon_radius", "Largest radius"),
        }
        for name, usual in {"width": 1, "height": 1, "azimuth": 90, "offsets": 25}.items():
            self._numbers[f"cell_{name}"].box.placeholder = str(usual)
        self._numbers["polygon_radius"].box.placeholder = "no limit"
        return {
            "view": self._view_buttons(),
            "declustering": self._choice("declustering", "Weights in use", DECLUSTERING, width=150),
            "domain": self._choice("domain", "Polygons end at", DOMAINS, width=190),
            **self._numbers,
            "group_by": self._choice(
                "group_by", "Groups by", {"count": "Count", "area": "Area"}, width=80
            ),
            "legend": w.HTML(),
        }

    def _offers(self, tool: str) -> bool:
        return super()._offers(tool) and (self._is_3d or tool != "cell_height")

    def _result(self, recipe: Recipe) -> Step:
        v = recipe.variable()
        equal = Step("weights", "v.notnull() / v.count()", lambda v: v.notnull() / v.count(), (v,))
        return recipe.weights() or equal

    def _compute(self, recipe: Recipe) -> Any:
        recipe.value(recipe.statistics("none"))  # an empty variable is refused here
        return super()._compute(recipe), recipe.usable_weights()

    def _draw(self, recipe: Recipe, view: Any) -> str:
        shown, usable = view
        for method, name, key in (
            ("cell", "cell_size", "size"),
            ("richmond", "group_distance", "distance"),
        ):
            if method in usable and getattr(recipe.settings, name) is None:
                self._numbers[name].hint(float(recipe.peek(usable[method]).attrs[key]))
        return super()._draw(recipe, shown)

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Weights (CSV)": (
                "weights.csv",
                lambda r: self._result(r).then("named", "rename", "weight"),
            ),
            "Statistics (CSV)": ("statistics.csv", Recipe.statistics),
            "Recovery (CSV)": ("recovery.csv", Recipe.recovery),
            "Scan (CSV)": ("scan.csv", Recipe.scan),
        }
