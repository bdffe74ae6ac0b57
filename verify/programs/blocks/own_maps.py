"""The matrices of the steps that only users' programs have."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from math import prod
from typing import Any

import numpy as np
from flint import arb, fmpq

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Ball, Balls
from symcap.algebra.linear.sparse_balls import Sparse, pay_for, require_entries
from symcap.algebra.powers.layout import Layout, Tensored, positions
from symcap.algebra.powers.power_maps import monomial_expansion, on_fewer_copies
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.algebra.young.shapes import multinomial

from ..statements.factors import Symmetric
from ..statements.spaces import Key
from ..statements.statement import Home, Numbers, Space
from ..statements.steps import (
    Apply,
    Beside,
    Congruence,
    Copies,
    Mix,
    OnFactor,
    Pair,
    Part,
    Pick,
    Product,
    Read,
    Spread,
    Step,
    Tensor,
    Trace,
    Write,
)
from .cost import require_balls, require_product
from .reduction import BlockMaps


@dataclass(eq=False)
class OwnMaps(BlockMaps):
    """A block of a product is the Kronecker product of one block of each factor."""

    _expansions: dict[Layout, Callable[[int], dict[int, Ball]]] = field(default_factory=dict)

    def chain(self, source: Home, steps: tuple[Step, ...]) -> Sparse:
        if len(steps) > 1 and not isinstance(steps[-1], Part) and (source, steps) not in self._chains:
            require_product(self.chain(steps[-2].target, steps[-1:]), self.chain(source, steps[:-1]))
        matrix = super().chain(source, steps)
        require_balls(len(matrix.values))
        return matrix

    def _matrix(self, home: Any, step: Step) -> Sparse:
        source, target = self.spaces[home], self.spaces[step.target]
        match step:
            case Spread():
                return step.element.entries(cache(signed_root))
            case Tensor():
                constant = self.product(step.steps[-1].target)
                column = self.chain(Numbers(), step.steps)
                return tensor_matrix(
                    column, constant, self.product(home), self.product(step.target), step.factor
                )
            case Trace():
                whole = self.product(home)
                traced = Tensored(whole.parts[step.factor : step.factor + 2])
                pay_for(traced.dimension)
                _, _, rows, columns = positions(traced)
                diagonal = np.flatnonzero(rows == columns)
                column = Sparse(diagonal, 0 * diagonal, traced.entry_repeats[diagonal])
                return tensor_matrix(column, traced, self.product(step.target), whole, step.factor).adjoint()
            case Product():
                return _product(self.chain(Numbers(), step.steps), source, step.is_left)
            case Congruence():
                return _congruence(step, source, target)
            case Pair():
                row = self.chain(Numbers(), step.steps).adjoint()
                return row * source.entry_repeats[row.columns]
            case Read():
                return self._coefficients(home, step.orbits)
            case Write():  # z_E is tr(C_E* ·) / tr(C_E* C_E), which gives C_E
                norms = np.array([_squared_norm(step.target, key) for key in step.orbits], dtype=object)
                basis = self._coefficients(step.target, step.orbits).adjoint()
                return basis * (norms[basis.columns] / target.entry_repeats[basis.rows])
            case Pick():
                unit = Sparse.identity(target.dimension)
                return Sparse(unit.rows, unit.columns + source.offsets[step.label], unit.values)
            case Mix():
                return _from_triplets((row, column, balls.enclose(x)) for row, column, x in step.entries)
        return super()._matrix(home, step)

    def _on_factor(self, step: OnFactor, source: Any, target: Any) -> Sparse:
        match step:
            case Apply():
                matrix = step.action.matrix(cache(signed_root))
            case Beside():
                old, new = source.sizes[()], target.sizes[()]
                moves = ((i * new + j, a * old + b, balls.enclose(value)) for i, j, a, b, value in step.moves)
                matrix = _from_triplets(moves)
            case Copies() if source.k >= target.k:
                fewer = on_fewer_copies(source, target)
                matrix = Sparse(fewer.rows, fewer.columns, fewer.values)
            case Copies():
                matrix = _true_adjoint(self._on_factor(step, target, source), source, target)
            case _:
                matrix = super()._on_factor(step, source, target)
        require_balls(len(matrix.values) * self.spaces[step.target].dimension // target.dimension)
        return matrix

    def _coefficients(self, home: Space, keys: Sequence[Key]) -> Sparse:
        """The row of a product of basis elements is the Kronecker product of their rows."""
        whole, own_row = self.product(home), cache(self._row)
        pay_for(whole.dimension)
        rows, made = [], 0
        for number, key in enumerate(keys):
            places, values = zip(*map(own_row, whole.parts, home.split(key)), strict=True)
            pay_for(count := prod(map(len, places)))
            require_balls(made := made + count)
            columns = whole.places[np.ix_(*places)].ravel()
            rows.append(Sparse(np.full(count, number), columns, reduce(np.multiply.outer, values).ravel()))
        return Sparse.total(rows)

    def _row(self, part: Layout, key: Key) -> tuple[Any, Balls]:
        """z_E is x^E on X^{⊗k}, so its row expands that monomial in block entries."""
        if not isinstance(part, SymmetricPower):
            return np.array([key[0] * part.sizes[()] + key[1]]), balls.identity(1)[0]
        expand = self._expansions.setdefault(part, monomial_expansion(part))
        entries = expand(sum(count * (part.k + 1) ** cell for cell, count in enumerate(key)))
        values = np.array([*entries.values()], dtype=object) * _lengths(part.algebra, key).sqrt()
        return np.array([*entries], dtype=np.intp), values


def signed_root(square: Fraction | int) -> Ball:
    root = balls.rational(fmpq(abs(square.numerator), square.denominator)).sqrt()
    return -root if square < 0 else root


def tensor_matrix(
    column: Sparse, constant: Tensored, source: Tensored, target: Tensored, start: int
) -> Sparse:
    """X ↦ X ⊗ C, for the C whose entries are this column and whose factors start at this index of the target."""
    pay_for(target.dimension)
    require_balls(source.dimension * len(column.values))
    count = len(constant.parts)
    places = np.moveaxis(target.places, range(start, start + count), range(count))
    rows = places.reshape(constant.dimension, -1)[np.argsort(constant.places, axis=None)[column.rows]]
    columns = np.tile(source.places.ravel(), len(rows))
    return Sparse(rows.ravel(), columns, column.values.repeat(source.dimension))


def _true_adjoint(back: Sparse, source: Layout, target: Layout) -> Sparse:
    """The adjoint of a map from target to source for tr(A* B), which counts each block as often as it repeats."""
    require_balls(len(back.values))
    matrix = back.adjoint()
    return matrix * (
        source.entry_repeats[matrix.columns] * balls.rational(1) / target.entry_repeats[matrix.rows]
    )


def _product(constant: Sparse, space: Layout, is_left: bool) -> Sparse:
    """X ↦ C X or X C, for the C whose entries are this column."""
    parts, made = [], 0
    constant = constant[np.argsort(constant.rows)]
    for label, size in space.sizes.items():
        start, free = space.offsets[label], np.arange(size)
        here = constant[slice(*np.searchsorted(constant.rows, [start, start + size**2]))]
        require_entries(made := made + size * len(here.rows))
        i, j = np.divmod(here.rows[:, None] - start, size)
        rows, columns = (i * size + free, j * size + free) if is_left else (free * size + j, free * size + i)
        parts.append(Sparse(start + rows.ravel(), start + columns.ravel(), np.repeat(here.values, size)))
    return Sparse.total(parts)


def _congruence(step: Congruence, source: Layout, target: Layout) -> Sparse:
    """Entry (i, j) of V X V* gains V_ia conj(V_jb) X_ab, where V_ia = matrix_ia √(right_a / left_i)."""
    parts, made = [], 0
    for label, (left, matrix, right) in step.factors.items():
        roots = [[balls.enclose(entry).sqrt() for entry in side] for side in (left, right)]
        v = _from_triplets(
            (i, a, balls.enclose(x) * roots[1][a] / roots[0][i]) for i, a, x in matrix.entries()
        )
        require_balls(made := made + len(v.values) ** 2)
        rows = target.offsets[label] + np.add.outer(v.rows * len(left), v.rows)
        columns = source.offsets[label] + np.add.outer(v.columns * len(right), v.columns)
        parts.append(
            Sparse(rows.ravel(), columns.ravel(), np.outer(v.values, balls.conjugate(v.values)).ravel())
        )
    return Sparse.total(parts)


def _lengths(algebra: StarAlgebra, orbit: Sequence[int]) -> arb:
    """Π (g_a g_b)^E_ab, for the squared lengths g of the one-copy basis vectors."""
    cells = (pair for norms in algebra.norms for pair in product(norms, repeat=2))
    factors = (balls.enclose(a * b) ** count for (a, b), count in zip(cells, orbit, strict=True) if count)
    return prod(factors, start=arb(1))


def _squared_norm(space: Space, key: Key) -> arb:
    """tr(C_E* C_E), which is 1 for a matrix unit."""
    norm = arb(1)
    for factor, orbit in zip(space.factors, space.split(key), strict=True):
        if isinstance(factor, Symmetric):
            parts = factor.algebra.components
            repeats = (part.irrep_dimension for part in parts for _ in range(part.multiplicity**2))
            norm *= multinomial(orbit) * prod(map(pow, repeats, orbit)) / _lengths(factor.algebra, orbit)
    return norm


def _from_triplets(triplets: Iterable[tuple[int, int, Ball]]) -> Sparse:
    return Sparse.of(*(list(zip(*triplets, strict=True)) or ([], [], [])))
