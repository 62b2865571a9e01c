"""Coordinate reference systems, and the projection of degrees to metres."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.errors import GeonbError

if TYPE_CHECKING:
    from pyproj import CRS

_WIDEST_FOR_UTM = 9.0  # degrees of longitude; the scale error then stays below 1%


def parse_crs(crs: Any) -> "CRS":
    """A CRS from an EPSG code, or anything else that pyproj understands."""
    import pyproj  # slow to import, and most tables have no CRS

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError as error:
        raise GeonbError(
            f"{crs!r} is not a known coordinate system. Give its code, as in crs='EPSG:31983'."
        ) from error


def spatial_ref(crs: "CRS") -> xr.Variable:
    """The scalar coordinate in which CF, GDAL and rioxarray look for the CRS."""
    return xr.Variable((), 0, crs.to_cf())


def length_unit(crs: "CRS") -> str:
    name = crs.axis_info[0].unit_name
    return {"metre": "m", "foot": "ft"}.get(name, name)


def could_be_degrees(longitude: Floats, latitude: Floats) -> bool:
    return bool(np.all((longitude >= -180) & (longitude <= 360) & (np.abs(latitude) <= 90)))


def project(longitude: Floats, latitude: Floats, source: "CRS") -> tuple[Floats, Floats, "CRS"]:
    """Metres in the samples' UTM zone or, for a wide or polar area, about their centre."""
    import pyproj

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
    x, y = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(
        longitude, latitude
    )
    return np.asarray(x), np.asarray(y), target


def check_same_crs(data: xr.DataArray, target: xr.Dataset | xr.DataArray) -> None:
    """Refuse a target that is known to be in another system than the data."""
    texts = [
        item.coords["spatial_ref"].attrs.get("crs_wkt") if "spatial_ref" in item.coords else None
        for item in (data, target)
    ]
    if None in texts or texts[0] == texts[1]:
        return
    ours, theirs = map(parse_crs, texts)
    if not ours.equals(theirs, ignore_axis_order=True):
        raise GeonbError(
            f"The samples are in {ours.name}, but the target is in {theirs.name}. "
            "Project both to one system, or make the grid with gn.grid(samples)."
        )
