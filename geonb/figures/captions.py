"""Names and units, as an axis or a sentence gives them."""

import xarray as xr

from geonb.notation import figure


def caption(item: xr.DataArray, before: str = "") -> str:
    """A label for an axis, such as 'zinc (mg/kg)'."""
    name = item.attrs.get("long_name", "value" if item.name is None else item.name)
    return f"{before}{short(str(name), 72)}{units(item)}"


def heading(item: xr.DataArray) -> str:
    """The caption of a result, which begins with a word of geonb's and not with a user's name."""
    text = caption(item)
    return capital(text) if text.startswith(_OUR_WORDS) else text


_OUR_WORDS: tuple[str, ...] = (
    "estimate",
    "error ",
    "mean ",
    "variance ",
    "quantile ",
    "probability ",
    "standard",
)
_OUR_WORDS += ("difference ", "declustering ", "cell size", "cut-off", "semivariance")


def unit_of(item: xr.DataArray) -> str:
    return short(str(item.attrs.get("units") or ""), 24).replace("^2", "²")


def units(item: xr.DataArray) -> str:
    """The end of a label: ' (m)', or nothing."""
    unit = unit_of(item)
    return f" {unit}" if unit.startswith("(") else f" ({unit})" * bool(unit)


def squared_units(item: xr.DataArray) -> str:
    return units(item) and f"{units(item)}²"


def amount(number: float, like: xr.DataArray) -> str:
    """A number in the units of `like`."""
    return f"{figure(float(number))} {unit_of(like)}".strip()


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]  # a unit keeps its case


def short(name: str, most: int = 12) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"
