"""The orbits on pairs of points of a group of monomial matrices, which are permutations with or without phases.

A matrix commutes with the group just if it is constant on each such orbital, up to known phases. The orbitals are
few however large the group is, so these matrices are held and multiplied as short lists of their entries.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..numbers.scalars import ONE, ZERO, Scalar
from ..numbers.work import charge
from .matrices import Matrix

Member = Mapping[int, Scalar]
"""A matrix that commutes with the group, as its entry in each cell where that is not zero."""

_PAIRS_IN_A_STEP = 100


def is_monomial(unitary: Matrix) -> bool:
    """Whether a unitary is a permutation with phases."""
    return len(unitary.entries()) == unitary.shape[0]


class Orbitals:
    """A cell is the part of an orbital that has one phase. Without phases, the cells are the orbitals.

    Attributes:
        cells: the cell of each pair. They are numbered by their first pairs, in reading order.
        firsts, sizes: the first pair of each cell, and its number of pairs.
        leaders, phases: a member's entry in cell c is phases[c] times that in cell leaders[c]. The pairs on which
            all members vanish form one cell, with the phase zero.
    """

    def __init__(self, generators: Sequence[Matrix]) -> None:
        self.generators, self.side = tuple(generators), generators[0].shape[0]
        phases = _Phases()
        roots, turns = _linked([_on_pairs(each, self.side, phases) for each in generators], phases)
        keys = roots * len(phases.values) + turns
        _, firsts, cells, sizes = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        order = firsts.argsort()
        firsts, cells = firsts[order], order.argsort()[cells]
        self.cells, self.sizes = cells.reshape(self.side, self.side), sizes[order]
        self.firsts = np.stack(np.divmod(firsts, self.side), axis=1)
        self.leaders = np.where(roots[firsts] < 0, cells[firsts], cells[roots[firsts]])
        self.phases = np.array([*phases.values, ZERO])[np.where(roots[firsts] < 0, -1, turns[firsts])]

    @cached_property
    def leading(self) -> np.ndarray:
        """The first cell of each orbital. A member's entries there are free."""
        return np.flatnonzero((self.leaders == np.arange(len(self.leaders))) & self.phases.astype(bool))

    @cached_property
    def mirrors(self) -> np.ndarray:
        """The cell of the transposed pairs, for each cell."""
        return self.cells[self.firsts[:, 1], self.firsts[:, 0]]

    @cached_property
    def is_real(self) -> bool:
        """Whether the complex conjugate of each member is a member."""
        return all(phase is ONE or phase.is_real for phase in self.phases)

    def member(self, matrix: Matrix) -> Member | None:
        """The entries of a matrix in the cells, or None if it does not commute with the group."""
        values = {int(cell): matrix[tuple(self.firsts[cell].tolist())] for cell in self.leading}
        member = self.completed(values)
        return member if self.matrix(member) == matrix else None

    def completed(self, values: Member) -> Member:
        """The member with these entries in the leading cells."""
        if len(self.leading) == len(self.leaders):
            return {cell: value for cell, value in values.items() if value}
        cells = np.flatnonzero(np.isin(self.leaders, list(values))).tolist()
        return {c: value for c in cells if (value := values[self.leaders[c]] * self.phases[c])}

    def matrix(self, member: Member) -> Matrix:
        """All entries of a member."""
        charge(self.side**2 / 10)
        values, is_present = np.full(len(self.sizes), ZERO), np.zeros(len(self.sizes), dtype=bool)
        values[list(member)], is_present[list(member)] = list(member.values()), True
        columns = (np.flatnonzero(is_present[row]) for row in self.cells)
        rows = (
            dict(zip(at.tolist(), values[row[at]], strict=True))
            for row, at in zip(self.cells, columns, strict=True)
        )
        return Matrix._of(rows, self.side)

    def adjoint(self, member: Member) -> Member:
        """The conjugate transpose."""
        return {int(self.mirrors[cell]): value.conjugate() for cell, value in member.items()}

    def product(self, left: Member, right: Member) -> Member:
        """The matrix product."""
        sums: dict[int, Scalar] = defaultdict(lambda: ZERO)
        for first, x in left.items():
            charge(len(self.paths[first]))
            for cell, second, count in self.paths[first]:
                if second in right:
                    sums[cell] += x * right[second] * count
        return self.completed(sums)

    @cached_property
    def paths(self) -> list[list[tuple[int, int, int]]]:
        """For each cell a, the (c, b, n) such that n paths through a and then b join the first pair of c.

        Only leading cells c are listed.
        """
        charge(len(self.leading) * self.side)
        count, paths = len(self.sizes), [list[tuple[int, int, int]]() for _ in self.sizes]
        for cell in self.leading.tolist():
            row, column = self.firsts[cell]
            keys, counts = np.unique(self.cells[row] * count + self.cells[:, column], return_counts=True)
            for key, number in zip(keys.tolist(), counts.tolist(), strict=True):
                paths[key // count].append((cell, key % count, number))
        return paths


class _Phases:
    """Numbers of modulus one, each known by an index. The index 0 stands for 1."""

    def __init__(self) -> None:
        self.values, self._indices = [ONE], {ONE: 0}

    def index(self, phase: Scalar) -> int:
        if phase == ONE:
            return 0
        if (index := self._indices.setdefault(phase, len(self.values))) == len(self.values):
            self.values.append(phase)
        return index

    def times(self, left: np.ndarray, right: np.ndarray, conjugated: bool = False) -> np.ndarray:
        """The products, entry by entry, perhaps with the conjugates of the right factors."""
        if not right.any():
            return left
        count = len(self.values)
        keys, places = np.unique(left * count + right, return_inverse=True)
        charge(50 * len(keys))
        pairs = ((self.values[key // count], self.values[key % count]) for key in keys.tolist())
        return np.array([self.index(a * (b.conjugate() if conjugated else b)) for a, b in pairs])[places]


def _on_pairs(generator: Matrix, side: int, phases: _Phases) -> tuple[np.ndarray, np.ndarray]:
    """The image of each pair, and the phase by which a member's entry there differs."""
    entries = generator.transpose().entries()
    images = np.array([image for _, image, _ in entries], dtype=np.int32)
    if [point for point, _, _ in entries] != [*range(side)] or sorted(images) != [*range(side)]:
        raise InputError("A generator is not a permutation with phases.")
    if generator.shape != (side, side) or any(phase * phase.conjugate() != ONE for *_, phase in entries):
        raise InputError("A generator is not exactly unitary.")
    own = np.array([phases.index(phase) for *_, phase in entries])
    shifts = phases.times(own.repeat(side), np.tile(own, side), conjugated=True)
    return (images[:, None] * side + images).ravel(), shifts if shifts.any() else np.broadcast_to(0, side**2)


def _linked(moves: Sequence[tuple[np.ndarray, np.ndarray]], phases: _Phases) -> tuple[np.ndarray, np.ndarray]:
    """The first pair of each pair's orbit, and the phase against it. Where phases conflict, they are −1 and 0.

    Trees are hung below lesser roots and then flattened, until no generator leads from one tree to another.
    """
    size = len(moves[0][0])
    roots, turns, is_zero = np.arange(size), np.zeros(size, dtype=int), np.zeros(size, dtype=bool)
    for images, shifts in moves:
        while True:
            charge(size / _PAIRS_IN_A_STEP)
            # A member's entry at the image's root is `step` times that at the pair's own root.
            step, others = (
                phases.times(phases.times(turns, shifts), turns[images], conjugated=True),
                roots[images],
            )
            if not len(apart := np.flatnonzero(roots != others)):
                is_zero |= step != 0
                break
            chosen = np.full(size, -1)
            chosen[np.maximum(roots[apart], others[apart])] = apart
            hung = np.flatnonzero(chosen >= 0)
            at = chosen[hung]
            inverse = phases.times(0 * at, step[at], conjugated=True)
            turns[hung] = np.where(hung == others[at], step[at], inverse)
            roots[hung] = np.minimum(roots[at], others[at])
            while ((above := roots[roots]) != roots).any():
                roots, turns = above, phases.times(turns, turns[roots])
    is_zero = np.isin(roots, roots[is_zero])
    return np.where(is_zero, -1, roots), np.where(is_zero, 0, turns)
