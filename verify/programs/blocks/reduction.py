"""A program on k copies, reduced to blocks: each term as a matrix of balls between block entries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import acb, arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.sparse_balls import Sparse, pay_for
from symcap.algebra.powers.layout import Layout, Tensored, on_part
from symcap.algebra.powers.power_maps import by_substitution, maps_into, power_map, respects
from symcap.algebra.powers.symmetric_power import Blocks, SymmetricPower

from ...errors import Rejected
from ...limits import Cost, require_memory
from ...tables.irrep_proof import check_irrep
from ..statements.statement import Home, Space, Statement, Term
from ..statements.steps import OnFactor, Part, Power, Step, Times
from .cost import Layouts


def check_symmetry(statement: Statement) -> list[Power]:
    """Prove that the algebras hold the constants and that every map stays within them.

    Returns the maps whose adjoints do not. If there is none, and the algebras are unital, projecting onto the
    algebras keeps a point feasible: the symmetry then loses nothing.
    """
    lossy = []
    source: Any
    for source, step in dict.fromkeys(statement.steps()):
        if isinstance(step, Times) and step.matrix is not None:
            if not statement.algebras[step.target.algebra].contains(step.matrix):
                raise Rejected("A constant matrix of the program does not have the stated symmetry.")
        elif isinstance(step, Power):
            algebras = [end.symmetric(step.factor).algebra for end in (source, step.target)]
            if not respects(step.map, *algebras):
                if not maps_into(step.map, *algebras):
                    raise Rejected(f"The stated symmetry is not closed under the {step.map.name}.")
                lossy.append(step)
    return lossy


@dataclass(eq=False)
class BlockMaps:
    """Steps as matrices, made on first use at the current precision and from irreps that passed their check."""

    spaces: Layouts
    _chains: dict[tuple[Home, tuple[Step, ...]], Sparse] = field(default_factory=dict)
    _checked: set[Home] = field(default_factory=set)

    def chain(self, source: Home, steps: tuple[Step, ...]) -> Sparse:
        """The matrix of the steps, on Hermitian elements of the source."""
        if (source, steps) not in self._chains:
            homes = [source, *(step.target for step in steps)]
            for home in set(homes) - self._checked:
                for irrep in self.spaces[home].irreps():
                    check_irrep(*irrep)
                for factor in home.factors if isinstance(home, Space) else ():
                    factor.check()
                self._checked.add(home)
            self._chains[source, steps] = self._product(homes, steps)
        return self._chains[source, steps]

    def _product(self, homes: Sequence[Home], steps: tuple[Step, ...]) -> Sparse:
        source = self.spaces[homes[0]]
        if not steps:
            pay_for(source.dimension)
            return Sparse.identity(source.dimension)
        if isinstance(last := steps[-1], Part):
            before = self.chain(homes[0], steps[:-1]) * (acb(0, -1) if last.imaginary else arb(1))
            return hermitian_part(before, source, self.spaces[last.target])
        if len(steps) == 1:
            return self._matrix(homes[0], last)
        product = self.chain(homes[-2], (last,)) @ self.chain(homes[0], steps[:-1])
        held = len(product.values) + sum(len(matrix.values) for matrix in self._chains.values())
        if len(product.values) > 1000:
            require_memory(Cost(600 * held, 0), "Holding the linear maps of this program")
        return product

    def _matrix(self, home: Home, step: Step) -> Sparse:
        """The matrix of one step. The built-in programs have only two kinds; `own_maps` adds the others."""
        target = self.product(step.target)
        if isinstance(step, OnFactor):
            source = self.product(home)
            matrix = self._on_factor(step, source.parts[step.factor], target.parts[step.factor])
            return on_part(matrix, source, target, step.factor)
        assert isinstance(step, Times)
        pay_for(target.dimension)
        entries = target.flatten(_constant(step.matrix, target))
        return Sparse.of(range(len(entries)), np.zeros(len(entries)), entries)

    def _on_factor(self, step: OnFactor, source: Any, target: Any) -> Sparse:
        """The matrix of a step between the blocks of its own factor."""
        assert isinstance(step, Power)
        return power_matrix(step, source, target)

    def product(self, home: Home) -> Tensored:
        layout = self.spaces[home]
        assert isinstance(layout, Tensored)
        return layout


def power_matrix(step: Power, source: SymmetricPower, target: SymmetricPower) -> Sparse:
    build = power_map if respects(step.map, source.algebra, target.algebra) else by_substitution
    power = build(step.map, source, target)
    return Sparse(power.rows, power.columns, power.values)


@dataclass(frozen=True, eq=False)
class Reduction:
    """A program in block coordinates, whose symmetry has been checked."""

    statement: Statement
    maps: BlockMaps
    _terms: dict[Any, Sparse] = field(default_factory=dict)

    @classmethod
    def of(cls, statement: Statement, spaces: Layouts, maps: type[BlockMaps] = BlockMaps) -> "Reduction":
        """With every map built at the current precision."""
        reduction = cls(statement, maps(spaces))
        for row in statement.rows:
            for term in row.terms:
                if not term.is_plain:
                    reduction.matrix(term)
        return reduction

    @property
    def spaces(self) -> Layouts:
        return self.maps.spaces

    def target(self, term: Term) -> Home:
        return term.steps[-1].target if term.steps else self.statement.source(term)

    def matrix(self, term: Term) -> Sparse:
        """The matrix of a term. It and its adjoint keep blocks Hermitian."""
        if (key := (term.operand, term.steps, term.coefficient)) not in self._terms:
            source = self.statement.source(term)
            matrix = self.maps.chain(source, term.steps)
            if term.coefficient != 1:
                matrix *= balls.enclose(term.coefficient)
            if not term.is_hermitian:
                matrix = hermitian_part(matrix, self.spaces[source], self.spaces[self.target(term)])
            self._terms[key] = matrix
        return self._terms[key]

    def apply(self, term: Term, blocks: Blocks | None = None) -> Blocks:
        """The value of a term at these blocks of its operand; a constant needs none."""
        source, target = self.spaces[self.statement.source(term)], self.spaces[self.target(term)]
        entries = balls.identity(1)[0] if blocks is None else source.flatten(blocks)
        return target.unflatten(self.matrix(term).apply(entries, target.dimension))

    def apply_adjoint(self, term: Term, blocks: Blocks) -> Blocks:
        """The adjoint of `apply` for the pairing Σ tr(A_b* B_b), in which every block counts once."""
        source, target = self.spaces[self.statement.source(term)], self.spaces[self.target(term)]
        return source.unflatten(self.matrix(term).adjoint().apply(target.flatten(blocks), source.dimension))


def hermitian_part(matrix: Sparse, source: Layout, target: Layout) -> Sparse:
    """X ↦ (L(X) + L(X)*)/2 on Hermitian X, where the conjugate of an entry is its mirror image."""
    half = matrix * arb(0.5)
    other = Sparse(mirror(target)[half.rows], mirror(source)[half.columns], balls.conjugate(half.values))
    return Sparse.total([half, other])


def mirror(space: Layout) -> Any:
    """For each entry (i, j) of each block, the place of the entry (j, i)."""
    squares = (
        (space.offsets[label], np.arange(size**2).reshape(size, size)) for label, size in space.sizes.items()
    )
    return np.concatenate([start + square.T for start, square in squares], axis=None)


def _constant(matrix: Matrix | None, space: Tensored) -> Blocks:
    if matrix is None:
        rows = sum(space.sizes.values())
        return {
            b: balls.identity(size) / balls.rational(space.repeats[b] * rows)
            for b, size in space.sizes.items()
        }
    if matrix == Matrix.identity(matrix.shape[0]):
        return {label: balls.identity(size) for label, size in space.sizes.items()}
    power = space.parts[1]
    assert isinstance(power, SymmetricPower)
    return power.tensor_power(matrix)
