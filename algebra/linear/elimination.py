"""Gaussian elimination on sparse exact rows: echelon form, rank and positivity."""

import secrets
from collections.abc import Sequence
from itertools import count

from flint import acb, acb_mat, ctx, fmpz, fmpz_mat, nmod_mat

from ..numbers.monomials import UNIT, Monomial, collect
from ..numbers.precision import workprec
from ..numbers.scalars import ONE, ZERO, Scalar, from_terms
from ..numbers.work import MAX_WORK, charge, price
from ..numbers.zero_test import degree_bound
from .sparse_rows import Row, add_multiple, layers, monomials_in

_IMAGINARY = Monomial(power=1, order=4)
_BALL_PRECISIONS = (128, 1024)
_INVERTIBLE_DEGREE = 16  # inverting multiplies the length of a number by its degree


def _clear_column(rows: Sequence[Row], pivot_row: Row, column: int) -> None:
    """Make a column of the rows zero. A row may also be multiplied by the pivot."""
    targets = [row for row in rows if column in row]
    if not targets:
        return
    pivot = pivot_row[column]
    rest = {j: entry for j, entry in pivot_row.items() if j != column}
    if pivot.size[0] == 1 or degree_bound(pivot.as_terms()[0]) <= _INVERTIBLE_DEGREE:
        rest = _scaled(rest, pivot.inverse())
    else:
        for row in targets:
            row.update(_scaled({j: entry for j, entry in row.items() if j != column}, pivot))
    for row in targets:
        add_multiple(row, -row.pop(column), rest)


def _scaled(row: Row, factor: Scalar) -> Row:
    charge(2 * len(row))
    return {j: factor * entry for j, entry in row.items()}


def _echelon(rows: Sequence[Row], width: int) -> dict[int, Row]:
    """The rows of an echelon form, by the column in which each starts."""
    pending, pivots = [dict(row) for row in rows if row], {}
    for column in range(width):
        charge(len(pending) / 8)
        if candidates := [(row[column].size, len(row), i) for i, row in enumerate(pending) if column in row]:
            pivots[column] = pending.pop(min(candidates)[2])
            _clear_column(pending, pivots[column], column)
    return pivots


def _gaussian_echelon(rows: Sequence[Row], width: int) -> dict[int, Row] | None:
    """The reduced echelon form by FLINT, for a matrix over ℚ(i) that is neither very sparse nor too long."""
    if 16 * sum(map(len, rows)) <= len(rows) * width or not monomials_in(rows) <= {UNIT, _IMAGINARY}:
        return None
    parts, _, bits = layers(rows, width)
    integers, stride = parts.get(UNIT, fmpz_mat(len(rows), width)), 1
    if _IMAGINARY in parts:
        # Over ℚ, a row and i times the row span what the row does over ℚ(i).
        table = []
        for real, imag in zip(integers.tolist(), parts[_IMAGINARY].tolist(), strict=True):
            table.append([value for a, b in zip(real, imag, strict=True) for value in (a, b)])
            table.append([value for a, b in zip(real, imag, strict=True) for value in (-b, a)])
        integers, stride = fmpz_mat(table), 2
    # The rank modulo a prime only estimates the cost. A random prime leaves no input a way to hide it.
    prime = next(number for number in count(2**61 + secrets.randbits(60)) if fmpz(number).is_prime())
    independent = leading_columns(*nmod_mat(integers.transpose(), prime).rref())
    rank = len(independent)
    steps = integers.nrows() * integers.ncols() * (1 + rank * (1 / 50 + price(rank * bits) / 16))
    if steps > MAX_WORK / 2:
        return None
    charge(steps)
    reduced, denominator, rank = _echelon_by_rows(integers, independent)
    pivots, sign = {}, fmpz(1 if denominator > 0 else -1)
    for values in reduced.tolist()[:rank:stride]:
        real, imag = values[::stride], values[1::2] if stride == 2 else [fmpz(0)] * width
        row = {
            j: from_terms(collect([(UNIT, a * sign), (_IMAGINARY, b * sign)]), abs(denominator))
            for j, (a, b) in enumerate(zip(real, imag, strict=True))
            if a or b
        }
        pivots[min(row)] = row
    return pivots


