"""The blocks of a program's constants in exact arithmetic, which their ranks need.

X^{⊗k} = Σ x^E C_E, so the block of Σ z_E C_E is the table of the irrep with z_E in place of each monomial x^E. That is
the block in a basis that is orthogonal and not normalised. With D for the diagonal matrix that this gives for the
identity, the orthonormal block is D^(−½) · block · D^(−½).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import product
from math import prod
from typing import Any

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.sparse_balls import pay_for
from symcap.algebra.numbers.scalars import ONE, Scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.layout import Tensored
from symcap.algebra.powers.power_maps import integer_entries
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.algebra.young.shapes import Partition, schur_dimension

from ...errors import Rejected
from ...tables.irrep_proof import check_irrep
from ..statements.spaces import Key
from ..statements.statement import Space
from ..statements.steps import Beside, Mix, Power, Step, Tensor, Times, Write

Exact = dict[Label, Matrix]
# The summands of an operator: a key of the basis for each factor, and the coefficient of that product.
Summands = list[tuple[tuple[Key, ...], Scalar]]
# For each key of one factor, the label, row, column and coefficient of each of its terms.
Table = dict[Key, list[tuple[Label, int, int, int]]]
_CORNER: Summands = [(((0, 0),), ONE)]
_BLOCK_STEPS = 25  # the price of making a matrix, however small


@dataclass(frozen=True, eq=False)
class ExactBlocks:
    """The blocks of a product of `Plain` and `Symmetric` factors."""

    layout: Tensored

    @cached_property
    def identity(self) -> Exact:
        """D."""
        units: list[Summands] = []
        for index, part in enumerate(self.layout.parts):
            if isinstance(part, SymmetricPower):
                unit = Matrix.identity(part.algebra.ambient_dimension)
                units.append(self._power(index, self._one_copy(index, unit, ())))
            else:
                units.append([(((i, i),), ONE) for i in range(part.sizes[()])])
        return self._blocks(reduce(lambda left, right: _inserted(right, left, 0), units))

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
            echelon = self._power(1, map(_column_echelon, self._one_copy(1, last.matrix, maps)))
            yield self._blocks(_inserted(echelon, _CORNER, 0))
            return
        for blocks in map(self._blocks, self._parts(steps, maps)[0]):
            yield from (blocks, {label: block.adjoint() for label, block in blocks.items()})

    def _one_copy(self, index: int, matrix: Matrix, maps: Sequence[Power]) -> Sequence[Matrix]:
        copies: Any = self.layout.parts[index]
        for step in reversed(maps):
            matrix = step.map.adjoint()(matrix) if step.factor == index else matrix
        if not copies.algebra.contains(matrix):
            raise Rejected("A constant leaves the algebra when it is pulled back.")
        return copies.algebra.blocks(matrix)

    def _parts(
        self, steps: Sequence[Step], maps: Sequence[Power], indices: Sequence[int] | None = None
    ) -> tuple[list[Summands], Sequence[Step]]:
        """The image of each unit vector under the last few steps, and the steps before these.

        The factors of the steps' target are those of the layout at these `indices`; by default all.
        """
        indices = indices or range(len(self.layout.parts))
        match steps:
            case [*rest, Times(matrix=Matrix() as matrix)]:
                power = self._power(indices[1], self._one_copy(indices[1], matrix, maps))
                return [_inserted(power, _CORNER, 0)], rest
            case [*rest, Write(orbits=orbits, target=target)] if not maps:
                entries: Any = [(row, row, ONE) for row in range(len(orbits))]
                if rest and isinstance(mix := rest[-1], Mix):
                    entries, rest = mix.entries, rest[:-1]
                columns: dict[int, Summands] = defaultdict(list)
                for row, column, z in entries:
                    columns[column].append((target.split(orbits[row]), z))
                return list(columns.values()), rest
            case [*before, Beside(moves=moves, factor=at)]:
                parts, left = self._parts(before, maps, indices)
                pay_for(len(moves) * sum(map(len, parts)))
                return [
                    [
                        ((*keys[:at], (i, j), *keys[at + 1 :]), c * z)
                        for i, j, a, b, c in moves
                        for keys, z in part
                        if keys[at] == (a, b)
                    ]
                    for part in parts
                ], left
            case [*before, Tensor(steps=[*_, last] as inner, factor=at)]:
                assert isinstance(last.target, Space)
                end = at + len(last.target.factors)
                constant, unknown = self._parts(inner, maps, indices[at:end])
                if not unknown:
                    parts, left = self._parts(before, maps, [*indices[:at], *indices[end:]])
                    summands = [summand for part in constant for summand in part]
                    return [_inserted(part, summands, at) for part in parts], left
        raise Rejected("The range of a term is not known.")

    def _power(self, index: int, blocks: Iterable[Matrix]) -> Summands:
        """A tensor power in the factor at this index alone."""
        x, table = [entry for block in blocks for row in block.rows for entry in row], self._tables[index]
        power = cache(lambda cell, count: x[cell] ** count)
        charge(len(table) * len(x))
        orbits = (E for E in table if all(x[cell] for cell, count in enumerate(E) if count))
        return [((E,), prod((power(*one) for one in enumerate(E) if one[1]), start=ONE)) for E in orbits]

    def _blocks(self, summands: Iterable[tuple[tuple[Key, ...], Scalar]]) -> Exact:
        sizes, entries = self.layout.sizes, defaultdict(list)
        for keys, z in summands:
            terms: list[tuple[Label, int, int, int]] = [((), 0, 0, 1)]
            for part, table, key in zip(self.layout.parts, self._tables, keys, strict=True):
                own: Any = table.get(key, ()) if isinstance(part, SymmetricPower) else [((), *key, 1)]
                charge(1 + 2 * len(terms) * len(own))
                terms = [
                    (start + label, i * part.sizes[label] + r, j * part.sizes[label] + s, c * d)
                    for (start, i, j, c), (label, r, s, d) in product(terms, own)
                ]
            for label, row, column, factor in terms:
                entries[label].append((row, column, z * factor))
        charge(_BLOCK_STEPS * len(sizes) + sum(sizes.values()))
        return {label: Matrix.from_entries(n, n, entries[label]) for label, n in sizes.items()}

    @cached_property
    def _tables(self) -> list[Table]:
        return [_table(part) if isinstance(part, SymmetricPower) else {} for part in self.layout.parts]


def _inserted(outer: Summands, inner: Summands, at: int) -> Summands:
    """The tensor product, in which the inner factors start at this index."""
    pay_for(len(outer) * len(inner))
    return [((*keys[:at], *own, *keys[at:]), z * w) for (keys, z), (own, w) in product(outer, inner)]


def _table(copies: SymmetricPower) -> Table:
    for irrep in copies.irreps():
        check_irrep(*irrep)
    table, factor = defaultdict(list), cache(_terms)
    for label in copies.labels:
        terms: list[tuple[int, int, tuple[int, ...], int]] = [(0, 0, (), 1)]
        for partition, m in zip(label, copies.algebra.multiplicities, strict=True):
            size, own = factor(partition, m)
            pay_for(len(terms) * len(own))
            terms, before = [], terms
            for r, s, F, d in own:
                charge(len(before) * (4 + copies.algebra.dimension / 4))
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
