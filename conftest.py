"""Lets the examples in docstrings and in the manual use `gn` without importing it."""

import pytest

import geonb as gn


@pytest.fixture(autouse=True)
def _examples_know_gn(doctest_namespace):
    doctest_namespace["gn"] = gn
