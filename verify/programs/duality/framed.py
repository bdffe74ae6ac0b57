"""A reduced program in frames.

A frame is an invertible matrix G for a block of an algebra. Variables, constants and constraints in that block are
all written as G X G*, which changes no inequality and no equality.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import ctx

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.sparse_balls import Sparse, require_entries
from symcap.algebra.numbers.scalars import Scalar
from symcap.algebra.numbers.work import charge, price
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.layout import Blocks, Layout

from ...errors import Rejected
from ..blocks.cost import require_balls
from ..blocks.reduction import Reduction
from ..statements.statement import Constraint, Home, Space, Term
from ..statements.steps import is_beside

Point = dict[str, Blocks]


@dataclass(frozen=True, eq=False)
class Framed:
    """`frames` are listed by algebra. A block without one has the identity."""

    reduction: Reduction
    frames: Point
    inverses: Point
    _constants: dict[Any, Blocks] = field(default_factory=dict)

    @classmethod
    def of(cls, reduction: Reduction, frames: Point) -> "Framed":
        statement = reduction.statement
        for name in statement.real:
            if not all(map(balls.is_real, frames.get(statement.variables[name].algebra, {}).values())):
                raise Rejected(f"The real variable {name} has a frame that is not real.")
        try:
            inverses = {
                name: {label: balls.inverse(frame) for label, frame in blocks.items()}
                for name, blocks in frames.items()
            }
        except ZeroDivisionError:
            raise Rejected("A frame could not be proved invertible.") from None
        return cls(reduction, frames, inverses)

    def ends(self, term: Term) -> tuple[Blocks, Blocks]:
        """The inverse frames where a term starts, and the frames where it ends; none if these cancel.

        They do for maps on the first factor, between frames of the form I ⊗ G with one G.
        """
        source, target = self.reduction.statement.source(term), self.reduction.target(term)
        if term.steps and all(map(is_beside, term.steps)):
            assert isinstance(source, Space) and isinstance(target, Space)
            start, end = (self.frames.get(home.algebra, {}) for home in (source, target))
            if start.keys() == end.keys() and all(
                _share_a_factor(start[label], source.beside, end[label], target.beside) for label in start
            ):
                return {}, {}
        return self.inverses.get(source.algebra, {}), self.frames.get(target.algebra, {})

    def image(self, term: Term, point: Point) -> Blocks:
        """The value of a term."""
        inverses, frames = self.ends(term)
        if term.operand is None:
            if (key := (term.steps, term.coefficient)) not in self._constants:
                self._constants[key] = transform(frames, self.reduction.apply(term))
            return self._constants[key]
        if term.is_plain:
            return {label: times(block, term.coefficient) for label, block in point[term.operand].items()}
        return transform(frames, self.reduction.apply(term, transform(inverses, point[term.operand])))

    def pull_back(self, term: Term, multiplier: Blocks) -> Blocks:
        """The adjoint of `image`. Blocks that are left out are zero."""
        if term.is_plain:
            return {label: times(block, term.coefficient) for label, block in multiplier.items()}
        inverses, frames = self.ends(term)
        native = self.reduction.apply_adjoint(term, transform(frames, multiplier, dual=True))
        return transform(inverses, native, dual=True)

    def matrix(self, term: Term) -> Sparse:
        """The matrix of `image`, which frames can make dense."""
        reduction, (inverses, frames) = self.reduction, self.ends(term)
        if term.is_plain:
            return reduction.matrix(term)
        source, target = (
            reduction.spaces[reduction.statement.source(term)],
            reduction.spaces[reduction.target(term)],
        )
        return between_frames(reduction.matrix(term), source, inverses, target, frames)

    def slack(self, constraint: Constraint, primal: Point) -> Iterator[tuple[Label, Balls]]:
        """The blocks of the matrix that the constraint wants positive, or zero."""
        images, width = [self.image(term, primal) for term in constraint.terms], constraint.width
        for label, size in self.sizes(constraint.space).items():
            matrix = balls.zeros(width * size, width * size)
            for term, image in zip(constraint.terms, images, strict=True):
                corner(matrix, term.position, size)[...] += image[label]
            yield label, matrix

    def sizes(self, space: Home) -> dict[Label, int]:
        return self.reduction.spaces[space].sizes


def _share_a_factor(first: Balls, count: int, second: Balls, other: int) -> bool:
    """Whether two exact matrices are I_count ⊗ G and I_other ⊗ G."""
    factor = first[: len(first) // count, : len(first) // count]
    pairs = (first, count), (second, other)
    return all((whole == np.kron(balls.identity(side), factor)).all() for whole, side in pairs)


def transform(frames: Mapping[Label, Balls], blocks: Blocks, *, dual: bool = False) -> Blocks:
    """G X G* in every block that has a frame G, or G* X G for a dual matrix."""
    return blocks | {
        label: balls.congruence(balls.adjoint(frame) if dual else frame, blocks[label])
        for label, frame in frames.items()
    }


def between_frames(
    matrix: Sparse, source: Layout, inverses: Blocks, target: Layout, frames: Blocks
) -> Sparse:
    """The matrix of X ↦ frames · matrix(inverses · X · inverses*) · frames*."""
    duals = {label: balls.adjoint(inverse) for label, inverse in inverses.items()}
    return _transform_columns(frames, _transform_columns(duals, matrix.adjoint(), source).adjoint(), target)


def _transform_columns(frames: Mapping[Label, Balls], matrix: Sparse, space: Layout) -> Sparse:
    """`transform` on each column of a matrix whose rows are the entries of a space."""
    if not frames:
        return matrix
    parts, is_left, made = [], np.ones(len(matrix.rows), dtype=bool), 0
    for label, frame in frames.items():
        start, size = space.offsets[label], space.sizes[label]
        inside = (start <= matrix.rows) & (matrix.rows < start + size**2)
        here, is_left = matrix[inside], is_left & ~inside
        columns, which = np.unique(here.columns, return_inverse=True)
        require_entries(made := made + len(columns) * size**2)
        require_balls(len(columns) * size**2)
        charge((len(columns) * size**3 * (1 + price(ctx.prec)) + len(is_left) / 10) / 10)
        blocks = balls.zeros(len(columns), size**2)
        blocks[which, here.rows - start] = here.values
        for column, block in zip(columns, blocks, strict=True):
            values = balls.congruence(frame, block.reshape(size, size)).ravel()
            parts.append(Sparse(start + np.arange(size**2), np.full(size**2, column), values))
    return Sparse.total([matrix[is_left], *parts])


def corner(matrix: Balls, position: tuple[int, int], size: int) -> Balls:
    """A view of one part of a constraint's matrix."""
    row, column = position
    return matrix[row * size : (row + 1) * size, column * size : (column + 1) * size]


def times(matrix: Balls, factor: Scalar) -> Balls:
    return matrix if factor == 1 else matrix * balls.enclose(factor)
