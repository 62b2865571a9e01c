import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn

TABLE = {"x": [0, 1, 2], "y": [5, 6, 7], "z": [9.0, 8, 7], "rock": ["a", None, "c"]}


def test_z_is_a_variable_unless_it_is_named():
    assert list(gn.as_samples(TABLE).data_vars) == ["z", "rock"]
    samples = gn.as_samples(TABLE, z="z", line="rock")
    assert set(samples.coords) == {"sample", "x", "y", "z", "line"}
    assert samples.line.values.tolist() == ["a", "", "c"]


def test_the_table_and_the_samples_share_nothing():
    frame = pd.DataFrame(TABLE).astype({"x": float})
    samples = gn.as_samples(frame)
    samples["z"][0] = samples.x.values[0] = -1
    assert (frame["z"][0], frame["x"][0]) == (9, 0)


def test_samples_pass_through_unchanged(meuse):
    again = gn.as_samples(meuse)
    xr.testing.assert_equal(again, meuse)
    assert again["zinc"].attrs == meuse["zinc"].attrs


def test_rows_without_a_position_are_left_out():
    table = pd.DataFrame({"x": [0, None, 2], "y": [1, 1, np.inf], "v": [1, None, 3]})
    with pytest.warns(gn.GeonbWarning, match="data row 2, 3"):
        assert gn.as_samples(table.convert_dtypes())["v"].values.tolist() == [1]


def test_coordinates_in_the_index_and_labels_in_a_column():
    frame = pd.DataFrame(TABLE | {"sample": [11.0, 12, 15]}).set_index(["x", "y"])
    assert gn.as_samples(frame).sel(sample=15).y == 7


def test_a_column_makes_way_for_a_coordinate():
    with pytest.warns(gn.GeonbWarning, match="'x' is now 'x_'"):
        samples = gn.as_samples(TABLE, x="z", y="y")
    assert (samples.x[0], samples["x_"][0]) == (9, 0)


def test_the_unmasked_nodes_of_a_grid_are_samples():
    grid = gn.datasets.meuse_grid()
    samples = gn.as_samples(grid)
    assert samples.sizes == {"sample": 3103}
    np.testing.assert_array_equal(samples["dist"], grid["dist"].sel(x=samples.x, y=samples.y))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("wells.csv", {}, "use gn.read"),
        ({"x": [1], "y": [1, 2]}, {}, "one length"),
        ({"x": [], "y": []}, {}, "no rows"),
        ({"x": ["a"], "y": [1]}, {}, "two columns of numbers"),
        (TABLE, {"x": "east"}, "is not a column"),
        (TABLE, {"z": "rock"}, "does not hold numbers"),
        (TABLE, {"x": "y", "y": "y"}, "different column"),
        (TABLE, {"line": "flight"}, "not among the columns"),
    ],
)
def test_bad_input_is_explained(table, options, message):
    with pytest.raises(gn.GeonbError, match=message):
        gn.as_samples(table, **options)
