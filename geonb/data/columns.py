"""Which columns of a table are the coordinates."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from geonb.errors import GeonbError, listing

# The words that name the two axes, in English, Portuguese, Spanish, French and German.
_PLANAR = (
    ("x", "y"),
    ("easting", "northing"),
    ("eastings", "northings"),
    ("east", "north"),
    ("e", "n"),
    ("leste", "norte"),
    ("este", "norte"),
    ("est", "nord"),
    ("rechtswert", "hochwert"),
    ("ostwert", "nordwert"),
)
_GEOGRAPHIC = (
    ("longitude", "latitude"),
    ("longitud", "latitud"),
    ("long", "lat"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("lange", "breite"),
)
# What may stand around such a word without changing its sense: "UTM_X", "Xloc", "easting (m)".
_PREFIX = r"(?:utm|coords?|coordinate|coordenada|point|pos|loc|grid|local|gps|decimal|dec)*"
_SUFFIX = (
    r"(?:utm|coords?|coordinate|location|loc|pos|km|m|meters|metres|ft|feet|mi|miles"
    r"|degrees|deg|dd|wgs84)*"
)


class CoordinateError(GeonbError):
    """The coordinate columns could not be told. `columns` lists those to choose from."""

    def __init__(self, message: str, columns: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.columns = tuple(columns)


class Axes(NamedTuple):
    x: str
    y: str


def find_axes(numeric: Sequence[str], x: str | None = None, y: str | None = None) -> Axes:
    """The pair of numeric columns with the usual names, among those that agree with `x` and `y`.

    Names count only in pairs, so the Y of a chemistry table, with no X beside it, stays yttrium.
    """
    if x is not None and y is not None:
        return Axes(x, y)
    for words in (_PLANAR, _GEOGRAPHIC):  # where a table has both, the projected pair is ready
        pairs = [p for p in _pairs(numeric, words) if x in (None, p.x) and y in (None, p.y)]
        if len(pairs) == 1:
            return pairs[0]
        if pairs:
            choices = " or ".join(f"({pair.x!r}, {pair.y!r})" for pair in pairs[:6])
            raise CoordinateError(
                f"The coordinates could be {choices}. Choose them with x= and y=. "
                f"The numeric columns are {listing(numeric)}.",
                numeric,
            )
    raise CoordinateError(
        "No two numeric columns have the usual names of coordinates, such as x and y or easting "
        f"and northing. Choose them with x= and y=. The numeric columns are {listing(numeric)}.",
        numeric,
    )


def names_axes(names: Sequence[str]) -> bool:
    """Whether some pair of `names` could be coordinates. "E" and "N" alone prove too little."""
    words = [name for name in names if name[:1].isalpha() or name.startswith(("#", "/"))]
    return any(
        {x.lower(), y.lower()} != {"e", "n"} for x, y in _pairs(words, _PLANAR + _GEOGRAPHIC)
    )


def named_as_degrees(axes: Axes) -> bool:
    """Whether the columns are called longitude and latitude."""
    return axes in _pairs(axes, _GEOGRAPHIC)


def _pairs(names: Sequence[str], words: Sequence[tuple[str, str]]) -> list[Axes]:
    if len(names) < 2:
        return []
    # "__2" marks a repeated name, which makes the choice ambiguous like any other second pair.
    plain = {name: _plain(re.sub(r"__\d+$", "", name)) for name in names}

    def called(word: str) -> list[str]:
        pattern = re.compile(_PREFIX + word + _SUFFIX)
        return [name for name in plain if pattern.fullmatch(plain[name])]

    return [Axes(x, y) for east, north in words for x in called(east) for y in called(north)]


def _plain(name: str) -> str:
    """Lower-case letters and digits only, without accents."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name).lower())
