"""The pieces of the proof of one block, against explicit matrices."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb_mat, arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import fractional_matrix_power as power

from symcap.algebra import StarAlgebra
from symcap.algebra.linear import balls
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.verify import Rejected
from symcap.verify.many_copies import block
from symcap.verify.many_copies.power_blocks import PowerBlocks, weights
from symcap.verify.many_copies.rotations import graded_svd
from symcap.verify.matrices.cholesky import factorise
from symcap.verify.matrices.spectrum import distance_from_identity, largest_eigenvalue

SEEDS = st.integers(0, 10**6)


@pytest.fixture(autouse=True, scope="module")
def precision():
    with ctx.workprec(256):
        yield


def gaussian(seed, rows, columns):
    generator = np.random.default_rng([seed, rows, columns])
    return generator.normal(size=(rows, columns)) + (seed % 2 and 1j * generator.normal(size=(rows, columns)))


def positive(seed, size):
    factor = gaussian(seed, size, size + 2)
    square = factor @ factor.conj().T
    return (square + square.conj().T) / 2


def constraint(m, a, u, alpha):
    root, inverse = power(m, 0.5), power(m, -0.5)
    return u.conj().T @ np.linalg.inv(root @ power(inverse @ a @ inverse, 1 / alpha) @ root) @ u


@given(SEEDS, st.integers(1, 6))
def test_the_factors_multiply_back(seed, size):
    matrix, right = balls.from_floats(positive(seed, size)), balls.from_floats(gaussian(seed, size, 2))
    found = factorise(matrix, right)
    square = balls.product(found.lower * found.pivots, balls.adjoint(found.lower))
    for difference in (square - matrix, balls.product(found.lower, found.solution) - right):
        assert all(entry.contains(0) and abs(entry) < 1e-60 for entry in difference.flat)
    assert abs(balls.to_floats(found.lower)).max() <= 1


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[1, 1], [1, 1]], [[-1, 0], [0, -1]]])
def test_a_matrix_that_is_not_positive_definite_is_not_factorised(matrix):
    with pytest.raises(ZeroDivisionError):
        factorise(balls.from_floats(np.array(matrix, dtype=float)), balls.zeros(2, 1))


@given(
    SEEDS, st.sampled_from([(2, (5,)), (2, (4, 1)), (2, (2, 2)), (3, (2, 1)), (1, (3,))]), st.integers(1, 3)
)
def test_direct_blocks_are_those_of_the_proved_tables(seed, shape, width):
    size, partition = shape
    width = min(max(width, len(partition)), size)
    matrix = gaussian(seed, size, size) * (np.arange(size) < width)
    space = SymmetricPower(StarAlgebra.full(size), sum(partition), ((partition,),))
    expected = balls.to_floats(space.power_of_blocks([balls.from_floats(matrix)])[(partition,)])
    number, found = PowerBlocks([balls.from_floats(matrix[:, :width])], tabled=False)((partition,))
    assert np.allclose(balls.to_floats(found * number), expected[:, expected.any(axis=0)])
    primes = np.array([2.0, 3, 5][:size])
    diagonal = balls.to_floats(space.power_of_blocks([balls.from_floats(np.diag(primes))])[(partition,)])
    assert np.allclose(diagonal, np.diag((primes ** weights(partition, size)).prod(axis=1)))


@pytest.mark.parametrize("seed", [0, 1])
def test_rotations_keep_singular_values_past_the_range_of_floats(seed):
    matrix, grades = gaussian(seed, 8, 8), np.array([0, -0.5, -0.5, -40, -41, -900, -901, -2000])
    logs = graded_svd(matrix, grades)[1]
    with ctx.workprec(8000):
        graded = balls.from_floats(matrix) * np.array([arb(grade).exp() for grade in grades])
        values = acb_mat(balls.product(balls.adjoint(graded), graded).tolist()).eig(algorithm="approx")
        assert np.allclose(
            sorted(logs), sorted(float(value.real.log()) / 2 for value in values), atol=1e-11, rtol=0
        )


@given(SEEDS, st.integers(1, 5))
def test_the_bound_is_just_above_the_largest_eigenvalue(seed, size):
    matrix, metric = positive(seed, size), positive(seed + 2, size)
    largest = np.linalg.eigvals(np.linalg.solve(metric, matrix)).real.max()
    assert float(largest_eigenvalue(*map(balls.from_floats, (matrix, metric)))) == pytest.approx(
        largest, rel=1e-10
    )


def test_what_is_not_positive_is_no_metric_and_not_near_the_identity():
    indefinite = balls.from_floats(np.array([[1.0, 2], [2, 1]]))
    for attempt in (
        lambda: largest_eigenvalue(balls.identity(2), indefinite),
        lambda: largest_eigenvalue(balls.identity(1), balls.zeros(1, 1)),
        lambda: largest_eigenvalue(balls.diagonal([arb(1), arb("nan")]), balls.identity(2)),
        lambda: distance_from_identity(indefinite),
    ):
        with pytest.raises(Rejected):
            attempt()


@given(SEEDS, st.integers(1, 4), st.sampled_from([Fraction(9, 8), 2, 5]), st.sampled_from([0, 0.01]))
def test_both_ends_hold_in_whatever_basis_is_suggested(seed, size, alpha, noise):
    m, price, rank = positive(seed, size), positive(seed + 2, size), 1 + seed % size
    u, factor, multiplier = (
        gaussian(seed + 4, size, rank),
        gaussian(seed + 6, size, 1),
        gaussian(seed, rank, rank),
    )
    a, alpha = np.eye(size) + factor @ factor.conj().T, float(alpha)

    def disturbed(*arguments):
        left, logs, right = graded_svd(*arguments)
        return left * (1 + noise), logs + noise * gaussian(2 * seed, size, 1)[:, 0], right

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(block, "graded_svd", disturbed)
        pencil = block.diagonalise(balls.from_floats(m), balls.from_floats(u), factor, arb(alpha))
    multiple = float(block.feasible_multiple(pencil))
    norm = np.linalg.norm(constraint(m, multiple * a, u, alpha), 2)
    assert (1 - 1e-8 if not noise else 0.5) < norm < 1 + 1e-8
    least = float(block.least_price(pencil, balls.from_floats(multiplier), balls.from_floats(price)))
    for other in (a, np.linalg.inv(price), positive(seed + 8, size)):
        feasible = other * np.linalg.norm(constraint(m, other, u, alpha), 2) ** alpha
        assert 0 < least <= np.trace(price @ feasible).real * (1 + 1e-8)


def test_a_useless_basis_proves_nothing(monkeypatch):
    monkeypatch.setattr(block, "graded_svd", lambda matrix, grades: (np.eye(2), grades + 3, np.eye(2)))
    with pytest.raises(Rejected, match="No basis"):
        block.diagonalise(balls.from_floats(positive(0, 2)), balls.identity(2), np.full((2, 1), 1e9), arb(2))
