"""Matrices of Arb balls.

A matrix is a numpy object array whose entries are `arb` where they are known to be real and `acb` otherwise:
numpy does the indexing, Arb all the arithmetic, at the precision in `flint.ctx`.
"""

from functools import reduce
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq
from numpy.typing import NDArray

from ..numbers.scalars import Scalar
from ..numbers.surds import ComplexSurd, Surd, is_exact
from ..numbers.work import charge

Ball = Any  # arb or acb; their stubs do not describe mixed arithmetic
Balls = NDArray[np.object_]


def enclose(number: Scalar) -> Ball:
    """A ball around an exact number, real if the number is. Within `exactly()` it is a surd."""
    if is_exact.get():
        return ComplexSurd.of(number).simplest()
    return number.ball().real if number.is_real else number.ball()


def rational(number: int | fmpq) -> Ball:
    """Likewise for a rational number, whose quotients and roots are then exact within `exactly()`."""
    return Surd.of(number) if is_exact.get() else arb(number)


def power(ball: Ball, degree: int) -> Ball:
    """ball^degree by squaring, which unlike Arb's general power is finite on a ball around zero."""
    if degree == 0:
        return arb(1)
    half = power(ball, degree // 2)
    return half * half * ball if degree % 2 else half * half


def zeros(*shape: int) -> Balls:
    return np.full(shape, arb(0), dtype=object)


def diagonal(entries: Any) -> Balls:
    matrix = zeros(len(entries), len(entries))
    np.fill_diagonal(matrix, entries)
    return matrix


def identity(size: int) -> Balls:
    return diagonal([arb(1)] * size)


def from_exact(rows: Any) -> Balls:
    return np.array([[enclose(entry) for entry in row] for row in rows], dtype=object)


def from_floats(values: NDArray[Any]) -> Balls:
    """The same numbers as balls of radius zero."""
    return _map(acb if np.iscomplexobj(values) else arb, values.astype(object))


def powers_of_two(exponents: Any) -> Balls:
    return np.array([arb((1, int(exponent))) for exponent in exponents], dtype=object)


def rescale(matrix: Balls, exponents: Any) -> Balls:
    """Entry (i, j) times 2^(exponents[i] + exponents[j])."""
    scale = powers_of_two(exponents)
    return matrix * scale[:, None] * scale


def midpoints(matrix: Balls) -> Balls:
    return _map(lambda ball: ball.mid(), matrix)


def to_floats(matrix: Balls) -> NDArray[Any]:
    """The midpoints, rounded."""
    return matrix.astype(float if is_real(matrix) else complex)


def exponent(ball: Ball) -> int:
    """The e with 2^(e−1) ≤ |midpoint| < 2^e, whatever the range of floats; very negative for zero."""
    mantissa, shift = abs(ball.mid()).mid().man_exp()
    return int(mantissa.bit_length() + shift) if mantissa else -(1 << 40)


def is_real(matrix: Balls) -> bool:
    return {acb, ComplexSurd}.isdisjoint(map(type, matrix.flat))


def conjugate(matrix: Balls) -> Balls:
    if is_real(matrix):
        return matrix
    return _map(lambda ball: ball.conjugate() if isinstance(ball, acb | ComplexSurd) else ball, matrix)


def adjoint(matrix: Balls) -> Balls:
    return conjugate(matrix).T


def real_diagonal(matrix: Balls) -> Balls:
    return _map(lambda ball: ball.real, matrix.diagonal())


def product(*factors: Balls) -> Balls:
    return _from_flint(reduce(_multiply, map(_to_flint, factors)))


def inverse(matrix: Balls) -> Balls:
    """Raises ZeroDivisionError unless every matrix in the balls is invertible."""
    return _from_flint(_to_flint(matrix).inv())


def determinant(matrix: Balls) -> Ball:
    return _exact_determinant(matrix.copy()) if is_exact.get() else _to_flint(matrix).det()


def _exact_determinant(matrix: Balls) -> Ball:
    """By elimination, in place."""
    charge(10 * len(matrix) ** 3)
    product = rational(1)
    for step in range(len(matrix)):
        row = next((at for at in range(step, len(matrix)) if not matrix[at, step].is_zero()), None)
        if row is None:
            return rational(0)
        matrix[[step, row]] = matrix[[row, step]]
        pivot = ComplexSurd.of(matrix[step, step])
        product *= pivot * (1 if row == step else -1)
        factors = matrix[step + 1 :, step] * (pivot.conjugate() / (pivot * pivot.conjugate()) * -1)
        matrix[step + 1 :] += np.outer(factors, matrix[step])
    return product


def congruence(frame: Balls, matrix: Balls) -> Balls:
    """frame · matrix · frame*."""
    return product(frame, matrix, adjoint(frame))


def _multiply(left: Any, right: Any) -> Any:
    """python-flint 0.8 cannot multiply a real matrix by a complex one."""
    return (acb_mat(left) if isinstance(left, arb_mat) and isinstance(right, acb_mat) else left) * right


def _map(function: Any, matrix: Balls) -> Balls:
    return np.frompyfunc(function, 1, 1)(matrix)


def _to_flint(matrix: Balls) -> Any:
    kind: Any = arb_mat if is_real(matrix) else acb_mat
    return kind(*matrix.shape, matrix.ravel().tolist())


def _from_flint(matrix: Any) -> Balls:
    rows, columns = matrix.nrows(), matrix.ncols()
    return np.fromiter(matrix.entries(), dtype=object, count=rows * columns).reshape(rows, columns)
