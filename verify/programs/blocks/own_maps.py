"""The matrices of the steps that only users' programs have."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Ball
from symcap.algebra.linear.sparse_balls import Sparse, pay_for, require_entries
from symcap.algebra.powers.power_maps import monomial_expansion, on_fewer_copies
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.algebra.young.shapes import multinomial

from ..statements.statement import (
    Beside,
    Congruence,
    Copies,
    Home,
    Mix,
    Numbers,
    Pair,
    Part,
    Pick,
    Power,
    Product,
    Read,
    Space,
    Step,
    Write,
)
from .cost import require_balls, require_product
from .reduction import BlockMaps, power_matrix


@dataclass(eq=False)
class OwnMaps(BlockMaps):
    """A block of M_d ⊗ Sym^k is a d × d matrix of corners, each a block of Sym^k."""

    _expansions: dict[Home, Callable[[int], dict[int, Ball]]] = field(default_factory=dict)

    def chain(self, source: Home, steps: tuple[Step, ...]) -> Sparse:
        if len(steps) > 1 and not isinstance(steps[-1], Part) and (source, steps) not in self._chains:
            require_product(self.chain(steps[-2].target, steps[-1:]), self.chain(source, steps[:-1]))
        matrix = super().chain(source, steps)
        require_balls(len(matrix.values))
        return matrix

    def _matrix(self, home: Any, step: Step) -> Sparse:
        source, target = self.spaces[home], self.spaces[step.target]
        match step:
            case Power():
                return self._in_each_corner(
                    power_matrix(step, copied(source), copied(target)), home, step.target
                )
            case Copies() if source.k >= target.k:
                fewer = on_fewer_copies(copied(source), copied(target))
                return self._in_each_corner(
                    Sparse(fewer.rows, fewer.columns, fewer.values), home, step.target
                )
            case Copies():
                return _true_adjoint(self._matrix(step.target, Copies(home)), source, target)
            case Beside():
                rows, columns = self._corners(step.target), self._corners(home)
                require_balls(len(step.moves) * (count := rows.shape[-1]))
                return Sparse.total(
                    Sparse(rows[i, j], columns[a, b], np.full(count, balls.enclose(value), dtype=object))
                    for i, j, a, b, value in step.moves
                )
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
                counts = (orbit[-target.algebra.dimension :] for orbit in step.orbits)
                norms = np.array([_squared_norm(target, orbit) for orbit in counts], dtype=object)
                basis = self._coefficients(step.target, step.orbits).adjoint()
                return basis * (norms[basis.columns] / target.entry_repeats[basis.rows])
            case Pick():
                unit = Sparse.identity(target.dimension)
                return Sparse(unit.rows, unit.columns + source.offsets[step.label], unit.values)
            case Mix():
                return _from_triplets((row, column, balls.enclose(x)) for row, column, x in step.entries)
        return super()._matrix(home, step)

    def _corners(self, home: Space) -> Any:
        """The place of each entry of Sym^k in each corner, indexed by row, column and entry."""
        space, d = self.spaces[home], home.beside
        pay_for(space.dimension)
        places: Any = np.arange(space.dimension)
        blocks = space.unflatten(places).values()
        corners = (block.reshape(d, len(block) // d, d, -1).swapaxes(1, 2) for block in blocks)
        return np.concatenate([block.reshape(d, d, -1) for block in corners], axis=2)

    def _in_each_corner(self, matrix: Sparse, source: Space, target: Space) -> Sparse:
        if source.beside == 1:
            return matrix
        pay_for(source.beside**2 * len(matrix.values))
        rows, columns = self._corners(target)[..., matrix.rows], self._corners(source)[..., matrix.columns]
        return Sparse(rows.ravel(), columns.ravel(), np.tile(matrix.values, source.beside**2))

    def _coefficients(self, home: Space, orbits: Sequence[tuple[int, ...]]) -> Sparse:
        """z_E is x^E on X^{⊗k}, so its row expands that monomial in block entries."""
        space, corners = copied(self.spaces[home]), self._corners(home)
        expand = self._expansions.setdefault(home, monomial_expansion(space))
        triplets: list[tuple[int, int, Ball]] = []
        for row, orbit in enumerate(orbits):
            places, orbit = (corners[orbit[:2]], orbit[2:]) if home.beside > 1 else (corners[0, 0], orbit)
            factor = _lengths(space, orbit).sqrt()
            entries = expand(sum(count * (space.k + 1) ** cell for cell, count in enumerate(orbit)))
            pay_for(len(entries))
            triplets += [(row, places[column], value * factor) for column, value in entries.items()]
        require_balls(len(triplets))
        return _from_triplets(triplets)


def copied(space: SymmetricPower) -> SymmetricPower:
    """The blocks of the copies alone."""
    return space if type(space) is SymmetricPower else SymmetricPower(space.algebra, space.k, space.labels)


def _true_adjoint(back: Sparse, source: SymmetricPower, target: SymmetricPower) -> Sparse:
    """The adjoint of a map from target to source for tr(A* B), which counts each block as often as it repeats."""
    require_balls(len(back.values))
    matrix = back.adjoint()
    return matrix * (source.entry_repeats[matrix.columns] / target.entry_repeats[matrix.rows])


def _product(constant: Sparse, space: SymmetricPower, is_left: bool) -> Sparse:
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


def _congruence(step: Congruence, source: SymmetricPower, target: SymmetricPower) -> Sparse:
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


def _lengths(space: SymmetricPower, orbit: Sequence[int]) -> arb:
    """Π (g_a g_b)^E_ab, for the squared lengths g of the one-copy basis vectors."""
    cells = (pair for norms in space.algebra.norms for pair in product(norms, repeat=2))
    factors = (balls.enclose(a * b) ** count for (a, b), count in zip(cells, orbit, strict=True) if count)
    return prod(factors, start=arb(1))


def _squared_norm(space: SymmetricPower, orbit: Sequence[int]) -> arb:
    """tr(C_E* C_E)."""
    repeats = (part.irrep_dimension for part in space.algebra.components for _ in range(part.multiplicity**2))
    return multinomial(orbit) * prod(map(pow, repeats, orbit)) / _lengths(space, orbit)


def _from_triplets(triplets: Iterable[tuple[int, int, Ball]]) -> Sparse:
    return Sparse.of(*(list(zip(*triplets, strict=True)) or ([], [], [])))
