"""An exact proof, in time polynomial in k, that φ is a *-isomorphism of Sym^k(⊕ M_{m_i}) onto its blocks.

φ is the linear map with φ(X^⊗k) = ⊕_labels ⊗_i F_λi(X_i), where F_λ holds the polynomials f_{τ,γ}; its value
on C_E is the coefficient of x^E. Tensor powers span Sym^k, and X^⊗k Y^⊗k = (XY)^⊗k. So φ is unital,
multiplicative with the Gram matrix Γ and adjoint-preserving if each F_λ is, which `irrep_proof` proves
on the generators of GL(m).

Bijective. Each F_λ is the irrep of highest weight λ, so distinct labels give inequivalent irreps of Π GL(m_i),
and by Jacobson's density theorem φ is onto. It is one-to-one because Σ size² is the number of orbits.

Trace-preserving. Both sides of Σ_labels irrep dimension · tr(Γ⁻¹ φ(A)) = tr A are linear, so A = X^⊗k
suffices. They are then polynomials in X that are invariant under conjugation, so diagonal X suffice. There they
are compared coefficient by coefficient.

A `StarAlgebra` proves, when it is constructed, that it is ⊕ M_{m_i} ⊗ I_{d_i}. That carries all of this to its
k-th power on H^⊗k, with Γ scaled by the squared lengths of its basis vectors.

That is a proof about the tables. `public_map` then holds the methods that users call against them.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate
from math import comb, prod
from typing import overload

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.orbits.wreath import InvariantAlgebra
from symcap.algebra.powers.blocks import block_size
from symcap.algebra.powers.star_algebra import MAX_AMBIENT_DIMENSION, Component, StarAlgebra
from symcap.algebra.powers.structure import Block, BlockStructure, block_structure
from symcap.algebra.unitary.operators import UnitaryAlgebra
from symcap.algebra.young.irreps import linear_combination
from symcap.algebra.young.paper_basis import polynomial_irrep, table_cost
from symcap.algebra.young.shapes import Partition, multinomial
from symcap.algebra.young.tableaux import Weight

from ..errors import Rejected
from ..tables.irrep_proof import Candidate, prove_irrep
from .public_map import Tables, check_public_map
from .unitary import UnitaryReport, check_unitary

MAX_CHECK_COST = 150_000_000  # in the units of `table_cost`: a few minutes

_STATEMENTS = {
    "bijective": "the blocks are inequivalent irreps, and Σ size² is the number of orbits",
    "multiplicative": "φ(AB) = φ(A) Γ⁻¹ φ(B)",
    "adjoint-preserving": "φ(A*) = φ(A)*",
    "unital": "φ(I) = Γ, which is positive definite",
    "trace-preserving": "tr A = Σ irrep dimension · tr(Γ⁻¹ φ(A))",
}


@dataclass(frozen=True, repr=False)
class IsomorphismReport:
    """What was proved about φ, for all A and B in the algebra. It exists only if every check held."""

    structure: BlockStructure
    proved: tuple[str, ...]
    irreps: int
    polynomials: int
    orbits: int  # on which `blocks` and `from_blocks` were compared with the tables

    def __repr__(self) -> str:
        lines = [f"  {name}: {_STATEMENTS[name]}" for name in self.proved]
        evidence = f"polynomials checked: {self.polynomials}, irreps: {self.irreps}"
        if self.orbits:
            total = self.structure.dimension
            tried = f"all {total}" if self.orbits == total else f"a sample of {self.orbits} of the {total}"
            lines.append(f"The library's φ and its inverse agree with these tables on {tried} orbits.")
        return "\n".join([f"Proved exactly ({evidence}) that the block map φ is", *lines])


@overload
def check_isomorphism(algebra: StarAlgebra | Sequence[int], k: int) -> IsomorphismReport: ...
@overload
def check_isomorphism(algebra: UnitaryAlgebra) -> UnitaryReport: ...
def check_isomorphism(
    algebra: StarAlgebra | Sequence[int] | UnitaryAlgebra, k: int | None = None
) -> IsomorphismReport | UnitaryReport:
    """Prove that φ is a *-isomorphism on k copies of a one-copy algebra, given as such or by multiplicities.

    A `unitary_algebra` takes no k. Raises Rejected if a check fails, and LimitError at once if the checks would take
    more than minutes.
    """
    if isinstance(algebra, UnitaryAlgebra) and k is None:
        return check_unitary(algebra)
    if isinstance(algebra, UnitaryAlgebra) or k is None:
        raise InputError(
            "check_isomorphism() takes a one-copy algebra with k, or a unitary_algebra without it."
        )
    if isinstance(algebra, StarAlgebra):
        structure = block_structure(algebra.multiplicities, k, algebra.irrep_dimensions)
    else:
        structure = block_structure(algebra, k)
    evidence = _checked(structure)
    one_copy = algebra if isinstance(algebra, StarAlgebra) else _standard(structure.multiplicities)
    orbits = check_public_map(InvariantAlgebra(one_copy, k), _proved_irrep) if one_copy else 0
    return _report(structure, tuple(_STATEMENTS), *evidence, orbits)


_report = lru_cache(maxsize=64)(IsomorphismReport)


def _standard(multiplicities: tuple[int, ...]) -> StarAlgebra | None:
    """⊕ M_{m_i} on the standard vectors, unless it is too large for the library to have a φ for it."""
    if (side := sum(multiplicities)) > MAX_AMBIENT_DIMENSION:
        return None
    identity, ends = Matrix.identity(side), accumulate(multiplicities)
    return StarAlgebra(
        tuple(
            Component(m, 1, identity.submatrix(range(side), range(end - m, end)))
            for m, end in zip(multiplicities, ends, strict=True)
        )
    )


@lru_cache(maxsize=64)
def _checked(structure: BlockStructure) -> tuple[int, int]:
    """Prove the statements about the tables, and count the irreps and the polynomials."""
    if _cost(structure) > MAX_CHECK_COST:
        raise LimitError(
            f"Checking the isomorphism at k = {structure.k} would take more than a few minutes; lower k."
        )
    irreps = {pair for b in structure.blocks for pair in zip(b.label, structure.multiplicities, strict=True)}
    polynomials = sum(len(_proved_irrep(*pair).entries) ** 2 for pair in irreps)
    check_bijective(structure)
    check_trace(structure, _proved_irrep)
    return len(irreps), polynomials


def paper_table(partition: Partition, m: int) -> Candidate:
    """The claim that `polynomial_irrep` makes."""
    irrep = polynomial_irrep(partition, m)
    return Candidate(partition, m, irrep.tableaux, irrep.entries, irrep.gram)


@cache
def _proved_irrep(partition: Partition, m: int) -> Candidate:
    irrep = paper_table(partition, m)
    prove_irrep(irrep)
    return irrep


def _cost(structure: BlockStructure) -> int:
    """The cost of the irreps, and of the terms of the characters."""
    multiplicities, k = structure.multiplicities, structure.k
    degrees = range(k + 1) if len(multiplicities) > 1 else [k]
    letters = sum(multiplicities)
    monomials = comb(k + letters - 1, k)
    terms = sum(min(block.size, monomials) for block in structure.blocks)
    return terms * (4 + letters // 8) + sum(table_cost(m, j) for m in set(multiplicities) for j in degrees)


def check_bijective(structure: BlockStructure) -> None:
    """The labels are distinct and of degree k, each size is that of its irrep, and the dimensions agree."""
    blocks = structure.blocks
    if (
        len({block.label for block in blocks}) != len(blocks)
        or any(sum(map(sum, block.label)) != structure.k for block in blocks)
        or any(block.size != block_size(block.label, structure.multiplicities) for block in blocks)
        or sum(block.size**2 for block in blocks) != structure.dimension
    ):
        raise Rejected("The block map is not bijective: its blocks are not each irrep exactly once.")


def check_trace(structure: BlockStructure, tables: Tables) -> None:
    """Σ irrep dimension · Π_i character_λi(X_i) = (Σ_i d_i tr X_i)^k for diagonal X, degree by degree."""
    multiplicities = structure.multiplicities
    starts = [0, *accumulate(multiplicities)]
    ring = fmpq_mpoly_ctx.get(("x", starts[-1]), "lex")
    variables = ring.gens()
    traces = [d * sum(variables[starts[i] : starts[i + 1]]) for i, d in enumerate(structure.irrep_dimensions)]
    characters = cache(lambda partition, m: character(tables(partition, m)))

    @cache
    def placed(component: int, partition: Partition) -> fmpq_mpoly:
        before, after = (0,) * starts[component], (0,) * (starts[-1] - starts[component + 1])
        terms = characters(partition, multiplicities[component])
        return ring.from_dict({before + monomial + after: value for monomial, value in terms.items()})

    by_degrees: dict[tuple[int, ...], list[Block]] = defaultdict(list)
    for block in structure.blocks:
        by_degrees[tuple(map(sum, block.label))].append(block)
    complete = len(by_degrees) == comb(structure.k + len(multiplicities) - 1, structure.k)
    if not complete or any(
        sum(
            b.irrep_dimension * prod(placed(i, shape) for i, shape in enumerate(b.label) if shape)
            for b in blocks
        )
        != multinomial(degrees) * prod(traces[i] ** degree for i, degree in enumerate(degrees) if degree)
        for degrees, blocks in by_degrees.items()
    ):
        raise Rejected("The block map does not preserve the trace with these irrep dimensions.")


def character(irrep: Candidate) -> dict[Weight, fmpq]:
    """The coefficients of tr(P(X) Γ⁻¹) for X = diag(x_0, ..., x_{m-1})."""
    m = irrep.m
    off_diagonal: dict[str | int, int] = {a * m + b: 0 for a in range(m) for b in range(m) if a != b}
    coefficients: dict[Weight, fmpq] = {}
    for key, space in irrep.spaces.items():
        numerators, denominator = irrep.inverse_grams[key].numer_denom()
        entries = [irrep.entries[row][column] for column in space for row in space]
        total: fmpz_mpoly = linear_combination(numerators.entries(), entries)
        for exponents, coefficient in total.subs(off_diagonal).terms():
            monomial = tuple(map(int, exponents[:: m + 1]))
            coefficients[monomial] = coefficients.get(monomial, fmpq(0)) + fmpq(coefficient, denominator)
    return coefficients
