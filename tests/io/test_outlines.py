"""Outlines as GDAL and other programs write them."""

import io
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

import geonb as gn
from geonb.errors import collect_warnings

HOLED = shapely.box(179000, 330000, 180000, 331000) - shapely.box(179200, 330200, 179400, 330400)
PARTED = shapely.box(180500, 332000, 180600, 332100) | shapely.box(181000, 333000, 181100, 333300)
FIELDS = gpd.GeoDataFrame(
    {"code": [7, 8], "Name": ["Müller", "B"]}, geometry=[HOLED, PARTED], crs=28992
)


def assert_are_the_fields(outlines):
    assert list(outlines) == ["Müller", "B"]
    for found, right in zip(outlines.values(), FIELDS.geometry, strict=True):
        assert found.symmetric_difference(right).area < 1e-4 * right.area


@pytest.mark.parametrize("crs", [28992, 32631, 4326, 4230])
@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", "shp.zip", "kml", "parquet"])
def test_a_layer_in_any_system_comes_in_that_of_the_samples(meuse, tmp_path, ending, crs):
    path, layer = tmp_path / f"fields.{ending}", FIELDS.to_crs(4326 if ending == "kml" else crs)
    layer.to_parquet(path) if ending == "parquet" else layer.to_file(
        path, "KML" if ending == "kml" else None
    )
    assert_are_the_fields(gn.read_outlines(path, like=meuse))
    if ending != "shp":
        assert_are_the_fields(
            gn.read_outlines(path.read_bytes(), like=FIELDS.set_geometry(FIELDS.centroid))
        )


def test_a_kmz_and_a_table_of_wkt(meuse, tmp_path):
    FIELDS.to_file(tmp_path / "doc.kml", driver="KML")
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.write(tmp_path / "doc.kml", "doc.kml")
        archive.writestr("files/icon.png", b"")
    assert_are_the_fields(gn.read_outlines(stream.getvalue(), like=meuse))
    table = FIELDS.to_crs(32631).to_csv(index=False, sep=";").encode()
    assert_are_the_fields(gn.read_outlines(table, like=meuse, crs=32631))


def test_the_layer_of_polygons_is_found_or_chosen(tmp_path):
    path = tmp_path / "site.gpkg"
    FIELDS.set_geometry(FIELDS.centroid).to_file(path, layer="wells")
    FIELDS.to_file(path, layer="fields")
    with pytest.warns(gn.GeonbWarning, match="Read the layer 'fields'"):
        assert_are_the_fields(gn.read_outlines(path))
    assert list(gn.read_outlines(path, sheet="fields", name="code")) == ["7", "8"]
    with pytest.raises(gn.GeonbError, match="no polygon"):
        gn.read_outlines(path, sheet="wells")
    with pytest.raises(gn.GeonbError, match="no attribute 'owner'"):
        gn.read_outlines(path, sheet="fields", name="owner")


def test_polygons_of_one_name_are_joined_only_when_asked():
    text = FIELDS.assign(Name="A").to_json().encode()
    assert list(gn.read_outlines(text)) == ["A", "A__2"]
    assert gn.read_outlines(text, name="Name")["A"].area == HOLED.area + PARTED.area


SQUARE, HOLE = "0 0\n4 0\n4 4\n0 4\n0 0\n", "1 1\n3 1\n3 3\n1 1\n"


@pytest.mark.parametrize(
    "text",
    [
        f"x y\n{SQUARE}{HOLE}",
        f"{SQUARE}{HOLE}",
        f"5,0\n{SQUARE}4,1\n{HOLE}".replace(" ", ","),
        f"5\n{SQUARE}4\n{HOLE}",
        "\ufeffPOLYGON Z ((0 0 1, 4 0 1, 4 4 1, 0 4 1, 0 0 1),\n (1 1 1, 3 1 1, 3 3 1, 1 1 1))",
        shapely.to_geojson(shapely.box(0, 0, 4, 4) - shapely.Polygon([(1, 1), (3, 1), (3, 3)])),
    ],
)
def test_plain_text_with_a_hole(text, walker):
    with collect_warnings():
        (outline,) = gn.read_outlines(
            text.encode(), like=walker.assign_coords(x=walker.x - 8, y=walker.y - 8)
        ).values()
    assert (outline.area, outline.has_z) == (14, False)


def test_degrees_with_no_system_are_projected(meuse):
    ring = shapely.get_coordinates(FIELDS.to_crs(4326).geometry[0].exterior)
    rows = "".join(f"{x},{y}\n" for x, y in ring)
    for text in (f"lon,lat\n{rows}", f"x,y\n{rows}", shapely.Polygon(ring).wkt):
        with collect_warnings():
            assert gn.read_outlines(text.encode(), like=meuse)["1"].area == pytest.approx(1e6, 1e-4)


def test_what_is_not_a_proper_polygon_is_mended_or_left_out():
    shapes = "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", "LINESTRING (0 0, 2 0, 2 2, 0 0)", "POINT (1 1)"
    layer = gpd.GeoSeries.from_wkt([*shapes, None]).to_frame("geometry")
    with collect_warnings() as said:
        outlines = gn.read_outlines(layer.to_json(drop_id=True).encode())
    assert {name: shape.area for name, shape in outlines.items()} == {"1": 2, "2": 2}
    assert [words[:10] for words in said] == ["Mended 1 p", "Left out 2"]


def test_an_outline_that_cannot_be_placed_is_questioned(meuse):
    with pytest.warns(gn.GeonbWarning, match="outline lies far.*another coordinate system"):
        gn.read_outlines(FIELDS.to_crs(32631).geometry[0].wkt.encode(), like=meuse)
    with pytest.raises(gn.GeonbError, match="no coordinate system to project"):
        gn.read_outlines(
            FIELDS.to_json(to_wgs84=True).encode(), like=meuse.drop_vars("spatial_ref")
        )


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"{",
        b"<html>",
        b"POLYGON ((0 0",
        b"x,y\n1,2\n3,4\n",
        json.dumps({"features": 1}).encode(),
    ],
)
def test_a_damaged_file_is_refused(content):
    with pytest.raises(gn.GeonbError):
        gn.read_outlines(content)
