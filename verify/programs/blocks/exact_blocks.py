"""The blocks of a program's constants in exact arithmetic, which their ranks need.

X^{⊗k} = Σ x^E C_E, so the block of Σ z_E C_E is the table of the irrep with z_E in place of each monomial x^E. That is
the block in a basis that is orthogonal and not normalised. With D for the diagonal matrix that this gives for the
identity, the orthonormal block is D^(−½) · block · D^(−½).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import prod
from typing import Any

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.sparse_balls import pay_for
from symcap.algebra.numbers.scalars import ONE, Scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.power_maps import integer_entries
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.algebra.young.shapes import Partition, schur_dimension

from ...errors import Rejected
from ...tables.irrep_proof import check_irrep
from ..statements.statement import Beside, Mix, Power, Step, Times, Write

Exact = dict[Label, Matrix]
# The summands z · E_ij ⊗ C_E of an operator, as (i, j, E, z).
Summands = list[tuple[int, int, tuple[int, ...], Scalar]]
_BLOCK_STEPS = 25  # the price of making a matrix, however small


@dataclass(frozen=True, eq=False)
class ExactBlocks:
    """The blocks of M_beside ⊗ copies."""

    copies: SymmetricPower
    beside: int

    @cached_property
    def identity(self) -> Exact:
        """D."""
        unit = self._power(self._one_copy(Matrix.identity(self.copies.algebra.ambient_dimension), ()))
        return self._blocks((i, i, orbit, z) for i in range(self.beside) for _, _, orbit, z in unit)

    def constant(self, steps: Sequence[Step], maps: Sequence[Power]) -> Exact:
        """What the steps make from the number one, pulled back through the maps that lead to their space."""
        parts, rest = self._parts(steps, maps)
        if rest:
            raise Rejected("A constant is not a tensor power or a list of coefficients.")
        return self._blocks(summand for part in parts for summand in part)

    def ranges(self, steps: Sequence[Step], maps: Sequence[Power]) -> Iterator[Exact]:
        """Matrices whose columns span those of every value of the steps and of its adjoint, pulled back likewise."""
        if isinstance(last := steps[-1], Times) and last.matrix and last.is_hermitian:
            # (P G)^{⊗k} has the range of P^{⊗k} if G is invertible, and an echelon form has far fewer monomials.
            yield self._blocks(self._power(map(_column_echelon, self._one_copy(last.matrix, maps))))
            return
        for blocks in map(self._blocks, self._parts(steps, maps)[0]):
            yield from (blocks, {label: block.adjoint() for label, block in blocks.items()})

    def _one_copy(self, matrix: Matrix, maps: Sequence[Power]) -> Sequence[Matrix]:
        for step in reversed(maps):
            matrix = step.map.adjoint()(matrix)
        if not self.copies.algebra.contains(matrix):
            raise Rejected("A constant leaves the algebra when it is pulled back.")
        return self.copies.algebra.blocks(matrix)

    def _parts(self, steps: Sequence[Step], maps: Sequence[Power]) -> tuple[list[Summands], Sequence[Step]]:
        """The image of each unit vector under the last few steps, and the steps before these."""
        match steps:
            case [*rest, Times(matrix=Matrix() as matrix)]:
                return [self._power(self._one_copy(matrix, maps))], rest
            case [*rest, Write(orbits=orbits, target=target)] if not maps:
                entries: Any = [(row, row, ONE) for row in range(len(orbits))]
                if rest and isinstance(mix := rest[-1], Mix):
                    entries, rest = mix.entries, rest[:-1]
                columns: dict[int, Any] = defaultdict(list)
                for row, column, z in entries:
                    orbit = orbits[row] if target.beside > 1 else (0, 0, *orbits[row])
                    columns[column].append((*orbit[:2], orbit[2:], z))
                return list(columns.values()), rest
            case [*before, Beside(moves=moves)]:
                parts, left = self._parts(before, maps)
                pay_for(len(moves) * sum(map(len, parts)))
                return [
                    [(i, j, E, c * z) for i, j, a, b, c in moves for r, s, E, z in part if (r, s) == (a, b)]
                    for part in parts
                ], left
        raise Rejected("The range of a term is not known.")

    def _power(self, blocks: Iterable[Matrix]) -> Summands:
        x = [entry for block in blocks for row in block.rows for entry in row]
        power = cache(lambda cell, count: x[cell] ** count)
        charge(len(self._table) * len(x))
        orbits = (E for E in self._table if all(x[cell] for cell, count in enumerate(E) if count))
        return [(0, 0, E, prod((power(*one) for one in enumerate(E) if one[1]), start=ONE)) for E in orbits]

    def _blocks(self, summands: Iterable[tuple[int, int, tuple[int, ...], Scalar]]) -> Exact:
        sizes, entries = self.copies.sizes, defaultdict(list)
        for i, j, orbit, z in summands:
            charge(1 + 4 * len(terms := self._table.get(orbit, ())))
            for label, row, column, factor in terms:
                entries[label].append((i * sizes[label] + row, j * sizes[label] + column, z * factor))
        charge(_BLOCK_STEPS * len(sizes) + self.beside * sum(sizes.values()))
        return {
            b: Matrix.from_entries(self.beside * n, self.beside * n, entries[b]) for b, n in sizes.items()
        }

    @cached_property
    def _table(self) -> dict[tuple[int, ...], list[tuple[Label, int, int, int]]]:
        """For each monomial, the label, row, column and coefficient of each of its terms."""
        for irrep in self.copies.irreps():
            check_irrep(*irrep)
        table, factor = defaultdict(list), cache(_terms)
        for label in self.copies.labels:
            terms: list[tuple[int, int, tuple[int, ...], int]] = [(0, 0, (), 1)]
            for partition, m in zip(label, self.copies.algebra.multiplicities, strict=True):
                size, own = factor(partition, m)
                pay_for(len(terms) * len(own))
                terms, before = [], terms
                for r, s, F, d in own:
                    charge(len(before) * (4 + self.copies.algebra.dimension / 4))
                    terms += [(i * size + r, j * size + s, E + F, c * d) for i, j, E, c in before]
            for row, column, orbit, coefficient in terms:
                table[orbit].append((label, row, column, coefficient))
        return dict(table)


def annihilator(columns: Matrix) -> Matrix:
    """A basis of the w with w* · columns = 0. It depends only on the span of the columns."""
    charge(_BLOCK_STEPS + columns.shape[0] * (4 + sum(columns.shape)))
    return Matrix.from_columns([Matrix.zeros(columns.shape[0], 0), *columns.adjoint().kernel()])


def _column_echelon(matrix: Matrix) -> Matrix:
    basis = annihilator(annihilator(matrix))
    return Matrix.from_entries(*matrix.shape, basis.entries())


def _terms(partition: Partition, m: int) -> tuple[int, list[tuple[int, int, tuple[int, ...], int]]]:
    size, terms = schur_dimension(partition, m), []
    for index, entry in enumerate(integer_entries(partition, m, {})):
        charge(len(entry) * m**2 / 4)
        for exponents, coefficient in zip(entry.monoms(), entry.coeffs(), strict=True):
            terms.append((*divmod(index, size), tuple(map(int, exponents)), int(coefficient)))
    return size, terms
