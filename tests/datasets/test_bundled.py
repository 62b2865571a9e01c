import pytest

import geonb as gn


@pytest.mark.parametrize(
    ("name", "variable", "count", "mean"),
    [
        ("walker_lake", "V", 470, 435.30),
        ("walker_lake", "U", 275, 604.08),
        ("walker_lake_truth", "V", 78_000, 277.98),
        ("jura", "Cd", 259, 1.31),
        ("jura_validation", "Cd", 100, 1.23),
        ("jura_grid", "lat", 5957, 47.14),
        ("meuse", "zinc", 155, 469.72),
        ("meuse_grid", "dist", 3103, 0.30),
        ("kansas", "elevation", 189, -1278.746),
        ("himmag", "field", 384, 702.560),
        ("wells36", "V1", 36, 0),
        ("fourteen_points", "elevation", 14, 2.11),
    ],
)
def test_each_set_has_its_published_size_and_mean_and_states_its_origin(
    name, variable, count, mean
):
    data = getattr(gn.datasets, name)()
    assert data[variable].count() == count
    assert data[variable].mean() == pytest.approx(mean, abs=0.006)
    assert "(19" in data.attrs["origin"] or "(20" in data.attrs["origin"]
    assert data.attrs["terms"]


def test_walker_lakes_samples_lie_on_its_truth(walker):
    truth = gn.datasets.walker_lake_truth()["V"].sel(x=walker.x, y=walker.y)
    assert abs(truth - walker["V"]).median() < 0.1
