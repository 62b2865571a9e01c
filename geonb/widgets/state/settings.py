"""The settings of each step, as traits. A `Study` has them all, and a widget has its own step's.

None always means that the setting is chosen from the data.
"""

from typing import Any

import numpy as np
import traitlets as t

from geonb.models.structures import Model

DECLUSTERING = {
    "polygon": "Polygons",
    "cell": "Cells",
    "kriged_mean": "Kriged mean",
    "richmond": "Richmond's groups",
    "none": "Unweighted",
}


def _number() -> Any:
    return t.CFloat(None, allow_none=True)


def _count() -> Any:
    return t.Int(None, allow_none=True)


class Numbers(t.TraitType[Any, Any]):
    """Any sequence of numbers, kept as a tuple so that it cannot change unobserved."""

    info_text = "a sequence of numbers"

    def __init__(self, kind: type = float, default: tuple[Any, ...] | None = None) -> None:
        super().__init__(default_value=default, allow_none=default is None)
        self._kind = kind

    def validate(self, owner: Any, value: Any) -> Any:
        try:
            return tuple(map(self._kind, np.ravel(value)))
        except (TypeError, ValueError):
            return self.error(owner, value)


class VariableSetting(t.HasTraits):
    variable = t.Unicode(None, allow_none=True)


class DeclusteringSettings(t.HasTraits):
    declustering = t.Enum(list(DECLUSTERING), "cell")
    cell_size = _number()
    group_distance = _number()


class VariogramSettings(t.HasTraits):
    lag = _number()
    n_lags = _count()
    azimuths = Numbers()  # an empty sequence pools all directions
    tolerance = _number()
    fit = t.Enum(["likelihood", "lags"], "likelihood")
    model = t.Instance(Model, allow_none=True)


class MapSettings(t.HasTraits):
    kriging = t.Enum(["ordinary", "simple"], "ordinary")
    mean = _number()  # of simple kriging; otherwise the declustered mean
    max_samples = _count()
    radius = _number()
    spacing = _number()
    level = _number()  # the z at which samples in 3D are mapped


class ValidationSettings(t.HasTraits):
    folds = _count()


class Settings(
    VariableSetting, DeclusteringSettings, VariogramSettings, MapSettings, ValidationSettings
):
    """Every step's settings."""
