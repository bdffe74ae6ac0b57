"""The one-copy linear maps that programs are made of: traces, I ⊗ · and the partial transpose."""

from __future__ import annotations

from dataclasses import dataclass, field

from symcap.algebra.errors import InputError
from symcap.algebra.matrices import Matrix

Position = tuple[int, int]


@dataclass(frozen=True)
class LinearMap:
    """The map X ↦ Σ X[source] · E_target over its moves (source, target), with E the matrix units."""

    name: str
    source_dim: int
    target_dim: int
    moves: tuple[tuple[Position, Position], ...] = field(repr=False)

    def __call__(self, matrix: Matrix) -> Matrix:
        if matrix.shape != (self.source_dim, self.source_dim):
            raise InputError(
                f"The map {self.name} takes matrices of side {self.source_dim}, not {matrix.shape}."
            )
        entries = ((*target, entry) for source, target in self.moves if (entry := matrix[source]))
        return Matrix.from_entries(self.target_dim, self.target_dim, entries)

    def adjoint(self) -> LinearMap:
        """The adjoint for the inner product tr(A* B): every move reversed."""
        name = self.name.removesuffix("*") if self.name.endswith("*") else self.name + "*"
        moves = tuple((target, source) for source, target in self.moves)
        return LinearMap(name, self.target_dim, self.source_dim, moves)


def _pairs(dimension: int) -> list[Position]:
    return [(i, j) for i in range(dimension) for j in range(dimension)]


def trace_output(input_dim: int, output_dim: int) -> LinearMap:
    """tr_Y, from operators on X ⊗ Y to operators on X. Its adjoint is A ↦ A ⊗ I."""
    moves = tuple(
        ((i * output_dim + y, j * output_dim + y), (i, j))
        for i, j in _pairs(input_dim)
        for y in range(output_dim)
    )
    return LinearMap("trace_output", input_dim * output_dim, input_dim, moves)


def trace_input(input_dim: int, output_dim: int) -> LinearMap:
    """tr_X, from operators on X ⊗ Y to operators on Y. Its adjoint is B ↦ I ⊗ B."""
    moves = tuple(
        ((x * output_dim + a, x * output_dim + b), (a, b))
        for a, b in _pairs(output_dim)
        for x in range(input_dim)
    )
    return LinearMap("trace_input", input_dim * output_dim, output_dim, moves)


def transpose_output(input_dim: int, output_dim: int) -> LinearMap:
    """The partial transpose A ⊗ B ↦ A ⊗ Bᵀ on X ⊗ Y."""
    moves = tuple(
        ((i * output_dim + a, j * output_dim + b), (i * output_dim + b, j * output_dim + a))
        for i, j in _pairs(input_dim)
        for a, b in _pairs(output_dim)
    )
    return LinearMap("transpose_output", input_dim * output_dim, input_dim * output_dim, moves)


def trace(dimension: int) -> LinearMap:
    """The trace, as a 1 × 1 matrix. Its adjoint is c ↦ c·I."""
    return LinearMap("trace", dimension, 1, tuple(((i, i), (0, 0)) for i in range(dimension)))
