"""A study at one moment, as the steps that compute it."""

from typing import Any

import numpy as np
import xarray as xr

import geonb as gn
from geonb.data.points import has_elevation
from geonb.errors import GeonbError
from geonb.notation import round_step, significant
from geonb.widgets.state.settings import Settings
from geonb.widgets.state.sources import Source
from geonb.widgets.state.steps import Step, calling

MOST_NODES = 4_000_000  # more than any screen shows
_MOST_FOR_KRIGED_MEAN = 5000


class Recipe:
    """A copy of the settings, safe to read on a worker's thread while the user changes them."""

    def __init__(self, source: Source, settings: Settings, truth: xr.Dataset | None) -> None:
        self.source, self.settings, self._truth = source, settings, truth
        self.warnings: list[str] = []

    def value(self, step: Step) -> Any:
        """Compute a step, or recall it, and note its warnings."""
        value, warnings = self.source.cache.evaluate(step)
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
        return value

    def peek(self, step: Step) -> Any:
        """The same, for a value that is not on show, and whose warnings would only confuse."""
        return self.source.cache.evaluate(step)[0]

    @property
    def data(self) -> xr.DataArray:
        return self.source.samples[self.settings.variable]

    def variable(self) -> Step:
        return self.source.load.item("v", str(self.settings.variable))

    def truth(self) -> Step | None:
        """The true values of the variable, where they are known."""
        name, example = str(self.settings.variable), self.source.recognised
        if self._truth is not None:
            given = Step("truth", "truth", lambda: self._truth)
            return given.item("true_values", name) if name in self._truth else None
        if example is None or example.truth is None:
            return None
        truth = calling("truth", example.truth)
        # An object keeps its attrs through arithmetic, so check that it is still the same variable.
        bundled = self.peek(calling("bundled", example.loader))
        is_known = name in self.peek(truth) and self.data.equals(bundled[name])
        return truth.item("true_values", name) if is_known else None

    def scan(self) -> Step:
        return calling("scan", gn.declustering.scan_cells, self.variable())

    def weights(self, method: str | None = None) -> Step | None:
        """The declustering weights of one method, or of the one in use."""
        settings, v = self.settings, self.variable()
        method = method or settings.declustering
        name = f"{method}_weights"
        if method == "polygon":
            return calling(name, gn.declustering.polygon, v, domain=self.domain())
        if method == "cell":
            size = settings.cell_size
            size = self.value(self.scan()).attrs["best_size"] if size is None else size
            return calling(name, gn.declustering.cell, v, size=size)
        if method == "richmond":
            return calling(name, gn.declustering.richmond, v, distance=settings.group_distance)
        if method == "kriged_mean":
            if self.data.count() > _MOST_FOR_KRIGED_MEAN:
                raise GeonbError(
                    f"The kriged mean is left out above {_MOST_FOR_KRIGED_MEAN:,} samples, since it "
                    "solves one system of them all. Use another method."
                )
            return calling(name, gn.declustering.kriged_mean, v, self.model())
        return None

    def statistics(self, method: str | None = None) -> Step:
        name = f"{method}_statistics" if method else "statistics"
        return calling(name, gn.describe, self.variable(), weights=self.weights(method))

    def domain(self) -> Any:
        example = self.source.recognised
        return (example.domain or self._outline()) if example and self.source.example else None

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
        if self.settings.fit == "lags":
            return calling("model", gn.fit_model, self.experimental())
        return self._likeliest()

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
            return calling(name, gn.grid, region, spacing=spacing, outline=self._outline())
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

    def _outline(self) -> Step | None:
        example = self.source.recognised
        if example is None or example.outline is None or not self.source.example:
            return None
        return calling("outline", example.outline)
