"""A new numba may close a way in that geonb uses. The answers must then stay the same."""

import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
import xarray as xr

import geonb as gn
from geonb.compute.compiled import kernel
from geonb.errors import collect_warnings
from geonb.kriging import local_systems, stacked, vectorised
from tests.fields import scattered

GRID = gn.grid((0, 100, 0, 100), shape=(7, 6))
MODEL = gn.Nugget(0.1) + gn.Exponential(1, (60, 30), 20)


def answers():
    v, search = scattered(0, 80), gn.Search(14, radius=30)
    pair = xr.Dataset({"a": v.where(v.sample % 3 > 0), "b": np.cos(v)})
    joint = gn.Coregionalization(["a", "b"], [(MODEL, [[1, 0.4], [0.4, 0.5]])])
    methods = [
        gn.Kriging(MODEL, search=search, block=5, mean=5),
        gn.Kriging(MODEL, search=gn.Search(14), drift=2),
        gn.Kriging(MODEL, search=gn.Search(3, radius=12), transform="log"),
        gn.Kriging(gn.Power(1, 50), search=search),
        gn.IntrinsicKriging(1, gn.GeneralizedCovariance(cubic=1e-4), search=gn.Search(14)),
    ]
    return [
        *(method.fit(v).predict(GRID) for method in methods),
        gn.Cokriging(joint, search=search).fit(pair).predict(GRID),
        gn.simulate(v, GRID, MODEL, seed=0, transform=None),
    ]


def refuse(*arguments):
    raise NotImplementedError


@pytest.mark.parametrize("broken", [refuse, lambda *arguments: np.zeros((4, 1))])
def test_numpy_takes_over_from_vector_code_that_fails_or_is_wrong(broken, monkeypatch):
    with collect_warnings():
        expected = answers()
    assert local_systems.fastest_solver() is vectorised.solve
    monkeypatch.setattr(vectorised, "solve", broken)
    local_systems.fastest_solver.cache_clear()
    try:
        with collect_warnings() as warnings:
            found = answers()
        assert local_systems.fastest_solver() is stacked.solve
    finally:
        local_systems.fastest_solver.cache_clear()
    assert sum("but slower" in warning for warning in warnings) == 1
    for each, right in zip(found, expected, strict=True):
        xr.testing.assert_allclose(each, right, rtol=1e-8, atol=1e-10)


def test_geonb_works_with_a_numba_that_has_none_of_the_private_parts(tmp_path):
    program = """
import sys
from numba.core.cpu import CPUTargetOptions
for name in ("_nrt", "no_cfunc_wrapper"):
    delattr(next(each for each in CPUTargetOptions.__mro__ if name in vars(each)), name)
sys.modules["geonb.compute.lanes"] = None
import geonb as gn
from geonb.compute.compiled import _OPTIONS
from geonb.kriging.local_systems import fastest_solver
print("_nrt" in _OPTIONS, fastest_solver().__module__, gn.Spherical(16, 10).variogram(5))
"""
    said = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "0"},
        capture_output=True,
        text=True,
    )
    assert said.stdout.split() == ["False", "geonb.kriging.stacked", "11.0"], said.stderr


def test_a_cache_that_names_a_vanished_class_is_compiled_afresh(tmp_path, monkeypatch):
    def double(number):
        return 2 * number

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel(double)(1)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + b"cgeonb.errors\nVanished\n.")
    assert kernel(double)(4) == 8
    assert b"Vanished" not in index.read_bytes()
