import pytest

import geonb as gn


@pytest.fixture(scope="session")
def walker():
    return gn.datasets.walker_lake()


@pytest.fixture(scope="session")
def meuse():
    return gn.datasets.meuse()
