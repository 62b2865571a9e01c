"""Coordinate reference systems, and the projection of degrees to metres."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from geonb.arrays import Booleans, Floats
from geonb.errors import GeonbError, warn

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_NAMES_A_FILE = re.compile(
    r"""(?:init|grids|file|model)\s*=\s*(?:"[^"]*|\S*)[/\\]|PARAMETERFILE\s*[\[(][^\])]*[/\\]"""
    r"""|"value"\s*:\s*"[^"]*[/\\]""",  # the same in PROJJSON
    re.I,
)
_WIDEST_FOR_UTM = 9.0  # degrees of longitude; the scale error then stays below 1%
_MOST_DISTORTION = 0.03
_DEFINITIONS = ("crs_wkt", "spatial_ref", "grid_mapping_name", "esri_pe_string", "epsg_code")


def is_local(crs: Any) -> bool:
    """Whether `crs` asks for plain lengths, whatever the file or the names of its columns say."""
    return isinstance(crs, str) and crs.lower() == "local"


def parse_crs(crs: Any) -> "CRS":
    """A CRS from an EPSG code, anything else that pyproj understands, or data that have one."""
    if isinstance(crs, str):
        return _parsed_text(crs)
    if isinstance(crs, xr.Dataset | xr.DataArray) or is_geopandas(crs):
        if (system := crs_of(crs)) is None:
            raise GeonbError("Those data have no coordinate system. Give a code: 'EPSG:31983'.")
        return system
    return _parsed(crs)


def _parsed(crs: Any) -> "CRS":
    import pyproj  # slow to import, and most tables have no CRS

    # PROJ would open such a file, and the text may come from a dashboard's visitor.
    if isinstance(crs, str) and _NAMES_A_FILE.search(crs):
        raise GeonbError(
            "The coordinate system refers to another file, which geonb does not follow. Give its "
            "code instead, as in crs='EPSG:31983'."
        )
    try:
        system = pyproj.CRS.from_user_input(crs)
    except (pyproj.exceptions.CRSError, ValueError, TypeError) as error:
        raise GeonbError(
            f"{str(crs)[:60]!r} is not a known coordinate system. Give its code, as in "
            "crs='EPSG:31983'."
        ) from error
    if not (system.is_geographic or system.is_projected or system.is_engineering):
        raise GeonbError(
            f"{system.name} is not a system of map coordinates. Give one such as 'EPSG:31983'."
        )
    return system


_parsed_text = lru_cache(maxsize=64)(_parsed)


def wgs84() -> "CRS":
    """The system of longitude and latitude, where nothing names another datum."""
    return parse_crs("EPSG:4326")


def declared_crs(text: str) -> "CRS":
    """The CRS that a file declares, in its standard form where it has one."""
    system = parse_crs(text.strip())
    code = system.to_authority(min_confidence=90)
    return parse_crs(":".join(code)) if code else system


def is_geopandas(data: Any) -> bool:
    return hasattr(type(data), "geom_type") and hasattr(data, "crs")


def crs_of(data: Any) -> "CRS | None":
    """The system that an xarray or a geopandas object declares."""
    if is_geopandas(data):
        return None if data.crs is None else parse_crs(data.crs)
    if not isinstance(data, xr.Dataset | xr.DataArray):
        return None
    if (name := grid_mapping_of(data)) is not None:
        return crs_in(variables_in(data)[name].attrs)
    if stated := data.attrs.get("crs"):
        with suppress(GeonbError):  # it may be a remark, and no definition
            return parse_crs(stated)
    return None


def variables_in(data: xr.Dataset | xr.DataArray) -> Any:
    """The coordinates and any data variables, by name, as plain variables."""
    return data.variables if isinstance(data, xr.Dataset) else data.coords.variables


def grid_mapping_of(data: xr.Dataset | xr.DataArray) -> str | None:
    """The name of the variable that defines the system, as the CF conventions have it."""
    known = variables_in(data)
    users = known.values() if isinstance(data, xr.Dataset) else [data]
    named = (item.attrs.get("grid_mapping") or item.encoding.get("grid_mapping") for item in users)
    for name in [*(str(name).partition(":")[0] for name in named if name), "spatial_ref", *known]:
        if name in known and not known[name].attrs.keys().isdisjoint(_DEFINITIONS):
            return str(name)
    return None


def crs_in(mapping: dict[Any, Any]) -> "CRS | None":
    """The system in the attributes of a grid mapping, if geonb can make it out."""
    import pyproj

    if text := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return parse_crs(str(text))
    if code := mapping.get("esri_pe_string") or mapping.get("epsg_code"):
        with suppress(GeonbError):
            return parse_crs(str(code))
    try:
        return parse_crs(pyproj.CRS.from_cf(mapping))
    except (pyproj.exceptions.CRSError, KeyError, ValueError, TypeError):
        return None


def named_in_geojson(document: Any) -> str | None:
    """The system in the member `crs`, which GeoJSON had until 2016, and which GDAL still writes."""
    member = document.get("crs")
    if not isinstance(member, dict):
        return str(member) if member else None
    stated = member.get("properties") or {}
    return f"EPSG:{stated['code']}" if "code" in stated else stated.get("name")


def are_same(one: "CRS", other: "CRS") -> bool:
    return one is other or one.equals(other, ignore_axis_order=True)


def code_of(crs: "CRS") -> str:
    """The shortest text that names `crs` exactly."""
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code else crs.to_wkt()


def as_text(crs: Any) -> str | None:
    """An argument `crs`, for the record of a call."""
    if crs is None or isinstance(crs, str | int):
        return None if crs is None else str(crs)
    return code_of(parse_crs(crs))


def spatial_ref(crs: "CRS") -> xr.Variable:
    """The scalar coordinate in which CF, GDAL and rioxarray look for the CRS."""
    return xr.Variable((), 0, crs.to_cf())


def length_unit(crs: "CRS") -> str:
    name = crs.axis_info[0].unit_name
    return {"metre": "m", "foot": "ft"}.get(name, name)


def within_degrees(longitude: Floats, latitude: Floats) -> Booleans:
    return (longitude >= -180) & (longitude <= 360) & (np.abs(latitude) <= 90)


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether positions form a small patch far from the origin, as degrees usually do."""
    if max(abs(x[0]), abs(y[0])) > 360 or not within_degrees(x, y).all():
        return False
    extent, distance = max(np.ptp(x), np.ptp(y)), max(np.abs(x).min(), np.abs(y).min())
    is_fine = bool(np.any(np.abs(100 * x - np.round(100 * x)) > 1e-6))
    # Lengths are seldom all negative, and longitudes are all over the Americas.
    is_western = x.max() < -20 and bool(np.any(x % 1))
    return bool(extent > 0 and (is_western or (is_fine and 3 * extent < min(45, distance))))


