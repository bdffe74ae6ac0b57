"""The operators on H^⊗k that commute with G^k ⋊ S_k, exactly. S_k alone is the case of trivial G.

They form Sym^k of the one-copy algebra End^G(H), which has the orthogonal vectors v[a, s] of `StarAlgebra`.
Its basis element B_ab is the one with v[a, 0]* B_ab v[b, 0] = 1 and no other block entry. In that basis the
tables of φ are integers, and the squared lengths g_a of the v[a, 0] appear only in products and Gram matrices.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from math import prod
from typing import Any

from ..errors import InputError, LimitError
from ..linear.linear_maps import LinearMap, trace
from ..linear.matrices import Matrix
from ..numbers.scalars import ONE, ZERO, Operand, Scalar, scalar
from ..powers.blocks import Label
from ..powers.star_algebra import MAX_AMBIENT_DIMENSION, Component, StarAlgebra
from ..powers.structure import BlockStructure, block_structure
from ..young.paper_basis import polynomial_irrep
from ..young.shapes import Partition, require_count
from ..young.tableaux import Weight, semistandard_tableaux, weight
from .basis import Orbit, OrbitBasis
from .orbit_maps import Coefficients, accumulate, power_coefficients, substituted
from .representatives import orbit_image, tableau_vector, unit_preimage

MAX_EXPLICIT_DIMENSION = 1024


def invariant_algebra(symmetry: int | StarAlgebra | Sequence[Matrix] | Any, k: int) -> InvariantAlgebra:
    """The invariant operators on k copies.

    `symmetry` describes one copy: its dimension, for S_k alone; exact unitary generators of G, or a sympy
    permutation group, for G^k ⋊ S_k; or the one-copy algebra itself.
    """
    if isinstance(symmetry, StarAlgebra):
        return InvariantAlgebra(symmetry, k)
    if isinstance(symmetry, int | float):
        require_count(symmetry, "The dimension of one copy", 1)
        if symmetry > MAX_AMBIENT_DIMENSION:
            raise LimitError(f"One copy may have at most {MAX_AMBIENT_DIMENSION} dimensions, not {symmetry}.")
        return InvariantAlgebra(StarAlgebra.full(int(symmetry)), k)
    from ..search.groups import commutant

    return InvariantAlgebra(commutant(symmetry), k)


@dataclass(frozen=True, repr=False)
class InvariantAlgebra:
    """Sym^k(one_copy), with its orbit basis C_E and its block map φ(A) = ⊕ U* A U."""

    one_copy: StarAlgebra
    k: int

    def __post_init__(self) -> None:
        require_count(self.k, "The number of copies k", 1)

    def __repr__(self) -> str:
        try:
            return repr(self.structure)
        except LimitError:
            return f"InvariantAlgebra({self.one_copy}, k={self.k})"

    @cached_property
    def structure(self) -> BlockStructure:
        """The labels, sizes and irrep dimensions of the blocks."""
        return block_structure(self.one_copy.multiplicities, self.k, self.one_copy.irrep_dimensions)

    @cached_property
    def orbits(self) -> OrbitBasis:
        """The orbits E that index the basis."""
        return OrbitBasis(self.one_copy.multiplicities, self.k)

    def element(self, coefficients: Mapping[Orbit, Operand | str]) -> InvariantOperator:
        """Σ z_E C_E."""
        for orbit in coefficients:
            self.orbits.require(orbit)
        return InvariantOperator(self, {orbit: scalar(value) for orbit, value in coefficients.items()})

    def basis_element(self, orbit: Orbit) -> InvariantOperator:
        """C_E."""
        return self.element({orbit: ONE})

    def tensor_power(self, matrix: Matrix) -> InvariantOperator:
        """matrix^⊗k, for a matrix in the one-copy algebra."""
        if not self.one_copy.contains(matrix):
            raise InputError("The matrix lacks the symmetry: it is not in the one-copy algebra.")
        return InvariantOperator(self, power_coefficients(block_entries(self.one_copy, matrix), self.k))

    def identity(self) -> InvariantOperator:
        """The unit of the algebra."""
        return self.tensor_power(self.one_copy.unit())

    def from_blocks(self, blocks: Mapping[Label, Matrix]) -> InvariantOperator:
        """φ⁻¹. Blocks that are left out are zero."""
        coefficients: Coefficients = {}
        for label, block in blocks.items():
            if block.shape != (self._size(label),) * 2:
                raise InputError(f"The block {label} has size {self._size(label)}, not shape {block.shape}.")
            for row, column, value in block.entries():
                terms = unit_preimage(self.orbits, label, row, column)
                accumulate(coefficients, {orbit: scalar(term) for orbit, term in terms.items()}, value)
        return InvariantOperator(self, coefficients)

    def gram(self, label: Label) -> Matrix:
        """Γ = U* U, the block of φ(I). Products obey φ(AB) = φ(A) Γ⁻¹ φ(B)."""
        return reduce(Matrix.kron, [_gram(part, shape) for part, shape in self._factors(label)])

    def representative(self, label: Label) -> Matrix:
        """U, with the columns ⊗_i V_i^⊗k_i u_τi, where column a of V_i is v[a, 0]. For small k only."""
        self.require_explicit()
        factors = [_representative(part, shape) for part, shape in self._factors(label)]
        return reduce(Matrix.kron, factors)

    def squared_norm(self, orbit: Orbit) -> Scalar:
        """tr(C_E* C_E). Different basis elements are orthogonal."""
        size = self.orbits.size(orbit)
        rows, columns = self.orbits.weights(orbit)
        degrees = map(sum, self.orbits.components(orbit))
        repeats = prod(d**degree for d, degree in zip(self.one_copy.irrep_dimensions, degrees, strict=True))
        return size * repeats / (self.squared_length(rows) * self.squared_length(columns))

    def squared_length(self, letters: Weight) -> Scalar:
        """Π g_a^letters[a], the squared length of a product of the v[a, 0] with these letter counts."""
        return monomial_value([norm for norms in self.one_copy.norms for norm in norms], letters)

    @cached_property
    def one_copy_basis(self) -> tuple[Matrix, ...]:
        """The B_ab, in the order of `orbits.cells`."""
        return tuple(
            part.element(Matrix.from_entries(part.multiplicity, part.multiplicity, [(a, b, ONE)]))
            for part in self.one_copy.components
            for a in range(part.multiplicity)
            for b in range(part.multiplicity)
        )

    def require_explicit(self) -> None:
        """Raise LimitError unless H^⊗k is small enough to write matrices on."""
        if max(self.one_copy.ambient_dimension, 2) ** min(self.k, 64) > MAX_EXPLICIT_DIMENSION:
            raise LimitError(f"Explicit matrices are limited to side {MAX_EXPLICIT_DIMENSION}; lower k.")

    @cached_property
    def _sizes(self) -> dict[Label, int]:
        return {block.label: block.size for block in self.structure.blocks}

    def _size(self, label: Label) -> int:
        if not isinstance(label, tuple) or label not in self._sizes:
            raise InputError(
                f"{label!r} is not the label of a block; the first is {next(iter(self._sizes))}."
            )
        return self._sizes[label]

    def _factors(self, label: Label) -> list[tuple[Component, Partition]]:
        self._size(label)
        return [(part, shape) for part, shape in zip(self.one_copy.components, label, strict=True) if shape]


@dataclass(frozen=True)
class InvariantOperator:
    """Σ z_E C_E, stored as its coefficients that are not zero. It has `+`, `-`, `@` and scalar `*`."""

    algebra: InvariantAlgebra
    coefficients: Mapping[Orbit, Scalar]

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", {orbit: z for orbit, z in self.coefficients.items() if z})

    def __add__(self, other: InvariantOperator) -> InvariantOperator:
        self._require_same_algebra(other)
        total = dict(self.coefficients)
        accumulate(total, other.coefficients, ONE)
        return InvariantOperator(self.algebra, total)

    def __sub__(self, other: InvariantOperator) -> InvariantOperator:
        return self + -other

    def __neg__(self) -> InvariantOperator:
        return self * -1

    def __mul__(self, factor: Operand | str) -> InvariantOperator:
        number = scalar(factor)
        return InvariantOperator(self.algebra, {orbit: z * number for orbit, z in self.coefficients.items()})

    __rmul__ = __mul__

    def __matmul__(self, other: InvariantOperator) -> InvariantOperator:
        self._require_same_algebra(other)
        orbits = self.algebra.orbits
        by_rows = defaultdict(list)
        for right, value in other.coefficients.items():
            rows = orbits.weights(right)[0]
            # B_ab B_bc = B_ac / g_b
            by_rows[rows].append((right, value / self.algebra.squared_length(rows)))
        total: Coefficients = {}
        for left, factor in self.coefficients.items():
            for right, value in by_rows.get(orbits.weights(left)[1], ()):
                accumulate(total, orbits.structure_constants(left, right), factor * value)
        return InvariantOperator(self.algebra, total)

    def _require_same_algebra(self, other: InvariantOperator) -> None:
        if not isinstance(other, InvariantOperator) or other.algebra != self.algebra:
            raise InputError("Both operators must belong to the same invariant algebra.")

    def adjoint(self) -> InvariantOperator:
        """The conjugate transpose."""
        transpose = self.algebra.orbits.transpose
        coefficients = {transpose(orbit): z.conjugate() for orbit, z in self.coefficients.items()}
        return InvariantOperator(self.algebra, coefficients)

    def apply(self, one_copy_map: LinearMap, target: StarAlgebra | None = None) -> InvariantOperator:
        """L^⊗k of the operator, for L a partial trace, a partial transpose, I ⊗ · or another one-copy map.

        The result lies in Sym^k(target). The default target is all matrices, so it keeps only S_k.
        """
        onto = target or StarAlgebra.full(one_copy_map.target_dim)

        @cache
        def image(cell: int) -> list[Scalar]:
            matrix = one_copy_map(self.algebra.one_copy_basis[cell])
            if not onto.contains(matrix):
                raise InputError(f"The map {one_copy_map.name} leads out of the target algebra.")
            return block_entries(onto, matrix)

        return InvariantOperator(
            InvariantAlgebra(onto, self.algebra.k), substituted(self.coefficients, image)
        )

    def trace(self) -> Scalar:
        """The trace on H^⊗k."""
        image = self.apply(trace(self.algebra.one_copy.ambient_dimension))
        return image.coefficients.get((self.algebra.k,), ZERO)

    def blocks(self) -> dict[Label, Matrix]:
        """φ: the block U* A U for each label. A is positive semidefinite exactly if all of them are."""
        blocks = self.algebra.structure.blocks
        entries: dict[Label, list[tuple[int, int, Scalar]]] = {block.label: [] for block in blocks}
        for orbit, z in self.coefficients.items():
            for (label, row, column), value in orbit_image(self.algebra.orbits, orbit).items():
                entries[label].append((row, column, z * value))
        return {b.label: Matrix.from_entries(b.size, b.size, entries[b.label]) for b in blocks}

    def to_matrix(self) -> Matrix:
        """The operator on H^⊗k, with the first copy as the slowest index. For small k only."""
        self.algebra.require_explicit()
        return _explicit(self.algebra.one_copy_basis, self.coefficients, self.algebra.k)


def _explicit(basis: Sequence[Matrix], coefficients: Mapping[Orbit, Scalar], k: int) -> Matrix:
    """Σ z_E C_E, from C_E = Σ_r B_r ⊗ C_{E - e_r}."""
    if not k:
        return Matrix([list(coefficients.values())])
    side = basis[0].shape[0] ** k
    entries = []
    for cell, element in enumerate(basis):
        rest = {
            (*orbit[:cell], orbit[cell] - 1, *orbit[cell + 1 :]): z
            for orbit, z in coefficients.items()
            if orbit[cell]
        }
        if rest:
            entries += element.kron(_explicit(basis, rest, k - 1)).entries()
    return Matrix.from_entries(side, side, entries)


def block_entries(algebra: StarAlgebra, matrix: Matrix) -> list[Scalar]:
    return [entry for block in algebra.blocks(matrix) for row in block.rows for entry in row]


def monomial_value(values: Sequence[Scalar], exponents: Sequence[int]) -> Scalar:
    return prod((value**count for value, count in zip(values, exponents, strict=True) if count), start=ONE)


def _gram(part: Component, shape: Partition) -> Matrix:
    """(f_{τ,γ}(diag g)): the Gram matrix of the u_τ, scaled on each weight space."""
    irrep = polynomial_irrep(shape, part.multiplicity)
    lengths = [monomial_value(part.norms, weight(tableau, irrep.m)) for tableau in irrep.tableaux]
    entries = (
        (row, column, lengths[row] * int(value))
        for row, line in enumerate(irrep.gram.tolist())
        for column, value in enumerate(line)
        if value
    )
    return Matrix.from_entries(len(lengths), len(lengths), entries)


def _representative(part: Component, shape: Partition) -> Matrix:
    m, degree = part.multiplicity, sum(shape)
    tableaux = semistandard_tableaux(shape, m)
    entries = (
        (reduce(lambda index, letter: index * m + letter, word), column, value)
        for column, tableau in enumerate(tableaux)
        for word, value in tableau_vector(tableau).items()
    )
    vectors = Matrix.from_entries(m**degree, len(tableaux), entries)
    return reduce(Matrix.kron, [part.leading_vectors] * degree) @ vectors
