"""Steps on one copy under a group of permutations, as sparse maps on the entries, which need no blocks.

An operator is the vector of its entries in the cells of `Orbitals`, corner after corner of the system beside it.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.orbitals import Orbitals
from symcap.algebra.numbers.scalars import ONE, ZERO, Scalar
from symcap.algebra.search.orbital_algebra import OrbitalAlgebra
from symcap.verify.programs.statements.statement import Numbers
from symcap.verify.programs.statements.steps import Beside, Mix, Pair, Power, Product, Times

from ...conic.packing import Array
from .entries import Entries
from .space import Site
from .summands import Summand, Unknown

_MOST_PATHS = 20_000_000


class NeedsBlocks(Exception):
    """A space has no cells, or a step is not one on them."""


class CellMap(NamedTuple):
    """Adds factors[t] times the entry places[t] to the entry targets[t] of a vector of this size."""

    size: int
    targets: Array
    places: Array
    factors: Array


def orbitals_of(site: Any) -> Orbitals:
    copies = site.copies if isinstance(site, Site) else None
    if copies is None or copies.k > 1 or not isinstance(copies.algebra, OrbitalAlgebra):
        raise NeedsBlocks
    return copies.algebra._orbitals


def cell_count(site: Site) -> int:
    return site.beside**2 * len(orbitals_of(site).sizes)


def cell_table(site: Site) -> Array:
    """The cell of each entry of the explicit matrix."""
    orbitals, side = orbitals_of(site), site.beside
    corners = len(orbitals.sizes) * np.arange(side**2).reshape(side, 1, side, 1)
    return (corners + orbitals.cells[:, None]).reshape(2 * [side * orbitals.side])


def mirrors(site: Site) -> Array:
    """The cell of the transposed entries, for each cell."""
    corners = np.arange(site.beside**2).reshape(site.beside, -1).T
    return (corners.reshape(-1, 1) * len(own := orbitals_of(site).mirrors) + own).ravel()


def is_transpose(site: Site, step: Any) -> bool:
    """Whether the step transposes all of the copy, and stays in the site."""
    is_whole = isinstance(step, Power) and len(step.subsystems) == len(step.dimensions)
    return is_whole and step.kind == "transpose" and step.target == site


def cell_maps(home: Any, steps: Sequence[Any]) -> Iterator[CellMap]:
    for step in steps:
        if home not in (known := _maps.setdefault(step, {})):
            known[home] = _cell_map(home, step)
        yield known[home]
        home = step.target


_maps: WeakKeyDictionary[Any, dict[Any, CellMap]] = WeakKeyDictionary()


def _cell_map(home: Any, step: Any) -> CellMap:
    match step:
        case Mix(entries=entries, target=target):
            rows, columns, factors = np.array(entries, dtype=object).reshape(-1, 3).T
            return CellMap(target.count, rows.astype(int), columns.astype(int), factors)
        case Times(matrix=Matrix() as matrix):
            values = np.array([matrix[i, j] for i, j in orbitals_of(step.target).firsts.tolist()])
            present = np.flatnonzero(values)
            return CellMap(len(values), present, 0 * present, values[present])
        case Beside(moves=moves, target=target):
            cells = np.arange(len(orbitals_of(target).sizes))
            i, j, a, b = np.array([move[:4] for move in moves], dtype=int).reshape(-1, 4).T[:, :, None]
            ends = (
                ((i * target.beside + j) * len(cells) + cells),
                ((a * home.beside + b) * len(cells) + cells),
            )
            factors = np.array([move[4] for move in moves], dtype=object).repeat(len(cells))
            return CellMap(target.beside**2 * len(cells), ends[0].ravel(), ends[1].ravel(), factors)
        case Power() if is_transpose(home, step):
            own = orbitals_of(home).mirrors
            return _picking((len(own) * np.arange(home.beside**2)[:, None] + own).ravel())
        case Entries(places=places):
            orbitals = orbitals_of(home)
            (i, j), (row, column) = np.divmod(np.array(places).T, orbitals.side)
            return _picking((i * home.beside + j) * len(orbitals.sizes) + orbitals.cells[row, column])
        case Pair():
            sizes = np.tile(orbitals_of(home).sizes, home.beside**2)
            present = np.flatnonzero(values := exact_entries(step.steps))
            return CellMap(1, 0 * present, present, values[present].conj() * sizes[present].astype(object))
        case Product():
            return _product(home, exact_entries(step.steps), step.is_left)
    raise NeedsBlocks


def _picking(places: Array) -> CellMap:
    return CellMap(len(places), np.arange(len(places)), places, np.full(len(places), ONE))


def _product(site: Site, constant: Array, is_left: bool) -> CellMap:
    """Each entry of a product is a sum over the points in the middle, and equal terms are counted."""
    orbitals, side, count = orbitals_of(site), site.beside, len(constant)
    if side * count * orbitals.side > _MOST_PATHS:
        raise NeedsBlocks
    table, is_present, parts = cell_table(site), constant.astype(bool), []
    for (i, j), (row, column) in product(np.ndindex(side, side), orbitals.firsts):
        left, right = table[i * orbitals.side + row], table[:, j * orbitals.side + column]
        own, other = (left, right) if is_left else (right, left)
        parts.append(np.unique((own * count + other)[is_present[own]], return_counts=True))
    keys, counts = map(np.concatenate, zip(*parts, strict=True))
    targets = np.arange(count).repeat([len(part[0]) for part in parts])
    return CellMap(count, targets, keys % count, constant[keys // count] * counts.astype(object))


def exact_entries(steps: Sequence[Any]) -> Array:
    """Those of the constant that the steps make from the number one."""
    values = np.array([ONE])
    for size, targets, places, factors in cell_maps(Numbers(), steps):
        terms, values = factors * values[places], np.full(size, ZERO)
        np.add.at(values, targets, terms)
    return values


def per_distinct(function: Callable[[Scalar], Any], factors: Array) -> tuple[list[Any], Array]:
    """The function's values on the different objects among the factors, and which of them each factor has."""
    _, firsts, index = np.unique(
        np.fromiter(map(id, factors), np.int64), return_index=True, return_inverse=True
    )
    return [function(factor) for factor in factors[firsts]], index


