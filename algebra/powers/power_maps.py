"""k-th powers of one-copy linear maps, as sparse matrices between block coordinates.

Write f_e(x) for block entry e of X^{⊗k}, a polynomial in the one-copy coordinates x. Since L^{⊗k} sends
X^{⊗k} to (L X)^{⊗k}, its matrix expands the target's f_e(L x) in the source's f_e(x). We substitute, and then
convert monomials with Schur orthogonality: in one component,

    x^E = Σ_e dim(Specht) · [x^E] f_e / multinomial(E) · f_e(x).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, reduce
from math import factorial, prod
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from ..errors import LimitError
from ..linear import balls
from ..linear.balls import Ball, Balls
from ..linear.linear_maps import LinearMap, marginal
from ..linear.matrices import Matrix
from ..numbers.work import charge, price
from ..young.shapes import Partition, schur_dimension, specht_dimension
from .blocks import Label
from .star_algebra import StarAlgebra
from .symmetric_power import (
    Blocks,
    Exponents,
    SymmetricPower,
    irrep_entries,
    irrep_scale,
    orthonormal_blocks,
    sparse_terms,
    without_determinants,
)

MAX_MAP_ENTRIES = 5_000_000

# A monomial is the integer whose digits in base k + 1 are its exponents, so monomials multiply by adding.
Polynomial = dict[int, Ball]


@dataclass(frozen=True, eq=False)
class PowerMap:
    """A linear map between block coordinates: entry `rows[n]` gains `values[n]` times entry `columns[n]`."""

    source: SymmetricPower
    target: SymmetricPower
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: Balls

    def __call__(self, blocks: Blocks) -> Blocks:
        image = balls.zeros(self.target.dimension)
        np.add.at(image, self.rows, self.values * self.source.flatten(blocks)[self.columns])
        return self.target.unflatten(image)

    def adjoint(self) -> "PowerMap":
        """The adjoint for the pairing Σ tr(A_b* B_b), in which every block counts once."""
        return PowerMap(self.target, self.source, self.columns, self.rows, balls.conjugate(self.values))


def power_map(one_copy: LinearMap, source: SymmetricPower, target: SymmetricPower) -> PowerMap:
    """L^{⊗k} in block coordinates, for an L that `respects` the two one-copy algebras."""
    if source.algebra.dimension <= target.algebra.dimension:
        return by_substitution(one_copy, source, target)
    # Substituting few variables is cheaper. The true adjoint counts each block as often as it repeats.
    back = by_substitution(one_copy.adjoint(), target, source).adjoint()
    values = back.values * source.entry_repeats[back.columns] / target.entry_repeats[back.rows]
    return PowerMap(source, target, back.rows, back.columns, values)


def respects(one_copy: LinearMap, source: StarAlgebra, target: StarAlgebra) -> bool:
    """Whether L sends source into target, and L* target into source once cut to the source's support."""
    back, support = one_copy.adjoint(), source.unit()
    return maps_into(one_copy, source, target) and (
        _is_everything(source)
        or all(source.contains(support @ back(unit) @ support) for unit, _ in _units(target))
    )


def maps_into(one_copy: LinearMap, source: StarAlgebra, target: StarAlgebra) -> bool:
    """Whether L sends source into target."""
    return _is_everything(target) or all(target.contains(one_copy(unit)) for unit, _ in _units(source))


def _is_everything(algebra: StarAlgebra) -> bool:
    return algebra.dimension == algebra.ambient_dimension**2


def _units(algebra: StarAlgebra) -> Iterator[tuple[Matrix, Any]]:
    """Each element with a single block entry 1, and the square of the factor that makes it a matrix unit."""
    empty = [Matrix.zeros(size, size) for size in algebra.multiplicities]
    for component, norms in enumerate(algebra.norms):
        basis = Matrix.identity(len(norms))
        for row, column in np.ndindex(len(norms), len(norms)):
            entry = basis.column(row) @ basis.column(column).transpose()
            element = algebra.element([*empty[:component], entry, *empty[component + 1 :]])
            yield element, norms[row] * norms[column]


