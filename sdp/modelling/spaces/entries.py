"""The entries of an operator's explicit matrix, as combinations of its orbit coefficients.

On X^{⊗k} the coefficient z_E is the monomial x^E, and an entry is a product of entries of X, which are linear in x.
So the coefficients of that product say what each z_E adds to the entry, for every operator.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, reduce
from itertools import combinations_with_replacement, product
from math import comb, prod
from operator import add
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.numbers.scalars import ONE, ZERO, Scalar
from symcap.algebra.numbers.work import charge, work_limit
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.orbit_maps import power_coefficients
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.search.orbital_algebra import OrbitalAlgebra
from symcap.algebra.young.shapes import multinomial
from symcap.verify.document import MAX_STEPS
from symcap.verify.programs.statements.statement import Numbers
from symcap.verify.programs.statements.steps import Mix, Read

from .space import Site

MAX_ENTRIES = 1_000_000
Polynomial = dict[Orbit, Scalar]


@dataclass(frozen=True, eq=False)
class Entries:
    """The step that reads the entries at these rows and columns. A statement has its `steps` instead."""

    site: Site
    places: tuple[tuple[int, int], ...]

    @property
    def target(self) -> Numbers:
        return Numbers(len(self.places))

    @cached_property
    @work_limit(MAX_STEPS)
    def steps(self) -> tuple[Read, Mix]:
        columns: dict[Orbit, int] = {}
        powers = cache(lambda index, cell, count: power(_cells(self.site, index).forms[cell], count))
        entries = tuple(
            (row, columns.setdefault(orbit, len(columns)), value)
            for row, place in enumerate(self.places)
            for orbit, value in _expanded(self.site, place, powers).items()
        )
        return Read(tuple(columns) or (next(iter(self.site.orbits)),)), Mix(entries, self.target)


def in_statement(summand: Any) -> Any:
    """The summand with the steps of a statement in the place of `Entries`."""
    *rest, last = summand.steps
    return replace(summand, steps=(*rest, *last.steps)) if isinstance(last, Entries) else summand


def total_side(site: Site) -> int:
    """The side of the explicit matrix, however large."""
    if not site.has_orbits:
        raise InputError(
            "Only operators on k copies, and their products, have entries. Use inner() with a constant, or blocks()."
        )
    return prod(side**count for side, count in _shapes(site))


def distinct_places(site: Site) -> tuple[tuple[int, int], ...]:
    """One place from each orbit of entries on which not all operators vanish."""
    total_side(site)
    shapes, sizes = _shapes(site), []
    firsts = [
        _cells(site, index).firsts if index in site.algebras else [*product(range(side), repeat=2)]
        for index, (side, _) in enumerate(shapes)
    ]
    if prod(comb(len(own) + k - 1, k) for own, (_, k) in zip(firsts, shapes, strict=True)) > MAX_ENTRIES:
        raise LimitError(f"The operator has more than the limit of {MAX_ENTRIES:,} distinct entries.")
    words = []
    for own, (side, count) in zip(firsts, shapes, strict=True):
        words.append(combinations_with_replacement(own, count))
        sizes += [side] * count
    places = []
    for parts in product(*words):
        row = column = 0
        for side, (i, j) in zip(sizes, (pair for part in parts for pair in part), strict=True):
            row, column = row * side + i, column * side + j
        places.append((row, column))
    return tuple(places)


def are_entries(site: Site) -> bool:
    """Whether the orbit coefficients are entries of the matrix, as they are without a group."""
    parts = (part for algebra in site.algebras.values() for part in algebra.one_copy.components)
    return all(
        [value for *_, value in part.leading_vectors.entries()] == [ONE] * part.multiplicity for part in parts
    )


def _shapes(site: Site) -> list[tuple[int, int]]:
    """For each factor, the side of one copy and the number of copies."""
    return [
        (algebra.one_copy.ambient_dimension, algebra.k)
        if (algebra := site.algebras.get(n))
        else (site.side(n), 1)
        for n in range(len(site.factors))
    ]


def _expanded(site: Site, place: tuple[int, int], powers: Any) -> Polynomial:
    (row, column), parts = place, []
    for index, (side, count) in reversed(list(enumerate(_shapes(site)))):
        pairs = []
        for _ in range(count):
            (row, i), (column, j) = divmod(row, side), divmod(column, side)
            pairs.append((i, j))
        if index in site.algebras:
            cells = Counter(_cells(site, index).table[pair] for pair in pairs)
            parts.append(reduce(multiplied, (powers(index, *item) for item in cells.items())))
        else:
            parts.append({pairs[0]: ONE})
    choices = (zip(*choice, strict=True) for choice in product(*(part.items() for part in reversed(parts))))
    return {site.joined(*orbits): value for orbits, values in choices if (value := prod(values, start=ONE))}


def _cells(site: Site, index: int) -> "_Cells":
    return _cells_of(site.algebras[index].one_copy)


@dataclass(frozen=True)
class _Cells:
    """The places of one copy at which all members of an algebra have the same entry."""

    algebra: StarAlgebra

    @cached_property
    def _table_and_forms(self) -> tuple[np.ndarray, list[list[Scalar]]]:
        basis, side = InvariantAlgebra(self.algebra, 1).one_copy_basis, self.algebra.ambient_dimension
        if isinstance(self.algebra, OrbitalAlgebra):
            orbitals = self.algebra._orbitals
            return orbitals.cells, [[unit[i, j] for unit in basis] for i, j in orbitals.firsts.tolist()]
        terms = defaultdict(list)
        for number, unit in enumerate(basis):
            for i, j, value in unit.entries():
                terms[i, j].append((number, value))
        known: dict[Any, int] = {}
        table = np.array(
            [known.setdefault(tuple(terms[place]), len(known)) for place in np.ndindex(side, side)]
        )
        charge(len(known) * len(basis) / 10)
        forms = [[form.get(number, ZERO) for number in range(len(basis))] for form in map(dict, known)]
        return table.reshape(side, side), forms

    @property
    def table(self) -> np.ndarray:
        """The cell of each place."""
        return self._table_and_forms[0]

    @property
    def forms(self) -> list[list[Scalar]]:
        """The entry in each cell, as a linear form in the coefficients of one copy."""
        return self._table_and_forms[1]

    @property
    def firsts(self) -> list[Any]:
        """The first place of each cell whose entry can be other than zero."""
        if isinstance(self.algebra, OrbitalAlgebra):  # which need not be split for this
            orbitals = self.algebra._orbitals
            return orbitals.firsts[orbitals.phases.astype(bool)].tolist()
        starts = np.unique(self.table, return_index=True)[1].tolist()
        return [
            divmod(start, len(self.table))
            for start, form in zip(starts, self.forms, strict=True)
            if any(form)
        ]


_cells_of = lru_cache(16)(_Cells)


def power(form: Sequence[Scalar], degree: int) -> Polynomial:
    if not degree:
        return {(0,) * len(form): ONE}
    return {orbit: z * multinomial(orbit) for orbit, z in power_coefficients(form, degree).items()}


def multiplied(left: Polynomial, right: Polynomial) -> Polynomial:
    charge(10 * len(left) * len(right))
    total: Polynomial = defaultdict(lambda: ZERO)
    for first, a in left.items():
        for second, b in right.items():
            total[tuple(map(add, first, second))] += a * b
    return total
