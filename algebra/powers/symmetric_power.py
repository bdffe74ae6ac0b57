"""Sym^k of a one-copy algebra in orthonormal block coordinates, enclosed in balls.

The block of X^{⊗k} with label (λ¹, …, λᵗ) is ⊗ π_{λⁱ}(X_i), where X_i is the i-th one-copy block of X and
π_λ the unitary form of the polynomial irrep. Tensor powers span Sym^k, so this fixes a *-isomorphism onto
the blocks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from math import prod
from typing import Any

import numpy as np
from flint import arb

from ..linear import balls
from ..linear.balls import Balls
from ..linear.matrices import Matrix
from ..young.irreps import orthogonal_irrep
from ..young.shapes import Partition
from .blocks import Label, block_size, irrep_dimension, labels
from .layout import Blocks, Layout
from .star_algebra import StarAlgebra

Exponents = tuple[tuple[int, int], ...]  # a monomial: each variable in it, with its exponent


@dataclass(frozen=True, eq=False)
class SymmetricPower(Layout):
    """Some or all of the blocks of Sym^k(algebra). The blocks that are left out are zero."""

    algebra: StarAlgebra
    k: int
    labels: tuple[Label, ...]

    @classmethod
    def of(cls, algebra: StarAlgebra, k: int, ranks: Sequence[int] | None = None) -> "SymmetricPower":
        """All blocks, or those where X^{⊗k} is not zero if the one-copy blocks of X have these ranks."""
        return cls(algebra, k, tuple(labels(algebra.multiplicities, k, ranks)))

    @cached_property
    def sizes(self) -> dict[Label, int]:
        return {label: block_size(label, self.algebra.multiplicities) for label in self.labels}

    @cached_property
    def repeats(self) -> dict[Label, int]:
        """How often each block occurs in the full matrix."""
        return {label: irrep_dimension(label, self.algebra.irrep_dimensions) for label in self.labels}

    def tensor_power(self, matrix: Matrix) -> Blocks:
        """The blocks of matrix^{⊗k}, for a matrix in the one-copy algebra."""
        return self.power_of_blocks(orthonormal_blocks(self.algebra, matrix))

    def power_of_blocks(self, one_copy: Sequence[Balls]) -> Blocks:
        """The blocks of X^{⊗k}, given the orthonormal one-copy blocks of X."""

        @cache
        def irrep(component: int, partition: Partition) -> Balls:
            if not partition:  # the trivial irrep, so that no table is read, and none needs a proof
                return balls.identity(1)
            block = one_copy[component]
            rest, power = without_determinants(partition, len(block))
            if not power:
                return _evaluate_irrep(partition, block)
            return irrep(component, rest) * balls.power(balls.determinant(block), power)

        return {label: _kron([irrep(*factor) for factor in enumerate(label)]) for label in self.labels}

    def irreps(self) -> set[tuple[Partition, int]]:
        """The (partition, multiplicity) of each irrep table that these blocks are built from."""
        return set().union(*(tables_of(*factor) for factor in self.factors))

    @cached_property
    def factors(self) -> set[tuple[Partition, int]]:
        """Each (partition, multiplicity) that occurs in a label."""
        sizes = self.algebra.multiplicities
        return {factor for label in self.labels for factor in zip(label, sizes, strict=True)}


def orthonormal_blocks(algebra: StarAlgebra, matrix: Matrix) -> list[Balls]:
    """The one-copy blocks of a matrix in orthonormal bases. Exact zeros stay exact."""
    result = []
    for block, norms in zip(algebra.blocks(matrix), algebra.norms, strict=True):
        scale = np.array([balls.enclose(norm).rsqrt() for norm in norms], dtype=object)
        entries = balls.from_exact(block.rows)
        result.append(entries * np.outer(scale, scale))
    return result


def without_determinants(partition: Partition, multiplicity: int) -> tuple[Partition, int]:
    """The (rest, power) with π_partition = det^power · π_rest: each full column is one determinant."""
    power = partition[-1] if len(partition) == multiplicity else 0
    return tuple(part - power for part in partition if part > power), power


def tables_of(partition: Partition, multiplicity: int) -> set[tuple[Partition, int]]:
    """The tables that make up π_partition: that of the rest, and for a full column that of the determinant."""
    rest, power = without_determinants(partition, multiplicity)
    return {(rest, multiplicity)} | ({((1,) * multiplicity, multiplicity)} if power else set())


def irrep_scale(partition: Partition, multiplicity: int) -> Balls:
    """The factors that make the integer entries of an orthogonal irrep unitary, row by row."""
    norms = orthogonal_irrep(partition, multiplicity).norms
    scale = np.array([balls.rational(norm).rsqrt() for norm in norms], dtype=object)
    return np.outer(scale, scale).ravel()


def irrep_entries(partition: Partition, multiplicity: int) -> Iterator[Any]:
    """The integer polynomials of an orthogonal irrep, row by row."""
    return (entry for row in orthogonal_irrep(partition, multiplicity).entries for entry in row)


def sparse_terms(polynomial: Any) -> Iterator[tuple[Exponents, Any]]:
    """The monomials and coefficients. Of the m² variables of a large component, a monomial holds few."""
    for index, coefficient in enumerate(polynomial.coeffs()):
        powers = polynomial.monomial(index)
        yield tuple([(variable, int(count)) for variable, count in enumerate(powers) if count]), coefficient


def _evaluate_irrep(partition: Partition, block: Balls) -> Balls:
    multiplicity = len(block)
    uses, which, coefficients, starts = _irrep_terms(partition, multiplicity)
    values = np.full(which.max() + 1, arb(1), dtype=object)
    for variable, (monomials, exponents) in uses.items():
        powers = np.array([arb(1)] + [block.flat[variable]] * sum(partition), dtype=object)
        values[monomials] *= np.multiply.accumulate(powers)[exponents]
    entries = np.add.reduceat(values[which] * coefficients, starts) * irrep_scale(partition, multiplicity)
    return entries.reshape(2 * [len(orthogonal_irrep(partition, multiplicity).norms)])


@lru_cache(maxsize=256)
def _irrep_terms(partition: Partition, multiplicity: int) -> tuple[Any, Any, Balls, Any]:
    """For each variable, the numbers of the monomials that hold it and its exponents there; the monomial and
    the coefficient of each term; and the first term of each entry."""
    monomials: dict[Exponents, int] = {}
    which: list[int] = []
    coefficients, starts = [], []
    for entry in irrep_entries(partition, multiplicity):  # no entry of an irrep is the zero polynomial
        starts.append(len(which))
        for monomial, coefficient in sparse_terms(entry):
            which.append(monomials.setdefault(monomial, len(monomials)))
            coefficients.append(coefficient)
    pairs: dict[int, list[tuple[int, int]]] = {}
    for monomial, number in monomials.items():
        for variable, exponent in monomial:
            pairs.setdefault(variable, []).append((number, exponent))
    uses = {variable: np.array(pairs[variable]).T for variable in sorted(pairs)}
    return uses, np.array(which), np.array(coefficients, dtype=object), np.array(starts)


def _kron(factors: Sequence[Balls]) -> Balls:
    scalar = prod((factor[0, 0] for factor in factors if len(factor) == 1), start=arb(1))
    result = np.array([[scalar]], dtype=object)
    for factor in factors:
        if len(factor) > 1:
            result = np.kron(result, factor)
    return result
