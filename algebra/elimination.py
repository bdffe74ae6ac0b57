"""Gaussian elimination on sparse exact rows: echelon form, rank and positivity."""

from collections.abc import Sequence

from flint import acb, ctx, fmpq

from symcap.algebra.monomials import UNIT
from symcap.algebra.scalars import ONE, Scalar, scalar
from symcap.algebra.separation import degree_bound
from symcap.algebra.sparse import Row, add_multiple, layers, monomials_in
from symcap.algebra.work import MAX_WORK, charge, price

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


def _rational_echelon(rows: Sequence[Row], width: int) -> dict[int, Row] | None:
    """The reduced echelon form by FLINT, for a rational matrix that is neither very sparse nor too long."""
    if 16 * sum(map(len, rows)) < len(rows) * width or monomials_in(rows) != {UNIT}:
        return None
    integers, _, bits = layers(rows, width)
    side = min(len(rows), width)
    steps = len(rows) * width * (1 + side * (1 / 50 + price(side * bits) / 8))
    if steps > MAX_WORK / 2:
        return None
    charge(steps)
    reduced, denominator, count = integers[UNIT].rref()
    result = [
        {j: scalar(fmpq(value, denominator)) for j, value in enumerate(row) if value}
        for row in reduced.tolist()[:count]
    ]
    return {min(row): row for row in result}


def pivot_columns(rows: Sequence[Row], width: int) -> list[int]:
    """The columns that are not combinations of earlier ones."""
    return list(_rational_echelon(rows, width) or _echelon(rows, width))


def reduced_echelon(rows: Sequence[Row], width: int) -> dict[int, Row]:
    """The nonzero rows of the reduced echelon form, by the column of their leading 1."""
    if pivots := _rational_echelon(rows, width):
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
    for precision in _BALL_PRECISIONS:
        with ctx.workprec(precision):
            if (verdict := _is_definite_by_balls(rows)) is not None:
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
