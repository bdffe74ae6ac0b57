import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from symcap.algebra.linear import balls
from symcap.verify.matrices.positivity import is_positive_definite, is_positive_semidefinite


@given(st.integers(0, 999), st.integers(1, 7), st.booleans(), st.sampled_from([1e-9, -1e-9, -1.0]))
def test_the_least_eigenvalue_decides_at_any_scale(seed, size, is_complex, least):
    random = np.random.default_rng(seed)
    square = random.normal(size=(size, size)) + (1j * random.normal(size=(size, size)) if is_complex else 0)
    unitary = np.linalg.qr(square)[0]
    matrix = (unitary * [least, *range(1, size)]) @ unitary.conj().T
    exact = balls.from_floats((matrix + matrix.conj().T) / 2)
    assert is_positive_definite(balls.rescale(exact, random.integers(-2000, 2000, size).tolist())) == (
        least > 0
    )


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("entry", [arb(1), arb(0, 2), arb("nan"), arb("inf")])
def test_singular_wide_or_undefined_entries_prove_nothing(size, entry):
    matrix = balls.identity(size)
    matrix[0, 1] = matrix[1, 0] = entry
    assert not is_positive_definite(matrix)


def test_only_a_row_of_exact_zeros_may_be_left_out():
    matrix = balls.from_floats(np.diag([1.0, 0.0, 2.0]))
    assert is_positive_semidefinite(matrix) and not is_positive_definite(matrix)
    for place, entry in [((1, 1), arb(0, 1e-99)), ((0, 1), arb(0, 1e-99)), ((2, 2), arb(-1))]:
        wrong = matrix.copy()
        wrong[place] = wrong[place[::-1]] = entry
        assert not is_positive_semidefinite(wrong)
