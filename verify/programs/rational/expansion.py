"""A program in spaces as a plain program: first in surds, and then scaled to rationals.

docs/theory/exact-answers.md has the argument.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.sparse_balls import Sparse, pay_for
from symcap.algebra.numbers.surds import ComplexSurd, Surd, exactly
from symcap.algebra.powers.layout import Layout, positions

from ... import document
from ...errors import Rejected
from ...plain.program import Block, PlainProgram, require_size
from ...plain.rationals import Array, Rationals, over_one_denominator, read_rationals
from ..blocks.cost import Layouts
from ..blocks.own_maps import OwnMaps
from ..blocks.reduction import Reduction
from ..statements.statement import Term
from ..statements.stored import OwnProgram

MAX_ROWS = 500_000  # and as many variables


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Those of Hermitian blocks of these `sides`, one block after another from `start`, as in a plain program."""

    sides: Array
    is_complex: bool
    start: int

    @property
    def blocks(self) -> list[Block]:
        return [Block(side, self.is_complex and side > 1) for side in self.sides.tolist()]

    @property
    def stop(self) -> int:
        return self.start + sum(block.dimension for block in self.blocks)

    def places(self, block: Array, row: Array, column: Array) -> tuple[Array, Array, Array]:
        """Entry (row, column) of a block is s[real] + i · sign · s[imaginary]. These are the three."""
        starts = np.cumsum([self.start, *(own.dimension for own in self.blocks)])[block]
        side, low, high = self.sides[block], np.minimum(row, column), np.maximum(row, column)
        within = low * (2 * side - low - 1) // 2 + high
        imaginary = side * (side + 1) // 2 + within - low - 1
        return starts + within, starts + imaginary, np.sign(column - row) * self.is_complex


@dataclass(frozen=True, eq=False)
class Expansion:
    """The matrix M of a plain program, in surds. Each of its `blocks` is a run of rows, from the objective on.

    The objective and each of the `equalities` count as a block of side 1, and the inequalities are such blocks too.
    """

    statement: OwnProgram
    variables: dict[str, Coordinates]
    equalities: int
    blocks: tuple[Block, ...]
    matrix: Sparse

    @classmethod
    def of(cls, statement: OwnProgram, spaces: Layouts) -> "Expansion":
        """Raises NotASurd unless all entries are surds."""
        with exactly():
            reduction = Reduction(statement, OwnMaps(spaces))
            terms = {term: reduction.matrix(term) for row in statement.rows for term in row.terms}
        parts = {term: _parts(matrix) for term, matrix in terms.items()}
        # With real coefficients, the real part of a feasible point is feasible and as good.
        is_complex = any(len(imaginary.values) for _, imaginary in parts.values())
        variables, count = {}, 1
        for name, home in statement.variables.items():
            variables[name] = Coordinates(
                _sides(spaces[home]), is_complex and name not in statement.real, count
            )
            count = variables[name].stop
        equalities = [row for row in statement.constraints.values() if row.is_equality]
        cones = [row for row in statement.constraints.values() if not row.is_equality]
        pieces, blocks, height = list[Sparse](), list[Block](), 0
        for row in (statement.objective, *equalities, *cones):
            own = Coordinates(row.width * _sides(spaces[row.space]), is_complex, height)
            if max(count, height := own.stop) > MAX_ROWS:
                raise LimitError(f"In rationals the program has more than {MAX_ROWS:,} variables or rows.")
            blocks += [Block(1)] * (height - own.start) if row.is_equality else own.blocks
            for term in row.terms:
                source = None if term.operand is None else variables[term.operand]
                layouts = spaces[statement.source(term)], spaces[row.space]
                pieces += _entries(term, parts[term], layouts, source, own)
        zeros = len(blocks) - 1 - sum(len(spaces[row.space].labels) for row in cones)
        return cls(statement, variables, zeros, tuple(blocks), Sparse.total(pieces))

    @property
    def width(self) -> int:
        return max(own.stop for own in self.variables.values())

    def row_weights(self) -> tuple[Array, Array, Array]:
        """Each row of each block has a weight w. The coordinates of entry (i, j) are scaled by √(w_i w_j / w_0).

        These are the places of w_i, w_j and w_0 for each row of M, in the list of all weights.
        """
        parts, start = [], 0
        for block in self.blocks:
            triangles = [np.triu_indices(block.side, above) for above in range(1 + block.is_complex)]
            rows, columns = np.concatenate(triangles, axis=1)
            parts.append(start + np.array([rows, columns, 0 * rows]))
            start += block.side
        first, second, corner = np.concatenate(parts, axis=1)
        return first, second, corner

    def scaled(self, stored: Any) -> PlainProgram:
        """The plain program in the scaling that a certificate gives. Raises NotASurd unless it is rational."""
        stored = document.fields(stored, "table of scales", ["rows", "variables"])
        weights = _scales(stored["rows"], "scales of the rows", sum(block.side for block in self.blocks) - 1)
        columns = _scales(stored["variables"], "scales of the variables", self.width - 1)
        first, second, corner = (weights[places] for places in self.row_weights())
        rows, matrix = first * second / corner, self.matrix
        if self.statement.maximises:  # the statement holds the negative of the objective
            rows[0] = -rows[0]
        pay_for(len(matrix.values))
        values = [
            Surd(value.square * scale).rational()
            for value, scale in zip(matrix.values, rows[matrix.rows] * columns[matrix.columns], strict=True)
        ]
        cones = self.blocks[1 + self.equalities :]
        # The blocks of side 1 move to the front, where a plain program has its inequalities.
        is_matrix = np.repeat([block.side > 1 for block in self.blocks], [b.dimension for b in self.blocks])
        places = np.argsort(np.argsort(is_matrix, kind="stable"))
        blocks = tuple(block for block in cones if block.side > 1)
        counts = self.width - 1, self.equalities, len(cones) - len(blocks)
        require_size(counts[0], counts[1] + counts[2], blocks, len(values))
        coefficients = over_one_denominator([(v.p, v.q) for v in values], np.arange(len(values)), "program")
        return PlainProgram(
            self.statement.maximises, *counts, blocks, places[matrix.rows], matrix.columns, coefficients
        )


