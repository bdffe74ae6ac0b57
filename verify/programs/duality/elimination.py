"""Meeting equalities that may depend on each other, by Gaussian elimination in exact arithmetic.

Balls cannot show that an equation follows from others. Where all coefficients are surds, elimination does: the
equation reduces to 0 = 0. The others come out in triangular form, and each fixes one entry of the point.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.sparse_balls import Sparse, real_part
from symcap.algebra.numbers.surds import NotASurd, Surd, exactly
from symcap.algebra.numbers.work import charge, price

from ...errors import Rejected
from ..blocks.own_maps import OwnMaps
from ..blocks.reduction import Reduction, mirror
from .correction import weights
from .framed import Framed, Point, transform

# Σ coefficient · entry = 0, by the places of the entries. The place `_ONE` holds the number one.
Row = dict[int, Surd]
_ONE = -1
_THRESHOLD = 4  # a pivot can bear a change of at least 2^-4 times the most that any entry of its row can


@dataclass(frozen=True)
class _Entries:
    """The entries of all variables in one list, with the place of each one's mirror image."""

    starts: dict[str, int]
    mirrors: Any
    is_real: Any


def eliminate(framed: Framed, primal: Point) -> bool:
    """Change entries of the point, in place, so that it satisfies the equalities, if their coefficients are surds."""
    rows = framed.reduction.statement.constraints.values()
    if any(row.is_equality and term.operand for row in rows for term in row.terms):
        with suppress(NotASurd):
            primal |= _corrected(framed, primal)
            return True
    return False


def _corrected(framed: Framed, primal: Point) -> Point:
    """The coefficients are real, so the real and the imaginary parts have equations of their own."""
    statement, spaces = framed.reduction.statement, framed.reduction.spaces
    used = {term.operand for row in statement.constraints.values() if row.is_equality for term in row.terms}
    homes = {name: home for name, home in statement.variables.items() if name in used}
    native = {
        name: transform(framed.inverses.get(home.algebra, {}), primal[name]) for name, home in homes.items()
    }
    lengths = [spaces[home].dimension for home in homes.values()]
    starts = dict(zip(homes, np.cumsum([0, *lengths]).tolist(), strict=False))
    entries = _Entries(
        starts,
        np.concatenate([starts[name] + mirror(spaces[home]) for name, home in homes.items()]),
        np.repeat([name in statement.real for name in homes], lengths),
    )
    values = np.concatenate([spaces[home].flatten(native[name]) for name, home in homes.items()])
    halves = (
        [balls.exponent(w) / 2 for w in weights(block)]
        for blocks in native.values()
        for block in blocks.values()
    )
    sizes = np.concatenate([np.add.outer(half, half).ravel() for half in halves]).tolist()

    exact = Reduction(statement, OwnMaps(spaces))
    solved = _solved(_triangular(list(_rows(exact, entries, 1)), sizes), real_part(values), entries, 1)
    if not balls.is_real(values):
        imaginary = real_part(values * acb(0, -1))
        imaginary[entries.mirrors == np.arange(len(values))] = arb(0)
        imaginary = _solved(_triangular(list(_rows(exact, entries, -1)), sizes), imaginary, entries, -1)
        solved = np.where(entries.is_real, solved, solved + imaginary * acb(0, 1))
    return {
        name: transform(framed.frames.get(home.algebra, {}), spaces[home].unflatten(solved[starts[name] :]))
        for name, home in homes.items()
    }


def _rows(exact: Reduction, entries: _Entries, sign: int) -> Iterator[Row]:
    """The equations for the real parts, or with the sign −1 for the imaginary parts, of the upper triangles."""
    for constraint in exact.statement.constraints.values():
        if not constraint.is_equality:
            continue
        parts, mirrors = [], mirror(exact.spaces[constraint.space])
        for term in constraint.terms:
            with exactly():
                matrix = exact.matrix(term)
            matrix = matrix[mirrors[matrix.rows] - matrix.rows >= (sign < 0)]
            values = np.frompyfunc(Surd.of, 1, 1)(matrix.values)
            if term.operand is None:
                parts += [Sparse(matrix.rows, np.full(len(values), _ONE), values)] * (sign > 0)
                continue
            places = entries.starts[term.operand] + matrix.columns
            images = entries.mirrors[places]
            if sign < 0:
                values[images < places] = -values[images < places]
            is_zero = (sign < 0) & ((images == places) | entries.is_real[places])
            parts.append(Sparse(matrix.rows, np.minimum(places, images), values)[~is_zero])
        total, rows = Sparse.total(parts), defaultdict[int, Row](dict)
        for row, column, value in zip(total.rows.tolist(), total.columns.tolist(), total.values, strict=True):
            rows[row][column] = value
        yield from rows.values()


def _triangular(rows: list[Row], sizes: list[float]) -> dict[int, Row]:
    """Equivalent equations, each as entry = Σ coefficient · entry, with no earlier left side on its right.

    `sizes` are the logarithms of the changes that the entries can bear. They steer the choice of pivots, and so
    does the wish to keep the rows short, but any choice gives a true result.
    """
    uses = Counter(place for row in rows for place in row)
    solved: dict[int, Row] = {}
    ranks: dict[int, int] = {}
    for row in sorted(rows, key=len):
        uses.subtract(row.keys())
        heapify(known := [(ranks[place], place) for place in row if place in ranks])
        while known:
            if (factor := row.pop(pivot := heappop(known)[1], None)) is None:
                continue
            charge(8 * len(solved[pivot]) + 1)
            for place, value in solved[pivot].items():
                if place not in row and place in ranks:
                    heappush(known, (ranks[place], place))
                row[place] = row[place] + factor * value if place in row else factor * value
                if row[place].is_zero():
                    del row[place]
        charge(8 * len(row))
        room = {place: sizes[place] + _logarithm(value) for place, value in row.items() if place != _ONE}
        if room:
            least = max(room.values()) - _THRESHOLD
            pivot = min((place for place in room if room[place] >= least), key=lambda p: (uses[p], -room[p]))
            divisor, ranks[pivot] = -row.pop(pivot), len(ranks)
            solved[pivot] = {place: value / divisor for place, value in row.items()}
        elif row:
            raise Rejected("The equalities contradict each other.")
    return solved


def _logarithm(value: Surd) -> float:
    return (value.square.p.bit_length() - value.square.q.bit_length()) / 2


def _solved(equations: dict[int, Row], values: Balls, entries: _Entries, sign: int) -> Balls:
    """The values, with those of the left sides and of their mirror images replaced."""
    values = np.append(values, [arb(1)])  # at the place `_ONE`
    for pivot, row in reversed(equations.items()):
        charge(4 * len(row) * (1 + price(ctx.prec)))
        value = sum((factor.ball() * values[place] for place, factor in row.items()), arb(0))
        values[pivot], values[entries.mirrors[pivot]] = value, sign * value
    return values[:-1]
