"""The trend of a variable, and kriging that allows for it."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, ClassVar

import traitlets as t

import geonb as gn
from geonb.errors import GeonbError
from geonb.widgets.parts.views import View, ViewPanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling, fitted, given_method
from geonb.widgets.state.traits import count
from geonb.widgets.surfaces.drift_views import DRIFTS, Intrinsic, Trend
from geonb.widgets.surfaces.frame import SurfacePanel, level_note

_WAYS = {"likelihood": "Likelihood", "increments": "Increments (Braga)"}


class DriftExplorer(SurfacePanel, ViewPanel):
    """Trend surfaces by degree, and intrinsic kriging with any of its candidate covariances.

    `result` is the grid on show.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    view
        "kriging" or "trend".
    degree
        Of the trend surface.
    order, identification
        As `order` and `estimator` in `gn.covariance_candidates`.
    candidate
        The row of that table which is mapped. The best is 0.
    neighbours
        As in `gn.rank_orders`.
    spacing
        The distance between the nodes of the maps.

    See Also
    --------
    geonb.TrendSurface, geonb.IntrinsicKriging : The same, without a widget.

    Examples
    --------
    >>> widget = DriftExplorer(view="trend", degree=2)
    >>> widget.result["estimate"].dims
    ('y', 'x')
    """

    _kinds: ClassVar = {"trend": Trend, "kriging": Intrinsic}
    view = t.Enum(list(_kinds), "kriging")
    degree = count()
    order = count()
    identification = t.Enum(list(_WAYS), "likelihood")
    candidate = t.Int(0)
    neighbours = count()

    _own = ("view", "degree", "order", "identification", "candidate", "neighbours", "spacing")
    _how = r"""
<p>A <b>trend surface</b> is one polynomial, fitted to all the samples by least squares. The F test
asks whether a higher degree explains more than chance would. It assumes independent residuals, so
it says yes too easily where they lie in patches.</p>
<p><b>Intrinsic kriging</b> never estimates the drift. It uses only <i>increments</i>: sums
\(\sum_i \lambda_i z_i\) that cancel every polynomial up to the order \(k\). Their variance is
\(\sum_i \sum_j \lambda_i \lambda_j K(x_i - x_j)\), where the generalized covariance is</p>
<p>$$K(h) = c_0\,\delta - b_0 h + b_s h^2 \log h + b_1 h^3 - b_2 h^5$$</p>
<p>Order 0 allows the first two terms, order 1 the first four, and order 2 all. Higher powers make
smoother maps, and \(\delta\) is the nugget. Braga ranks the orders by the errors of local
polynomials, regresses the squared increments on the terms, and takes the form whose ratio of
observed to expected squares is nearest 1, by its jackknife. Likelihood takes the form of least
AIC instead. RMSE and error² / variance come from leaving out each sample in turn.</p>"""

    def _tools(self) -> dict[str, Any]:
        self._subject: tuple[Any, ...] | None = None
        degrees = {None: "auto"} | {k: str(k) for k in range(7)}
        orders = {None: "auto"} | {k: f"{k}: {word}" for k, word in enumerate(DRIFTS)}
        return {
            "first": [*self._data_controls(), self._view_buttons()],
            "degree": self._choice("degree", "Degree", degrees, width=80),
            "order": self._choice("order", "Order of drift", orders, width=105),
            "identification": self._choice("identification", "Identify by", _WAYS, width=155),
            "neighbours": self._number(
                "neighbours", "Neighbours", width=80, whole=True, tip="For ranking"
            ),
            "last": [self._spacing, self._adopt],
        }

    def _respond(self) -> None:
        super()._respond()
        # A row means nothing in another table.
        subject = self.study._source, self.variable, self.order, self.identification
        if self._subject not in (None, subject):
            self.candidate = 0
        self._subject = subject

    def _method(self, recipe: Recipe) -> Any:
        if self.view == "trend":
            return gn.TrendSurface(self.degree)
        table, row = recipe.value(self._table(recipe)), self.candidate
        if not 0 <= row < table.sizes["candidate"]:
            raise GeonbError(f"candidate must be from 0 to {table.sizes['candidate'] - 1}.")
        if not table["valid"][row]:
            raise GeonbError(
                f"K(h) = {table['formula'].values[row]} is no covariance: it would give some "
                "increments a negative variance, or none. Choose a row that has an RMSE."
            )
        terms = {
            term.name: table[term.name].values[row] for term in fields(gn.GeneralizedCovariance)
        }
        return gn.IntrinsicKriging(int(table["order"][row]), gn.GeneralizedCovariance(**terms))

    def _fitted(self, recipe: Recipe) -> Step:
        return fitted("method", given_method(self._method(recipe)), recipe.variable())

    def _result(self, recipe: Recipe) -> Step:
        return self._fitted(recipe).then(f"{self.view}_map", "predict", self._grid(recipe))

    def _table(self, recipe: Recipe) -> Step:
        return self._kinds[self.view].steps(self, recipe)["table"]

    def _draw(self, recipe: Recipe, view: tuple[View, Any]) -> str:
        estimate = view[1][0]
        self._show_spacing(estimate)
        return super()._draw(recipe, view) + level_note(estimate)

    def _contours(self, recipe: Recipe) -> Step:
        return calling("lines", gn.contours, self._result(recipe).item("estimate", "estimate"))

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Map (NetCDF)": ("map.nc", self._result),
            "Contours (GeoJSON)": ("contours.geojson", self._contours),
            "Table (CSV)": ("table.csv", self._table),
        }
