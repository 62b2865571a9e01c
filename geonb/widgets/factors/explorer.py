"""The widget for factorial kriging and the other factor methods."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import traitlets as t

from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError, listing
from geonb.notation import significant
from geonb.widgets.factors import words
from geonb.widgets.factors.plan import ANALYSES, MOST_RANGES, Plan, Wishes, ranges_of
from geonb.widgets.factors.views import Comparison, Components, Factors, Scales
from geonb.widgets.parts.chips import Chips
from geonb.widgets.parts.controls import Tick, drawing, visible
from geonb.widgets.parts.views import ViewPanel
from geonb.widgets.standalone import StandalonePanel
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step
from geonb.widgets.state.traits import Lengths, Numbers, count

_RESULTS = {
    "scales": Plan.scales,
    "components": Plan.components,
    "factors": Plan.factor_map,
    "compare": Plan.comparison,
}
_WITHOUT_SCALES = ("principal", "min_max", "spatial")


class FactorExplorer(StandalonePanel, ViewPanel):
    """Several variables, taken apart by scale and into factors (Uzumaki 1994, chapters 4 and 5).

    With none it opens on the Jura metals.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    variables
        Their names. By default they are `variable` and the six that go with it best.
    view
        "scales", where `result` is what `gn.regionalized_factors` gives; "components" of
        `variable`; the map of one of the "factors"; or "compare", for `gn.compare_methods` of
        kriging, cokriging and principal components.
    ranges
        Up to three ranges of spherical structures. With None, the model is the study's
        `coregionalization` if it has one for these variables, and is otherwise fitted.
    normal_scores
        Work on each variable's normal scores, so that outliers do not decide the factors. With None
        that is done if 1% of the samples hold more than half the variance of any variable.
    analysis
        "regionalized", "discriminant", "principal", "min_max", "spatial", "rank_one" or
        "inversion".
    structure, factor
        The factor that is mapped. By default it is the first of the longest range.

    See Also
    --------
    geonb.FactorialKriging, geonb.regionalized_factors : The same, without a widget.

    Examples
    --------
    >>> widget = FactorExplorer(variables=["Cd", "Zn"], ranges=1.2)
    >>> widget.result["scale"].values.tolist()
    ['nugget', 'range 1.2']
    """

    variables = Numbers(str)
    _kinds: ClassVar = {
        "scales": Scales,
        "components": Components,
        "factors": Factors,
        "compare": Comparison,
    }
    view = t.Enum(list(_kinds), "scales")
    ranges = Lengths()
    normal_scores = t.Bool(None, allow_none=True)
    analysis = t.Enum(list(ANALYSES), "regionalized")
    structure = count()
    factor = t.Int(1)

    _own = Wishes._fields
    _example = "jura", "Cd"
    _how = r"""