def by_substitution(one_copy: LinearMap, source: SymmetricPower, target: SymmetricPower) -> PowerMap:
    """L^{⊗k} in block coordinates, for any L that `maps_into` the target's one-copy algebra."""
    return _expanded(one_copy, source, target, None)


def on_fewer_copies(source: SymmetricPower, target: SymmetricPower) -> PowerMap:
    """The trace over all but m of the k copies of one algebra. It sends X^{⊗k} to (tr X)^(k − m) X^{⊗m}."""
    side = source.algebra.ambient_dimension
    ((form,),) = _linear_forms(marginal([side], []), source, StarAlgebra.full(1))
    factor: Polynomial = {0: arb(1)}
    for _ in range(source.k - target.k):
        factor = _multiply(form, factor)
    return _expanded(replace(marginal([side], [0]), name="marginal"), source, target, factor)


def _expanded(
    one_copy: LinearMap, source: SymmetricPower, target: SymmetricPower, factor: Polynomial | None
) -> PowerMap:
    """The target's f_e(L x), each times the factor, in the source's f_e(x)."""
    forms = _linear_forms(one_copy, source, target.algebra)
    irreps = [_substituted_irreps(component) for component in forms]
    expand = monomial_expansion(source)
    rows: list[int] = []
    columns: list[int] = []
    values: list[Ball] = []
    for label in target.labels:
        factors = [irrep(partition) for irrep, partition in zip(irreps, label, strict=True) if partition]
        size, block = reduce(_kron, sorted(factors, key=lambda factor: factor[0] > 1))  # scalars first
        for (row, column), polynomial in block.items():
            entry: dict[int, Ball] = {}
            for monomial, coefficient in (_multiply(polynomial, factor) if factor else polynomial).items():
                _accumulate(entry, expand(monomial), coefficient)
            rows.extend([target.offsets[label] + row * size + column] * len(entry))
            columns.extend(entry)
            values.extend(entry.values())
            if len(rows) > MAX_MAP_ENTRIES:
                raise LimitError(
                    f"The {one_copy.name} on {source.k} copies has over {MAX_MAP_ENTRIES:,} entries."
                )
    index = (np.array(entries, dtype=np.intp) for entries in (rows, columns))
    return PowerMap(source, target, next(index), next(index), np.fromiter(values, object, len(values)))


def _linear_forms(one_copy: LinearMap, source: SymmetricPower, target: StarAlgebra) -> list[list[Polynomial]]:
    """For each component of the target, its entries of L X as linear forms in the coordinates of X."""
    forms: list[list[Polynomial]] = [[{} for _ in range(size**2)] for size in target.multiplicities]
    for variable, (unit, square) in enumerate(_units(source.algebra)):
        factor = balls.enclose(square).sqrt()
        for component, block in zip(forms, orthonormal_blocks(target, one_copy(unit)), strict=True):
            for form, value in zip(component, block.ravel(), strict=True):
                if not value.is_zero():
                    form[(source.k + 1) ** variable] = value * factor
    return forms


# A square matrix of polynomials: its size, and its entries that are not zero.
_Sparse = tuple[int, dict[tuple[int, int], Polynomial]]


def _substituted_irreps(forms: Sequence[Polynomial]) -> Callable[[Partition], _Sparse]:
    """The function partition ↦ π_partition(matrix of these linear forms)."""
    multiplicity = round(len(forms) ** 0.5)
    vanishing = {variable: 0 for variable, form in enumerate(forms) if not form}
    monomials: dict[Exponents, Polynomial] = {(): {0: arb(1)}}

    def monomial(exponents: Exponents) -> Polynomial:
        missing = []
        while exponents not in monomials:
            variable, count = exponents[-1]
            missing.append((exponents, variable))
            exponents = exponents[:-1] + ((variable, count - 1),) * (count > 1)
        value = monomials[exponents]
        for exponents, variable in reversed(missing):
            value = monomials[exponents] = _multiply(value, forms[variable])
        return value

    @cache
    def irrep(partition: Partition) -> _Sparse:
        size, entries = schur_dimension(partition, multiplicity), {}
        scales = irrep_scale(without_determinants(partition, multiplicity)[0], multiplicity)
        for index, polynomial in enumerate(integer_entries(partition, multiplicity, vanishing)):
            entry: Polynomial = {}
            for exponents, coefficient in sparse_terms(polynomial):
                _accumulate(entry, monomial(exponents), scales[index] * coefficient)
            if entry:
                entries[divmod(index, size)] = entry
        return size, entries

    return irrep


