"""`gn.reproject`: the same samples, in another coordinate system."""

from typing import Any

import numpy as np
import xarray as xr

from geonb.data import projection
from geonb.data.axes import Labelled, axis_attrs, in_own_terms, with_system
from geonb.data.samples import as_samples
from geonb.errors import GeonbError, warn
from geonb.notation import call


def reproject(data: Any, crs: Any = None) -> Any:
    """Convert the coordinates of samples to another system, so that they mean the same places.

    Use it to leave a projection that distorts distances, such as Web Mercator, or to put two
    surveys into one system. Targets and outlines need no converting: every method does that.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataArray or DataFrame
        Samples or one of their variables, contour lines, or a table that `gn.as_samples` takes.
        They must have a coordinate system. The nodes of a grid come back as samples, since they
        are no longer on rows and columns.
    crs : str, int, pyproj.CRS or xarray.Dataset, optional
        The new system: a code such as "EPSG:32631", or other data whose system to take. By default
        it is the samples' UTM zone or, for a wide area, a projection about their centre.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        The same values and labels, with new `x`, `y` and `spatial_ref`. A `z` is left as it is.

    See Also
    --------
    as_samples : Its `crs` names the system that the numbers are in, and does not convert them.

    Examples
    --------
    >>> samples = gn.reproject(gn.datasets.meuse(), "EPSG:32631")
    >>> round(float(samples.x[0]), -2)
    693600.0
    """
    if not isinstance(data, xr.Dataset | xr.DataArray):
        data = as_samples(data)
    data = in_own_terms(data)
    if "x" not in data.coords or "y" not in data.coords or data.x.dims != data.y.dims:
        nodes = as_samples(data)
        is_one = isinstance(data, xr.DataArray)
        data = nodes["value" if data.name is None else str(data.name)] if is_one else nodes
    if (source := projection.crs_of(data)) is None:
        raise GeonbError(
            "The samples have no coordinate system to convert from. Name it first, as in "
            "gn.as_samples(samples, crs='EPSG:31983')."
        )
    result = in_system(data, source, None if crs is None else projection.parse_crs(crs))
    made_by = call("gn.reproject", data, projection.as_text(result))
    return result.assign_attrs(call=made_by)


def in_system(data: Labelled, source: Any, system: Any = None) -> Labelled:
    """Points with x and y in `system`, or else in a projection that suits them."""
    x, y = (data[axis].values.astype(float).ravel() for axis in "xy")
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        raise GeonbError("No sample has a position. Check the coordinates x and y.")
    if system is None:
        degrees = projection.transform(x[known], y[known], source, projection.wgs84())
        system = projection.project(*degrees, projection.wgs84())[2]
    x[known], y[known] = projection.transform(x[known], y[known], source, system)
    projection.warn_of_distortion(x, y, system)
    units = [projection.length_unit(each) for each in (source, system) if each.is_projected]
    if "z" in data.coords and len(set(units)) > 1:
        warn(f"x and y are now in {units[1]}, but z was left as it is. Distances need one unit.")
    moved = {
        axis: xr.Variable(
            data[axis].dims, values.reshape(data[axis].shape), axis_attrs(axis, system)
        )
        for axis, values in zip("xy", (x, y), strict=True)
    }
    return with_system(data, system).assign_coords(moved)
