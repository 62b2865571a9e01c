"""A study at one moment, as the steps that compute it."""

from typing import Any

import numpy as np

import geonb as gn
from geonb.errors import GeonbError, listing
from geonb.notation import round_step, significant
from geonb.widgets.state.modelling import Modelling
from geonb.widgets.state.steps import Step, calling, fitted, given_method

MOST_NODES = 5_000_000
INTERVAL = [0.05, 0.95]


class Recipe(Modelling):
    """The steps of a whole study."""

    def search(self) -> gn.Search | None:
        settings = self.settings
        limits = settings.max_samples, settings.radius, settings.per_sector, settings.min_samples
        if limits == (None,) * 4:
            return None
        most = settings.max_samples
        if most is None and settings.per_sector is None and self.data.count() > 2000:
            most = max(32, settings.min_samples or 0)  # as with no search at all
        is_turned = isinstance(settings.radius, tuple) or settings.per_sector
        return gn.Search(
            most,
            1 if settings.min_samples is None else settings.min_samples,
            settings.radius,
            (settings.search_azimuth or 0) if is_turned else 0,
            settings.per_sector,
        )

    def kriging(self, model: Step | None = None, at_points: bool = False) -> Step:
        settings, model = self.settings, model or self.model()
        if settings.transform == "indicator":
            if settings.kriging != "ordinary" or settings.block is not None:
                raise GeonbError(
                    "Indicators are kriged at points, by ordinary kriging. Choose Ordinary and "
                    "clear the block size, or choose another transform."
                )
            return calling(
                "method", gn.IndicatorKriging, self.threshold(), model, search=self.search()
            )
        mean: Any = settings.mean if settings.kriging == "simple" else None
        if settings.kriging == "simple" and mean is None:
            summary = calling("declustered", gn.describe, self.subject(), weights=self.weights())
            mean = summary.item("mean", "mean")
        return calling(
            "method",
            gn.Kriging,
            model,
            mean=mean,
            **self.drift(),
            search=self.search(),
            block=None if at_points else settings.block,
            transform=None if settings.transform == "none" else settings.transform,
        )

    def method(self) -> Step:
        other = self.settings.method
        if other is None:
            return self.kriging()
        return given_method(gn.as_method(other))

    def inputs(
        self, kriging: bool = False, at_points: bool = False
    ) -> tuple[Step, Step, Step | None]:
        """The method in use or else the kriging, its data, and the weights for its fit."""
        if kriging or self.settings.method is None:
            return self.kriging(at_points=at_points), self.measured(), self.score_weights()
        return self.method(), self.variable(), None

    def fitted(self, kriging: bool = False) -> Step:
        """The map's method, or else the kriging at points that the variogram is judged by."""
        method, *given = self.inputs(kriging, at_points=kriging)
        return fitted("fitted", method, *(step for step in given if step is not None))

    def grid(self) -> Step:
        """The map's grid, which is a block model for samples in 3D."""
        extents, spacing = self._extents(), self.settings.spacing
        if spacing is None:
            spacing = round_step(extents[:2].max() / (150 if extents.size == 2 else 80))
            if extents.size == 3:
                spacing = spacing, spacing, round_step(extents[2] / 25)
        steps = np.resize(spacing, extents.size)
        if steps.min() > 0 and np.prod(extents / steps + 1) > MOST_NODES:
            raise GeonbError(
                f"That spacing gives more than {MOST_NODES:,} nodes. Use a wider one here; the "
                "library itself takes larger grids."
            )
        # Distance is measured from the samples that have a value.
        distance = self.settings.max_distance
        region = self.source.load if distance is None else self.variable()
        grid = calling(
            "grid", gn.grid, region, spacing=spacing, outline=self.outline(), max_distance=distance
        )
        return self._with_external(grid) if self.settings.method is None else grid

    def preview_grid(self, nodes: int) -> Step:
        """A coarse plan, through the middle of samples in 3D."""
        region, spacing = self.source.load, significant(self._extents()[:2].max() / nodes, 1)
        if not self.is_3d:
            grid = calling("preview_grid", gn.grid, region, spacing=spacing, outline=self.outline())
        else:
            plan = calling(
                "preview_grid", gn.grid, region.then("plan", "drop_vars", "z"), spacing=spacing
            )
            grid = plan.then("level", "assign_coords", z=self.middle_level())
        return self._with_external(grid)

    def map(self, quantity: str = "estimate") -> Step:
        """The estimates, with any "interval", or "chance" of exceeding the limit."""
        if quantity == "estimate" or self.is_indicator:
            return self.fitted().then("kriged", "predict", self.grid())
        asked = {"cutoffs": [self.limit()]} if quantity == "chance" else {"probabilities": INTERVAL}
        return self.fitted().then(f"with_{quantity}", "predict", self.grid(), **asked)

    @property
    def is_indicator(self) -> bool:
        method, transform = self.settings.method, self.settings.transform
        return (
            transform == "indicator" if method is None else isinstance(method, gn.IndicatorKriging)
        )

    def limits(self) -> list[float]:
        """Those among which a drag chooses."""
        return list(self.peek(self.cutoffs(60)))

    def limit(self) -> float:
        """The one given, or else a round one near the upper quartile."""
        if self.settings.limit is not None:
            return float(self.settings.limit)
        quartile = self.peek(self.statistics("none"))["upper_quartile"].item()
        return float(min(self.peek(self.cutoffs(8)), key=lambda limit: abs(limit - quartile)))

    def scheme(self) -> str:
        settings = self.settings
        implied = (n for n in ("groups", "blocks", "folds") if getattr(settings, n) is not None)
        return str(settings.scheme or next(implied, "one"))

    def hiding(self) -> dict[str, Any]:
        """The arguments that tell `gn.cross_validate` what to hide together."""
        settings, scheme = self.settings, self.scheme()
        if scheme == "folds":
            return {
                "folds": min(10, int(self.data.count()))
                if settings.folds is None
                else settings.folds
            }
        if scheme == "blocks":
            side = significant(self._extents()[:2].max() / 6, 2)
            return {"blocks": side if settings.blocks is None else settings.blocks}
        if scheme != "groups":
            return {}
        if settings.groups not in self.labels():
            raise GeonbError(f"Choose the column that names the groups: {listing(self.labels())}.")
        return {"groups": self.source.load.item("groups", settings.groups)}

    def labels(self) -> list[str]:
        """The columns that could name groups of samples."""
        samples = self.source.samples
        return [*["line"] * ("line" in samples.coords), *map(str, samples.data_vars)]

    def errors(self, test: Step | None = None) -> Step:
        method, data, weights = self.inputs(at_points=True)
        if self.scheme() == "truth":
            test = self.truth()
        if test is not None:
            return calling("errors", gn.validate, method, data, test, weights=weights)
        return calling("errors", gn.cross_validate, method, data, **self.hiding(), weights=weights)

    def block_errors(self, side: float) -> Step:
        """Those of hiding whole blocks, whatever the study's own scheme."""
        method, data, weights = self.inputs(at_points=True)
        return calling(
            "block_errors", gn.cross_validate, method, data, blocks=side, weights=weights
        )

    def scores(self) -> Step:
        return calling("scores", gn.scores, self.errors())

    def _extents(self) -> Any:
        axes = "xyz" if self.is_3d else "xy"
        columns = [self.data[axis].values for axis in axes]
        extents = np.array([np.nanmax(column) - np.nanmin(column) for column in columns])
        return np.where(extents > 0, extents, extents.max() or 1.0)

    def _with_external(self, grid: Step) -> Step:
        """The grid with the drift's variable on it, kriged from its own samples."""
        name = self.external()
        if name is None:
            return grid
        return Step(
            f"{grid.name}_with_drift",
            f"{grid.name}.assign({{{name!r}: gn.Kriging().fit(samples[{name!r}])"
            f".predict({grid.name}, variance=False)['estimate']}})",
            lambda nodes, samples: nodes.assign(
                {name: gn.Kriging().fit(samples[name]).predict(nodes, variance=False)["estimate"]}
            ),
            (grid, self.source.load),
        )