def integer_entries(partition: Partition, multiplicity: int, vanishing: dict[int, int]) -> Iterator[Any]:
    """The entries of π_partition up to `irrep_scale`, with some variables set to zero."""
    rest, power = without_determinants(partition, multiplicity)
    entries = (entry.subs(vanishing) if vanishing else entry for entry in irrep_entries(rest, multiplicity))
    if not power:
        return entries
    factor = _determinant(multiplicity).subs(vanishing) ** power
    return (entry * factor for entry in entries)


@lru_cache(maxsize=16)
def _determinant(multiplicity: int) -> Any:
    (entry,) = irrep_entries((1,) * multiplicity, multiplicity)
    diagonal = [int(row == column) for row in range(multiplicity) for column in range(multiplicity)]
    return entry / entry(*diagonal)


def monomial_expansion(space: SymmetricPower) -> Callable[[int], dict[int, Ball]]:
    """The function that writes a monomial as a combination of the block entries of X^{⊗k}."""
    multiplicities = space.algebra.multiplicities

    @cache
    def table(multiplicity: int, degree: int) -> dict[Exponents, list[Any]]:
        # Only the irreps of the space's own blocks, whose tables are the ones that were proved.
        shapes = [shape for shape, size in space.factors if size == multiplicity and sum(shape) == degree]
        return _component_expansion(multiplicity, sorted(shapes, reverse=True))

    @cache
    def expand(monomial: int) -> dict[int, Ball]:
        terms: list[tuple[Label, int, int, Ball]] = [((), 0, 0, arb(1))]
        for multiplicity in multiplicities:
            exponents = []
            for variable in range(multiplicity**2):
                monomial, exponent = divmod(monomial, space.k + 1)
                if exponent:
                    exponents.append((variable, exponent))
            places = table(multiplicity, sum(count for _, count in exponents)).get(tuple(exponents), ())
            terms = [
                ((*label, partition), row * size + inner_row, column * size + inner_column, value * factor)
                for label, row, column, value in terms
                for partition, size, inner_row, inner_column, factor in places
            ]
        return {
            space.offsets[label] + row * space.sizes[label] + column: value
            for label, row, column, value in terms
            if label in space.sizes
        }

    return expand


def _component_expansion(multiplicity: int, partitions: list[Partition]) -> dict[Exponents, list[Any]]:
    """For each monomial in these irreps of one component, its (partition, size, row, column, coefficient)."""
    table: dict[Exponents, list[Any]] = {}
    for partition in partitions:
        size = schur_dimension(partition, multiplicity)
        scales = irrep_scale(without_determinants(partition, multiplicity)[0], multiplicity)
        scales = scales * fmpq(specht_dimension(partition), factorial(sum(partition)))
        for index, polynomial in enumerate(integer_entries(partition, multiplicity, {})):
            for exponents, coefficient in sparse_terms(polynomial):
                value = scales[index] * (coefficient * prod(factorial(count) for _, count in exponents))
                table.setdefault(exponents, []).append((partition, size, *divmod(index, size), value))
    return table


def _kron(left: _Sparse, right: _Sparse) -> _Sparse:
    size = right[0]
    return left[0] * size, {
        (row * size + inner_row, column * size + inner_column): _multiply(first, second)
        for (row, column), first in left[1].items()
        for (inner_row, inner_column), second in right[1].items()
    }


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for shift, factor in left.items():
        _accumulate(result, right, factor, shift)
    return result


def _accumulate(total: dict[int, Ball], terms: dict[int, Ball], factor: Ball, shift: int = 0) -> None:
    charge(len(terms) * (1 + price(ctx.prec)))
    for key, value in terms.items():
        key += shift
        total[key] = total[key] + factor * value if key in total else factor * value
