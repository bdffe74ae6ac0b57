"""Proofs that a symmetric matrix of integers is positive semidefinite. docs/theory/plain-programs.md has them."""

import numpy as np
from flint import arb, fmpz_mat

from symcap.algebra.linear.elimination import leading_columns
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import charge

from ..matrices.positivity import is_positive_definite
from .program import MAX_SIDE, Block
from .rationals import Array

_UNIT = 52  # the bits of an entry of the scaled matrix
_HIGH, _LOW = 26, 19  # the bits of the two parts of its Cholesky factor
_FEW_BYTES, _MAX_BALL_SIDE = 1_000_000, 600
_MAX_ELIMINATION = 2e13  # side⁴ · bits, which bounds the work of an exact echelon form


def symmetric_matrix(block: Block, coordinates: Array, diagonal_weight: int) -> Array:
    """The block with its diagonal weighted. For a complex one, A + iB, this is [[A, −B], [B, A]]."""
    # Many entries can share one long value, so their length is paid for here, before any of them is copied.
    side, bits = block.side * (1 + block.is_complex), max(map(int.bit_length, coordinates))
    charge(side**2 * bits / 5000)
    copies = 3 * side + block.is_complex * block.dimension
    if (room := 100 * side**2 + copies * bits / 7) > _FEW_BYTES:
        require_room(room, "Checking a block")
    rows, columns = np.triu_indices(block.side)
    real = np.zeros((block.side, block.side), dtype=object)
    real[rows, columns] = real[columns, rows] = coordinates[: len(rows)]
    real[np.diag_indices(block.side)] *= diagonal_weight
    if not block.is_complex:
        return real
    above, imaginary = np.triu_indices(block.side, 1), np.zeros_like(real)
    imaginary[above], imaginary[above[::-1]] = coordinates[len(rows) :], -coordinates[len(rows) :]
    return np.block([[real, imaginary.T], [imaginary, real]])


def is_semidefinite(matrix: Array) -> bool:
    """True only if the matrix is positive semidefinite: definite on some columns that span all the others."""
    charge(200 + matrix.size / 2 + len(matrix) ** 3 / 5000)
    used = matrix.diagonal() != 0
    if (matrix.diagonal() < 0).any() or (matrix[~used] != 0).any():
        return False
    if not used.all():
        matrix = matrix[np.ix_(used, used)]
    if len(matrix) <= 1 or _is_definite(matrix):
        return True
    spanning = _spanning_columns(matrix)
    return len(spanning) < len(matrix) and _is_definite(matrix[np.ix_(spanning, spanning)])


def _is_definite(matrix: Array) -> bool:
    """The same question for a matrix with a positive diagonal, by the quick proof and then by the finer one."""
    halves = np.array([(entry.bit_length() + 1) // 2 for entry in matrix.diagonal()], dtype=object)
    try:  # the diagonal comes to lie from 2^50 to 2^52, and each entry is rounded down by less than 1
        scaled = np.array(
            [
                ((row << _UNIT) >> (halves + half)).astype(np.int64)
                for row, half in zip(matrix, halves, strict=True)
            ]
        )
    except OverflowError:
        return False
    if scaled.max() >= 1 << _UNIT or scaled.min() < -(1 << _UNIT):
        return False
    if _exceeds_a_square(scaled):
        return True
    if len(matrix) > _MAX_BALL_SIDE:
        return False
    charge(10 * matrix.size + len(matrix) ** 3 / 20)
    with workprec(128):
        return is_positive_definite(np.frompyfunc(lambda entry: +arb(entry), 1, 1)(matrix))


def _exceeds_a_square(scaled: Array) -> bool:
    """True only if T − L Lᵀ has a strictly dominant diagonal for every T within 1 of `scaled`, entry by entry.

    Floats suggest L = high + low / 2^19, and are not trusted. Both parts hold integers, in rows so short that
    every partial sum of their products is an integer below 2^53, which floats add and multiply without error.
    """
    side = len(scaled)
    try:
        factor = np.linalg.cholesky(scaled - np.eye(side) * (side << 7))
    except np.linalg.LinAlgError:
        return False
    high = np.rint(factor)
    low = np.rint((factor - high) * (1 << _LOW))
    if side > MAX_SIDE or not (abs(high).max() <= 1 << _HIGH and abs(low).max() <= 1 << _LOW):
        return False
    if (high.astype(np.int64) ** 2 >> 2).sum(axis=1).max() > 3 << 49:  # so each row has a norm below 2^26.4
        return False
    mixed = (high @ low.T).astype(np.int64)
    rest = scaled - (high @ high.T).astype(np.int64)
    rest -= (mixed + mixed.T) >> _LOW
    rest -= (low @ low.T).astype(np.int64) >> 2 * _LOW
    if abs(rest).max() > 1 << 48:
        return False
    return bool((2 * rest.diagonal() - abs(rest).sum(axis=1) > 2 * side).all())


def _spanning_columns(matrix: Array) -> list[int]:
    """The pivots of the exact echelon form, or all columns where that is too much work."""
    side, bits = len(matrix), max(map(int.bit_length, matrix.flat))
    if side**4 * bits > _MAX_ELIMINATION:
        return list(range(side))
    charge(side**4 * bits / 1e6 + side**2 * (side * bits / 1000) ** 1.5 / 8)
    require_room(side**2 * (100 + side * bits / 30), "Finding the rank of a block")
    echelon, _, rank = fmpz_mat(matrix.tolist()).rref()
    return leading_columns(echelon, rank)
