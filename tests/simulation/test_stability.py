import numpy as np
import pytest
import xarray as xr

import geonb as gn
from geonb.errors import collect_warnings
from tests.fields import scattered


class Bell(gn.Structure):
    @staticmethod
    def correlation(h):
        return np.exp(-3 * h**2)


def square(side):
    return gn.grid((0, side - 1, 0, side - 1), spacing=1)


@pytest.mark.parametrize(
    ("model", "side", "search"),
    [
        (gn.Gaussian(1, 20), 50, gn.Search(64)),
        (gn.Gaussian(1, 10), 25, gn.Search(120)),
        (gn.Gaussian(1, 10), 25, gn.Search()),
        (gn.HoleEffect(1, 25), 70, None),
        (gn.Matern(1, 20, smoothness=8), 50, gn.Search(48)),
        (gn.Stable(0.5, 30, exponent=2) + gn.Gaussian(0.5, (np.inf, 15), 30), 40, gn.Search(48)),
        (Bell(1, 15), 30, gn.Search(48)),
    ],
    ids=repr,
)
def test_a_smooth_model_gives_smooth_fields_of_its_own_variance(model, side, search):
    for seed in range(3):
        fields = gn.simulate(None, square(side), model, n=200, seed=seed, search=search).values
        assert np.abs(fields).max() < 6.5
        assert np.mean(fields**2) == pytest.approx(1, abs=0.15)
        assert np.mean(np.diff(fields) ** 2) / 2 == pytest.approx(model.variogram(1, 90), rel=0.2)


def test_a_search_too_small_for_the_model_gets_a_nugget_and_a_warning():
    model, search = gn.Gaussian(1, (80, 10), 30), gn.Search(24, radius=8)
    warned = 0
    for seed in range(5):
        with collect_warnings() as warnings:
            many, one = (
                gn.simulate(None, square(60), model, n=n, seed=seed, search=search) for n in (40, 1)
            )
        warned += "longer radius" in "".join(warnings)
        assert (many**2).mean("realization").max() < 12
        xr.testing.assert_equal(one, many[:1])
    assert warned >= 2


def test_smooth_samples_are_honoured_without_wild_values():
    truth = gn.simulate(None, square(50), gn.Gaussian(1, 25), seed=0)[0]
    v = gn.survey(truth, "random", 300, seed=0)
    for search in (gn.Search(64), gn.Search(64, radius=30)):
        maps = gn.simulate(v, truth, gn.Gaussian(1, 25), n=3, seed=1, search=search, transform=None)
        assert abs(maps - truth).max() < 0.3


@pytest.mark.parametrize("search", [None, gn.Search()])
def test_a_structure_that_no_field_has_is_refused(search):
    class Step(gn.Structure):
        @staticmethod
        def correlation(h):
            return np.exp(-(h**4))

    with pytest.raises(gn.GeonbError, match="positive definite"), collect_warnings():
        gn.simulate(None, square(30), Step(1, 3), seed=0, search=search)


@pytest.mark.parametrize(
    ("work", "cure"),
    [
        (lambda: gn.simulate(None, square(3), gn.Nugget(), n=10**9, chunks=1), "Ask for fewer"),
        (lambda: gn.simulate(None, square(100), gn.Nugget(), n=10**4), "chunks=1"),
        (lambda: gn.simulate(None, square(700), gn.Nugget()), "coarser grid"),
        (lambda: gn.simulate(None, square(70), gn.Nugget(), search=gn.Search()), "Limit the"),
        (lambda: gn.Kriging(Bell(), search=gn.Search()).fit(scattered(0, 3000)), "moving search"),
        (lambda: gn.variogram_cloud(scattered(0, 9000), max_pairs=10**10), "Lower max_pairs"),
        (lambda: gn.variogram_map(scattered(0, 9000), max_pairs=10**10), "Lower max_pairs"),
    ],
)
def test_work_too_large_for_the_memory_is_refused(work, cure, monkeypatch):
    monkeypatch.setattr("geonb.memory.available_memory", lambda: 1e8)
    with pytest.raises(gn.GeonbError, match=cure):
        work()