<p>All the direct and cross variograms are fitted with the same few structures,
\(\Gamma(h) = \sum_u B_u\, g_u(h)\). Each variable is then a mean plus one independent
<b>component</b> for each scale, and \(B_u\) holds the covariances at that scale. Factorial kriging
maps a component by solving the cokriging system with that structure alone on the right-hand side.
The split is only as good as the model: type other ranges to see how much it changes.</p>
<p>Writing \(B_u = A_u A_u^T\) gives uncorrelated <b>factors</b> at each scale. The circles place
each variable by its correlations with the first two; one near the rim is well described by them.
Principal components ignore position. Min/max factors and spatial factors are the mixtures most
alike between neighbours. The rank-one model has one factor for each unit of sill in the
multivariate variogram, \(G(h) = \frac12 E[\Delta z^T V^{-1} \Delta z]\).</p>
<p><b>Compare</b> hides each site in turn, with all its variables. Kriging and cokriging share one
model. Each principal component is kriged with its own, and they are then turned back into the
variable. An MSSE near 1 means that the stated variances are honest.</p>"""

    @t.validate("variables")
    def _distinct(self, proposal: Any) -> Any:
        if proposal["value"] == ():
            raise GeonbError("Keep at least one variable switched on.")
        return proposal["value"] and tuple(dict.fromkeys(proposal["value"]))

    @t.validate("ranges")
    def _few_ranges(self, proposal: Any) -> Any:
        ranges = np.ravel(() if proposal["value"] is None else proposal["value"])
        if ranges.size > MOST_RANGES or not np.all(np.isfinite(ranges) & (ranges > 0)):
            raise GeonbError(f"Give up to {MOST_RANGES} ranges above 0, with spaces between.")
        return proposal["value"]

    def _tools(self) -> dict[str, Any]:
        self._source, self._chips = self.study._source, Chips()
        self._chips.on_toggle(self._toggle)
        tip = "Up to three ranges, with spaces between. Leave it blank to have them fitted."
        self._ranges = self._lengths("ranges", "Ranges", width=120, tip=tip)
        self._scores = Tick("Normal scores", self._setter("normal_scores"))
        return {
            "first": [*self._data_controls(), self._view_buttons(), self._ranges, self._scores],
            "analysis": self._choice("analysis", "Analysis", ANALYSES, width=205),
            "last": self._chips,
        }

    def _toggle(self, name: str) -> None:
        chosen = set(self.variables or self._chips.chosen) ^ {name}
        self._setter("variables")([each for each in self._chips.names if each in chosen])

    def _pick(self, row: dict[str, int]) -> None:
        with drawing():
            self.structure, self.factor = row.get("structure"), row["factor"]
        self._refresh()

    def _respond(self) -> None:
        super()._respond()
        if self._source is not self.study._source:
            if self._source is not None:
                self.variables = self.ranges = self.normal_scores = self.structure = None
            self._source, self._chips.chosen = self.study._source, []
            self._ranges.box.placeholder = "auto"
        self._chips.names = names = self._offered()
        if self.variables:
            self._chips.chosen = list(self.variables)
            self._variables.offer({name: name for name in self.variables if name in names})
        visible(self._ranges.box, self.view != "factors" or self.analysis not in _WITHOUT_SCALES)

    def _plan(self, recipe: Recipe) -> Plan:
        known = numeric_variables(recipe.source.samples)
        if unknown := [name for name in self.variables or () if name not in known]:
            raise GeonbError(
                f"There is no numeric {listing(unknown)}. Choose among {listing(known)}."
            )
        return Plan(recipe, Wishes(*(getattr(self, name) for name in Wishes._fields)))

    def _result(self, recipe: Recipe) -> Step:
        plan = self._plan(recipe)
        return _RESULTS[plan.wishes.view](plan)

    def _compute(self, recipe: Recipe) -> Any:
        plan = self._plan(recipe)
        self._draw_early(lambda: self._show_choice(plan))  # needed most if the rest fails
        if plan.is_scored and plan.wishes.normal_scores is None:
            recipe.warnings.append(words.why_scores(plan.spiky))
        return plan, super()._compute(recipe)

    def _show_choice(self, plan: Plan) -> None:
        self._chips.chosen = plan.names
        self._variables.show(plan.name)
        self._scores.show(plan.is_scored)

    def _draw(self, recipe: Recipe, view: tuple[Any, Any]) -> str:
        plan, shown = view
        sentence = super()._draw(recipe, shown)
        if plan.has_model:
            ranges = ranges_of(recipe.peek(plan.model()))
            self._ranges.hint(tuple(map(significant, ranges)))
            if plan.wishes.view in ("scales", "components"):
                sentence += words.UNSEEN * (max(ranges, default=0) > plan.reach())
            sentence += words.BY_HAND * plan.is_by_hand
        return f"{sentence}{words.SCORED * plan.is_scored}{plan.level()}"

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Result (NetCDF)": ("factors.nc", self._result),
            "Factors (CSV)": ("factors.csv", lambda recipe: self._plan(recipe).listed()),
        }
