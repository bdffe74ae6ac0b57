"""The solutions that results give, against known ones, through each change of variables that a certificate may make."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

from symcap import model
from symcap.algebra.errors import InputError

RHO, PURE = np.array([[0.75, 0.25], [0.25, 0.25]]), np.array([[0.36, 0.48], [0.48, 0.64]])


def power(matrix, k):
    return matrix if k == 1 else np.kron(matrix, power(matrix, k - 1))


def test_values_of_operators_scalars_and_expressions():
    space, y, z = model.space(2, k=3), cp.Variable(), cp.Variable((2, 2), hermitian=True)
    x, rho, given = space.variable(), space.tensor_power(RHO), np.array([[1, 2j], [-2j, 3]])
    result = model.certify(cp.Problem(cp.Minimize(y), [x >> rho, y >= 2 * x.trace(), z == given]))
    assert np.allclose(result.value(x).to_array(), power(RHO, 3), atol=1e-5) and x.value is None is y.value
    assert np.allclose(
        result.value(x.on_copies(1) + x.on_copies(1).space.identity() * y), RHO + 2 * np.eye(2), atol=1e-5
    )
    assert result.value(y) == pytest.approx(result.upper) and np.allclose(result.value(z), given)
    assert result.value(cp.square(x.trace() + y)) == pytest.approx(9, abs=1e-4)
    assert result.blocks == [4, 2, 1]
    for label, block in result.value(x).blocks().items():
        assert np.allclose(block.value, rho.blocks()[label].value, atol=1e-5)
    copied, variable = pickle.loads(pickle.dumps((result, x)))
    assert np.allclose(copied.value(variable), result.value(x))
    for stranger in (space.variable(), cp.Variable(), space.variable().trace()):
        with pytest.raises(InputError, match="does not occur"):
            result.value(stranger)
    again = space.variable(like=result.value(x))
    assert cp.Problem(cp.Minimize(again.trace()), [again >> rho]).solve(solver=cp.CLARABEL) == pytest.approx(
        1
    )


def test_blocks_that_were_left_out_are_zero():
    space = model.space(2, k=3)
    x = space.variable()
    result = model.certify(cp.Problem(cp.Minimize(x.trace()), [x >> 0, x >> space.tensor_power(PURE)]))
    assert result.certificate["narrowed"] and np.allclose(result.value(x), power(PURE, 3), atol=1e-5)


def test_a_variable_on_a_forced_subspace():
    space = model.space(2, k=2)
    x, one = space.variable(), space.identity()
    constraints = [x >> 0, x << one, x.inner(space.tensor_power(PURE)) == 0]
    result = model.certify(cp.Problem(cp.Maximize(x.trace()), constraints))
    assert "faces" in result.certificate and np.allclose(
        result.value(x), np.eye(4) - power(PURE, 2), atol=1e-5
    )


def test_a_variable_that_was_replaced_by_its_complement():
    space = model.space(2, k=2)
    x = space.variable()
    constraints = [x >> 0, 2 * x << 2 * space.identity(), x.inner(space.tensor_power(PURE)) >= 1]
    result = model.certify(cp.Problem(cp.Minimize(x.inner(space.tensor_power(RHO))), constraints))
    assert result.certificate["complemented"] and np.allclose(result.value(x), power(PURE, 2), atol=1e-4)


def test_a_variable_that_is_not_hermitian_in_a_product():
    space = model.product(model.space(2, k=2), model.space(2))
    x, one, turn = space.variable(hermitian=False), space.identity(), np.array([[0, 1j], [1, 0]])
    result = model.certify(
        cp.Problem(
            cp.Maximize(cp.real(x.inner(space.tensor_power(turn)))), [model.bmat([[one, x], [x.H, one]]) >> 0]
        )
    )
    assert np.allclose(result.value(x), power(turn, 3), atol=1e-4)


def test_a_space_of_unitary_symmetry():
    space = model.unitary_space("U U", d=3)
    x = space.variable()
    result = model.certify(cp.Problem(cp.Minimize(x.inner(space.swap(0, 1))), [x >> 0, x.trace() == 1]))
    swap = np.eye(9)[np.arange(9).reshape(3, 3).T.ravel()]
    assert np.allclose(result.value(x), (np.eye(9) - swap) / 6, atol=1e-5) and result.blocks == [1, 1]
