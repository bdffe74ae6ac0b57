"""Plain programs of every shape, against another solver."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_programs import assert_encloses, certified
from scipy import sparse

from symcap import model
from symcap.sdp.conic.packing import packing
from symcap.sdp.modelling.plain.problems import state_plain
from symcap.sdp.plain.numeric import schur
from symcap.sdp.plain.numeric.posing import posed
from symcap.sdp.plain.rational.equalities import Equalities
from symcap.sdp.plain.rational.vectors import from_fractions


def random_program(seed):
    """With free, signed and semidefinite variables, a matrix inequality, and equalities that repeat each other."""
    random = np.random.default_rng(seed)
    side, is_complex = random.integers(2, 5), bool(random.integers(2))

    def matrix():
        parts = random.integers(-9, 10, (2, side, side)) / 10
        own = parts[0] + 1j * parts[1] if is_complex else parts[0]
        return own + own.conj().T

    def mean(own):
        return cp.real(cp.trace(own @ x)) if is_complex else cp.trace(own @ x)

    x = cp.Variable((side, side), hermitian=is_complex, symmetric=not is_complex)
    free, signed = cp.Variable(random.integers(1, 8)), cp.Variable(2, nonneg=True)
    tie = mean((own := matrix()) - np.diag(own.diagonal())) + cp.sum(free) + signed[0] - 1
    constraints = [
        x >> 0,
        mean(np.eye(side)) + cp.sum(signed) <= 9,
        tie == 0,
        3 * tie == 0,
        free <= 2,
        free >= -2,
    ]
    constraints += [sum(y * matrix() for y in free) + 4 * np.eye(side) >> x] * random.integers(2)
    objective = mean(matrix()) + random.integers(-3, 4, free.size) @ free + signed[1] + 50
    return cp.Problem(random.choice([cp.Minimize, cp.Maximize])(objective), constraints)


@pytest.mark.long
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_random_programs_agree_with_clarabel(seed):
    problem = random_program(seed)
    result = certified(problem)
    assert_encloses(result, problem.solve(solver=cp.CLARABEL), 1e-7)
    assert result.lower - 1e-9 <= result.value(problem.objective.args[0]) <= result.upper + 1e-9


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_of_the_data_does_not_matter(scale):
    x = cp.Variable((2, 2), PSD=True)
    result = certified(cp.Problem(cp.Minimize(x[0, 0] + 4 * x[1, 1]), [x[0, 1] == scale]))
    assert result.lower <= 4 * scale <= result.upper and not result.warnings


def test_signs_that_the_equalities_settle_need_no_interior():
    x = cp.Variable(3, nonneg=True)
    assert_encloses(certified(cp.Problem(cp.Maximize(cp.sum(x)), [x[0] == 0, x[1] == x[0], x[2] <= 2])), 2)


def test_no_optimum_gives_no_number():
    x = cp.Variable((2, 2), PSD=True)
    with pytest.raises(model.Infeasible):
        certified(cp.Problem(cp.Minimize(x[0, 0]), [cp.trace(x) == 1, x[0, 1] == 1]))
    with pytest.raises(model.Unbounded):
        certified(cp.Problem(cp.Maximize(x[0, 1]), [x[0, 0] == x[1, 1]]))


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("formula", [schur._by_congruences, schur._by_entries, schur._by_rows])
def test_each_formula_gives_the_newton_matrix(formula, is_complex):
    random, block = np.random.default_rng(0), packing(6, is_complex)
    data = random.normal(size=(4, block.dimension)) * (
        random.random((4, block.dimension)) < [[0.1], [0.2], [0.3], [1]]
    )
    frame = random.normal(size=(6, 6)) + (1j * random.normal(size=(6, 6)) if is_complex else 0)
    scaled = block.unpack(data) @ frame.conj().T @ frame
    expected = np.einsum("aij,bji->ab", scaled, scaled).real
    assert np.allclose(formula(block, sparse.csr_array(data))(frame[None]), expected)


@pytest.mark.parametrize("density", [0.03, 0.1, 1])
def test_equalities_are_met_exactly_by_a_small_change(density):
    random = np.random.default_rng(0)
    matrix = random.integers(-9, 10, (40, 60)) * (random.random((40, 60)) < density)
    matrix = np.vstack([matrix, matrix[:5] - 2 * matrix[5:10]])
    point = random.normal(size=60)
    point -= np.linalg.pinv(matrix) @ (matrix @ point)
    rows, columns = np.nonzero(matrix)
    coefficients = from_fractions([Fraction(int(entry), 7) for entry in matrix[rows, columns]])
    exact = Equalities(rows, columns, coefficients).met_near(point, np.sign(np.arange(60.0)))
    assert not (matrix.astype(object) @ exact.numerators).any()
    assert Fraction(exact.numerators[0], exact.denominator) == point[0]
    assert np.allclose((exact.numerators / exact.denominator).astype(float), point, rtol=0, atol=1e-10)


@pytest.mark.long
def test_dependent_equalities_cancel_in_floats():
    for seed in range(3, 6):
        random = np.random.default_rng(seed)
        matrix = random.integers(-9, 10, (60, 120)) * (random.random((60, 120)) < 0.4)
        matrix = np.vstack([matrix, random.integers(-9, 10, (60, 60)) @ matrix]) * random.integers(
            1, 99, (120, 1)
        )
        x = cp.Variable(120)
        problem = cp.Problem(cp.Minimize(cp.sum(x)), [matrix @ (x - 1) / 7 == 0, x >= 0])
        form = posed(state_plain(problem).program, is_dual=True)
        assert len(form.standard.right) == 60


@pytest.mark.parametrize(("total", "is_slight"), [(0.1 + 0.2, True), (0.4, False)])
def test_a_contradiction_by_rounding_is_called_so(total, is_slight):
    x = cp.Variable(2, nonneg=True)
    with pytest.raises(model.Infeasible) as raised:
        certified(cp.Problem(cp.Minimize(x[0]), [x[0] == 0.1, x[1] == 0.2, cp.sum(x) == total]))
    assert ("rounding" in str(raised.value)) == is_slight
