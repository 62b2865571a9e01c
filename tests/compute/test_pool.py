import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info

from geonb.compute.pool import map_chunks, monitored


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
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import geonb
assert not compiled.buffer
assert not {"ipywidgets", "bqplot", "dask", "voila"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
