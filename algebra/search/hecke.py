"""The members of a monomial group's commutant whose columns lie in one orbit of points.

They are held and multiplied as columns of coefficients, one for each orbital.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..linear.matrices import Matrix
from ..linear.orbitals import Member, Orbitals
from ..numbers.scalars import ONE, Scalar
from ..numbers.work import charge


def _times(number: Scalar, phase: Scalar) -> Scalar:
    return number if phase is ONE else number * phase


@dataclass(frozen=True, eq=False)
class Hecke:
    """A basis of those members.

    Orbital k has the entry 1 at (rows[k], orbit[0]), and sizes[k] entries in each column. `table` gives the
    orbital and the entry in each cell that has one. The first `inner` orbitals have their rows in the orbit
    too. They span its Hecke algebra, and start with the identity.
    """

    orbitals: Orbitals
    orbit: Sequence[int]
    rows: list[int]
    sizes: list[int]
    table: dict[int, tuple[int, Scalar]]

    @staticmethod
    def of(orbitals: Orbitals, orbit: Sequence[int]) -> "Hecke":
        charge(4 * orbitals.side + len(orbit) * orbitals.side / 20)
        hecke, column = Hecke(orbitals, orbit, [], [], {}), orbitals.cells[:, orbit[0]]
        found: dict[int, tuple[int, Scalar]] = {}
        for row in dict.fromkeys([*orbit, *range(orbitals.side)]):
            if phase := orbitals.phases[column[row]]:
                if (leader := orbitals.leaders[column[row]]) not in found:
                    found[leader] = len(hecke.rows), phase
                    hecke.rows.append(row)
                    hecke.sizes.append(0)
                hecke.sizes[found[leader][0]] += 1
        for cell in np.unique(orbitals.cells[:, orbit]).tolist():
            if phase := orbitals.phases[cell]:
                index, first = found[orbitals.leaders[cell]]
                hecke.table[cell] = index, ONE if phase == first else phase * first.conjugate()
        return hecke

    def at(self, row: int, column: int) -> tuple[int, Scalar] | None:
        """The orbital and the entry at a pair."""
        return self.table.get(self.orbitals.cells[row, column])

    def member(self, coefficients: Matrix) -> Member:
        """The entries of a member in the cells."""
        values = {k: value for k, _, value in coefficients.entries()}
        return {cell: _times(values[k], phase) for cell, (k, phase) in self.table.items() if k in values}

    @cached_property
    def inner(self) -> int:
        return len(set(self.rows) & set(self.orbit))

    def explicit(self, member: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        """A submatrix of a member."""
        charge(4 * len(rows) * len(columns))
        values = {k: value for k, _, value in member.entries()}
        found = ((i, j, self.at(y, x)) for i, y in enumerate(rows) for j, x in enumerate(columns))
        entries = ((i, j, _times(values[at[0]], at[1])) for i, j, at in found if at and at[0] in values)
        return Matrix.from_entries(len(rows), len(columns), entries)

    @cached_property
    def _products(self) -> list[list[tuple[int, int, Scalar]]]:
        """For each orbital, the terms (k, j, c) by which its product with inner orbital j holds c times orbital k."""
        charge(4 * len(self.rows) * len(self.orbit))
        terms: list[list[tuple[int, int, Scalar]]] = [[] for _ in self.rows]
        for middle in self.orbit:
            if second := self.at(middle, self.orbit[0]):
                for k, row in enumerate(self.rows):
                    if first := self.at(row, middle):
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
