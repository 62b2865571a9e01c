import io
import math
import os
import subprocess
import sys
import threading
from unittest.mock import mock_open

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import geonb as gn
from geonb.compute import options, progress
from geonb.compute.pool import long_call, map_chunks
from geonb.compute.progress import monitored
from geonb.models.covariance import covariance_at
from geonb.models.structures import tabulate


def test_chunks_cover_the_range_in_order_and_report_progress():
    fractions = []
    with monitored(fractions.append):
        parts = map_chunks(lambda part: list(range(100))[part], 100, 7)
    assert [item for part in parts for item in part] == list(range(100))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_a_monitor_cancels_by_raising_and_blas_gets_its_threads_back():
    def stop(fraction):
        if fraction > 0.01:
            raise KeyboardInterrupt

    before, done = threadpool_info(), []
    with monitored(stop), pytest.raises(KeyboardInterrupt):
        map_chunks(done.append, 10_000, 1)
    assert len(done) < 5000
    assert threadpool_info() == before


def test_importing_geonb_loads_no_widgets_and_compiles_nothing():
    program = """
import sys
import geonb
assert not {"numba", "scipy", "xarray"} & set(sys.modules)
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    from geonb import *
assert not compiled.buffer
assert not {"ipywidgets", "bqplot", "dask", "voila"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def blas_threads():
    return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


@pytest.mark.parametrize("limit", [1, 3])
def test_a_thread_limit_holds_for_the_pool_and_for_blas(limit):
    together = threading.Barrier(limit, timeout=60)  # fewer threads would never pass it

    def task(_):
        together.wait()
        return threading.get_ident()

    with gn.set_options(threads=limit), threadpool_limits(4):
        assert len(set(map_chunks(task, 30, 1))) == limit
        with long_call("Work"):
            assert blas_threads() == limit
        assert blas_threads() == 4


def test_the_default_keeps_to_a_quota_and_to_the_usual_variables(monkeypatch):
    allowed = options._allowed_cores.__wrapped__
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    quota, exists = "/sys/fs/cgroup/cpu.max", os.path.exists
    with monkeypatch.context() as container:
        container.setattr(os.path, "exists", lambda path: path == quota or exists(path))
        container.setattr("builtins.open", mock_open(read_data="250000 100000\n"))
        assert allowed() == 3
        monkeypatch.setenv("OMP_NUM_THREADS", "2")
        assert allowed() == 2


@pytest.mark.parametrize("option", [{"threads": 0}, {"threads": 1.5}, {"cores": 2}])
def test_a_bad_option_is_refused(option):
    with pytest.raises(gn.GeonbError, match="threads"):
        gn.set_options(**option)


def test_a_terminal_gets_a_bar_for_a_long_call_and_a_log_does_not(monkeypatch):
    def shown(is_terminal=True):
        monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
        screen.isatty = lambda: is_terminal
        v = gn.datasets.walker_lake()["V"]
        gn.Kriging(gn.Spherical(1, 30)).fit(v).predict(gn.grid(v, spacing=10))
        return screen.getvalue()

    monkeypatch.setattr(progress, "_PATIENCE", math.inf)
    assert "%|" not in shown()
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    assert "Estimating:   0%|" in shown()
    assert shown(is_terminal=False) == ""
    with gn.set_options(progress=False):
        assert shown() == ""


def test_the_vectorised_exponential_is_exact_to_rounding():
    h = np.r_[0, np.random.default_rng(0).uniform(0, 33, 20_000), 1e-9, 1e3, 1e150]
    lags = np.column_stack([h, 0 * h, 0 * h])
    for kind, exponent in ((gn.Exponential, 3 * h), (gn.Gaussian, 3 * h * h)):
        found = covariance_at(tabulate(kind(1, 1)), lags)
        np.testing.assert_allclose(found, np.exp(-exponent), rtol=3e-14, atol=1e-43)
