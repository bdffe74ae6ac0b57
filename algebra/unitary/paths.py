"""Paths of weights, and the matrices of the two operators on neighbouring systems: the swap, and Σ |aa⟩⟨bb|.

The paths with one end are the rows of a block. They are orthogonal, with the squared lengths `norms`, and in that
basis every entry is rational. Entry (p, q) in the orthonormal basis is √(norm_p / norm_q) times as large.
These tables are only claims until `verify/tables/word_proof.py` has proved them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import fmpq, fmpq_mat

from ..numbers.work import charge, price
from .weights import Weight, steps, weyl_dimension

Path = tuple[Weight, ...]
Blocks = dict[Weight, fmpq_mat]
# For a piece λ → μ → ν with two signs: each μ′ that replaces μ, with its coefficient.
Table = Callable[[int, Path, int, int], dict[Weight, fmpq]]


@lru_cache(maxsize=2**16)
def swap_table(d: int, piece: Path, first: int, second: int) -> dict[Weight, fmpq]:
    """The swap, which leads to the paths with the two signs exchanged. For equal signs this is Young's form."""
    start, middle, end = piece
    content = steps(d, start, first)[middle].content
    others = {other: step for other, step in steps(d, start, second).items() if end in steps(d, other, first)}
    if first == second:
        diagonal = fmpq(1, steps(d, middle, second)[end].content - content)
        squares = dict.fromkeys(others, 1 - diagonal**2) | {middle: diagonal * abs(diagonal)}
    elif end != start:
        squares = dict.fromkeys(others, fmpq(1))
    else:
        gaps = {other: content + step.content + d for other, step in others.items()}
        squares = {other: _loop(d, start, middle, other) / (gap * abs(gap)) for other, gap in gaps.items()}
    return _rational(d, piece, (first, second), (second, first), squares)


@lru_cache(maxsize=2**16)
def contraction_table(d: int, piece: Path, first: int, second: int) -> dict[Weight, fmpq]:
    """Σ |aa⟩⟨bb| on two systems of opposite signs."""
    start, middle, end = piece
    squares = {other: _loop(d, start, middle, other) for other in steps(d, start, first) if end == start}
    return _rational(d, piece, (first, second), (first, second), squares)


def _loop(d: int, start: Weight, middle: Weight, other: Weight) -> fmpq:
    return fmpq(weyl_dimension(d, middle) * weyl_dimension(d, other), weyl_dimension(d, start) ** 2)


def _rational(
    d: int, piece: Path, before: Sequence[int], after: Sequence[int], squares: dict[Weight, fmpq]
) -> dict[Weight, fmpq]:
    """The rational entries, from x·|x| for each entry x in the orthonormal basis."""
    entries, norm = {}, path_norm(d, piece, before)
    for other, square in squares.items():
        size = abs(square) * norm / path_norm(d, (piece[0], other, piece[2]), after)
        entries[other] = fmpq(size.p.isqrt(), size.q.isqrt()) * (1 if square > 0 else -1)
    return entries


def path_norm(d: int, path: Path, signs: Sequence[int]) -> fmpq:
    """The squared length of a path's basis vector."""
    norm = fmpq(1)
    for place, sign in enumerate(signs):
        norm *= steps(d, path[place], sign)[path[place + 1]].norm
    return norm


@dataclass(frozen=True)
class Paths:
    """The paths from one weight through systems with these signs."""

    d: int
    start: Weight
    signs: tuple[int, ...]

    @cached_property
    def rows(self) -> dict[Weight, dict[Path, int]]:
        """For each end, its paths with their numbers."""
        paths: list[Path] = [(self.start,)]
        for sign in self.signs:
            paths = [(*path, after) for path in paths for after in steps(self.d, path[-1], sign)]
            charge(4 * len(paths))
        rows: dict[Weight, dict[Path, int]] = {}
        for path in paths:
            block = rows.setdefault(path[-1], {})
            block[path] = len(block)
        return rows

    @cached_property
    def norms(self) -> dict[Weight, list[fmpq]]:
        return {
            end: [path_norm(self.d, path, self.signs) for path in rows] for end, rows in self.rows.items()
        }

    def swapped(self, place: int) -> "Paths":
        """The paths with the systems at `place` and `place + 1` exchanged."""
        first, second = self.signs[place : place + 2]
        if first == second:
            return self
        return paths_from(self.d, self.start, (*self.signs[:place], second, first, *self.signs[place + 2 :]))

    def swap(self, place: int) -> Blocks:
        """The unitary that exchanges those two systems. Its rows are the paths of `swapped`."""
        return self._local(swap_table, place, self.swapped(place))

    def contraction(self, place: int) -> Blocks:
        """Σ |aa⟩⟨bb| on the systems at `place` and `place + 1`, whose signs must differ."""
        return self._local(contraction_table, place, self)

    def _local(self, table: Table, place: int, target: "Paths") -> Blocks:
        blocks, signs = {}, self.signs[place : place + 2]
        surcharge = price_of_length(self.d, len(self.signs))  # for the product that each block is made for
        for end, columns in self.rows.items():
            rows = target.rows[end]
            charge(len(columns) * (10 + len(rows) / 20 + surcharge * len(rows) * (1 + len(rows) / 100)))
            block = blocks[end] = fmpq_mat(len(rows), len(columns))
            for path, column in columns.items():
                for middle, entry in table(self.d, path[place : place + 3], *signs).items():
                    block[rows[(*path[: place + 1], middle, *path[place + 2 :])], column] = entry
        return blocks

    def reordering(self, order: Sequence[int]) -> Blocks:
        """The unitary that brings the system order[i] to the place i."""
        blocks = {end: diagonal([1] * len(rows)) for end, rows in self.rows.items()}
        paths, present = self, list(range(len(order)))
        for goal, system in enumerate(order):
            for place in reversed(range(goal, present.index(system))):
                blocks = product(paths.swap(place), blocks)
                paths = paths.swapped(place)
                present[place : place + 2] = present[place + 1], present[place]
        return blocks


paths_from = lru_cache(maxsize=2**12)(Paths)


def price_of_length(d: int, systems: int) -> float:
    """What a product costs more than one of short numbers, when their digits come from d. It is a fit to timings."""
    return price(4 * systems * d.bit_length())


def diagonal(entries: Sequence[fmpq | int]) -> fmpq_mat:
    matrix = fmpq_mat(len(entries), len(entries))
    for index, entry in enumerate(entries):
        matrix[index, index] = entry
    return matrix


def product(first: Blocks, *rest: Blocks) -> Blocks:
    """The product, block by block."""
    for factor in rest:
        charge(sum(2 + block.nrows() ** 2 + block.nrows() ** 3 / 100 for block in factor.values()))
        first = {end: block * factor[end] for end, block in first.items()}
    return first
