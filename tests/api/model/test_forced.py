"""Programs without an interior, with a thin one, or with a tiny optimum get both ends."""

import math

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcap
from symcap import model

ZERO, PLUS = np.diag([1, 0]), np.full((2, 2), 0.5)
SWAP = np.eye(4, dtype=int)[[0, 2, 1, 3]]


def assert_optimum(objective, constraints, value, error=1e-12):
    result = model.certify(cp.Problem(objective, constraints))
    assert result.lower - error * abs(value) <= value <= result.upper + error * abs(value)
    assert result.upper - result.lower <= 1e-6 * abs(value) and not result.warnings
    assert symcap.verify.check(result.certificate).upper == result.verdict.upper
    return result


def unambiguous(first, second, k, real=False):
    space = model.space(len(first), k=k)
    x, y = space.variable(real=real), space.variable(real=real)
    a, b = space.tensor_power(first), space.tensor_power(second)
    constraints = [x >> 0, y >> 0, x + y << space.identity(), x.inner(b) == 0, y.inner(a) <= 0]
    return cp.Maximize((x.inner(a) + y.inner(b)) / 2), constraints


@pytest.mark.parametrize(("k", "real"), [(1, False), (3, False), (8, True)])
def test_unambiguous_discrimination(k, real):
    assert assert_optimum(*unambiguous(ZERO, PLUS, k, real), 1 - 0.5 ** (k / 2)).verdict.is_lossless


@settings(max_examples=3)
@given(st.integers(0, 10**6), st.sampled_from([(2, 4), (3, 2)]))
def test_unambiguous_discrimination_of_any_pure_states_in_floats(seed, sizes):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 2, sizes[0]))
    u, v = (w / np.linalg.norm(w) for w in real + 1j * imaginary)
    program = unambiguous(np.outer(u, u.conj()), np.outer(v, v.conj()), sizes[1])
    assert_optimum(*program, 1 - abs(np.vdot(u, v)) ** sizes[1])


def test_a_measurement_with_a_variable_for_its_last_outcome():
    space = model.space(2, k=3)
    x, y, z = (space.variable() for _ in range(3))
    a, b = space.tensor_power(ZERO), space.tensor_power(PLUS)
    constraints = [x >> 0, y >> 0, z >> 0, x + y + z == space.identity(), x.inner(b) + y.inner(a) == 0]
    assert_optimum(cp.Minimize(z.inner(a + b) / 2), constraints, 0.5**1.5)


def test_a_constraint_that_lies_in_a_support():
    state, y = model.space(2, k=3).tensor_power(PLUS), cp.Variable()
    assert_optimum(cp.Minimize(y), state * y >> state, 1)


def test_a_chain_of_ceilings_and_a_complement():
    space, matrix = model.space(3, k=2), np.array([[2, 1j, 0], [-1j, 1, 1], [0, 1, 2]])
    x, y, power = space.variable(), space.variable(), space.tensor_power(matrix)
    assert_optimum(cp.Maximize(x.trace()), [x >> 0, y >> 0, x << y, y << power], 25)
    pure = space.tensor_power(np.ones((3, 3), dtype=int)) / 9
    assert_optimum(cp.Maximize(x.trace()), [x >> 0, x << space.identity() - pure], 8)
    assert_optimum(
        cp.Maximize(x.inner(power)), [x >> 0, x.trace() == 1, x.inner(space.identity() - pure) == 0], 49 / 9
    )


@pytest.mark.parametrize("real", [False, True])
def test_a_test_that_never_errs_on_one_state(real):
    space, sigma = model.space(2, k=3), np.array([[0.4, 0.1], [0.1, 0.6]])
    x = space.variable(real=real)
    constraints = [x >> 0, 2 * x << 2 * space.identity(), x.inner(space.tensor_power(PLUS)) >= 1]
    assert_optimum(cp.Minimize(x.inner(space.tensor_power(sigma))), constraints, 0.6**3)


