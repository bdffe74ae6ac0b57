"""cvxpy's expressions as exact sparse matrices, against cvxpy's own values."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from symcap.algebra.errors import InputError
from symcap.algebra.search.simple_numbers import as_typed
from symcap.sdp.modelling.plain.expressions import Expressions
from symcap.sdp.modelling.plain.problems import state_plain
from symcap.sdp.plain.rational.vectors import from_typed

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


def test_many_floats_are_read_as_each_is_alone():
    random = np.random.default_rng(0)
    denominators = random.integers(1, 10 ** random.integers(1, 8, 600))
    simple = random.integers(-(10 ** random.integers(1, 10, 600)), 10**4) / denominators
    floats = np.concatenate(
        [simple, np.nextafter(simple, 1), random.normal(size=200), [0, 1e-300, 1e300, 0.1]]
    )
    for part in np.array_split(floats, 4):
        exact = from_typed(part)
        assert [Fraction(n, exact.denominator) for n in exact.numerators] == list(
            map(as_typed, part.tolist())
        )
