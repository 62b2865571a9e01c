"""A study at one moment, as the steps that compute it."""

from typing import Any

import numpy as np

import geonb as gn
from geonb.data.points import has_elevation
from geonb.errors import GeonbError
from geonb.notation import round_step, significant
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.weighting import Weighting

MOST_NODES = 4_000_000  # more than any screen shows


class Recipe(Weighting):
    """The steps of a whole study."""

    def unweighted_model(self) -> Step:
        return self.model()

    def experimental(self) -> Step:
        settings = self.settings
        return calling(
            "experimental",
            gn.variogram,
            self.variable(),
            lag=settings.lag,
            n_lags=settings.n_lags,
            azimuths=list(self._azimuths()) or None,
            tolerance=settings.tolerance,
        )

    def model(self) -> Step:
        model = self.settings.model
        if model is not None:
            return Step("model", repr(model), lambda: model)
        if self.fit() == "lags":
            return calling("model", gn.fit_model, self.experimental())
        return self._likeliest()

    def fit(self) -> str:
        """How the model is fitted. "best" is to the points, unless that validates 3% worse."""
        if self.settings.fit != "best":
            return str(self.settings.fit)
        try:
            to_lags = self._rmse(calling("model", gn.fit_model, self.experimental()))
        except GeonbError:
            return "likelihood"
        return "likelihood" if to_lags > 1.03 * self._rmse(self._likeliest()) else "lags"

    def _rmse(self, model: Step) -> float:
        errors = calling(
            "trial", gn.cross_validate, calling("tried", gn.Kriging, model), self.variable()
        )
        return float(self.peek(calling("trial_scores", gn.scores, errors))["rmse"])

    def method(self) -> Step:
        settings = self.settings
        mean: Any = settings.mean if settings.kriging == "simple" else None
        if settings.kriging == "simple" and mean is None:
            mean = self.statistics().item("mean", "mean")
        search = None
        if settings.max_samples is not None or settings.radius is not None:
            search = gn.Search(settings.max_samples, radius=settings.radius)
        return calling("method", gn.Kriging, self.model(), mean=mean, search=search)

    def fitted(self) -> Step:
        # A fit changes its method, and other threads may be using that one, so fit a new one.
        method, v = self.method(), self.variable()
        return Step(
            "fitted",
            f"{method.text}.fit({v.name})",
            lambda data, *inputs: method.function(*inputs).fit(data),
            (v, *method.needs),
        )

    def grid(self, nodes: int | None = None) -> Step:
        """The map's grid or, for a preview, one with about `nodes` along its longer side."""
        samples, region = self.source.samples, self.source.load
        extents = np.array([np.nanmax(samples[a]) - np.nanmin(samples[a]) for a in "xy"])
        spacing = self.settings.spacing
        if nodes is not None:
            spacing = significant((extents.max() or 1) / nodes, 1)
        elif spacing is None:
            spacing = round_step((extents.max() or 1) / 150)
        elif spacing > 0 and np.prod(extents / spacing + 1) > MOST_NODES:
            raise GeonbError(
                f"A spacing of {spacing:g} gives more than {MOST_NODES:,} nodes, which no screen "
                "shows. Use a wider one here; the library itself takes larger grids."
            )
        name = "preview_grid" if nodes else "grid"
        if not has_elevation(samples):
            return calling(name, gn.grid, region, spacing=spacing, outline=self.outline())
        plan = calling(name, gn.grid, region.then("plan", "drop_vars", "z"), spacing=spacing)
        return plan.then(f"{name}_at_level", "assign_coords", z=self.level())

    def level(self) -> float | None:
        samples, level = self.source.samples, self.settings.level
        if not has_elevation(samples):
            return None
        return significant(float(np.nanmedian(samples.z)), 4) if level is None else float(level)

    def map(self) -> Step:
        return self.fitted().then("kriged", "predict", self.grid())

    def errors(self) -> Step:
        folds = self.settings.folds
        return calling("errors", gn.cross_validate, self.method(), self.variable(), folds=folds)

    def scores(self) -> Step:
        return calling("scores", gn.scores, self.errors())

    def _likeliest(self) -> Step:
        return calling("model", gn.fit_likelihood, self.variable())

    def _azimuths(self) -> tuple[float, ...]:
        if self.settings.azimuths is not None:
            return tuple(self.settings.azimuths)
        if self.data.count() < 100:  # too few pairs to share among directions
            return ()
        likeliest = self.peek(self._likeliest())
        azimuth = round(getattr(likeliest.structures[-1], "azimuth", 0))
        return (azimuth % 180, (azimuth + 90) % 180) if azimuth else (0, 45, 90, 135)
