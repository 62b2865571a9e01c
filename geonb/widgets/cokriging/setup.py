"""The widget for cokriging."""

from collections.abc import Callable
from typing import Any, ClassVar

import traitlets as t

from geonb.widgets.cokriging.maps import QUANTITIES, Maps
from geonb.widgets.cokriging.model import Fit
from geonb.widgets.cokriging.plan import STRUCTURES, Plan, Wishes
from geonb.widgets.cokriging.variables import Variables
from geonb.widgets.parts.chips import Chips
from geonb.widgets.parts.controls import button
from geonb.widgets.parts.places import PointBoxes
from geonb.widgets.parts.views import View, ViewPanel
from geonb.widgets.standalone import StandalonePanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.settings import CokrigingSettings
from geonb.widgets.state.steps import Step
from geonb.widgets.state.traits import Numbers, Place, count


class CokrigingSetup(StandalonePanel, ViewPanel, CokrigingSettings):
    """Cokriging, from the choice of variables to whether it was worth it (Uzumaki 1994).

    With none it opens on Walker Lake's U, which was measured at fewer places than V. `result` is
    the cokriged map of `variable`.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    variable, secondary
        The primary variable, and the names of those that help. By default they are the two that go
        with it best.
    view
        "variables", "model" or "maps".
    structures, intrinsic, lag, n_lags
        How the model is fitted. The first is "auto", "spherical", "exponential", "two" or "three".
    coregionalization
        A `gn.Coregionalization` to use instead. Dragging or typing a sill sets it.
    pair
        The two names whose variogram is enlarged.
    max_samples
        The nearest samples of each variable that both methods use.
    quantity, point, weights_of
        "estimate" or "deviation" for the maps; the point that is explained; and the variable whose
        weights are drawn.

    See Also
    --------
    geonb.Cokriging : The same, without a widget.

    Examples
    --------
    >>> widget = CokrigingSetup("wells36", variable="V1", secondary=["V2"])
    >>> list(widget.result)
    ['estimate', 'variance']
    """

    _kinds: ClassVar = {"variables": Variables, "model": Fit, "maps": Maps}
    view = t.Enum(list(_kinds), "maps")
    structures = t.Enum(list(STRUCTURES), "auto")
    intrinsic = t.Bool(False)
    pair = Numbers(str)
    quantity = t.Enum(list(QUANTITIES), "estimate")
    point = Place()
    weights_of = t.Unicode(None, allow_none=True)
    lag = t.CFloat(None, allow_none=True)
    n_lags = count()
    max_samples = count()

    _own, _live = Wishes._fields, True
    _example = "walker_lake", "U"
    _how = r"""
<p>Cokriging estimates the primary variable from its own samples and from those of others,
\(z_1^* = \sum_j \sum_i \lambda_{ij}\, z_j(x_i)\). Its own weights add up to 1, and each other
variable's to 0. So a secondary variable's level and units do not matter: only how it changes from
place to place.</p>
<p>The weights come from the direct and the <b>cross variograms</b>,
\(\gamma_{jk}(h) = \frac12 E[\Delta z_j\, \Delta z_k]\). All are built from the same structures,
\(\Gamma(h) = \sum_u B_u\, g_u(h)\), and each matrix of sills must be positive semidefinite, or a
variance could come out negative. For two variables that is
\(|b_{12}| \le \sqrt{b_{11} b_{22}}\): the <b>permitted</b> band. Each structure's handle stops at
its own limit.</p>
<p>Kriging here uses the primary variable's part of the same model, and the same search, so any
difference is due to the secondary variables. They help most where they were measured and the
primary was not. If all were measured at the same places, under an <b>intrinsic</b> model of
proportional variograms, the two maps are the same.</p>"""

    def _tools(self) -> dict[str, Any]:
        self._source, self._chips = self.study._source, Chips(label="Secondary")
        self._chips.on_toggle(self._toggle)
        self._at = PointBoxes(self, 84)
        self._weights_of = self._choice("weights_of", "Weights on", {}, width=110)
        self.observe(lambda _: self._fit_again(), ["structures", "intrinsic"])
        data = self._data_controls()
        self._variables.box.description = "Primary"
        return {
            "first": [*data, self._view_buttons()],
            "lag": self._number("lag", "Lag", width=76),
            "n_lags": self._number("n_lags", "Lags", width=66, whole=True),
            "structures": self._choice("structures", "Nugget and", STRUCTURES, width=160),
            "intrinsic": self._tick("intrinsic", "Intrinsic"),
            "refit": button("Fit again", self._fit_again),
            "quantity": self._choice("quantity", "Show", QUANTITIES, width=145),
            "max_samples": self._number("max_samples", "Nearest of each", width=100, whole=True),
            "last": self._chips,
        }

    def _toggle(self, name: str) -> None:
        chosen = set(self._chips.chosen) ^ {name}
        self._setter("secondary")([each for each in self._chips.names if each in chosen])

    def _fit_again(self) -> None:
        self._setter("coregionalization")(None)

    def _respond(self) -> None:
        super()._respond()
        if self._source is not self.study._source:
            self._source, self.point, self.pair = self.study._source, None, None
            self._chips.chosen = []
        self._chips.names = [name for name in self._offered() if name != self.variable]
        if self.secondary is not None:
            self._chips.chosen = [name for name in self.secondary if name != self.variable]
        self._tool["refit"].disabled = self.coregionalization is None
        self._at.show()

    def _plan(self, recipe: Recipe) -> Plan:
        return Plan(recipe, Wishes(*(getattr(self, name) for name in Wishes._fields)))

    def _result(self, recipe: Recipe) -> Step:
        return self._plan(recipe).cokriged()

    def _compute(self, recipe: Recipe) -> tuple[View, Any]:
        names = self._plan(recipe).names
        self._draw_early(lambda: setattr(self._chips, "chosen", names[1:]))
        return super()._compute(recipe)

    def _draw_first(self, view: View, draw: Callable[[], None]) -> None:
        """Put up a view whose charts are ready, while its sentence is still being worked out."""

        def show() -> None:
            draw()
            self._put_up(view)
            self._stage.children = [self._body]

        self._draw_early(show)

    def _dimmable(self) -> Any:
        """The other views stay bright, since they are where a failure is mended."""
        return self._body if isinstance(self._on_show, Maps) else self._bridge

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Map (NetCDF)": ("cokriged.nc", self._result),
            "Map (CSV)": ("cokriged.csv", self._result),
            "Variograms (CSV)": ("variograms.csv", lambda recipe: self._plan(recipe).variograms()),
        }
