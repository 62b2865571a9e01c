"""Files that are cut short, corrupted or too large."""

import contextlib
import gzip
import io
import os
import struct
import tracemalloc

import h5py
import numpy as np
import pytest
import rasterio

import geonb as gn
from geonb.errors import collect_warnings
from geonb.io import limits
from geonb.io.writing import to_bytes
from tests.io.forms import (
    layer,
    old_workbook,
    read,
    surfer_6,
    surfer_7,
    workbook,
    zipped,
    zipped_shapefile,
)

TRIALS = int(os.environ.get("GEONB_FUZZ", "40"))
OURS = ["csv", "points.dat", "grid.dat", "xyz", "grd", "6.grd", "7.grd", "asc", "geojson"]
OTHERS = ["xlsx", "xls", "nc", "3.nc", "tif", "gpkg", "shp.zip", "gz"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder, values = tmp_path_factory.mktemp("whole"), np.random.default_rng(0).random((6, 5))
    samples = gn.as_samples({"x": values[0], "y": values[1], "v": values[2]}, crs=28992)
    grid = gn.grid((0, 4, 0, 5), spacing=1).assign(v=(("y", "x"), values))
    with collect_warnings():
        files = {end: to_bytes(samples, f".{end}") for end in ("xlsx", "geojson", "nc")}
        files |= {end: to_bytes(grid, f".{end}") for end in ("grd", "asc", "tif")}
    return files | {
        "csv": 'Title\nLon;Lat;v;rock\n°;°;%;\n3°5\'E;1,5;<0,8;"a"\n3,2;1,6;-999;é\n'.encode(),
        "points.dat": to_bytes(samples, ".dat"),
        "grid.dat": to_bytes(grid, ".dat"),
        "xyz": b"/ X Y mag\nLine 10\n1 2 *\n3 4 5\nTie 20\n5 6 7\n",
        "6.grd": surfer_6(values, 0, 4, 0, 5),
        "7.grd": surfer_7(values, 0, 0, 1, 1),
        "xls": old_workbook([["x", "y", "v"], [1, 2, 3]]),
        "3.nc": bytes(grid.to_netcdf(engine="scipy")),
        "gpkg": layer(folder / "a.gpkg", values[:, :2], {"v": values[:, 2]}).read_bytes(),
        "shp.zip": zipped_shapefile(layer(folder / "a.shp", values[:, :2], {"v": values[:, 2]})),
        "gz": gzip.compress(to_bytes(samples, ".csv")),
    }


# Rows of text carry no count, so a cut between two of them cannot be seen.
@pytest.mark.parametrize("kind", [kind for kind in OURS + OTHERS if kind not in ("csv", "xyz")])
def test_a_file_cut_short_is_refused(whole, kind):
    read(whole[kind])
    for share in (0, 0.02, 0.1, 0.3, 0.5) if kind != "xls" else (0, 0.1, 0.3):
        with pytest.raises(gn.GeonbError):
            read(whole[kind][: int(share * len(whole[kind]))])


@pytest.mark.parametrize("kind", OURS + OTHERS)
def test_a_file_overwritten_with_noise_is_refused(whole, kind):
    noise = np.random.default_rng(1).bytes(len(whole[kind]))
    with pytest.raises(gn.GeonbError):
        read(whole[kind][:4] + noise[4:])


PIECES = [b"\n", b" ", b",", b";", b'"', b"-", b"0", b"9" * 12, b"e999", b"nan", b"/", b"#", b"\0"]


@pytest.mark.parametrize("kind", [*OURS, "xlsx", "3.nc", "shp.zip", "gz"])
def test_no_mutation_gives_any_error_but_ours(whole, kind):
    random = np.random.default_rng(2)
    for _ in range(TRIALS):
        content = bytearray(whole[kind])
        for _ in range(random.integers(1, 5)):
            at = int(len(content) * random.random() ** 2)
            piece = [b"", random.bytes(1), PIECES[random.integers(len(PIECES))]][random.integers(3)]
            content[at : at + random.choice([0, len(piece), 1, 9])] = piece
        cut = random.integers(len(content) + 1) if random.random() < 0.2 else None
        with contextlib.suppress(gn.GeonbError):
            data = read(bytes(content[:cut]))
            assert np.isfinite(data.x).all()
            assert np.isfinite(data.y).all()


def sparse_netcdf():
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.create_dataset("v", (10**5, 10**5), float, chunks=(100, 100))
    return stream.getvalue()


def sparse_tiff(side=50_000, count=1):
    profile = {"width": side, "height": side, "count": count, "dtype": "uint8", "tiled": True}
    place = rasterio.Affine(2, 0, 0, 0, -2, 0)
    with rasterio.MemoryFile() as file:
        file.open(driver="GTiff", sparse_ok=True, transform=place, **profile).close()
        return file.read()


def boastful_zip():
    content = bytearray(zipped({"a.csv": "x,y\n1,2"}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 4_000_000_000)
    return bytes(content)


@pytest.mark.parametrize(
    "make",
    [
        lambda: "DSAA\n100000 100000\n0 1\n0 1\n0 1\n1 2 3",
        lambda: "ncols 99999\nnrows 99999\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2",
        lambda: "99999 99999 9\n1\nv\n1\n2\n",
        lambda: surfer_7([[1]], 0, 0, 1, 1).replace(b"\1\0\0\0\1\0\0\0", b"\0\0\1\0" * 2),
        sparse_netcdf,
        sparse_tiff,
        lambda: sparse_tiff(2, 3000),
        boastful_zip,
    ],
)
def test_a_small_file_that_claims_to_be_vast_is_refused_before_allocating(make):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(gn.GeonbError, match="limit"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MOST_BYTES", gzip.compress(b"1,2\n" * 1000)),
        ("MOST_ROWS", "x,y\n" + "1,2\n" * 1000),
        ("MOST_COLUMNS", "1," * 200 + "2"),
        ("MOST_SHEET_CELLS", workbook({"a": [[1, 2]] * 100})),
    ],
    ids=lambda value: value if str(value).startswith("MOST") else "",
)
def test_each_limit_is_kept(limit, content, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(gn.GeonbError, match="limit"):
        read(content)
