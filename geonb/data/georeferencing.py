"""Putting a table on the map: which system its coordinates are in, and then metres."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geonb.arrays import Floats
from geonb.data import projection
from geonb.data.angles import eastwards
from geonb.data.axes import unit_ratio
from geonb.data.columns import Axes, geographic_pairs, says_degrees
from geonb.data.tables import Columns, coordinate_attrs
from geonb.errors import GeonbError, counted, warn

if TYPE_CHECKING:
    from pyproj import CRS


class Places(NamedTuple):
    x: Floats
    y: Floats
    system: "CRS | None"


def places_in(table: Columns, axes: Axes, crs: Any = None) -> Places:
    """The coordinates as the table has them, and their system. `crs` is the user's word on it."""
    x, y = (table.take(name).astype(float, copy=False) for name in axes)
    if projection.is_local(crs):
        return Places(x, y, None)
    declared = None if table.crs is None else projection.parse_crs(table.crs)
    given = None if crs is None else projection.parse_crs(crs)
    units = [str(table.described.get(name, {}).get("units")) for name in axes]
    is_named = any(all(map(says_degrees, words)) for words in (axes, units))
    is_named = is_named or bool(geographic_pairs(axes))
    if not (is_named or declared or given):
        return Places(x, y, None)
    known = np.isfinite(x) & np.isfinite(y)
    fits = projection.within_degrees(x, y)
    # A few that are too large are slips, which are refused below.
    seem_degrees = is_named and fits.sum() >= 0.9 * known.sum()

    system = given or declared
    if system is None and seem_degrees:
        system = projection.wgs84()
    elif system is None and is_named:
        swapped = " If they are degrees under each other's names, correct the names."
        warn(
            f"{axes.x!r} and {axes.y!r} are too large for degrees, and were taken as lengths."
            + swapped * bool(projection.within_degrees(y[known], x[known]).all())
        )
    elif system is not None and system.is_projected and declared and declared.is_geographic:
        system = declared if fits[known].all() else system  # degrees are in no projected system
    elif system is not None and system.is_projected and seem_degrees:
        system = projection.wgs84()
    if given and declared and system is given:
        warn_if_overruled(declared, given)
    if system is None or not system.is_geographic:
        return Places(x, y, system)

    if geographic_pairs(axes) == [(axes.y, axes.x)]:
        warn(f"x is {axes.x!r} and y is {axes.y!r}. The longitude should be x: swap them.")
    x, y = eastwards(axes.x, x), eastwards(axes.y, y)
    if (rows := np.flatnonzero(known & ~projection.within_degrees(x, y))).size:
        raise GeonbError(
            f"{axes.x!r} and {axes.y!r} should be degrees, but are too large in "
            f"{counted(rows.size, 'row')}, such as ({x[rows[0]]:.10g}, {y[rows[0]]:.10g}) in "
            f"data row {rows[0] + 1}. Correct them, or give the projected system that they are "
            "in as crs=, or crs='local'."
        )
    return Places(x, y, system)


def warn_if_overruled(declared: "CRS", given: "CRS") -> None:
    if not projection.are_same(declared, given):
        warn(
            f"The data declare {declared.name}, and crs= overruled that with {given.name}: the "
            "numbers were kept, so they now mean other places. To convert them instead, leave "
            "out crs= and use gn.reproject."
        )


def in_lengths(places: Places, table: Columns, axes: Axes, crs: Any = None) -> Places:
    """The places as lengths. Degrees are projected: into `crs`, if that is a projection."""
    x, y, system = places
    if system is None:
        return places
    if system.is_geographic:
        wanted = projection.parse_crs((table.crs or system) if crs is None else crs)
        if wanted.is_projected:
            (x, y), system = projection.transform(x, y, system, wanted), wanted
        else:
            x, y, system = projection.project(x, y, system)
        unit = "metres" if projection.length_unit(system) == "m" else "lengths"
        warn(f"{axes.x!r} and {axes.y!r} are degrees. Projected them to {unit} in {system.name}.")
    elif system.is_projected and projection.look_like_degrees(x, y):
        warn(
            f"{axes.x!r} and {axes.y!r} look like longitude and latitude, but were taken as "
            f"lengths in {system.name}. If they are degrees, give crs='EPSG:4326'."
        )
    elif unit_ratio(coordinate_attrs(axes.x, table).get("units"), system) != 1:
        warn(
            f"{axes.x!r} is not in {projection.length_unit(system)}, as {system.name} is, but was "
            "taken as if it were. Convert the coordinates, or give crs='local'."
        )
    projection.warn_of_distortion(x, y, system)
    return Places(x, y, system)
