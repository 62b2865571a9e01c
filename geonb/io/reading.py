"""`gn.read`: a file in, samples out."""

import gzip
import os
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import xarray as xr

from geonb.data.samples import as_samples, with_repairs
from geonb.errors import GeonbError, collect_warnings
from geonb.io import delimited
from geonb.io.cleaning import clean
from geonb.io.text import decode
from geonb.notation import Name, call

File = str | os.PathLike[str] | IO[bytes] | IO[str]

_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the table as CSV, and open that",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the table as CSV, and open that",
    b"\x89HDF": "a NetCDF file. Open it with xarray.open_dataset",
    b"CDF\x01": "a NetCDF file. Open it with xarray.open_dataset",
    b"DSAA": "a Surfer grid. Export it as rows of x, y and value",
    b"ncols ": "an ESRI grid. Export it as rows of x, y and value",
    b"NCOLS ": "an ESRI grid. Export it as rows of x, y and value",
}


def read(
    file: File,
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    line: str | None = None,
    crs: Any = None,
    missing: float | str | Sequence[float | str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Samples from a table of delimited text, such as a CSV file.

    Parameters
    ----------
    file
        A path, or an open file.
    x, y, z, line, crs
        As in `gn.as_samples`.
    missing
        The codes that mean "no value", beside blanks and words such as NA. By default they are
        the usual ones, such as −999 and 1E31, wherever they stand apart from a column's values.
    separator, decimal, encoding
        Found from the content, unless given. A separator of " " means any run of spaces.

    Every repair is warned of, and listed in `attrs["repairs"]`.
    """
    if decimal not in (None, ".", ","):
        raise GeonbError(f"decimal must be '.' or ',', not {decimal!r}.")
    codes = [missing] if isinstance(missing, str | int | float) else missing
    content = content_of(file)
    for signature, advice in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise GeonbError(f"gn.read takes delimited text, and this is {advice}.")
    with collect_warnings() as repairs:
        text, found_encoding = decode(content, encoding)
        table, found_separator = delimited.parse(text, separator)
        samples = as_samples(clean(table, codes, decimal), x=x, y=y, z=z, line=line, crs=crs)
    columns = {samples.attrs.get(f"{axis}_column"): axis for axis in "xyz"}
    for column, unit in table.units.items():
        name = column if column in samples.data_vars else columns.get(column)
        if name:
            samples[name].attrs.setdefault("units", unit)
    source = os.fspath(file) if isinstance(file, str | os.PathLike) else Name("file")
    given = {"x": x, "y": y, "z": z, "line": line, "crs": crs and str(crs), "missing": missing}
    given |= {"separator": separator, "decimal": decimal, "encoding": encoding}
    samples.attrs["call"] = call("gn.read", source, **given)
    samples.attrs |= {"separator": found_separator, "text_encoding": found_encoding}
    return with_repairs(samples, repairs)


def content_of(file: File) -> bytes:
    """The bytes of a path or an open file. A path that ends in .gz is unpacked."""
    if not isinstance(file, str | os.PathLike):
        if not hasattr(file, "read"):
            raise GeonbError(
                f"gn.read takes a path or an open file, not a {type(file).__name__}. "
                "For a table in memory, use gn.as_samples."
            )
        content = file.read()
        return content.encode() if isinstance(content, str) else content
    path = Path(file).expanduser()
    try:
        return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise GeonbError(
            f"Cannot read {os.fspath(file)!r}: {reason}. Check the name and the folder."
        ) from None
