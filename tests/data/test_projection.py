import json

import numpy as np
import pyproj
import pytest

import geonb as gn


@pytest.mark.parametrize(
    ("longitudes", "latitudes", "system"),
    [
        ([-47.1, -46.2], [-22.8, -23.5], "UTM zone 23S"),
        ([179.2, -179.6], [-17, -16.5], "UTM zone 60S"),
        ([179.2, 180.4], [-17, -16.5], "UTM zone 60S"),
        ([170, -172], [52, 54], "azimuthal"),
        ([-106, -94], [26, 36], "azimuthal"),
        ([0, 120], [-88, -87], "azimuthal"),
    ],
)
def test_projected_distances_are_those_on_the_ellipsoid(longitudes, latitudes, system):
    with pytest.warns(gn.GeonbWarning, match=system):
        samples = gn.as_samples({"lon": longitudes, "lat": latitudes})
    true = pyproj.Geod(ellps="WGS84").line_length(longitudes, latitudes)
    assert np.hypot(np.ptp(samples.x.values), np.ptp(samples.y.values)) == pytest.approx(true, 2e-3)
    assert samples["lon"].values.tolist() == longitudes


def test_columns_merely_named_longitude_are_not_projected():
    with pytest.warns(gn.GeonbWarning, match="taken as lengths"):
        assert gn.as_samples({"Longitude": [372, 60], "Latitude": [658, 955]}).x[1] == 60
    assert gn.as_samples({"Longitude": [3, 6], "Latitude": [6, 9]}, crs="local").x[1] == 6


def test_one_slip_does_not_turn_degrees_into_lengths():
    with pytest.raises(gn.GeonbError, match=r"-2281\) in data row 20"):
        gn.as_samples({"lon": [-47.0] * 20, "lat": [-22.8] * 19 + [-2281]})


def test_degrees_counted_west_and_south():
    with pytest.warns(gn.GeonbWarning) as caught:
        gn.as_samples({"Longitude (°W)": [47.1], "Latitude (°S)": [22.8]})
    assert "zone 23S" in str(caught[-1].message)


def test_x_and_y_that_repeat_the_degrees_are_degrees():
    with pytest.warns(gn.GeonbWarning) as caught:
        gn.as_samples({"X": [3.5], "Y": [45.5], "lon": [3.5], "lat": [45.5]})
    assert "zone 31N" in str(caught[0].message)


@pytest.mark.parametrize("crs", ["EPSG:0", "nonsense", "EPSG:4978", "EPSG:4326"])
def test_a_system_that_does_not_fit_is_refused(crs):
    with pytest.raises(gn.GeonbError):
        gn.as_samples({"x": [181072], "y": [333611]}, crs=crs)


def test_a_system_in_json_may_not_name_a_file():
    stated = {"type": "BoundCRS", "transformation": {"parameters": [{"value": "grids/a.gsb"}]}}
    with pytest.raises(gn.GeonbError, match="another file"):
        gn.as_samples({"x": [1], "y": [2]}, crs=json.dumps(stated))
