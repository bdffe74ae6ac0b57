"""Matrices that keep a positive form other than the identity, as those of any finite group do, made unitary."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..linear.matrices import Matrix, diagonal
from ..numbers.scalars import I, Scalar, scalar

_AVERAGES = 200
_LARGE = 1e12


def unitary_basis(generators: Sequence[Matrix]) -> Matrix | None:
    """An upper triangular S that makes every S g S⁻¹ unitary, or None if the generators keep no positive form."""
    if (guess := _averaged([generator.to_numpy() for generator in generators])) is None:
        return None
    side, equations = len(guess), []
    for generator in generators:  # g* Q g = Q, on the rows of Q laid end to end
        equations.append(
            (generator.adjoint().kron(generator.transpose()) - Matrix.identity(side**2)).transpose()
        )
    solutions = Matrix.from_columns(equations).transpose().kernel()
    # Each solution ends with a 1 where all the others are zero, so its share can be read off the guess.
    places = [divmod(solution.entries()[-1][0], side) for solution in solutions]
    for denominator in (12, 10**3, 10**6):
        shares = [_simple(guess[place] / guess[0, 0], denominator) for place in places]
        entries = (
            (*divmod(index, side), share * value)
            for solution, share in zip(solutions, shares, strict=True)
            for index, _, value in solution.entries()
        )
        form = Matrix.from_entries(side, side, entries)
        if (root := _cholesky((form + form.adjoint()) / 2)) is not None:
            return root
    return None


def _averaged(generators: list[np.ndarray]) -> np.ndarray | None:
    """Near the mean of g* g over the group, from random words; None if these grow without bound."""
    random = np.random.default_rng(0)
    word = form = np.eye(len(generators[0]), dtype=complex)
    for _ in range(_AVERAGES):
        for index in random.integers(len(generators), size=random.integers(1, 2 * len(generators) + 2)):
            word = word @ generators[index]
            if not 1 / _LARGE < np.abs(word).max() < _LARGE:
                return None
        form = (form + word.conj().T @ form @ word) / 2
        if not np.abs(form).max() < _LARGE:
            return None
    return form


def _simple(number: complex, denominator: int) -> Scalar:
    real, imaginary = (Fraction(part).limit_denominator(denominator) for part in (number.real, number.imag))
    return scalar(real) + I * scalar(imaginary)


def _cholesky(form: Matrix) -> Matrix | None:
    """The S with S* S = form, if that is positive definite."""
    rows = [list(row) for row in form.rows]
    for pivot, row in enumerate(rows):
        if row[pivot].sign() <= 0:
            return None
        for below in rows[pivot + 1 :]:
            factor = below[pivot] / row[pivot]
            below[:] = [x - factor * y for x, y in zip(below, row, strict=True)] if factor else below
    return diagonal([1 / row[pivot].sqrt() for pivot, row in enumerate(rows)]) @ Matrix(rows)
