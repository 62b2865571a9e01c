"""Golden Software's Surfer grids: text, and the binary forms of versions 6 and 7.

All three give the positions of nodes, and start with the south row.
"""

import struct

import numpy as np
import xarray as xr

from geonb.arrays import Floats
from geonb.errors import GeonbError
from geonb.io.limits import check_grid
from geonb.io.packing import damage_refused
from geonb.io.rasters import Axis, grid_of, header_number, numbers_in, one_raster, rows_as_text

_KIND = "Surfer grid"
_BLANK = 1.70141e38


def read_text(text: str) -> xr.Dataset:
    words = text.split(None, 9)
    if len(words) < 10:
        raise GeonbError(
            f"This {_KIND} is cut short within its header. Copy it or export it again."
        )
    nx, ny, *limits = (header_number(word, _KIND) for word in words[1:7])
    check_grid(int(nx), int(ny))
    values = numbers_in(words[9], int(nx) * int(ny), _KIND)
    return _between(values, int(nx), int(ny), *limits)


def read_binary(content: bytes) -> xr.Dataset:
    with damage_refused(_KIND):
        if content.startswith(b"DSRB"):
            return _version_7(content)
        nx, ny, *limits = struct.unpack_from("<2h4d", content, 4)
        check_grid(nx, ny)
        return _between(np.frombuffer(content, "<f4", nx * ny, 56), nx, ny, *limits)


def write(data: xr.Dataset) -> bytes:
    _, values, x, y = one_raster(data, f"A {_KIND}")
    if min(x.size, y.size) < 2:
        raise GeonbError(f"A {_KIND} needs two nodes each way. Write this one as .asc or .nc.")
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    limits = [(x.first, x.last), (y.first, y.last), (low, high)]
    header = ["DSAA", f"{x.size} {y.size}", *(f"{a!r} {b!r}" for a, b in limits)]
    return "\n".join([*header, rows_as_text(values, _BLANK)]).encode()


def _between(values: Floats, nx: int, ny: int, *limits: float) -> xr.Dataset:
    west, east, south, north = limits
    x = Axis(west, (east - west) / (nx - 1) if nx > 1 else 1.0, nx)
    y = Axis(south, (north - south) / (ny - 1) if ny > 1 else 1.0, ny)
    return grid_of({"value": _blanked(values, _BLANK).reshape(ny, nx)}, x, y)


def _version_7(content: bytes) -> xr.Dataset:
    """A run of sections, each with a tag and a length."""
    sections: dict[bytes, int] = {}
    at = 0
    while b"DATA" not in sections:
        tag, length = struct.unpack_from("<4sI", content, at)
        sections[tag], at = at + 8, at + 8 + length
    ny, nx, west, south, dx, dy, _, _, rotation, blank = struct.unpack_from(
        "<2i8d", content, sections[b"GRID"]
    )
    check_grid(nx, ny)
    if rotation:
        raise GeonbError(f"This {_KIND} is rotated. Export it from Surfer as rows of x, y and z.")
    if length != 8 * nx * ny:
        raise ValueError(f"its data do not fit {nx} × {ny} nodes")
    values = _blanked(np.frombuffer(content, "<f8", nx * ny, sections[b"DATA"]), blank)
    return grid_of({"value": values.reshape(ny, nx)}, Axis(west, dx, nx), Axis(south, dy, ny))


def _blanked(values: Floats, blank: float) -> Floats:
    with np.errstate(invalid="ignore"):  # the bytes may spell a signalling NaN
        values = values.astype(float)
    values[(values == blank) | (values >= 0.999 * _BLANK)] = np.nan
    return values
