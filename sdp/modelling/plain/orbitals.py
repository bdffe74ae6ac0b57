"""A problem with operators on one copy under a group of permutations, as a plain program.

Each variable is an explicit matrix with one number for each orbit on pairs. The group is then no part of the statement,
so that neither its exact blocks nor their check are needed.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.numbers.scalars import Scalar
from symcap.verify.plain.program import PlainProgram

from ...conic.packing import Array
from ...plain.rational.vectors import from_fractions
from ..operators.constraints import Relation, sorted_constraints
from ..operators.deferred import Deferred
from ..operators.readings import Reading
from ..operators.solutions import Point, evaluated, from_cells
from ..spaces.cells import (
    NeedsBlocks,
    cell_count,
    cell_maps,
    cell_table,
    is_transpose,
    mirrors,
    orbitals_of,
    per_distinct,
)
from ..spaces.space import Site
from ..spaces.summands import Remark, Summand, Unknown, said
from .affine import Affine
from .expressions import Expressions
from .problems import Stated, Writer


@dataclass(frozen=True)
class StatedByOrbitals(Stated):
    """It `is_restricted` if it has a real operator and complex data."""

    expressions: "_Operators"
    is_restricted: bool

    @property
    def remarks(self) -> tuple[list[str], list[str]]:
        return said(self.expressions.remarks, self.expressions.copies.notes)

    def value(self, expression: Any, point: Array) -> Any:
        if point.dtype == object:
            raise InputError("Exact values are given for plain cvxpy problems only.")
        return evaluated(expression, _Point(self.expressions, point))


def state_by_orbitals(problem: cp.Problem) -> StatedByOrbitals | None:
    """The problem as a plain program, or None if it needs the blocks of a space or holds an irrational number."""
    known = _Operators()
    writer, (relations, others) = _Writer(known), sorted_constraints(problem.constraints)
    try:
        cones = _own_cones(relations, sum(constraint.size for constraint in others))
        for unknown in cones.values():
            writer.add_matrices(*known.without_symmetry(unknown))
        for relation in relations:
            if relation not in cones:
                writer.add_relation(relation)
        program = writer.whole(problem.objective, others)
    except NeedsBlocks:
        return None
    is_restricted = known.has_complex_data and any(unknown.is_restricted for unknown in known.unknowns)
    return StatedByOrbitals(program, known, is_restricted)


def _own_cones(relations: Sequence[Relation], scalars: int) -> dict[Relation, Unknown]:
    """The constraints X ≥ 0 on variables with many orbitals that are otherwise only in a few scalar constraints.

    To say that such an X has its symmetry would take more equations than the whole program has.
    """
    uses = Counter(
        source
        for relation in relations
        for source in {s.source for sums in relation.sums for s in sums if isinstance(s.source, Unknown)}
    )
    cones = {}
    for relation in relations:
        unknown = (summands := relation.sums[0])[0].source
        if relation.kind != "positive" or not isinstance(unknown, Unknown) or uses[unknown] > 1:
            continue
        orbitals = orbitals_of(unknown.site)
        is_own = all(
            s.is_of(unknown) and not s.factors and s.coefficient.is_real and s.coefficient > 0
            for s in summands
        )
        steps = [step for summand in summands for step in summand.steps]  # a real X may be (X + Xᵀ) / 2
        are_trivial = all(unknown.is_restricted and is_transpose(unknown.site, step) for step in steps)
        if is_own and are_trivial and len(orbitals.leading) > 4 * max(scalars, orbitals.side):
            cones[relation] = unknown
    return cones


class _Operators(Expressions):
    """`unknowns` has the entries of each operator variable in its cells."""

    def __init__(self) -> None:
        super().__init__()
        self.unknowns: dict[Unknown, Affine] = {}
        self.remarks: set[Remark] = set()
        self.has_complex_data = False

    def _affine(self, node: Any) -> Affine:
        if not isinstance(node, Deferred):
            return super()._affine(node)
        if not isinstance(node.meaning, Reading):
            raise NeedsBlocks  # where it is refused
        entries = self.total(node.meaning.summands)
        return entries if node.meaning.seems_real else entries.part()

    def total(self, summands: Sequence[Summand]) -> Affine:
        return Affine.joined(list(map(self._summand, summands)), added=True).in_lowest_terms()

    def _summand(self, summand: Summand) -> Affine:
        self.remarks |= summand.remarks
        if isinstance(source := summand.source, Unknown):
            if source not in self.unknowns:
                self.unknowns[source] = self._unknown(source)
            entries = self.unknowns[source]
        else:
            entries = Affine.constant(np.ones(1)) if source is None else self(source)
        for size, targets, places, factors in cell_maps(summand.home, summand.steps):
            factor = _constant(factors)
            self.has_complex_data |= not factor.is_real
            entries = entries.times(factor, size, targets[factor.rows], places[factor.rows])
        for scalar in (_constant(np.array([summand.coefficient])), *map(self, summand.factors)):
            entries = entries * scalar.picked(np.zeros(entries.size, dtype=int))
        return entries

    def without_symmetry(self, unknown: Unknown) -> tuple[Affine, tuple[int, ...]]:
        """Any Hermitian matrix, with its shape. The unknown is its mean over the group, and so positive if it is."""
        orbitals, table = orbitals_of(unknown.site), cell_table(unknown.site)
        kind: dict[str, Any] = {"symmetric" if unknown.is_restricted else "hermitian": True}
        matrix, (leaders, phases) = self._variable(cp.Variable(table.shape, **kind)), _leaders(unknown.site)
        count, turns = len(leaders), _constant(phases)
        sums = (matrix.gathered(count, table) * turns.conjugate()).gathered(count, leaders).picked(leaders)
        sizes = np.bincount(leaders, np.resize(orbitals.sizes, count))[leaders]
        self.unknowns[unknown] = (sums * turns * Affine.constant(sizes).inverse()).in_lowest_terms()
        return matrix, table.shape

    def _unknown(self, unknown: Unknown) -> Affine:
        """W + W*, where W has a free entry in one of each two orbitals that are transposes of each other."""
        site, orbitals = unknown.site, orbitals_of(unknown.site)
        cells, mirror = np.arange(cell_count(site)), mirrors(site)
        leaders, phases = _leaders(site)
        is_free = (leaders == cells) & phases.astype(bool) & (leaders[mirror] >= cells)
        if unknown.is_corner:
            rows, columns = np.divmod(cells // len(orbitals.sizes), site.beside)
            is_free &= (rows < site.beside // 2) & (columns >= site.beside // 2)
        # An orbital that is its own transpose has a real entry, or an imaginary one if its transpose has the sign −1.
        is_alone = leaders[mirror] == cells
        is_skew = np.zeros_like(is_alone)
        is_skew[is_alone] = phases[mirror[is_alone]] == -1
        parts = []
        for turn, has in enumerate([~is_skew] if unknown.is_restricted else [~is_skew, is_skew | ~is_alone]):
            at = np.flatnonzero(is_free & has)
            atoms = 2 * (self.count + 1 + np.arange(len(at))) + turn
            parts.append(Affine(len(cells), at, atoms, np.where(is_alone[at], 1, 2).astype(object), 2))
            self.count += len(at)
        half = Affine.joined(parts, added=True).picked(leaders) * _constant(phases)
        return Affine.joined([half, half.picked(mirror).conjugate()], added=True).in_lowest_terms()


def _leaders(site: Site) -> tuple[Array, Array]:
    """The leader and the phase of each cell, in all corners."""
    orbitals, cells = orbitals_of(site), np.arange(cell_count(site))
    own = cells % len(orbitals.sizes)
    return cells - own + orbitals.leaders[own], orbitals.phases[own]


def _constant(factors: Array) -> Affine:
    def parts(number: Scalar) -> tuple[Fraction, Fraction]:
        if number.is_rational:
            return number.as_fraction(), Fraction(0)
        if not number.real.is_rational or not number.imag.is_rational:
            raise NeedsBlocks
        return number.real.as_fraction(), number.imag.as_fraction()

    pairs, index = per_distinct(parts, factors)
    exact = from_fractions([part for pair in pairs for part in pair], (2 * index[:, None] + [0, 1]).ravel())
    kept = np.flatnonzero(exact.numerators)
    return Affine(len(factors), kept // 2, kept % 2, exact.numerators[kept], exact.denominator)


@dataclass
class _Writer(Writer):
    known: _Operators

    def add_relation(self, relation: Relation) -> None:
        if relation.kind == "mean":
            raise NeedsBlocks
        orbitals, entries = orbitals_of(relation.site), self.known.total(relation.sums[0])
        if relation.kind == "positive":
            table = cell_table(relation.site)
            self.add_matrices(entries.picked(table), table.shape)
        else:
            corners = len(orbitals.sizes) * np.arange(relation.site.beside**2)
            leading = entries.picked(corners[:, None] + orbitals.leading)
            self.equalities += [leading.part(), leading.part(imaginary=True)]

    def program(self, objective: Affine, maximises: bool) -> PlainProgram:
        """Each sign is stated once. Nonnegative entries that add up to zero are each said to be zero instead."""
        equalities, inequalities = Affine.joined(self.equalities), Affine.joined(self.inequalities)
        is_single = np.bincount(inequalities.rows)[inequalities.rows] == 1
        is_sign = is_single & (inequalities.values > 0) & (inequalities.atoms > 1)
        signed = np.unique(inequalities.atoms[is_sign])
        is_signed = np.isin(equalities.atoms, signed)
        terms, positive, negative = (
            np.bincount(equalities.rows, mask, equalities.size)
            for mask in (None, is_signed & (equalities.values > 0), is_signed & (equalities.values < 0))
        )
        is_forcing = (terms == positive) | (terms == negative)
        zeros = np.unique(equalities.atoms[is_forcing[equalities.rows]])
        others = np.setdiff1d(np.arange(inequalities.size), inequalities.rows[is_sign])
        self.inequalities = [inequalities.picked(others), _variables(np.setdiff1d(signed, zeros))]
        self.equalities = [equalities.picked(np.flatnonzero(~is_forcing)), _variables(zeros)]
        return super().program(objective, maximises)


def _variables(atoms: Array) -> Affine:
    return Affine(len(atoms), np.arange(len(atoms)), atoms, np.ones(len(atoms), dtype=object))


@dataclass(frozen=True)
class _Point(Point):
    known: _Operators
    point: Array

    def scalars(self, variable: cp.Variable) -> Array | None:
        found = self.known.variables.get(variable.id)
        return None if found is None else found[1].at(self.point).reshape(variable.shape)

    def operator(self, unknown: Unknown) -> list[Summand] | None:
        entries = self.known.unknowns.get(unknown)
        return None if entries is None else from_cells(unknown.site, entries.at(self.point))
