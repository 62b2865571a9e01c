"""The declustering part of a study: its settings, and the steps that compute its weights."""

from abc import ABC, abstractmethod
from typing import Any

import traitlets as t

import geonb as gn
from geonb.errors import GeonbError
from geonb.widgets.state.snapshot import Snapshot
from geonb.widgets.state.steps import Step, calling
from geonb.widgets.state.traits import number

DECLUSTERING = {
    "polygon": "Polygons",
    "cell": "Cells",
    "kriged_mean": "Kriged mean",
    "richmond": "Richmond's groups",
    "none": "Unweighted",
}
_MOST_FOR_KRIGED_MEAN = 5000


class DeclusteringSettings(t.HasTraits):
    declustering = t.Enum(list(DECLUSTERING), "cell")
    cell_size = number()
    group_distance = number()


class Weighting(Snapshot, ABC):
    @abstractmethod
    def unweighted_model(self) -> Step:
        """A variogram model that does not itself depend on the weights."""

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
                    f"The kriged mean is left out above {_MOST_FOR_KRIGED_MEAN:,} samples, since "
                    "it solves one system of them all. Use another method."
                )
            return calling(name, gn.declustering.kriged_mean, v, self.unweighted_model())
        return None

    def statistics(self, method: str | None = None) -> Step:
        name = f"{method}_statistics" if method else "statistics"
        return calling(name, gn.describe, self.variable(), weights=self.weights(method))

    def domain(self) -> Any:
        example = self.source.recognised
        return (example.domain or self.outline()) if example and self.source.example else None
