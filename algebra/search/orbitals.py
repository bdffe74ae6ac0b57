"""The orbits of a group of monomial matrices on pairs of points, as a basis of its commutant.

A member of the commutant is constant on each such orbital, up to known phases. The orbitals are few however
large the group is, so members are held and multiplied as columns of coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..linear.matrices import Matrix
from ..numbers.scalars import ONE, Scalar
from ..numbers.work import charge

Pair: TypeAlias = tuple[int, int]
Move: TypeAlias = list[tuple[int, Scalar]]
"""A monomial matrix, as the image and the phase of each point. A phase of 1 is the object `ONE`."""


def is_monomial(unitary: Matrix) -> bool:
    """Whether a unitary is a permutation with phases."""
    return len(unitary.entries()) == unitary.shape[0]


def as_move(monomial: Matrix) -> Move:
    return [(i, ONE if phase == ONE else phase) for _, i, phase in monomial.transpose().entries()]


def _times(number: Scalar, phase: Scalar) -> Scalar:
    return number if phase is ONE else number * phase


@dataclass(frozen=True)
class Orbitals:
    """A basis of the members whose columns lie in one orbit of points.

    Orbital k has the entry 1 at (rows[k], orbit[0]), and sizes[k] entries in each column. `table` gives the
    orbital and the entry at each pair that has one. The first `inner` orbitals have their rows in the orbit
    too. They span its Hecke algebra, and start with the identity.
    """

    side: int
    orbit: Sequence[int]
    rows: list[int]
    sizes: list[int]
    table: dict[Pair, tuple[int, Scalar]]

    @staticmethod
    def of(moves: Sequence[Move], orbit: Sequence[int]) -> "Orbitals":
        """Follow each pair around. If it comes back with another phase, every member is zero on its orbit."""
        side = len(moves[0])
        charge(side * len(orbit) * len(moves))
        orbitals, seen = Orbitals(side, orbit, [], [], {}), set[Pair]()
        for row in dict.fromkeys([*orbit, *range(side)]):
            if (row, orbit[0]) in seen:
                continue
            pairs, phases, is_consistent = [(row, orbit[0])], {(row, orbit[0]): ONE}, True
            for y, x in pairs:
                for move in moves:
                    (i, left), (j, right) = move[y], move[x]
                    phase = _times(_times(phases[y, x], left), right.conjugate())
                    if (i, j) not in phases:
                        phases[i, j] = phase
                        pairs.append((i, j))
                    elif phase is not phases[i, j] and phase != phases[i, j]:
                        is_consistent = False
            seen.update(pairs)
            if is_consistent:
                orbitals.table.update((pair, (len(orbitals.rows), phase)) for pair, phase in phases.items())
                orbitals.rows.append(row)
                orbitals.sizes.append(len(pairs) // len(orbit))
        return orbitals

    @cached_property
    def inner(self) -> int:
        return len(set(self.rows) & set(self.orbit))

    def explicit(self, member: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        """A submatrix of a member."""
        charge(4 * len(rows) * len(columns))
        values = {k: value for k, _, value in member.entries()}
        found = ((i, j, self.table.get((y, x))) for i, y in enumerate(rows) for j, x in enumerate(columns))
        entries = ((i, j, _times(values[at[0]], at[1])) for i, j, at in found if at and at[0] in values)
        return Matrix.from_entries(len(rows), len(columns), entries)

    @cached_property
    def _products(self) -> list[list[tuple[int, int, Scalar]]]:
        """For each orbital, the terms (k, j, c) by which its product with inner orbital j holds c times orbital k."""
        charge(4 * len(self.rows) * len(self.orbit))
        terms: list[list[tuple[int, int, Scalar]]] = [[] for _ in self.rows]
        for middle in self.orbit:
            if second := self.table.get((middle, self.orbit[0])):
                for k, row in enumerate(self.rows):
                    if first := self.table.get((row, middle)):
                        terms[first[0]].append((k, second[0], _times(first[1], second[1])))
        return terms

    def left(self, index: int) -> Matrix:
        """The matrix of the product of one orbital with a member of the Hecke algebra."""
        return Matrix.from_entries(len(self.rows), self.inner, self._products[index])

    @cached_property
    def _float_products(self) -> tuple[np.ndarray, np.ndarray]:
        terms = [(k, i, j, c) for i, some in enumerate(self._products) for k, j, c in some]
        values = [1 if c is ONE else complex(c) for *_, c in terms]
        return np.array([term[:3] for term in terms]).T, np.array(values)

    def right(self, member: Matrix) -> np.ndarray:
        """In floats and in the normalised basis, the matrix of T -> T member, for one of the Hecke algebra."""
        (k, i, j), values = self._float_products
        product, roots = np.zeros((len(self.rows),) * 2, dtype=complex), np.sqrt(self.sizes)
        np.add.at(product, (k, i), values * member.to_numpy()[j, 0])
        return product * roots[:, None] / roots