def test_a_variable_that_is_forced_to_vanish():
    space = model.space(2, k=2)
    x, y, a, b = space.variable(), space.variable(), space.tensor_power(ZERO), space.tensor_power(PLUS)
    assert_optimum(cp.Maximize((x + y).trace()), [x >> 0, x << a, x << b, y >> 0, x + y << 2 * a], 2)


def test_a_real_variable_is_confined_by_the_conjugate_too():
    space = model.space(3, k=1)
    x, vector = space.variable(real=True), np.array([1, 1j, 0])
    constraints = [
        x >> 0,
        x << space.identity(),
        x.inner(space.tensor_power(np.outer(vector, vector.conj()))) == 0,
    ]
    result = model.certify(cp.Problem(cp.Maximize(x.trace()), constraints))
    assert 1 - 1e-6 < result.lower <= 1 <= result.upper < 1 + 1e-6


@pytest.mark.parametrize("group", [None, [np.kron([[0, 1], [1, 0]], [[0, 1], [1, 0]])]])
def test_a_singular_marginal(group):
    """With a pure marginal |+>, the overlap with a Bell state is at most 1/2 on each copy."""
    space = model.space((2, 2), k=2, group=group)
    x, bell = space.variable(), space.tensor_power(np.outer(np.eye(2), np.eye(2)) / 2)
    gain = cp.Maximize(x.inner(bell))
    assert_optimum(gain, [x >> 0, x.partial_trace(1) == space.marginal(0).tensor_power(PLUS)], 1 / 4)
    other = space.marginal(0).identity() - space.marginal(0).tensor_power(PLUS)
    assert_optimum(gain, [x >> 0, x.trace() == 1, x.partial_trace(1).inner(other) == 0], 1 / 4)


def test_an_explicit_singular_ceiling_beside_the_copies():
    space = model.space(2, k=2, beside=2)
    x, singlet = space.variable(), np.eye(4, dtype=int) - SWAP
    assert_optimum(
        cp.Maximize(x.trace()), [x >> 0, x << space.constant(np.kron([[1, 2], [2, 4]], singlet))], 10
    )
    ceiling = x.partial_trace("beside").space.constant(singlet)
    assert_optimum(cp.Maximize(x.trace()), [x >> 0, x.partial_trace("beside") << ceiling], 2)


def werner_test(k, order):
    gates = np.array([[1, 1], [1, -1]]) / 2**0.5, np.diag([1, 1j])
    space = model.space((2, 2), k=k, group=[np.kron(u, u) for u in gates])
    a, b = [space.tensor_power((np.eye(4) - SWAP) / 2), space.tensor_power((np.eye(4) + SWAP) / 6)][::order]
    test = space.variable()
    flipped = test.partial_transpose(1)
    constraints = [test >> 0, test << space.identity(), flipped >> 0, flipped << flipped.space.identity()]
    return cp.Minimize((1 - test.inner(a) + test.inner(b)) / 2), constraints


@pytest.mark.parametrize("order", [1, -1])
def test_the_error_of_a_ppt_test_between_werner_states_keeps_its_digits(order):
    assert_optimum(*werner_test(25, order), 3.0**-25 / 2)


@pytest.mark.slow
def test_an_objective_that_cancels_before_any_point_is_feasible():
    result = model.certify(cp.Problem(*werner_test(32, 1)))
    assert 0.99 * result.upper < result.lower <= 3.0**-32 / 2 <= result.upper


def test_the_error_of_helstroms_test_keeps_its_digits():
    space, overlap = model.space(2, k=12), (1 / 50) ** 12
    test, a, b = space.variable(), space.tensor_power(ZERO), space.tensor_power([[0.02, 0.14], [0.14, 0.98]])
    error = cp.Minimize((1 - test.inner(a) + test.inner(b)) / 2)
    assert_optimum(error, [test >> 0, test << space.identity()], overlap / (1 + math.sqrt(1 - overlap)) / 2)
