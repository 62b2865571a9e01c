"""Conditional simulation, under the study's weights."""

from collections.abc import Callable
from typing import Any, ClassVar

import traitlets as t

import geonb as gn
from geonb import Model
from geonb.errors import GeonbError
from geonb.figures.distributions import RECOVERY
from geonb.widgets.parts.controls import button
from geonb.widgets.parts.views import View, ViewPanel
from geonb.widgets.simulation.checks import Reproduction, Weightings
from geonb.widgets.simulation.maps import Probability, Realizations, cutoff_of
from geonb.widgets.simulation.plan import Plan
from geonb.widgets.state.recipe import Recipe
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import count, number
from geonb.widgets.state.weighting import DECLUSTERING, DeclusteringSettings

_USUAL_N = 30


class SimulationExplorer(ViewPanel, DeclusteringSettings):
    """Maps that are as rough as the real thing, and what they say together.

    `result` is the realizations under the weights in use, whose settings are those of
    `DeclusteringComparison`.

    Parameters
    ----------
    data
        A `Study`, or anything that makes one.
    **settings
        Values to open on: the attributes below, or any setting of the study.

    Attributes
    ----------
    view
        "realizations", "reproduction", "probability" or "recovery".
    n, seed
        The number of realizations, 30 by default, and the seed of their random numbers.
    realization
        The one on show, counted from 0.
    score_model
        The variogram model of the normal scores. By default `gn.fit_scores` fits it.
    level
        The z that is simulated, for samples in 3D. By default it is their median.
    cutoff
        The value whose probability of being exceeded is mapped.
    curve
        The recovery function on show: "tonnage", "metal", "grade" or "benefit".

    See Also
    --------
    geonb.simulate : The same, as a function.

    Examples
    --------
    >>> widget = SimulationExplorer("wells36", n=2, spacing=100)
    >>> widget.result.sizes["realization"]
    2
    """

    _kinds: ClassVar[dict[str, type[View]]] = {
        "realizations": Realizations,
        "reproduction": Reproduction,
        "probability": Probability,
        "recovery": Weightings,
    }
    view = t.Enum(list(_kinds), "realizations")
    n = count()
    seed = t.Int(1)
    realization = t.Int(0)
    score_model: Any = t.Instance(Model, allow_none=True)
    level = number()
    cutoff = number()
    curve = t.Enum(list(RECOVERY), "metal")

    _own = ("view", "n", "seed", "realization", "score_model", "level", "cutoff", "curve")
    _how = r"""
<p>Kriging gives the best guess at each point, so its map is smoother than the real thing, and has
too few extremes. A simulation draws maps that pass through the samples and vary as they do.</p>
<p>The samples become normal scores, \(y = \Phi^{-1}(F(z))\), where \(F\) is their distribution
under the weights in use. The nodes are visited in random order. Each is drawn around its
simple-kriging estimate, from the samples and the nodes drawn so far:</p>
<p>$$y(x) = \sum_i \lambda_i\, y(x_i) + \sigma_{SK}(x)\, \varepsilon \qquad
\varepsilon \sim N(0, 1)$$</p>
<p>The scores are then turned back into values through \(F\), so wrong weights give every
realization the wrong histogram. The share of realizations above a cut-off is the probability of
exceeding it.</p>"""

    @t.validate("n")
    def _at_least_one(self, proposal: Any) -> Any:
        if proposal["value"] is not None and proposal["value"] < 1:
            raise GeonbError("Ask for one realization or more.")
        return proposal["value"]

    def _tools(self) -> dict[str, Any]:
        self._subject = self.study._source, self.study.variable
        n = self._number("n", "Realizations", width=85, whole=True)
        n.hint(_USUAL_N)
        return {
            "view": self._view_buttons(),
            "declustering": self._choice("declustering", "Weights in use", DECLUSTERING, width=150),
            "n": n,
            "seed": self._number("seed", "Seed", width=70, whole=True),
            "level": self._number("level", "Level (z)", width=85),
            "previous": button("Previous", lambda: self._step(-1)),
            "realization": self._number("realization", "On show", width=60, whole=True),
            "next": button("Next", lambda: self._step(1), button_style="primary"),
            "cutoff": self._number("cutoff", "Cut-off"),
            "curve": self._choice("curve", "Curve", RECOVERY, width=170),
        }

    def _setter(self, name: str) -> Callable[[Any], None]:
        set_trait = super()._setter(name)
        if name in ("seed", "realization"):  # a blank box goes back to the start
            return lambda value: set_trait(self.trait_defaults(name) if value is None else value)
        return set_trait

    def _step(self, by: int) -> None:
        self._setter("realization")((self.realization + by) % (self.n or _USUAL_N))

    def _offers(self, tool: str) -> bool:
        return super()._offers(tool) and (self._is_3d or tool != "level")

    def _respond(self) -> None:
        super()._respond()
        self.realization %= self.n or _USUAL_N
        if self._subject != (subject := (self.study._source, self.study.variable)):
            self._subject, self.cutoff, self.score_model, self.level = subject, None, None, None

    def _plan(self, recipe: Recipe) -> Plan:
        return Plan(recipe, self.n or _USUAL_N, self.seed, self.score_model, self.level)

    def _result(self, recipe: Recipe) -> Step:
        return self._plan(recipe).realizations()

    def _summary(self, recipe: Recipe) -> Step:
        cutoffs = [cutoff_of(self, recipe)]
        return calling("saved_summary", gn.summarize, self._result(recipe), cutoffs=cutoffs)

    def _curves(self, recipe: Recipe) -> Step:
        return calling("saved_curves", gn.recovery, self._result(recipe), cutoffs=recipe.cutoffs())

    def _downloads(self) -> dict[str, tuple[str, Callable[[Recipe], Step]]]:
        return {
            "Realizations (NetCDF)": ("realizations.nc", self._result),
            "Summary (NetCDF)": ("summary.nc", self._summary),
            "Recovery (CSV)": ("simulated_recovery.csv", self._curves),
        }
