"""Programs that are made from a program: its dual, its real form, its cone, and its restriction to a face."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import nmod_mat
from scipy import sparse
from scipy.sparse.linalg import lsqr

from symcap.algebra.linear.elimination import leading_columns
from symcap.algebra.linear.sparse_balls import meetings
from symcap.algebra.numbers.memory import require_room
from symcap.verify.plain.program import Block, PlainProgram
from symcap.verify.plain.rationals import Array, Rationals

from ..rational.programs import plain_program, summed, triangle_place
from ..rational.vectors import to_floats

_PRIME = 2**31 - 1
_MAX_DENSE = 30_000_000
_MOST_ITERATIONS = 1000


class Entries(NamedTuple):
    """A sparse matrix of Python's integers. Entries at one place add up."""

    rows: Array
    columns: Array
    values: Array

    @classmethod
    def of(cls, rows: Any, columns: Any, values: Any = 1) -> "Entries":
        """From arrays that broadcast to one shape."""
        kinds = np.asarray(rows, np.int64), np.asarray(columns, np.int64), np.asarray(values).astype(object)
        return cls(*(part.ravel() for part in np.broadcast_arrays(*kinds)))

    @classmethod
    def total(cls, parts: Iterable["Entries"]) -> "Entries":
        return cls(*map(np.concatenate, zip(cls.of([], []), *parts, strict=True)))

    def __matmul__(self, other: "Entries") -> "Entries":
        left, right = meetings(
            self.columns,
            other.rows,
            lambda count: require_room(200 * count, "Restricting the program to a face"),
        )
        return Entries(self.rows[left], other.columns[right], self.values[left] * other.values[right])


@dataclass(frozen=True, eq=False)
class Kernel:
    """Columns of integers that a block is to annihilate.

    If `pivots` are given, the columns are diagonal in these rows, and the block is positive if its other rows are.
    """

    vectors: Array
    pivots: Array | None = None


@dataclass(frozen=True, eq=False)
class Vanishing:
    """A face: the inequalities that are `tight` on it, and the kernels of some blocks by their numbers."""

    tight: Array
    kernels: dict[int, Kernel]


@dataclass(frozen=True, eq=False)
class Derived:
    """A program whose rows are `combinations` of the rows of another, which has `height` of them."""

    program: PlainProgram
    combinations: Entries
    height: int

    def pulled_back(self, dual: Rationals) -> Rationals:
        """The multipliers of the other program's rows that give the same combination."""
        rows, columns, values = self.combinations
        total = np.zeros(self.height, dtype=object)
        np.add.at(total, columns, values * np.concatenate([[0], dual.numerators])[rows])
        return Rationals(total[1:], np.arange(self.height - 1), dual.denominator)


def matrix_of(program: PlainProgram) -> Entries:
    """The numerators of M."""
    return Entries(program.rows, program.columns, program.coefficients.numerators)


def dual_of(program: PlainProgram) -> PlainProgram:
    """The program whose variables are a dual point. It minimises the negative of that point's `dual_value`.

    Its cones are the program's, and hold twice the dual matrices. Its own dual points start with −x.
    """
    rows, columns, values = matrix_of(program)
    signed = np.where(rows == 0, values * (1 if program.maximises else -1), values)
    first, unit = 1 + program.equalities, program.coefficients.denominator
    places = np.arange(first, program.height)
    weights = np.ones(len(places), dtype=object) * unit
    weights[_diagonal(program)[program.inequalities :] - first] *= 2
    cones = Entries.of(places - first + 1 + program.variables, places, weights)
    counts = program.height - 1, program.variables, program.inequalities
    return _program(
        False, counts, program.blocks, Entries.total([Entries(columns, rows, signed), cones]), unit
    )


def real_form(program: PlainProgram) -> Derived:
    """The program with [[A, −B], [B, A]] in place of each complex block A + iB."""
    start = 1 + program.equalities + program.inequalities
    if not any(block.is_complex for block in program.blocks):
        return Derived(program, Entries.of(*2 * [np.arange(program.height)]), program.height)
    parts, blocks = [Entries.of(np.arange(start), np.arange(start))], []
    for block, span in program.spans():
        side, (rows, columns) = block.side, np.triu_indices(block.side)
        blocks.append(Block(whole := side * (1 + block.is_complex)))
        real, imaginary = span.start + np.arange(len(rows)), np.arange(span.start + len(rows), span.stop)
        for shift in range(0, whole, side):
            parts.append(Entries.of(start + triangle_place(whole, rows + shift, columns + shift), real))
        if block.is_complex:
            rows, columns = np.triu_indices(side, 1)
            parts.append(Entries.of(start + triangle_place(whole, rows, columns + side), imaginary, -1))
            parts.append(Entries.of(start + triangle_place(whole, columns, rows + side), imaginary))
        start += blocks[-1].dimension
    return _combined(program, Entries.total(parts), program.equalities, program.inequalities, blocks)


