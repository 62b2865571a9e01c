import pytest

import geonb as gn
from geonb.data.columns import CoordinateError, find_axes


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("X", "Y"),
        (" Easting (m)", "NORTHING [m] "),
        ("UTM_E", "UTM_N"),
        ("Xloc", "Yloc"),
        ("Coord. X", "Coord. Y"),
        ("X_SIRGAS2000", "Y_SIRGAS2000"),
        ("X (Lambert 93)", "Y (Lambert 93)"),
        ("Leste", "Norte"),
        ("Coordenada Este", "Coordenada Norte"),
        ("Abscisse", "Ordonnée"),
        ("Rechtswert", "Hochwert"),
        ("X-Koordinate", "Y-Koordinate"),
        ("decimalLongitude", "decimalLatitude"),
        ("Longitud", "Latitud"),
        ("Längengrad", "Breitengrad"),
    ],
)
def test_usual_names(x, y):
    assert find_axes(["depth", y, x, "grade"]) == (x, y)


@pytest.mark.parametrize(
    ("names", "axes"),
    [
        (["lon", "lat", "Zn", "Y"], ("lon", "lat")),
        (["X", "lon", "lat", "Cu", "Zn", "Y"], ("lon", "lat")),  # X is R's row number
        (["X", "Y", "Cu", "Zn", "Y__2"], ("X", "Y")),
        (["UTM-X", "UTM-Y", "Y"], ("UTM-X", "UTM-Y")),
        (["x", "y", "Y"], ("x", "y")),
        (["X", "Y", "Y (ppm)"], ("X", "Y")),
        (["lon", "lat", "E", "N"], ("lon", "lat")),
        (["lon", "lat", "wind_east", "wind_north"], ("lon", "lat")),
        (["lon", "lat", "easting", "northing"], ("easting", "northing")),
    ],
)
def test_lookalikes_are_passed_over(names, axes):
    assert find_axes(names) == axes


def test_an_unusual_pair_is_taken_with_a_warning():
    with pytest.warns(gn.GeonbWarning, match="collar_x"):
        assert find_axes(["collar_x", "collar_y", "Au"]) == ("collar_x", "collar_y")


@pytest.mark.parametrize(
    "names", [["x", "y", "east", "north"], ["a", "b", "Y"], ["x", "y", "x__2"]]
)
def test_doubt_is_put_to_the_user(names):
    with pytest.raises(CoordinateError, match="x= and y=") as caught:
        find_axes(names)
    assert caught.value.columns == tuple(names)


def test_one_name_settles_the_pair():
    assert find_axes(["x", "y", "east", "north"], x="east") == ("east", "north")
