"""The settings of each step, as traits. A `Study` has them all, and a widget has its own step's.

None always means that the setting is chosen from the data, or is not used.
"""

from typing import Any

import traitlets as t

from geonb import Coregionalization, Model
from geonb.widgets.state.traits import Lengths, Numbers, count, number
from geonb.widgets.state.weighting import DeclusteringSettings

FITS = {"best": "best of both", "lags": "to the points", "likelihood": "by likelihood"}
ESTIMATORS = {
    "matheron": "Matheron",
    "cressie": "Cressie–Hawkins",
    "madogram": "Madogram",
    "pairwise_relative": "Pairwise relative",
    "covariance": "Covariance",
    "correlogram": "Correlogram",
}
KRIGINGS = {
    "ordinary": "Ordinary",
    "simple": "Simple",
    "linear_drift": "Linear drift",
    "quadratic_drift": "Quadratic drift",
    "external_drift": "External drift",
}
TRANSFORMS = {
    "none": "None",
    "log": "Logarithm",
    "normal_score": "Normal score",
    "indicator": "Indicator",
}
SCHEMES = {
    "one": "Each sample in turn",
    "folds": "Random folds",
    "blocks": "Spatial blocks",
    "groups": "Groups",
    "test": "A separate test set",
    "truth": "The known truth",
}


class VariableSetting(t.HasTraits):
    variable = t.Unicode(None, allow_none=True)


class SubjectSettings(t.HasTraits):
    """What is kriged, and so what the variogram is of."""

    kriging = t.Enum(list(KRIGINGS), "ordinary")
    external = t.Unicode(None, allow_none=True)  # otherwise the best correlated variable
    transform = t.Enum(list(TRANSFORMS), "none")
    threshold = number()  # of the indicator; otherwise the median


class VariogramSettings(SubjectSettings):
    lag = number()
    n_lags = count()
    azimuths = Numbers()  # an empty sequence pools all directions
    dips = Numbers()
    tolerance = number()
    bandwidth = number()
    estimator = t.Enum(list(ESTIMATORS), "matheron")
    weighted = t.Bool(False)
    left_out = Numbers(int, ())
    fit = t.Enum(list(FITS), "best")
    model: Any = t.Instance(Model, allow_none=True)
    kept: Any = t.Tuple()  # models to compare with


class MapSettings(SubjectSettings):
    method: Any = t.Any(None)  # another method, in place of kriging
    mean = number()  # of simple kriging; otherwise the declustered mean
    max_samples = count()
    min_samples = count()
    per_sector = count()
    radius = Lengths()
    search_azimuth = number()
    block = Lengths()
    spacing = Lengths()
    max_distance = number()
    level = number()  # at which a 3D result is sliced
    limit = number()  # whose chance of being exceeded is mapped


class ValidationSettings(t.HasTraits):
    scheme = t.Enum(list(SCHEMES), None, allow_none=True)  # otherwise by which of these is set
    folds = count()
    blocks = number()
    groups = t.Unicode(None, allow_none=True)


class CokrigingSettings(t.HasTraits):
    secondary = Numbers(str)  # otherwise those that go best with the variable
    coregionalization: Any = t.Instance(Coregionalization, allow_none=True)


class Settings(
    VariableSetting,
    DeclusteringSettings,
    VariogramSettings,
    MapSettings,
    ValidationSettings,
    CokrigingSettings,
):
    """Every step's settings."""
