"""`gn.write`: samples, grids and other results, to the files that other programs open."""

import math
import os
import shutil
import uuid
from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path

import xarray as xr

from geonb.data.axes import axes_of, in_own_terms, system_of, with_system
from geonb.data.missing import decoded
from geonb.data.projection import crs_of, declared_crs
from geonb.errors import GeonbError, listing, warn
from geonb.io import delimited, esri, excel, geojson, geotiff, gslib, netcdf, surfer
from geonb.io.packing import WITH_PRJ, projection_path
from geonb.memory import require_memory

_WRITERS: dict[str, Callable[[xr.Dataset], bytes]] = {
    ".nc": netcdf.write,
    ".csv": delimited.write,
    ".xlsx": excel.write,
    ".dat": gslib.write,
    ".gslib": gslib.write,
    ".grd": surfer.write,
    ".asc": esri.write,
    ".geojson": geojson.write,
    ".json": geojson.write,
    ".tif": geotiff.write,
    ".tiff": geotiff.write,
}
_BINARY = (".nc", ".tif", ".tiff")
_RASTERS = (".grd", ".asc", ".tif", ".tiff")
_WITHOUT_CRS = (".csv", ".asc", ".grd")  # formats that keep it in a file beside them


def write(data: xr.Dataset | xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Save samples, a grid or any other result, in the format that the file's name ends in.

    ==============  ==============================================================================
    .nc             NetCDF, which keeps everything, and opens in xarray, QGIS and GMT
    .csv, .xlsx     a row for each sample or unmasked node
    .dat, .gslib    GSLIB points or grid
    .geojson        points, or the lines of `gn.contours`
    .grd, .asc      one variable, as a Surfer or an ESRI grid
    .tif            GeoTIFF, with a band for each variable; needs the `gis` extra
    ==============  ==============================================================================

    The coordinate system goes into the file or, for .csv, .grd and .asc, into a .prj beside it.
    A file already there is replaced only once the new one is complete.

    Parameters
    ----------
    data : xarray.Dataset or xarray.DataArray
        Samples, a grid, or the result of any call.
    path : str or path
        The file's name, with one of the endings above.

    Returns
    -------
    None
        The file is the result.

    See Also
    --------
    read : Reads these files back.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gn.write(gn.datasets.meuse(), path := pathlib.Path(folder, "meuse.csv"))
    ...     gn.read(path).attrs["source_crs"]
    'Amersfoort / RD New'
    """
    if not isinstance(path, str | os.PathLike):
        raise GeonbError("gn.write takes the data and then a path, as in gn.write(result, 'v.nc').")
    target = Path(path).expanduser()
    is_alone = projection_path(target) is None
    files: dict[Path, bytes | None] = {target: to_bytes(data, target.suffix, is_alone)}
    if target.suffix.lower() in _WITHOUT_CRS:
        files = _beside(_plain(data, target.suffix.lower()), target) | files
    save(files)


def to_bytes(data: xr.Dataset | xr.DataArray, suffix: str, is_alone: bool = True) -> bytes:
    """The content of a file with this ending. A CSV that is to go alone names its own system."""
    if suffix.lower() not in _WRITERS:
        raise GeonbError(f"Cannot write {suffix!r} files. End the name in {listing(_WRITERS)}.")
    plain = _plain(data, suffix.lower())
    size = sum(item.size for item in plain.data_vars.values()) or math.prod(plain.sizes.values())
    require_memory(
        (16 if suffix.lower() in _BINARY else 60) * size,
        f"Writing {size:,} values as {suffix}",
        "Use a coarser grid, or compute the result with chunks= and save it with .to_netcdf().",
    )
    if suffix.lower() == ".csv":
        return delimited.write(plain, is_alone)
    return _WRITERS[suffix.lower()](plain)


def _plain(data: xr.Dataset | xr.DataArray, suffix: str) -> xr.Dataset:
    """The data as geonb would have made them, whichever library did."""
    if isinstance(data, xr.DataArray):
        name = "value" if data.name is None else data.name
        stated = {key: value for key, value in data.attrs.items() if key == "crs"}
        data = data.to_dataset(name=f"{name}_" if name in data.coords else name).assign_attrs(
            stated
        )
    if not isinstance(data, xr.Dataset):
        raise GeonbError(
            f"gn.write takes a Dataset or a DataArray, not a {type(data).__name__}. Make samples "
            "of a table with gn.as_samples."
        )
    for dim in [dim for dim in data.dims if data.get_index(dim).nlevels > 1]:
        data = data.unstack([dim]) if suffix in _RASTERS else data.reset_index(dim)
    data = data.assign({name: decoded(data.variables[name], repr(name)) for name in data.data_vars})
    axes = axes_of(data)
    if axes in (None, ("x", "y")) or suffix not in (".nc", ".csv", ".xlsx"):
        return in_own_terms(data)
    return with_system(data, system_of(data, axes))  # these formats can keep the axes' own names


def save(files: Mapping[Path, bytes | None]) -> None:
    """Write each file, or remove it for None. Nothing is touched until all have been written."""
    # Through a link, it is the file at its end that is replaced.
    contents = {Path(os.path.realpath(path)): content for path, content in files.items()}
    partial = {path: path.with_name(f".{uuid.uuid4().hex}.part") for path in contents}
    try:
        for path, content in contents.items():
            if path.exists():
                path.open("ab").close()  # fails for a folder, or a file that is locked or read-only
            if content is not None:
                partial[path].write_bytes(content)
                if path.exists():
                    shutil.copymode(path, partial[path])
        for path, content in contents.items():
            if content is None:
                path.unlink(missing_ok=True)
            else:
                partial[path].replace(path)
    except OSError as error:
        raise GeonbError(
            f"Cannot write {str(list(files)[-1])!r}: {error.strerror}. Check that the folder "
            "exists, and that no other program has the file open."
        ) from None
    finally:
        for each in partial.values():
            if each.exists():
                each.unlink()


def _beside(data: xr.Dataset, target: Path) -> dict[Path, bytes | None]:
    """The files that give the system of `target`. Those of a file that it replaces must go."""
    crs, described = crs_of(data), projection_path(target)
    files: dict[Path, bytes | None] = {}
    if target.suffix.lower() == ".grd":  # GDAL looks for no .prj beside a Surfer grid
        text = crs and f"<PAMDataset><SRS>{escape(crs.to_wkt(), False)}</SRS></PAMDataset>\n"
        files[target.with_name(f"{target.name}.aux.xml")] = text.encode() if text else None
    is_table = target.suffix.lower() == ".csv"
    if is_table:
        types = None if described is None else delimited.types_of(data)
        if types or (target.exists() and target.with_suffix(".csvt").exists()):
            files[target.with_suffix(".csvt")] = types
    if described is None:
        if crs:
            where = "is in a last column" if is_table else "was not written to it"
            warn(f"{target.stem}.prj belongs to a shapefile, so the system {where}.")
        return files
    others = (target.with_suffix(end) for end in WITH_PRJ if end != target.suffix.lower())
    sharer = next(filter(Path.exists, others), None)
    if crs:
        wkt = crs.to_wkt("WKT1_ESRI") or crs.to_wkt()
        if sharer and _names_another(described, wkt):
            raise GeonbError(
                f"{described.name} gives {sharer.name} another coordinate system, and "
                f"{target.name} would have to share it. Write this under another name."
            )
        files[described] = wkt.encode()
    elif described.exists():
        if target.exists() and not sharer:
            files[described] = None
        else:
            warn(f"{described.name} is there already, and will be taken as this file's system too.")
    return files


def _names_another(described: Path, wkt: str) -> bool:
    """Whether a .prj file holds a system that is not this one."""
    try:
        theirs = declared_crs(described.read_text("latin-1"))
    except (OSError, GeonbError):
        return False
    return not theirs.equals(declared_crs(wkt), ignore_axis_order=True)