def project(longitude: Floats, latitude: Floats, source: "CRS") -> tuple[Floats, Floats, "CRS"]:
    """Metres in the samples' UTM zone or, for a wide or polar area, about their centre."""
    import pyproj

    meridian = source.prime_meridian
    if source.is_derived or (meridian and meridian.longitude):  # a rotated pole, or from Paris
        given, source = source, wgs84()
        longitude, latitude = transform(longitude, latitude, given, source)
    # The mean on the circle is right across the 180th meridian too.
    centre = float(np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean())))
    width = np.ptp((longitude - centre + 180) % 360)
    middle = float(latitude.mean())
    if width <= _WIDEST_FOR_UTM and latitude.min() >= -80 and latitude.max() <= 84:
        zone = int((centre + 180) // 6) % 60 + 1
        target = pyproj.CRS.from_epsg((32600 if middle >= 0 else 32700) + zone)
    else:
        target = pyproj.crs.ProjectedCRS(
            pyproj.crs.coordinate_operation.AzimuthalEquidistantConversion(
                round(middle, 2), round(centre, 2)
            ),
            name=f"an azimuthal equidistant projection about {centre:.2f}°, {middle:.2f}°",
        )
    return *transform(longitude, latitude, source, target), target


def transform(
    x: Floats, y: Floats, source: "CRS", target: "CRS", strict: bool = True
) -> tuple[Floats, Floats]:
    """The same places in another system. One that it cannot hold is refused if `strict`, or NaN."""
    import pyproj

    try:
        # pyproj would take an array of one number for a scalar.
        east, north = _transformer(source.srs, target.srs).transform(
            np.append(x, x[:1]), np.append(y, y[:1]), errcheck=strict
        )
    except pyproj.exceptions.ProjError as error:
        raise GeonbError(
            f"The coordinates cannot be taken from {source.name} to {target.name} ({error}). "
            "Check the coordinate system, or give crs='local' to use them as they are."
        ) from None
    lost = ~(np.isfinite(east) & np.isfinite(north))
    east[lost] = north[lost] = np.nan
    return east[: len(x)], north[: len(x)]


def moved(places: Floats, source: "CRS", target: "CRS", strict: bool = True) -> Floats:
    """`transform`, for rows of (x, y)."""
    return np.column_stack(transform(places[:, 0], places[:, 1], source, target, strict))


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> "Transformer":
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def warn_of_distortion(x: Floats, y: Floats, system: "CRS") -> None:
    """Say so if distances between these positions are not those on the ground."""
    scales = _scales(x, y, system) if system.is_projected and np.isfinite(x + y).any() else []
    worst = max(scales, key=lambda scale: abs(scale - 1), default=1.0)
    if abs(worst - 1) > _MOST_DISTORTION:
        warn(
            f"{system.name} distorts distances here: they are up to {abs(worst - 1):.0%} too "
            f"{'long' if worst > 1 else 'short'}, and so are ranges and search radii. Use "
            "gn.reproject(samples) for a system that suits the area, or study a smaller area."
        )


def _scales(x: Floats, y: Floats, system: "CRS") -> list[float]:
    """Map distance over ground distance, in four directions at the outermost positions."""
    geodetic, ellipsoid = system.geodetic_crs, system.get_geod()
    if geodetic is None or ellipsoid is None:
        return []
    outer = [pick(axis) for axis in (x, y, x + y, x - y) for pick in (np.nanargmin, np.nanargmax)]
    turns = np.tile(np.radians([0, 45, 90, 135]), len(outer))
    x, y = x[outer].repeat(4), y[outer].repeat(4)
    step = 10 / system.axis_info[0].unit_conversion_factor  # 10 m
    try:
        starts = transform(x, y, system, geodetic, strict=False)
        ends = transform(
            x + step * np.sin(turns), y + step * np.cos(turns), system, geodetic, False
        )
    except GeonbError:  # a projection with no inverse
        return []
    angles = np.degrees(np.array([*starts, *ends]) * geodetic.axis_info[0].unit_conversion_factor)
    ground = ellipsoid.inv(*angles)[2]
    return [10 / float(metres) for metres in ground if metres > 0]
