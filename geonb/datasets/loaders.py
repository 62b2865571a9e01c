"""One loader for each bundled file."""

from dataclasses import dataclass, field
from importlib.resources import as_file, files

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from geonb.data.grids import grid
from geonb.data.samples import as_samples

_FROM_R = (
    "Taken from the R package {}, which is under the GPL, version 2 or later, and states no "
    "separate terms for its data."
)
_FROM_THESIS = "Measurements published in a thesis that states no terms for them. Cite the thesis."


@dataclass(frozen=True)
class _Record:
    origin: str
    terms: str
    length: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    crs: str | None = None


_WALKER = _Record(
    "Isaaks & Srivastava (1989), An Introduction to Applied Geostatistics",
    _FROM_R.format("gstat"),
    "m",
    {"V": "ppm", "U": "ppm"},
)
_JURA = _Record(
    "Atteia, Dubois & Webster (1994); Goovaerts (1997), appendix C",
    _FROM_R.format("gstat"),
    "km",
    dict.fromkeys(["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"], "mg/kg"),
)
_MEUSE = _Record(
    "Rikken & van Rijn (1993)",
    _FROM_R.format("sp"),
    "m",
    dict.fromkeys(["cadmium", "copper", "lead", "zinc"], "mg/kg")
    | {"elev": "m", "dist.m": "m", "om": "%"},
    "EPSG:28992",
)


def walker_lake() -> xr.Dataset:
    """470 samples of V, U (at 275 of them) and the type T, clustered where V is high.

    From Isaaks & Srivastava (1989), by way of the R package gstat (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        Samples of `V`, `U` and `T`.

    See Also
    --------
    walker_lake_truth : The true values.

    Examples
    --------
    >>> gn.datasets.walker_lake().sizes["sample"]
    470
    """
    return _samples("walker_lake", "walker_lake.csv", _WALKER)


def walker_lake_truth() -> xr.Dataset:
    """The 78,000 true values of V and U from which `walker_lake` was sampled, as a grid.

    From Isaaks & Srivastava (1989), by way of the R package gstat (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        `V` and `U` on (y, x), with nodes 1 m apart.

    See Also
    --------
    walker_lake : The samples.

    Examples
    --------
    >>> gn.datasets.walker_lake_truth()["V"].shape
    (300, 260)
    """
    return _gridded(_samples("walker_lake_truth", "walker_lake_truth.csv.gz", _WALKER), 1.0)


def jura() -> xr.Dataset:
    """Seven metals in the topsoil at 259 sites in the Swiss Jura, with land use and rock type.

    From Atteia, Dubois & Webster (1994) and Goovaerts (1997), by way of gstat (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        Samples, with x and y in km and the metals in mg/kg.

    See Also
    --------
    jura_validation : More sites, to test estimates.
    jura_grid : The area to map.

    Examples
    --------
    >>> gn.datasets.jura().sizes["sample"]
    259
    """
    return _samples("jura", "jura_prediction.csv", _JURA)


def jura_validation() -> xr.Dataset:
    """100 more sites like those of `jura`, set aside to test estimates.

    From Atteia, Dubois & Webster (1994) and Goovaerts (1997), by way of gstat (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        Samples with the same variables as `jura`.

    See Also
    --------
    jura : The sites to estimate from.

    Examples
    --------
    >>> gn.datasets.jura_validation().sizes["sample"]
    100
    """
    return _samples("jura_validation", "jura_validation.csv", _JURA)


def jura_grid() -> xr.Dataset:
    """Land use and rock type over the area of `jura`, as a masked grid at 50 m.

    From Goovaerts (1997), by way of the R package gstat (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        `Landuse` and `Rock` on (y, x). The coordinate `mask` is False outside the area.

    See Also
    --------
    jura : The samples.

    Examples
    --------
    >>> gn.datasets.jura_grid()["mask"].sum().item()
    5957
    """
    return _gridded(_samples("jura_grid", "jura_grid.csv.gz", _JURA), 0.05)


def meuse() -> xr.Dataset:
    """Four metals in the topsoil at 155 sites on a flood plain of the Meuse, with covariates.

    From Rikken & van Rijn (1993), by way of the R package sp (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        Samples in metres of the Dutch system, EPSG:28992, with the metals in mg/kg.

    See Also
    --------
    meuse_grid : The covariates over the whole area.
    meuse_outline : Its boundary.

    Examples
    --------
    >>> gn.datasets.meuse().sizes["sample"]
    155
    """
    return _samples("meuse", "meuse.csv", _MEUSE)


def meuse_grid() -> xr.Dataset:
    """Distance to the river, soil and flooding over the area of `meuse`, as a masked grid at 40 m.

    From Rikken & van Rijn (1993), by way of the R package sp (GPL ≥ 2).

    Returns
    -------
    xarray.Dataset
        The covariates on (y, x). The coordinate `mask` is False outside the area.

    See Also
    --------
    meuse : The samples.

    Examples
    --------
    >>> gn.datasets.meuse_grid()["mask"].sum().item()
    3103
    """
    return _gridded(_samples("meuse_grid", "meuse_grid.csv.gz", _MEUSE), 40.0)