def restricted(program: PlainProgram, face: Vanishing) -> Derived:
    """The real program on a face. It has the same variables, and its feasible points are the program's."""
    first, equalities = 1 + program.equalities, []
    count = first + int(face.tight.sum())
    held = np.concatenate([np.arange(first), first + np.flatnonzero(face.tight)])
    cones, blocks = [first + np.flatnonzero(~face.tight)], []
    for number, (block, span) in enumerate(program.spans()):
        kept = np.arange(block.side)
        if kernel := face.kernels.get(number):
            rows, columns, values = _annihilating(block.side, kernel)
            equalities.append(Entries(count + rows, span.start + columns, values))
            count += int(rows.max(initial=-1)) + 1
            kept = kept if kernel.pivots is None else np.delete(kept, kernel.pivots)
        if len(kept):
            rows, columns = np.triu_indices(len(kept))
            cones.append(span.start + triangle_place(block.side, kept[rows], kept[columns]))
            blocks.append(Block(len(kept)))
    places = np.concatenate(cones)
    parts = [
        Entries.of(np.arange(len(held)), held),
        *equalities,
        Entries.of(count + np.arange(len(places)), places),
    ]
    return _combined(program, Entries.total(parts), count - 1, len(cones[0]), blocks)


def _annihilating(side: int, kernel: Kernel) -> Entries:
    """The entries of S K in the coordinates of S, without those that the symmetry of Kᵀ S K implies."""
    is_needed = np.ones(kernel.vectors.shape, dtype=bool)
    if kernel.pivots is not None:
        is_needed[kernel.pivots] = np.triu(is_needed[kernel.pivots])
    numbers = np.cumsum(is_needed).reshape(is_needed.shape) - 1
    inner, columns = np.nonzero(kernel.vectors != 0)
    require_room(100 * side * len(inner), "Restricting the program to a face")
    rows, terms = np.nonzero(is_needed[:, columns])
    inner, columns = inner[terms], columns[terms]
    return Entries(numbers[rows, columns], triangle_place(side, rows, inner), kernel.vectors[inner, columns])


def independent(program: PlainProgram) -> Derived | None:
    """The program without the equalities that follow from the others, which blur an elimination in floats.

    None if there are none, or too many to tell. The rank is taken modulo a prime, as nothing here is trusted.
    """
    is_equality = (program.rows > 0) & (program.rows <= program.equalities)
    rows, columns, values = (part[is_equality] for part in matrix_of(program))
    is_kept = np.ones(program.height, dtype=bool)
    is_kept[1 : 1 + program.equalities] = False
    while len(own := rows[np.bincount(columns)[columns] == 1]):  # a row with an entry of its own is needed
        is_kept[own] = True
        rows, columns, values = (part[~is_kept[rows]] for part in (rows, columns, values))
    (core, rows), (used, columns) = (np.unique(part, return_inverse=True) for part in (rows, columns))
    if len(core) * len(used) > _MAX_DENSE:
        return None
    order = np.argsort(np.bincount(rows), kind="stable")  # short rows are preferred
    matrix = nmod_mat(len(used), len(core), _PRIME)
    for row, column, value in zip(np.argsort(order)[rows].tolist(), columns.tolist(), values, strict=True):
        matrix[column, row] = value % _PRIME
    is_kept[core[order][leading_columns(*matrix.rref())]] = True
    if is_kept.all():
        return None
    kept = np.flatnonzero(is_kept)
    equalities = program.equalities - program.height + len(kept)
    return _combined(
        program, Entries.of(np.arange(len(kept)), kept), equalities, program.inequalities, program.blocks
    )


