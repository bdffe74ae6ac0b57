"""A certified program is the one that was meant, or the result says what stood in the way."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap import model


def assert_encloses(result, value):
    assert result.lower - 1e-9 <= value <= result.upper + 1e-9
    assert result.upper - result.lower <= 1e-6 * abs(value) and not result.warnings


def unitary(seed, side, is_complex=True):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, side, side))
    return np.linalg.qr(real + 1j * imaginary if is_complex else real)[0]


def turned(u, *values):
    return u @ np.diag(values) @ u.conj().T


def least_multiple(inner, outer):
    y = cp.Variable()
    return model.certify(cp.Problem(cp.Minimize(y), outer * y >> inner))


def test_two_singular_states_in_floats_keep_their_common_support():
    space, u = model.space(3, k=2), unitary(1, 3, False)
    result = least_multiple(*(space.tensor_power(turned(u, *d)) for d in ([0.7, 0.3, 0], [0.5, 0.5, 0])))
    assert_encloses(result, 1.96)
    assert any("rank 2" in note for note in result.notes)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.sampled_from([1, 2, 3]))
def test_supports_nest_in_either_order(seed, is_complex, outer_first, rank):
    space, u = model.space(4, k=1), unitary(seed, 4, is_complex)
    v = u[:, :3] @ unitary(seed + 1, 3, is_complex)[:, :rank]
    rho, sigma = turned(v, *np.arange(1, rank + 1) / 6), turned(u, 0.2, 0.3, 0.5, 0)
    order = -1 if outer_first else 1
    operators = [space.tensor_power(matrix) for matrix in (rho, sigma)[::order]][::order]
    value = np.linalg.eigvals(np.linalg.pinv(sigma, 1e-10) @ rho).real.max()
    assert_encloses(least_multiple(*operators), value)


def test_a_singular_state_keeps_its_rank_under_a_group():
    u, angle = np.kron(np.array([[1, 1], [1j, -1j]]) / 2**0.5, np.eye(2)), unitary(3, 2)
    space = model.space(4, k=2, group=[np.kron([[0, -1], [1, 0]], np.eye(2))])
    basis = u @ np.kron(np.eye(2), angle)
    rho, sigma = (space.tensor_power(turned(basis, *d)) for d in ([0.7, 0, 0, 0.3], [0.5, 0, 0.1, 0.4]))
    assert_encloses(least_multiple(rho, sigma), 1.96)


def test_orthogonal_states_in_floats_stay_orthogonal():
    space, u = model.space(3, k=1), unitary(4, 3)
    x, a, b = space.variable(), *(space.tensor_power(turned(u, *d)) for d in ([1, 0, 0], [0, 0.5, 0.5]))
    assert_encloses(model.certify(cp.Problem(cp.Maximize(x.trace()), [x >> 0, x << a, x.inner(b) == 0])), 1)


def test_supports_that_only_nearly_nest_draw_a_warning():
    space, vector = model.space(3, k=1), np.array([1, np.pi, 3 * np.pi + 1]) / 7
    x, rho = space.variable(), space.tensor_power(np.outer(vector, vector))
    sigma = space.tensor_power([[1, 0, 1], [0, 1, 3], [1, 3, 10]])
    result = model.certify(cp.Problem(cp.Minimize(x.trace()), [x >> rho, x >> sigma]))
    assert "to rounding but not exactly" in result.warnings[0]


def test_small_eigenvalues_that_are_meant_stay():
    space = model.space(2, k=1)
    assert_encloses(least_multiple(space.identity(), space.tensor_power(np.diag([1, 1e-20]))), 1e20)
    result = least_multiple(space.identity(), space.tensor_power(np.diag([1 / 3, 1e-20 / 3])))
    assert result.upper == pytest.approx(3e20) and "level of rounding" in result.warnings[0]
    x, tilted = space.variable(), space.tensor_power(turned(unitary(0, 2), 1, -1e-7))
    assert_encloses(model.certify(cp.Problem(cp.Minimize(x.inner(tilted)), [x >> 0, x.trace() == 1])), -1e-7)


def test_the_warnings_of_the_reader_are_passed_on():
    n, m = "ad:0.36", np.array([[1, 0, 0, 0.8], [0, 0, 0, 0], [0, 0, 0.36, 0], [0.8, 0, 0, 0.64]]) / 2
    space = model.channel_space(n, m, k=1)
    z, y = space.variable(), cp.Variable()
    constraints = [
        z >> 0,
        z >> space.choi(n) - space.choi(m),
        z.partial_trace(1) << space.marginal(0).identity() * y,
    ]
    result = model.certify(cp.Problem(cp.Minimize(y), constraints))
    assert result.lower <= 0.5 <= result.upper and "normalised to trace 1" in result.warnings[0]


def dephasing(*probabilities):
    u, v = unitary(0, 2), unitary(1, 2)
    return [[(1 - p) ** 0.5 * u @ v, p**0.5 * u @ np.diag([1, -1]) @ v] for p in probabilities]


@pytest.mark.parametrize("others", [(), pytest.param((0.2,), marks=pytest.mark.slow)])
def test_the_channels_of_a_space_are_rounded_together(others):
    *rest, n, m = dephasing(*others, 0.1, 0.3)
    space = model.channel_space(*rest, n, m, k=2)
    result = least_multiple(space.choi(n), space.choi(m))
    assert_encloses(result, (0.9 / 0.7) ** 2)
    assert result.notes and space.structure.largest == 1


def test_a_later_channel_is_fitted_to_an_earlier_one():
    space, (n, m) = model.space((2, 2), k=1), dephasing(0.1, 0.3)
    assert_encloses(least_multiple(space.choi(n), space.choi(m)), 0.9 / 0.7)


@pytest.mark.parametrize(("group", "k"), [(None, 3), ([np.array([[0, -1], [1, 0]])], 1)])
def test_a_real_variable_with_complex_data_is_not_lossless(group, k):
    space = model.space(2, k=k, group=group)
    x, state = space.variable(real=True), space.tensor_power([["1/2", "-I/2"], ["I/2", "1/2"]])
    result = model.certify(cp.Problem(cp.Maximize(x.inner(state)), [x >> 0, x.trace() == 1]))
    assert result.lower <= 0.5 <= result.upper < 0.501
    assert not result.verdict.is_lossless and "real=True" in result.warnings[0]


def coupling(first, second):
    space = model.space((2, 2), k=1)
    x, swap = space.variable(), space.tensor_power(np.eye(4, dtype=int)[[0, 2, 1, 3]])
    marginals = [
        x.partial_trace(1 - i) == space.marginal(i).tensor_power(m) for i, m in enumerate([first, second])
    ]
    return model.certify(cp.Problem(cp.Maximize(x.inner(swap)), [x >> 0, *marginals]))


def test_states_in_floats_have_equal_traces():
    result = coupling([[1 / 3, 0.1], [0.1, 2 / 3]], [[0.4, 0.1j], [-0.1j, 0.6]])
    assert [result.lower, result.upper] == pytest.approx([0.98575] * 2, abs=5e-6) and not result.warnings
    assert not coupling(turned(unitary(0, 2), 0.3, 0.7), turned(unitary(1, 2), 0.4, 0.6)).warnings


def test_a_contradiction_at_the_level_of_rounding_is_named():
    with pytest.raises(model.Infeasible, match="traces that should agree differ by rounding"):
        coupling([["1/3", 0], [0, "2/3"]], [["1/2", 0], [0, "500000000000001/1000000000000000"]])


def test_an_objective_from_real_coefficients_is_real():
    space = model.space(2, k=3)
    x, energy = space.variable(), space.from_coefficients({(3 - j, 0, 0, j): 3 - 2 * j for j in range(4)})
    assert_encloses(model.certify(cp.Problem(cp.Maximize(x.inner(energy)), [x >> 0, x.trace() == 1])), 3)


def test_comparisons_stand_in_a_list_as_in_cvxpy():
    space = model.space(2, k=3)
    x, plus = space.variable(), space.tensor_power(np.full((2, 2), 0.5))
    assert_encloses(model.certify(cp.Problem(cp.Maximize(x.inner(plus)), [x >> 0, x << space.identity()])), 1)
