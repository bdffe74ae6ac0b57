"""A reduced program in floats: minimise cost · x + level, with matrix · x + offset in the cones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from symcap.algebra.powers.blocks import Label
from symcap.verify.programs.statements.statement import Home, Statement, Term

from .packing import Array, Packing

_RESOLVED = 1e-11


@dataclass(frozen=True, eq=False)
class Stack:
    """The blocks of one size of one variable or constraint, packed one after another from `start`.

    The true entry (i, j) of block b is the float times 2^(exponents[b, i] + exponents[b, j]). If the blocks are
    principal submatrices of ones that are otherwise zero, `parents` has the side of each whole block and these rows.
    """

    name: str
    labels: tuple[Label, ...]
    packing: Packing
    start: int
    exponents: Array
    parents: tuple[tuple[int, Array], ...] = ()

    @property
    def count(self) -> int:
        return len(self.labels)

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.count * self.packing.dimension)

    @cached_property
    def indices(self) -> Array:
        return np.arange(self.span.start, self.span.stop).reshape(self.count, -1)

    @property
    def diagonal(self) -> Array:
        """The indices of the diagonal entries of each block."""
        return self.indices[:, self.packing.coordinate.diagonal()]

    def matrices(self, vector: Array) -> Array:
        return self.packing.unpack(vector[self.span].reshape(self.count, -1))

    def whole(self, block: int, values: Array) -> Array:
        """A block's matrix, or the exponents of its rows, filled up with zeros to the side of its parent."""
        if not self.parents:
            return values
        side, rows = self.parents[block]
        filled = np.zeros(values.ndim * [side], dtype=values.dtype)
        filled[np.ix_(*values.ndim * [rows])] = values
        return filled

    def part(self, block: int, matrix: Array) -> Array:
        """The inverse of `whole`."""
        return matrix[np.ix_(*2 * [self.parents[block][1]])] if self.parents else matrix

    def by_label(self, values: Array) -> dict[Label, Array]:
        """`whole` for one matrix, or one list of exponents, of each block."""
        return {label: self.whole(block, values[block]) for block, label in enumerate(self.labels)}


@dataclass(frozen=True, eq=False)
class Placement:
    """A variable without a map in a stack of cones: diag(left) · X · diag(right) at the term's position."""

    term: Term
    packing: Packing
    columns: Array
    left: Array
    right: Array

    @property
    def corner(self) -> tuple[slice, slice]:
        side, (row, column) = self.packing.side, self.term.position
        return slice(row * side, (row + 1) * side), slice(column * side, (column + 1) * side)


@dataclass(frozen=True)
class Iterate:
    """A primal vector x and a packed dual Z, which is feasible if it is in the cones and matrixᵀ Z = cost.

    An x that is not feasible yet has a `shift`, which brings its slack into the cones and onto the equalities.
    """

    primal: Array
    dual: Array
    shift: Array | None = None


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """The rows of the `equalities` follow those of the cones, and must vanish.

    `placements` repeat the part of `matrix` that has Kronecker structure, for solvers that can use it. The
    program's objective is that of the floats times 2^objective_exponent.
    """

    statement: Statement
    variables: tuple[Stack, ...]
    cones: tuple[Stack, ...]
    equalities: tuple[Stack, ...]
    placements: dict[Stack, list[Placement]]
    matrix: sparse.csr_array
    offset: Array
    cost: Array
    level: float
    objective_exponent: int
    dimensions: dict[Home, int]  # the entries of each space

    @property
    def is_complex(self) -> bool:
        return any(cone.packing.is_complex for cone in self.cones)

    @property
    def cone_rows(self) -> int:
        return self.cones[-1].span.stop

    def slack(self, primal: Array) -> Array:
        return self.matrix @ primal + self.offset

    def objective(self, iterate: Iterate) -> float:
        return float(self.cost @ iterate.primal + self.level)

    def gap(self, iterate: Iterate) -> float:
        """The relative distance between the primal and the dual objective."""
        distance = abs(self.cost @ iterate.primal + self.offset @ iterate.dual)
        return float(distance / max(abs(self.objective(iterate)), 1e-300))

    def is_blurred(self, iterate: Iterate, distance: float) -> bool:
        """Whether a change of the objective by this much is nearly lost in the rounding of its summands."""
        return bool(distance < _RESOLVED * (abs(self.cost) @ abs(iterate.primal) + abs(self.level)))

    def is_interior(self, vector: Array) -> bool:
        """Whether a slack or dual vector is strictly inside the cones, as far as floats can tell."""
        try:
            return all(np.isfinite(np.linalg.cholesky(cone.matrices(vector))).all() for cone in self.cones)
        except np.linalg.LinAlgError:
            return False
