import numpy as np
import pytest
import xarray as xr

import geonb as gn


@pytest.fixture(scope="module")
def field():
    return gn.datasets.walker_lake_truth()["V"]


@pytest.mark.parametrize("design", ["regular", "random", "preferential"])
def test_a_survey_reads_the_field_at_distinct_nodes(field, design):
    v = gn.survey(field, design, 120, seed=1)
    np.testing.assert_array_equal(v, field.sel(x=v.x, y=v.y))
    assert len(set(zip(v.x.values, v.y.values, strict=True))) == v.size
    assert v.size == pytest.approx(120, abs=15 if design == "regular" else 0)
    xr.testing.assert_equal(v, eval(v.attrs["call"], {"gn": gn, "field": field.T}))


def test_positions_snap_to_nodes_and_stay_within_the_field(field):
    with pytest.warns(gn.GeonbWarning, match="1 position outside"):
        v = gn.survey(field, at=[(10.2, 19.7), (9.9, 20.1), (260.5, 0.5), (-4, 3)])
    assert (v.x.values.tolist(), v.y.values.tolist()) == ([10, 260], [20, 1])


@pytest.mark.parametrize("design", ["regular", "random", "preferential"])
def test_a_masked_field_is_sampled_only_where_it_has_values(design):
    field = gn.datasets.meuse_grid()["dist"]
    for count in (2, 300, 3103):
        assert gn.survey(field, design, count, seed=0).notnull().all()
    assert gn.field_outline(field).area == pytest.approx(3103 * 40**2)


def test_random_surveys_are_unbiased_with_the_textbook_spread(field):
    trials = gn.repeat_survey(field, "random", 30, repeats=100, seed=0, model=gn.Nugget(1))
    plain, error = trials.sel(weighting="none"), field.std().item() / 30**0.5
    assert abs(plain["bias"]) < 3 * error / 100**0.5
    assert plain["spread"] == pytest.approx(error, rel=0.2)
    np.testing.assert_allclose(trials["estimate"].loc["kriged_mean"], plain["estimate"])


def test_declustering_removes_most_of_a_preferential_surveys_bias(field):
    bias = gn.repeat_survey(field, "preferential", 200, repeats=15, seed=0)["bias"]
    assert bias[0] > 80
    assert (abs(bias[1:]) < bias[0] / 2).all()


def test_bad_surveys_are_refused(field, walker):
    for arguments, message in [
        ((walker["V"], "random"), "on a grid"),
        ((field, "clever"), "cannot be 'clever'"),
        ((field, "random", 10**6), "from 2 to 78,000"),
        ((field,), "Choose a design"),
    ]:
        with pytest.raises(gn.GeonbError, match=message):
            gn.survey(*arguments)
