"""The proofs of semidefiniteness, against the signs of the characteristic polynomial."""

import numpy as np
import pytest
from flint import fmpz_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap.verify.plain import semidefinite
from symcap.verify.plain.semidefinite import is_semidefinite


def truly(matrix):
    return all(coefficient >= 0 for coefficient in fmpz_mat((-matrix).tolist()).charpoly().coeffs())


def gram(random, side, rank):
    factor = random.integers(-20, 21, (side, rank)).astype(object)
    return factor @ factor.T


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 8), st.integers(0, 90), st.integers(-2, 2))
def test_near_the_boundary_nothing_false_is_accepted(seed, side, rank, bits, shift):
    random = np.random.default_rng(seed)
    scales = np.array([1 << int(bit) for bit in random.integers(0, 100, side)], dtype=object)
    matrix = ((gram(random, side, rank) << bits) + shift * np.eye(side, dtype=object)) * np.outer(
        scales, scales
    )
    accepted = is_semidefinite(matrix)
    assert accepted == truly(matrix) or (not accepted and shift > 0 and bits > 25)


@pytest.mark.parametrize("rows", [[[0, 1], [1, 5]], [[1, 10**30], [10**30, 1]], [[1, -3], [-3, 1]], [[-1]]])
def test_plainly_indefinite_matrices(rows):
    assert not is_semidefinite(np.array(rows, dtype=object))


def test_the_quick_proof_decides_a_large_matrix():
    singular, unit = (
        gram(np.random.default_rng(0), 100, 20).astype(np.int64) << 39,
        np.eye(100, dtype=np.int64),
    )
    singular //= 1 + singular.max() // 2**51
    assert semidefinite._exceeds_a_square(singular + (unit << 16))
    assert not semidefinite._exceeds_a_square(singular - (unit << 8))


@pytest.mark.parametrize("scale", [0, 1, 1 + 1e-9, 2.0**20, np.nan, np.inf])
def test_the_factor_is_not_trusted(monkeypatch, scale):
    matrix = np.array([[2**50, 2**50 + 1], [2**50 + 1, 2**50]])
    factor = np.array([[2.0**25, 0], [2.0**25, 0]])
    with np.errstate(invalid="ignore"):
        monkeypatch.setattr(np.linalg, "cholesky", lambda _: factor * scale)
        assert not semidefinite._exceeds_a_square(matrix)