def in_floats(factors: Array) -> Array:
    values, index = per_distinct(complex, factors)
    return np.array(values, dtype=complex)[index]


def float_entries(summand: Summand, start: Array | None = None) -> Array:
    """The summand without its cvxpy factors, at this value of its source."""
    values = np.ones(1) if start is None else start
    for size, targets, places, factors in cell_maps(summand.home, summand.steps):
        terms, values = in_floats(factors) * values[places], np.zeros(size, dtype=complex)
        np.add.at(values, targets, terms)
    return values * complex(summand.coefficient)


def is_real_at_random(summands: Sequence[Summand], rounding: float) -> bool:
    """Whether the sum is real at a random value of its variables. Complex cvxpy expressions count as unrelated."""
    random, known, terms = np.random.default_rng(0), dict[Any, Array](), []

    def sample(source: Any) -> Array:
        if not isinstance(source, Unknown):
            return random.uniform(1, 2, (source.size, 2)) @ [1, 1j * source.is_complex()]
        orbitals = orbitals_of(source.site)
        free = random.uniform(1, 2, (source.site.beside**2, len(orbitals.sizes), 2)) @ [
            1,
            1j * (not source.is_real),
        ]
        member = (free[:, orbitals.leaders] * in_floats(orbitals.phases)).ravel()
        return member + member[mirrors(source.site)].conj()

    for summand in summands:
        source, start = summand.source, None
        if source is not None:
            start = known.setdefault(source if isinstance(source, Unknown) else id(source), sample(source))
        terms.append(float_entries(summand, start) * np.prod([sample(factor) for factor in summand.factors]))
    return bool((abs(sum(terms).imag) <= rounding * abs(np.array(terms)).sum(axis=0)).all())
