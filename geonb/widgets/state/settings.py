"""The settings of each step, as traits. A `Study` has them all, and a widget has its own step's.

None always means that the setting is chosen from the data.
"""

from typing import Any

import traitlets as t

from geonb.models.structures import Model
from geonb.widgets.state.traits import Numbers, count, number
from geonb.widgets.state.weighting import DeclusteringSettings

FITS = {"best": "best of both", "lags": "to the points", "likelihood": "by likelihood"}


class VariableSetting(t.HasTraits):
    variable = t.Unicode(None, allow_none=True)


class VariogramSettings(t.HasTraits):
    lag = number()
    n_lags = count()
    azimuths = Numbers()  # an empty sequence pools all directions
    tolerance = number()
    fit = t.Enum(list(FITS), "best")
    model: Any = t.Instance(Model, allow_none=True)


class MapSettings(t.HasTraits):
    kriging = t.Enum(["ordinary", "simple"], "ordinary")
    mean = number()  # of simple kriging; otherwise the declustered mean
    max_samples = count()
    radius = number()
    spacing = number()
    level = number()  # the z at which samples in 3D are mapped


class ValidationSettings(t.HasTraits):
    folds = count()


class Settings(
    VariableSetting, DeclusteringSettings, VariogramSettings, MapSettings, ValidationSettings
):
    """Every step's settings."""
