"""The explorer's settings, and the columns of a survey that it takes when none are chosen."""

import re
from typing import Any

import traitlets as t
import xarray as xr

from geonb.data.samples import numeric_variables
from geonb.errors import GeonbError
from geonb.widgets.state.sources import Source
from geonb.widgets.state.traits import Numbers, count, number

SOURCES = {None: "auto", "mass": "Masses", "dipole": "Dipoles"}
COMPARISONS = {"fields": "The two maps", "errors": "Their errors"}
PRODUCTS = {
    "difference": "Their difference",
    "x": "Gradient east",
    "y": "Gradient north",
    "z": "Gradient up",
    "pole": "Reduced to pole",
}

_HEIGHT_WORDS = {"height", "altitude", "alt", "elevation", "elev", "altura", "cota"}
_LINE_WORDS = {"line", "linha", "linea"}
_FIELD_WORDS = {"anomaly", "anomalia", "bouguer", "tmi", "mag", "nt", "mgal"}


class LayerSettings(t.HasTraits):
    source = t.Enum(["mass", "dipole"], None, allow_none=True)
    depth = number()
    damping = number()
    tolerance = number()
    height = number()
    steps = count()
    heights = t.Unicode(None, allow_none=True)
    lines = t.Unicode(None, allow_none=True)
    compare = t.Enum(list(COMPARISONS), "fields")
    product = t.Enum(list(PRODUCTS), "difference")
    inclination = number()
    declination = number()
    line: Any = t.Any(None)
    profile = Numbers()
    position = Numbers()
    top = number()
    noise = number()
    climb = number()

    @t.validate("position", "profile")
    def _complete(self, proposal: Any) -> Any:
        name, value = proposal["trait"].name, proposal["value"]
        form = "(x, y)" if name == "position" else "(x0, y0, x1, y1)"
        if value is not None and len(value) != form.count(",") + 1:
            raise GeonbError(f"{name} takes {form}, or None.")
        return value


NAMES = tuple(LayerSettings.class_trait_names())
OF_ONE_SURVEY = tuple(name for name in NAMES if name not in ("source", "compare", "product"))


def _words(name: object) -> set[str]:
    return set(re.findall(r"[a-z]+", str(name).lower()))


def usual_heights(samples: xr.Dataset, variable: str) -> str:
    """The coordinate z, or else a column named as heights are, or else "" for none."""
    if "z" in samples.coords:
        return "z"
    named = (n for n in numeric_variables(samples) if _words(n) & _HEIGHT_WORDS and n != variable)
    return next(named, "")


def usual_lines(samples: xr.Dataset, variable: str) -> str:
    if "line" in samples.coords:
        return "line"
    return next(
        (str(n) for n in samples.data_vars if _words(n) & _LINE_WORDS and n != variable), ""
    )


def usual_field(source: Source) -> str:
    """The variable most like an anomaly. A survey's first column is often its height."""
    first = source.first_variable()
    names = dict.fromkeys([first, *numeric_variables(source.samples)])
    return max(names, key=lambda name: len(_words(name) & _FIELD_WORDS))
