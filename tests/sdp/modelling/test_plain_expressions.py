"""cvxpy's expressions as exact sparse matrices, against cvxpy's own values."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from symcap.algebra.errors import InputError
from symcap.sdp.modelling.plain.expressions import Expressions
from symcap.sdp.modelling.plain.problems import state_plain

RANDOM = np.random.default_rng(0)
WIDE, SQUARE = RANDOM.normal(size=(2, 4)) + 1j * RANDOM.normal(size=(2, 4)), RANDOM.normal(size=(4, 4))
HERMITIAN, GENERAL = cp.Variable((4, 4), hermitian=True), cp.Variable((4, 2), complex=True)
SYMMETRIC, VECTOR, NUMBER = cp.Variable((4, 4), symmetric=True), cp.Variable(4), cp.Variable(imag=True)
EXPRESSIONS = [
    WIDE @ HERMITIAN @ WIDE.conj().T,
    GENERAL.H @ SQUARE[0] + VECTOR @ WIDE.T - 3,
    SQUARE[1] @ VECTOR + NUMBER,
    sparse.csr_array(np.triu(SQUARE)) @ SYMMETRIC,
    cp.multiply(WIDE.T, GENERAL) / (2 - 1j),
    cp.kron(WIDE, GENERAL) + cp.kron(GENERAL, WIDE),
    cp.trace(GENERAL @ WIDE) + cp.trace(HERMITIAN),
    cp.partial_trace(HERMITIAN, (2, 2), 0) + cp.partial_transpose(HERMITIAN, (2, 2), 1)[1:3, ::2],
    cp.bmat([[cp.real(GENERAL), SQUARE], [cp.imag(GENERAL[:2]), cp.conj(GENERAL).T]]),
    cp.sum(GENERAL, axis=0) + cp.sum(GENERAL, axis=1)[[3, 0]] + cp.sum(HERMITIAN),
    cp.cumsum(SYMMETRIC, axis=1) + cp.diag(VECTOR) + NUMBER * SQUARE,
    cp.reshape(GENERAL, (2, 4), order="F") + cp.reshape(GENERAL, (2, 4), order="C"),
    SYMMETRIC[SQUARE > 0] * cp.Parameter(value=3) ** 2,
    cp.convolve(SQUARE[0, :3], VECTOR),
    cp.upper_tri(SYMMETRIC),
    VECTOR / SQUARE[0],
]


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=range(len(EXPRESSIONS)))
def test_an_expression_has_the_value_that_cvxpy_gives_it(expression):
    known = Expressions()
    entries, point = known(expression), np.random.default_rng(1).normal(size=known.count)
    for variable, own in known.variables.values():
        variable.value = own.at(point).reshape(variable.shape)
    assert np.allclose(entries.at(point), np.ravel(expression.value))


def test_nothing_is_rounded():
    x = cp.Variable()
    program = state_plain(cp.Problem(cp.Minimize(0.1 * x + x / 3 + 1e-30 * x))).program
    (numerator,) = program.coefficients.numerators
    assert Fraction(numerator, program.coefficients.denominator) == Fraction(13, 30) + Fraction(1, 10**30)


def test_only_a_true_mirror_image_is_left_out():
    def counts(*constraints):
        program = state_plain(cp.Problem(cp.Minimize(0), list(constraints))).program
        return program.equalities, program.inequalities

    assert counts(SYMMETRIC >= 0, np.eye(4) == HERMITIAN) == (16, 10)
    assert counts(SYMMETRIC >= SQUARE, 1j * np.ones((4, 4)) == HERMITIAN) == (32, 16)


def test_a_product_of_variables_is_refused():
    with pytest.raises(InputError, match="product"):
        state_plain(cp.Problem(cp.Minimize(VECTOR @ VECTOR)))
