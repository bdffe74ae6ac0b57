"""Matrix *-algebras in Wedderburn form, given by exactly orthogonal bases.

The verifier trusts this file: whatever basis passes the checks here spans a *-algebra with the stated
blocks, however it was found.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError, LimitError
from ..linear.matrices import Matrix, diagonal
from ..numbers.scalars import ZERO, Scalar

MAX_AMBIENT_DIMENSION = 256
"""The largest side of an algebra in a file or a program."""
MAX_SIDE = 1024


@dataclass(frozen=True)
class Component:
    """One summand M_m ⊗ I_d, on the span of the columns of `basis`.

    Column a*d + s is v[a, s]. The columns are orthogonal and |v[a, s]|² = g[a] h[s]. They are not
    normalised, as that would bring in square roots.
    """

    multiplicity: int
    irrep_dimension: int
    basis: Matrix

    def __post_init__(self) -> None:
        for count in (self.multiplicity, self.irrep_dimension):
            if type(count) is not int or count < 1:
                raise InputError("A component's multiplicity and irrep dimension must be positive integers.")
        rows, columns = self.basis.shape
        if rows > MAX_SIDE:
            raise LimitError(f"An algebra may act on at most {MAX_SIDE} dimensions, not {rows}.")
        if columns != self.multiplicity * self.irrep_dimension:
            raise InputError("A component needs multiplicity times irrep dimension basis vectors.")
        if columns > rows:
            raise InputError("A component has more basis vectors than its space has dimensions.")

    @cached_property
    def squared_lengths(self) -> tuple[Scalar, ...]:
        """|v[a, s]|², in the order of the columns."""
        columns = self.basis.transpose().rows
        return tuple(sum((x.conjugate() * x for x in column if x), ZERO) for column in columns)

    @cached_property
    def norms(self) -> tuple[Scalar, ...]:
        """g[a] = |v[a, 0]|²."""
        return self.squared_lengths[:: self.irrep_dimension]

    @cached_property
    def leading_vectors(self) -> Matrix:
        """The matrix whose column a is v[a, 0]."""
        return Matrix([row[:: self.irrep_dimension] for row in self.basis.rows])

    @property
    def _is_real(self) -> bool:
        return self.basis.is_real()

    @cached_property
    def _dual_basis(self) -> Matrix:
        return self.basis @ diagonal([1 / length for length in self.squared_lengths])

    def element(self, block: Matrix) -> Matrix:
        """The sum of block[a, b] v[a, s] v[b, s]* / (g[a] g[b] h[s]) over a, b and s, where h[0] = 1."""
        if block.shape != (self.multiplicity, self.multiplicity):
            raise InputError("A block does not have the size of its component's multiplicity.")
        h = [length / self.norms[0] for length in self.squared_lengths[: self.irrep_dimension]]
        return self._dual_basis @ block.kron(diagonal(h)) @ self._dual_basis.adjoint()


@dataclass(frozen=True, repr=False)
class StarAlgebra:
    """The *-algebra ⊕_i M_{m_i} ⊗ I_{d_i} on the span of its components' bases, and zero off it."""

    components: tuple[Component, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", tuple(self.components))
        if not self.components:
            raise InputError("An algebra needs at least one component.")
        if any(part.basis.shape[0] != self.ambient_dimension for part in self.components):
            raise InputError("The components of an algebra act on spaces of different dimensions.")
        if self.rank > self.ambient_dimension:
            raise InputError("An algebra has more basis vectors than its space has dimensions.")
        lengths = [length for part in self.components for length in part.squared_lengths]
        if not all(lengths):
            raise InputError("A basis vector of an algebra is zero.")
        vectors = Matrix([column for part in self.components for column in part.basis.transpose().rows])
        if vectors @ vectors.adjoint() != diagonal(lengths):
            raise InputError("The basis vectors of an algebra are not orthogonal.")
        for part in self.components:
            table = part.squared_lengths
            for index, length in enumerate(table):
                a, s = divmod(index, part.irrep_dimension)
                if length * table[0] != part.norms[a] * table[s]:
                    raise InputError("The squared lengths of a component's basis do not factor as g[a] h[s].")

    @classmethod
    def full(cls, dimension: int) -> "StarAlgebra":
        """All matrices of one size, in the standard basis."""
        return cls((Component(dimension, 1, Matrix.identity(dimension)),))

    @property
    def ambient_dimension(self) -> int:
        """The side of the matrices in the algebra."""
        return self.components[0].basis.shape[0]

    @property
    def multiplicities(self) -> tuple[int, ...]:
        """The sizes m_i of the blocks."""
        return tuple(part.multiplicity for part in self.components)

    @property
    def irrep_dimensions(self) -> tuple[int, ...]:
        """The number of times d_i that each block is repeated."""
        return tuple(part.irrep_dimension for part in self.components)

    @property
    def dimension(self) -> int:
        """The dimension as a vector space: the sum of m_i²."""
        return sum(size * size for size in self.multiplicities)

    @property
    def rank(self) -> int:
        """The rank of the unit: the sum of m_i d_i."""
        return sum(part.basis.shape[1] for part in self.components)

    @property
    def is_unital(self) -> bool:
        """Whether the unit is the identity matrix."""
        return self.rank == self.ambient_dimension

    @property
    def norms(self) -> tuple[tuple[Scalar, ...], ...]:
        """|v[a, 0]|² for each component."""
        return tuple(part.norms for part in self.components)

    @property
    def _has_real_basis(self) -> bool:
        return all(part._is_real for part in self.components)

    def _has_real_blocks(self, matrix: Matrix) -> bool:
        return all(block.is_real() for block in self.blocks(matrix))

    def unit(self) -> Matrix:
        """The orthogonal projector on the span of the bases."""
        return self.element([diagonal(norms) for norms in self.norms])

    def blocks(self, matrix: Matrix) -> tuple[Matrix, ...]:
        """For each component, the matrix of v[a, 0]* X v[b, 0].

        Divided by sqrt(norms[a] norms[b]), these entries are a *-isomorphism onto ⊕_i M_{m_i}.
        """
        if matrix.shape != (self.ambient_dimension, self.ambient_dimension):
            raise InputError("A matrix does not act on the same space as the algebra.")
        return tuple(
            part.leading_vectors.adjoint() @ matrix @ part.leading_vectors for part in self.components
        )

    def element(self, blocks: Sequence[Matrix]) -> Matrix:
        """The member of the algebra that has these blocks."""
        if len(blocks) != len(self.components):
            raise InputError("An element of an algebra needs one block for each component.")
        total = Matrix.zeros(self.ambient_dimension, self.ambient_dimension)
        for part, block in zip(self.components, blocks, strict=True):
            if block.shape != (part.multiplicity,) * 2 or not block.is_zero():
                total = total + part.element(block)
        return total

    def contains(self, matrix: Matrix) -> bool:
        """Whether the matrix lies in the algebra."""
        return self.element(self.blocks(matrix)) == matrix

    def to_json(self) -> dict[str, Any]:
        """The form in which certificates hold the algebra."""
        return {
            "components": [
                {
                    "multiplicity": part.multiplicity,
                    "irrep_dimension": part.irrep_dimension,
                    "basis": part.basis.to_json(),
                }
                for part in self.components
            ]
        }

    @classmethod
    def from_json(cls, data: object) -> "StarAlgebra":
        """The algebra that `to_json` wrote. Nothing in `data` is trusted."""
        parts = data["components"] if isinstance(data, dict) and data.keys() == {"components"} else None
        if not isinstance(parts, list):
            raise InputError('An algebra must be an object with just a list of "components".')
        for part in parts:
            if not isinstance(part, dict) or set(part) != {"multiplicity", "irrep_dimension", "basis"}:
                raise InputError('A component must hold just "multiplicity", "irrep_dimension" and "basis".')
            if not isinstance(part["basis"], list) or not all(isinstance(r, list) for r in part["basis"]):
                raise InputError("A component's basis must be a list of rows.")
        side = max((len(part["basis"]) for part in parts), default=0)
        entries = sum(len(row) for part in parts for row in part["basis"])
        if side > MAX_AMBIENT_DIMENSION or entries > MAX_AMBIENT_DIMENSION**2:
            raise LimitError(f"An algebra may act on at most {MAX_AMBIENT_DIMENSION} dimensions.")
        return cls(
            tuple(
                Component(part["multiplicity"], part["irrep_dimension"], Matrix.from_json(part["basis"]))
                for part in parts
            )
        )

    def __repr__(self) -> str:
        return f"StarAlgebra(multiplicities={self.multiplicities}, irrep_dimensions={self.irrep_dimensions})"
