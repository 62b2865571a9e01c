"""Degrees whose minutes, seconds or hemisphere stand in other columns, or in their name."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geonb.data.columns import Axes, counts_backwards, geographic_pairs, is_angle_part, is_german
from geonb.errors import listing, warn

_SIDES = {
    "x": ({"e", "l", "east", "este", "leste", "est", "ost"}, {"w", "o", "west", "oeste", "ouest"}),
    "y": ({"n", "north", "norte", "nord"}, {"s", "south", "sul", "sur", "sud", "süd"}),
}
_NAMES_SIDE = re.compile(r"hemi|(?<![a-z])(?:lat|lon|n\W?s\b|e\W?[wo]\b)|(?:lat|lon)\w*ref", re.I)


def with_whole_angles(frame: pd.DataFrame, axes: Axes) -> pd.DataFrame:
    """With the minutes, seconds and hemispheres that other columns hold put into both angles."""
    if not geographic_pairs(axes):
        return frame
    # A column of "min", or one of letters, may be anything. One after each angle is no chance.
    parts = [_parts(frame, name) for name in axes]
    parts = parts if all(parts) else [[], []]
    last = [[name, *own][-1] for name, own in zip(axes, parts, strict=True)]
    sides = [_side(frame, _after(frame, n)[:1], a) for a, n in zip("xy", last, strict=True)]
    if not all(sides):
        named = [name for name in frame.columns if _NAMES_SIDE.search(name)]
        sides = [_side(frame, named, axis) for axis in "xy"]
    if not (used := [*parts[0], *sides[0], *parts[1], *sides[1]]):
        return frame
    angles = {}
    for axis, name, own, side in zip("xy", axes, parts, sides, strict=True):
        numbers = frame[[name, *own]].to_numpy(float, na_value=np.nan)
        size = np.abs(numbers) @ 60.0 ** -np.arange(1 + len(own))
        is_negative = np.signbit(numbers).any(axis=1)  # -0° 30' is often written as 0, -30
        for other in side:
            backwards = _SIDES[axis][1] - ({"o"} if is_german(name) else set())
            is_negative |= frame[other].str.lower().isin(backwards).to_numpy()
        if np.any(size > 360):
            return frame
        angles[name] = np.where(is_negative, -size, size)
    warn(f"{axes.x!r} and {axes.y!r} were completed with {listing(used)}.")
    return frame.assign(**angles)


def _after(frame: pd.DataFrame, name: str) -> list[str]:
    return list(frame.columns[list(frame.columns).index(name) + 1 :])


def _parts(frame: pd.DataFrame, name: str) -> list[str]:
    """The columns of minutes and seconds that follow one of whole degrees."""
    parts: list[str] = []
    for place, other in enumerate(_after(frame, name)[:2], 1):
        is_part = is_angle_part(other, place) and frame[other].dtype.kind in "fiu"
        if not is_part or (frame[name] % 1 > 0).any():
            break
        parts.append(other)
    return parts


def _side(frame: pd.DataFrame, names: list[str], axis: str) -> list[str]:
    """The first among `names`, if any, that holds nothing but the hemispheres of an axis."""
    for name in names:
        if frame[name].dtype.kind == "O":
            words = {str(word).lower() for word in frame[name].dropna().unique()} - {""}
            if words and words <= set.union(*_SIDES[axis]):
                return [name]
    return []


def eastwards(name: str, degrees: Any) -> Any:
    """Degrees east or north, also from a column called "Longitude W"."""
    if not counts_backwards(name) or (degrees < 0).any():
        return degrees
    warn(f"{name!r} counts degrees west or south, so they were taken as negative.")
    return -degrees
