"""What all the tests share, the examples in docstrings and in the manual too."""

import gc
import os
import sys

import pytest

import geonb as gn

os.environ.setdefault("MPLBACKEND", "agg")  # no windows

# The slow files start first, so that quick ones are left to even out the two workers' ends.
SLOW = ("tests/browser/", "tests/test_", "tests/widgets/", "tests/kriging/", "tests/simulation/")


@pytest.fixture(autouse=True)
def _examples_know_gn(doctest_namespace):
    doctest_namespace["gn"] = gn


@pytest.fixture(autouse=True)
def _no_figure_is_left_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """Keep each file on one worker, and all the browser tests too, to share their fixtures."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("browser" if file.startswith(SLOW[0]) else file))
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in SLOW])


def pytest_collection_finish():
    """Spare the garbage collector from going through the imported modules again and again."""
    gc.collect()
    gc.freeze()