def _echelon_by_rows(integers: fmpz_mat, rows: list[int]) -> tuple[fmpz_mat, fmpz, int]:
    """`integers.rref()`, from these rows alone if they span the others, which is much quicker at a low rank."""
    if 0 < 2 * len(rows) < integers.nrows():
        table = integers.tolist()
        reduced, denominator, rank = fmpz_mat([table[i] for i in rows]).rref()
        pivots = leading_columns(reduced, rank)
        if fmpz_mat([[row[j] for j in pivots] for row in table]) * reduced == integers * denominator:
            return reduced, denominator, rank
    return integers.rref()


def leading_columns(echelon: fmpz_mat | nmod_mat, rank: int) -> list[int]:
    """The column of the first nonzero entry in each row of an echelon form."""
    columns = count()
    return [next(j for j in columns if echelon[i, j] != 0) for i in range(rank)]


def _starts_with_full_rank(rows: Sequence[Row], side: int) -> bool:
    """Whether enclosures prove the first columns independent: their Gram determinant is not zero."""
    if 4 * sum(map(len, rows)) <= len(rows) * side:
        return False
    charge(len(rows) * side * side / 2)
    with workprec(_BALL_PRECISIONS[0] + 4 * side):
        balls = acb_mat([[row.get(j, ZERO).ball() for j in range(side)] for row in rows])
        return not (balls.conjugate().transpose() * balls).det().contains(0)


def pivot_columns(rows: Sequence[Row], width: int) -> list[int]:
    """The columns that are not combinations of earlier ones."""
    if _starts_with_full_rank(rows, side := min(len(rows), width)):
        return list(range(side))
    return list(_gaussian_echelon(rows, width) or _echelon(rows, width))


def reduced_echelon(rows: Sequence[Row], width: int) -> dict[int, Row]:
    """The nonzero rows of the reduced echelon form, by the column of their leading 1."""
    if len(rows) >= width and _starts_with_full_rank(rows, width):
        return {j: {j: ONE} for j in range(width)}
    if pivots := _gaussian_echelon(rows, width):
        return pivots
    pivots = _echelon(rows, width)
    for column in reversed(list(pivots)):
        row = pivots[column]
        pivot = row.pop(column)
        pivots[column] = {column: ONE} | (_scaled(row, pivot.inverse()) if row else {})
        _clear_column([other for start, other in pivots.items() if start < column], pivots[column], column)
    return pivots


def is_positive_semidefinite(rows: Sequence[Row]) -> bool:
    """Whether a Hermitian matrix is positive semidefinite.

    With a positive diagonal entry as pivot, it is so exactly when the Schur complement is. Rows that
    are multiplied by a pivot along the way keep their signs and zeros, which is all that is read.
    """
    if (verdict := _is_definite(rows)) is not None:
        return verdict
    if basis := _gaussian_echelon(rows, len(rows)):
        # The matrix is R* C R, with R its reduced echelon form and C its corner on the pivot columns.
        corner = [{k: rows[i][j] for k, j in enumerate(basis) if j in rows[i]} for i in basis]
        if (verdict := _is_definite(corner)) is not None:
            return verdict
    pending = {i: dict(row) for i, row in enumerate(rows)}
    while pending := {i: row for i, row in pending.items() if row}:
        if any(i not in row for i, row in pending.items()):
            return False  # a zero on the diagonal of a nonzero row gives a negative 2 × 2 minor
        index = min(pending, key=lambda i: pending[i][i].size)
        pivot_row = pending.pop(index)
        if pivot_row[index].sign() < 0:
            return False
        _clear_column(list(pending.values()), pivot_row, index)
    return True


def _is_definite(rows: Sequence[Row]) -> bool | None:
    for precision in _BALL_PRECISIONS:
        with workprec(precision):
            if (verdict := _is_definite_by_balls(rows)) is not None:
                return verdict
    return None


def _is_definite_by_balls(rows: Sequence[Row]) -> bool | None:
    """The same elimination on enclosures of the upper triangle; None if a pivot might be zero."""
    upper = [{j: entry.ball() for j, entry in row.items() if j >= i} for i, row in enumerate(rows)]
    for i, row in enumerate(upper):
        if not rows[i]:
            continue
        pivot = row.pop(i, acb(0)).real
        if not pivot > 0:
            return False if pivot < 0 else None
        charge(len(row) ** 2 * (1 + 2 * price(ctx.prec)))
        for j, entry in row.items():
            factor, target = entry.conjugate() / pivot, upper[j]
            for k, other in row.items():
                if k >= j:
                    target[k] = target.get(k, 0) - factor * other
    return True