def _sides(layout: Layout) -> Array:
    return np.array([*layout.sizes.values()], dtype=np.int64)


def _parts(matrix: Sparse) -> tuple[Sparse, Sparse]:
    """The real and the imaginary part."""
    values = [ComplexSurd.of(value) for value in matrix.values]
    real, imaginary = (
        np.array([getattr(z, part) for z in values], dtype=object) for part in ("real", "imag")
    )
    return Sparse.of(matrix.rows, matrix.columns, real), Sparse.of(matrix.rows, matrix.columns, imaginary)


def _entries(
    term: Term,
    parts: tuple[Sparse, Sparse],
    layouts: tuple[Layout, Layout],
    source: Coordinates | None,
    target: Coordinates,
) -> Iterator[Sparse]:
    """What a term adds to the upper triangles: (a + ib)(x + iσy) = (ax − σby) + i(bx + σay)."""
    if source is None:
        x = y = sign = np.zeros(1, dtype=np.int64)
    else:
        block, _, row, column = positions(layouts[0])
        x, y, sign = source.places(block, row, column)
    block, side, row, column = positions(layouts[1])
    row, column = row + term.position[0] * side, column + term.position[1] * side
    real, imaginary, above = target.places(block, row, column)
    one, (a, b) = np.ones_like(sign), parts
    for matrix, rows, is_stated, columns, factors in (
        (a, real, row <= column, x, one),
        (b, real, row <= column, y, -sign),
        (b, imaginary, above > 0, x, one),
        (a, imaginary, above > 0, y, sign),
    ):
        kept = matrix[is_stated[matrix.rows] & (factors[matrix.columns] != 0)]
        values = np.where(factors[kept.columns] > 0, kept.values, -kept.values)
        yield Sparse(rows[kept.rows], columns[kept.columns], values)


def _scales(stored: Any, what: str, length: int) -> Array:
    """Positive numbers, after a 1 for the objective or the constant, which stay as they are."""
    scales: Rationals = read_rationals(stored, what, length)
    if (scales.values <= 0).any():
        raise Rejected(f"The {what} must be positive.")
    pay_for(length * (1 + scales.bits // 256) ** 2)
    values = np.array([fmpq(value, scales.denominator) for value in scales.values], dtype=object)
    return np.concatenate([np.array([fmpq(1)], dtype=object), values[scales.index]])