def centring(program: PlainProgram) -> PlainProgram:
    """Maximise 1 + t over (t, τ, x), where τ − t ≥ 0, and s − t I lies in the cones for s = M · (τ, x).

    Together these have the trace of the identity. That equality comes after the program's own, and the inequality
    for τ before its own. Both this program and its dual have an interior, unless the identity is the slack of a
    feasible point: then t has no bound.
    """
    first, unit = 1 + program.equalities, program.coefficients.denominator
    rows, columns, values = (part[program.rows > 0] for part in matrix_of(program))
    diagonal = np.concatenate([[first + 1], _diagonal(program) + 2])
    parts = [
        Entries(rows + 2 * (rows >= first), columns + 2, values),
        Entries.of(first + 1, 2, unit),
        Entries.of(diagonal, 1, -unit),
    ]
    parts.append(Entries.of(first, diagonal) @ Entries.total(parts))
    parts += [Entries.of(first, 0, -unit * len(diagonal)), Entries.of(0, [0, 1], unit)]
    counts = program.variables + 2, first, program.inequalities + 1
    return _program(True, counts, program.blocks, Entries.total(parts), unit)


def nearest_to_identity(program: PlainProgram) -> Array:
    """The variables, in floats, whose slack misses the equalities and the identity by the least."""
    entries = to_floats(program.coefficients), (program.rows, program.columns)
    matrix = sparse.csr_array(entries, shape=(program.height, 1 + program.variables))[1:]
    target = -matrix[:, [0]].toarray()[:, 0]
    target[_diagonal(program) - 1] += 1
    with np.errstate(all="ignore"):
        found = lsqr(matrix[:, 1:], target, atol=1e-12, btol=1e-12, iter_lim=_MOST_ITERATIONS)[0]
    return np.where(np.isfinite(found), found, 0)


def centring_dual(program: PlainProgram, dual: Rationals) -> Rationals:
    """The dual vector of weight 0 that a dual point of `centring(program)` gives."""
    first, numerators = 1 + program.equalities, dual.numerators
    own = np.delete(numerators, [first - 1, first])
    own[_diagonal(program) - 1] += numerators[first - 1]
    return Rationals(own, np.arange(len(own)), dual.denominator)


def with_zero(program: PlainProgram, variable: int) -> PlainProgram:
    """The program in which the variable of this number, counted from 0, must vanish."""
    rows, columns, values = matrix_of(program)
    unit = program.coefficients.denominator
    parts = [Entries(rows + (rows > 0), columns, values), Entries.of(1, 1 + variable, unit)]
    counts = program.variables, program.equalities + 1, program.inequalities
    return _program(program.maximises, counts, program.blocks, Entries.total(parts), unit)


def tied(program: PlainProgram, classes: Array) -> PlainProgram:
    """The program in the variables u with x = u[classes]. Equalities that then repeat are stated once."""
    columns = np.concatenate([[0], 1 + classes])[program.columns]
    rows, columns, values = summed(program.rows, columns, program.coefficients.numerators)
    first, count = 1 + program.equalities, int(classes.max()) + 1
    # Two rows whose hashes agree by chance cost only a guess, since every point is checked in the program itself.
    hashes, words = np.zeros(program.height, np.uint64), (values % (1 << 64)).astype(np.uint64)
    np.add.at(
        hashes,
        rows,
        words * np.random.default_rng(0).integers(1 << 63, size=count + 1, dtype=np.uint64)[columns],
    )
    distinct = np.unique(hashes[1:first], return_index=True)[1]
    is_kept = np.ones(program.height, dtype=bool)
    is_kept[1:first] = np.isin(np.arange(first - 1), distinct)
    entries = Entries((np.cumsum(is_kept) - 1)[rows], columns, values)
    counts, unit = (count, len(distinct), program.inequalities), program.coefficients.denominator
    return _program(
        program.maximises, counts, program.blocks, Entries(*(part[is_kept[rows]] for part in entries)), unit
    )


def _diagonal(program: PlainProgram) -> Array:
    """The rows of the inequalities, and of the diagonal entries of the blocks."""
    parts = [1 + program.equalities + np.arange(program.inequalities)]
    for block, span in program.spans():
        parts.append(span.start + triangle_place(block.side, np.arange(block.side), np.arange(block.side)))
    return np.concatenate(parts)


def _combined(
    program: PlainProgram, combinations: Entries, equalities: int, inequalities: int, blocks: Sequence[Block]
) -> Derived:
    counts, unit = (program.variables, equalities, inequalities), program.coefficients.denominator
    derived = _program(program.maximises, counts, blocks, combinations @ matrix_of(program), unit)
    return Derived(derived, combinations, program.height)


def _program(
    maximises: bool, counts: tuple[int, int, int], blocks: Sequence[Block], entries: Entries, denominator: int
) -> PlainProgram:
    coefficients = Rationals(entries.values, np.arange(len(entries.values)), denominator)
    return plain_program(maximises, counts, blocks, entries.rows, entries.columns, coefficients)
