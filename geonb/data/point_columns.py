"""Positions that a table keeps in one column: POINT (x y), or "latitude, longitude"."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geonb.data import projection
from geonb.data.columns import Axes, CoordinateError, find_axes
from geonb.errors import GeonbError, collect_warnings, counted, warn

_NUMBER = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_WKT = re.compile(
    rf"(?:SRID=(\d+);)? ?(?:MULTI)?POINT ?(ZM|Z|M)? ?\(+ ?{_NUMBER} +{_NUMBER}(?: +{_NUMBER})?"
    rf"(?: +{_NUMBER})? ?\)+",
    re.IGNORECASE,
)
# A number with any minutes, seconds and hemisphere, as a web map shows them: 22°49'12"S.
_ANGLE = rf"{_NUMBER}(?:[°º] ?(?:{_NUMBER}['′] ?(?:{_NUMBER}(?:[\"″]|''))?)?)? ?([NSEW])?"
_PAIR = re.compile(rf"(?:c?\(|\[)? ?{_ANGLE}(?: ?[,;/] ?| +){_ANGLE} ?[)\]]?")
_WITH_COMMAS = re.compile(r"(-?\d+),(\d+)(?:, |; ?| )(-?\d+),(\d+)")
_NAMES_PLACE = re.compile(
    r"lat|lon|lng|coord|koord|posi[tcç]|lo[ck]a[lt]|ubica|gps|geo|point|ponto|punto|\bx\W*y\b", re.I
)


def is_wkt(cell: str) -> bool:
    return bool(_WKT.fullmatch(cell))


def is_point(cell: str) -> bool:
    """Whether a cell can only be a whole position. "1,5" is a number, and "1.5 2.5" two cells."""
    if not (pair := _PAIR.fullmatch(_text(cell) if ", " in cell else cell)):
        return is_wkt(cell)
    is_marked = cell[-1] in ")]NSEW" or ", " in cell
    return is_marked or ("," in cell and "." in pair[1] and "." in pair[5])


def with_point_column_split(
    frame: pd.DataFrame, x: str | None, y: str | None
) -> tuple[pd.DataFrame, Axes, Any] | None:
    """The table with two columns for its column of points, their names, and any system stated.

    None if it has no such column, or needs none. x= alone, or with y= the same, names the column.
    """
    if y not in (None, x):
        return None
    texts = [
        name for name, dtype in frame.dtypes.items() if dtype.kind == "O" and x in (None, name)
    ]
    found = [str(name) for name in texts if _holds_points(frame[name], x is not None)]
    if not found or (x is None and _has_axes(frame)):
        return None
    name = found[0]
    cells = frame[name].astype(object).where(frame[name].notna(), "").map(_text)
    if cells.str.contains("point", case=False).any():
        columns, crs = _of_wkt(cells, getattr(frame[name].array, "crs", None))
    else:
        columns, crs = _of_pairs(cells, name), None
    unread = cells.ne("").to_numpy() & np.isnan(next(iter(columns.values())))
    if unread.any():
        warn(
            f"In {name!r}, {counted(int(unread.sum()), 'value')} could not be read as a position, "
            f"such as {cells[unread].iloc[0][:40]!r}."
        )
    frame = frame.drop(columns=name)
    while any(column in frame for column in columns):
        columns = {f"geometry_{column}": values for column, values in columns.items()}
    return frame.assign(**columns), Axes(*list(columns)[:2]), crs


def _text(cell: object) -> str:
    if isinstance(cell, tuple | list):
        return f"({', '.join(map(str, cell))})"
    text = " ".join(str(cell).replace("−", "-").split())
    return "{}.{}, {}.{}".format(*m.groups()) if (m := _WITH_COMMAS.fullmatch(text)) else text


def _holds_points(column: "pd.Series[Any]", is_chosen: bool) -> bool:
    cells = [text for cell in column.iloc[:200].dropna() if (text := _text(cell))]
    is_named = is_chosen or _NAMES_PLACE.search(str(column.name))
    # Under any other name, "3, 4" may as well be a list.
    pairs = [cell for cell in cells if is_named or (re.search("[.°º]", cell) and is_point(cell))]
    points = [*filter(is_wkt, cells), *filter(_PAIR.fullmatch, pairs)]
    return 2 * len(points) > len(cells)


def _has_axes(frame: pd.DataFrame) -> bool:
    try:
        with collect_warnings():
            find_axes([str(name) for name, dtype in frame.dtypes.items() if dtype.kind in "fiu"])
    except CoordinateError:
        return False
    return True


def _of_wkt(cells: "pd.Series[str]", crs: Any) -> tuple[dict[str, Any], Any]:
    parts = cells.str.extract(f"^{_WKT.pattern}$", flags=re.IGNORECASE)
    codes = parts[0].dropna().unique()
    if len(codes) > 1:
        raise GeonbError("The points are in several systems (SRID). Put them all in one.")
    if len(codes) and int(codes[0]):
        crs = projection.parse_crs(f"EPSG:{codes[0]}")
    x, y, z = (parts[k].to_numpy(object).astype(float) for k in (2, 3, 4))
    known = np.isfinite(x)
    if crs is None and projection.look_like_degrees(x[known], y[known]):
        warn("The points were taken as longitude and latitude. If they are not, give crs='local'.")
        crs = projection.wgs84()
    elif (
        crs is None and projection.within_degrees(x[known], y[known]).all() and np.any(x[known] % 1)
    ):
        warn("The points have no system. If they are longitude and latitude, give crs='EPSG:4326'.")
    names = ("longitude", "latitude") if crs is not None and crs.is_geographic else ("x", "y")
    has_z = np.any(np.nan_to_num(z)) and not parts[1].isin(["M", "m"]).any()
    return dict(zip(names, (x, y), strict=True)) | ({"z": z} if has_z else {}), crs


def _of_pairs(cells: "pd.Series[str]", name: str) -> dict[str, Any]:
    parts = cells.str.extract(f"^{_PAIR.pattern}$")
    first, second = _degrees(parts.iloc[:, :4]), _degrees(parts.iloc[:, 4:])
    known = np.isfinite(first)
    fits = {
        "lat": projection.within_degrees(second[known], first[known]).all(),
        "lon": projection.within_degrees(first[known], second[known]).all(),
    }
    if parts[3].notna().any():
        leading = "lat" if parts[3].isin(["N", "S"]).any() else "lon"
    elif len(stated := re.findall("lat|lon|lng", name.lower())) > 1:
        leading = "lat" if stated[0] == "lat" else "lon"
    elif not any(fits.values()) or re.search(r"\bx\W*y\b", name, re.IGNORECASE):
        return {"x": first, "y": second}
    else:
        # People write the latitude first, and R's sf, with its c(...), the longitude.
        leading = "lat" if fits["lat"] and not cells.str.startswith("c(").any() else "lon"
        order, other = "latitude, longitude", "lon, lat"
        if leading == "lon":
            order, other = "longitude, latitude", "lat, lon"
        warn(f"{name!r} was read as {order}. If that is wrong, call it '{other}' or 'x, y'.")
    longitude, latitude = (second, first) if leading == "lat" else (first, second)
    return {"longitude": longitude, "latitude": latitude}


def _degrees(parts: pd.DataFrame) -> Any:
    """From the columns of degrees, minutes, seconds and hemisphere."""
    degrees, minutes, seconds = parts.iloc[:, :3].to_numpy(object).astype(float).T
    size = np.abs(degrees) + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    return np.where(np.signbit(degrees) | parts.iloc[:, 3].isin(["S", "W"]), -size, size)
