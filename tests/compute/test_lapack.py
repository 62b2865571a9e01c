"""LAPACK on blocks of a larger array, against numpy on copies of them."""

import numpy as np
import pytest

from geonb.compute import lapack
from geonb.compute.lapack import factorise, invert, substitute, subtract_product


@pytest.fixture(params=["direct", "through scipy's wrappers"])
def either_way(request, monkeypatch):
    if request.param != "direct":
        monkeypatch.delattr("scipy.linalg.cython_lapack.__pyx_capi__")
    lapack.has_direct_calls.cache_clear()
    assert lapack.has_direct_calls() == (request.param == "direct")
    yield
    lapack.has_direct_calls.cache_clear()


@pytest.mark.parametrize(("size", "beside"), [(1, 1), (1, 4), (6, 0), (6, 1), (40, 9)])
def test_a_block_is_worked_in_place_and_the_rest_is_left_alone(size, beside, either_way):
    whole = np.random.default_rng(size).normal(size=(size + 4, size + beside + 3))
    square, right = whole[2:-2, 1 : size + 1], whole[2:-2, size + 1 : -2]
    square[:] = square @ square.T + np.eye(size)
    matrix, given, before = square.copy(), right.copy(), whole.copy()

    assert factorise(square)
    factor = np.linalg.cholesky(matrix).T
    np.testing.assert_allclose(np.triu(square), factor)
    vector = np.ones(size)
    for item in (right, vector):
        substitute(square, item)
        substitute(square, item, back=True)
    np.testing.assert_allclose(right, np.linalg.solve(matrix, given))
    np.testing.assert_allclose(vector, np.linalg.solve(matrix, np.ones(size)))
    subtract_product(right, matrix, -np.linalg.solve(matrix, given))
    np.testing.assert_allclose(right, np.linalg.solve(matrix, given) + given)
    invert(square)
    np.testing.assert_allclose(np.triu(square) @ factor, np.eye(size), atol=1e-12)

    whole[2:-2, 1:-2] = before[2:-2, 1:-2]
    np.testing.assert_array_equal(whole, before)


@pytest.mark.parametrize("corner", [0.5, 1, 1 + 1e-15, np.nan])
def test_a_matrix_that_is_singular_or_nearly_so_is_told(corner, either_way):
    assert not factorise(np.array([[1, 1], [1, corner]], dtype=float))


def test_an_array_that_lapack_would_misread_is_refused():
    for matrix in (np.eye(3, dtype=np.float32), np.eye(3, order="F")):
        with pytest.raises(TypeError, match="adjacent float64"):
            factorise(matrix)