def meuse_outline() -> shapely.Polygon:
    """The outline of the area of `meuse`, for `gn.grid` and `gn.declustering.polygon`.

    From Rikken & van Rijn (1993), by way of the R package sp (GPL ≥ 2).

    Returns
    -------
    shapely.Polygon
        In metres of the same system as `meuse`.

    See Also
    --------
    meuse : The samples.

    Examples
    --------
    >>> gn.datasets.meuse_outline().area
    4964800.0
    """
    return shapely.Polygon(_table("meuse_outline.csv").to_numpy())


def kansas() -> xr.Dataset:
    """189 elevations, in feet, of a buried horizon in Graham County, Kansas. They have a trend.

    From Braga (1984), appendix II, after Sampson (1975). The thesis states no terms.

    Returns
    -------
    xarray.Dataset
        Samples of `elevation`, with x and y in miles.

    See Also
    --------
    himmag : The thesis's other data set.

    Examples
    --------
    >>> gn.datasets.kansas().sizes["sample"]
    189
    """
    origin = "Braga (1984), appendix II, after Sampson (1975)"
    return _samples(
        "kansas", "kansas.csv", _Record(origin, _FROM_THESIS, "mi", {"elevation": "ft"})
    )


def himmag() -> xr.Dataset:
    """384 magnetic readings along lines in Abitibi, Quebec, which are skewed and anisotropic.

    From Braga (1984), appendix III. The thesis states no terms.

    Returns
    -------
    xarray.Dataset
        Samples, with x and y in metres.

    See Also
    --------
    kansas : The thesis's other data set.

    Examples
    --------
    >>> gn.datasets.himmag().sizes["sample"]
    384
    """
    return _samples(
        "himmag", "himmag.csv", _Record("Braga (1984), appendix III", _FROM_THESIS, "m")
    )


def wells36() -> xr.Dataset:
    """Two standardised variables at 36 wells of an undisclosed deposit.

    From Uzumaki (1994), appendix A. The thesis states no terms.

    Returns
    -------
    xarray.Dataset
        Samples of `V1` and `V2`.

    See Also
    --------
    jura : A larger set of several variables.

    Examples
    --------
    >>> gn.datasets.wells36().sizes["sample"]
    36
    """
    return _samples("wells36", "wells36.csv", _Record("Uzumaki (1994), appendix A", _FROM_THESIS))


def fourteen_points() -> xr.Dataset:
    """14 clustered elevations, few enough to decluster by hand.

    From Cornetti (2003), section 2.3. The thesis states no terms.

    Returns
    -------
    xarray.Dataset
        Samples of `elevation`.

    See Also
    --------
    walker_lake : A larger clustered set.

    Examples
    --------
    >>> gn.datasets.fourteen_points().sizes["sample"]
    14
    """
    record = _Record("Cornetti (2003), section 2.3", _FROM_THESIS)
    return _samples("fourteen_points", "fourteen_points.csv", record)


def _table(file: str) -> pd.DataFrame:
    with as_file(files("geonb.datasets") / "files" / file) as path:
        return pd.read_csv(path)


def _samples(name: str, file: str, record: _Record) -> xr.Dataset:
    samples = as_samples(_table(file), crs=record.crs)
    lengths = dict.fromkeys("xy", record.length) if record.length else {}
    for variable, unit in (record.units | lengths).items():
        if variable in samples.variables:
            samples[variable].attrs["units"] = unit
    return samples.assign_attrs(
        call=f"gn.datasets.{name}()", origin=record.origin, terms=record.terms
    )


def _gridded(nodes: xr.Dataset, spacing: float) -> xr.Dataset:
    """The grid whose nodes are listed, masked where it has others."""
    x, y = nodes.x.values, nodes.y.values
    result = grid((x.min(), x.max(), y.min(), y.max()), spacing=spacing)
    at = tuple(np.rint((axis - axis.min()) / spacing).astype(int) for axis in (y, x))
    listed = np.zeros((result.y.size, result.x.size), dtype=bool)
    listed[at] = True
    for name, variable in nodes.data_vars.items():
        is_text = variable.dtype == object
        values = np.full(listed.shape, "" if is_text else np.nan, object if is_text else float)
        values[at] = variable.values
        result[name] = (("y", "x"), values, variable.attrs)
    for axis in "xy":
        result[axis].attrs |= nodes[axis].attrs
    if "spatial_ref" in nodes.coords:
        result.coords["spatial_ref"] = nodes["spatial_ref"].variable
    if not listed.all():
        result.coords["mask"] = (("y", "x"), listed)
    return result.assign_attrs({key: nodes.attrs[key] for key in ("call", "origin", "terms")})
