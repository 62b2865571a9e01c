"""The declustering part of a study: its settings, and the steps that compute its weights."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import shapely
import traitlets as t
import xarray as xr

import geonb as gn
from geonb.errors import GeonbError
from geonb.notation import literal, round_step, significant
from geonb.widgets.state.snapshot import Snapshot
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import count, number

DECLUSTERING = {
    "polygon": "Polygons",
    "cell": "Cells",
    "kriged_mean": "Kriged mean",
    "richmond": "Richmond's groups",
    "none": "Unweighted",
}
DOMAINS = {"auto": "The outline, if any", "hull": "The convex hull", "rectangle": "A rectangle"}
_MOST_FOR_KRIGED_MEAN = 5000
_MOST_FOR_UNUSED_POLYGONS = 10_000


class Vertices(t.TraitType[Any, Any]):
    """Rows of (x, y), kept as tuples so that they can be saved, and cannot change unobserved."""

    info_text = "rows of (x, y)"

    def validate(self, owner: Any, value: Any) -> Any:
        try:
            return tuple((float(x), float(y)) for x, y in value)
        except (TypeError, ValueError):
            return self.error(owner, value)


class Rings(Vertices):
    """A shapely polygon, one ring of vertices or several, kept as a tuple of rings."""

    info_text = "a polygon, or rings of (x, y) vertices"

    def validate(self, owner: Any, value: Any) -> Any:
        if isinstance(value, shapely.Geometry):
            value = [*map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(value)))]
        try:
            given = [value] if np.ndim(value[0]) == 1 else value
        except (TypeError, ValueError, LookupError):
            return self.error(owner, value)
        rings = tuple(Vertices.validate(self, owner, ring) for ring in given)
        gn.declustering.outline(*rings)  # refuses a ring that crosses itself
        return rings


class DeclusteringSettings(t.HasTraits):
    declustering = t.Enum(list(DECLUSTERING), "cell")
    cell_size = number()
    cell_width = number()  # as a share of the size
    cell_height = number()
    cell_azimuth = number()
    cell_offsets = count()
    group_distance = number()
    group_by = t.Enum(["count", "area"], "count")
    outline = Rings(None, allow_none=True)
    domain = t.Enum(list(DOMAINS), "auto")
    polygon_radius = number()


class Weighting(Snapshot, ABC):
    @abstractmethod
    def unweighted_model(self) -> Step:
        """A variogram model that does not itself depend on the weights."""

    def scan(self) -> Step:
        return calling("scan", gn.declustering.scan_cells, self.variable(), **self._mesh())

    def weights(self, method: str | None = None) -> Step | None:
        """The declustering weights of one method, or of the one in use."""
        settings, v = self.settings, self.variable()
        method = method or settings.declustering
        name = f"{method}_weights"
        if method == "polygon":
            return calling(name, gn.declustering.polygon, v, **self.polygon_limits())
        if method == "cell":
            size = settings.cell_size
            size = self.value(self.scan()).attrs["best_size"] if size is None else size
            return calling(name, gn.declustering.cell, v, size=size, **self._mesh())
        if method == "richmond":
            distance, by = settings.group_distance, self.group_variant()
            return calling(name, gn.declustering.richmond, v, distance=distance, by=by)
        if method == "kriged_mean":
            if self.data.count() > _MOST_FOR_KRIGED_MEAN:
                raise GeonbError(
                    f"The kriged mean is left out above {_MOST_FOR_KRIGED_MEAN:,} samples, since "
                    "it solves one system of them all. Use another method."
                )
            return calling(name, gn.declustering.kriged_mean, v, self.unweighted_model())
        return None

    def usable_weights(self) -> dict[str, Step | None]:
        """Each method that works here. One that fails gets a warning, unless it is in use."""
        return self._usable

    def is_put_off(self, method: str) -> bool:
        """Whether a method is too slow to be worked out merely for comparison."""
        is_unused = method == "polygon" != self.settings.declustering
        return is_unused and bool(self.data.count() > _MOST_FOR_UNUSED_POLYGONS)

    @cached_property
    def _usable(self) -> dict[str, Step | None]:
        usable: dict[str, Step | None] = {"none": None}
        for method, title in DECLUSTERING.items():
            if self.is_put_off(method):
                self.warnings.append(
                    f"{title}: above {_MOST_FOR_UNUSED_POLYGONS:,} samples they take a while, so "
                    "they are shown only when they are the weights in use."
                )
                continue
            try:
                if (weights := self.weights(method)) is not None:
                    self.peek(weights)
                    usable[method] = weights
            except GeonbError as error:
                if method == self.settings.declustering:
                    raise
                self.warnings.append(f"{title}: {error}")
        if self.settings.outline is not None and self.truth() is not None:
            self.warnings.append(
                "The truth on show is that of the whole field, not of the outline."
            )
        return usable

    def statistics(self, method: str | None = None) -> Step:
        name = f"{method}_statistics" if method else "statistics"
        return calling(name, gn.describe, self.variable(), weights=self.weights(method))

    def summaries(self) -> dict[str, xr.Dataset]:
        """The statistics under each usable method, and of the "truth" where it is known."""
        steps = {method: self.statistics(method) for method in self.usable_weights()}
        if (truth := self.truth()) is not None:
            steps["truth"] = calling("true_statistics", gn.describe, truth)
        return {method: self.peek(step) for method, step in steps.items()}

    def recovery(self, method: str | None = None) -> Step:
        name, weights = f"{method}_recovery" if method else "recovery", self.weights(method)
        return calling(name, gn.recovery, self.variable(), weights=weights, cutoffs=self.cutoffs())

    def cutoffs(self, count: int = 25) -> Step:
        """About so many round cut-offs, which stop short of the few highest values."""
        ends = calling("ends", gn.quantiles, self.variable(), probabilities=[0, 0.98])
        low, high = self.peek(ends).values
        step = round_step((high - low or abs(high) or 1) / count)
        multiples = range(math.floor(low / step), math.ceil(high / step) + 1)
        levels = [significant(k * step, 12) for k in multiples]
        return Step("cutoffs", literal(levels), lambda: levels)

    def outline(self) -> Step | None:
        """The outline that the user gave, or else that of a bundled set."""
        if self.settings.outline is None:
            return super().outline()
        return calling("outline", gn.declustering.outline, *self.settings.outline)

    def polygon_limits(self) -> dict[str, Any]:
        settings, example = self.settings, self.source.example and self.source.recognised
        domain: Any = self.outline() or (example.domain if example else None)
        if settings.domain == "hull":
            domain = "hull"
        elif settings.domain == "rectangle":
            ends = (np.nanmin, np.nanmax)
            domain = tuple(float(end(self.data[axis])) for axis in "xy" for end in ends)
        return {"domain": domain, "radius": settings.polygon_radius}

    def group_variant(self) -> str | None:
        return None if self.settings.group_by == "count" else str(self.settings.group_by)

    def _mesh(self) -> dict[str, Any]:
        settings, proportions = self.settings, None
        shares = settings.cell_width, settings.cell_height
        if shares != (None, None):
            proportions = (1, *(1 if share is None else share for share in shares))
        azimuth, offsets = settings.cell_azimuth, settings.cell_offsets
        return {"offsets": offsets, "proportions": proportions, "azimuth": azimuth}
