"""Completely positive maps, by their exact Choi matrices."""

from dataclasses import dataclass
from typing import Any, Self

from ..errors import InputError, LimitError
from .linear_maps import trace_output
from .matrices import Matrix

MAX_CHOI_DIMENSION = 128


def check_dimensions(input_dim: object, output_dim: object) -> None:
    """Refuse dimensions that are not positive integers, or whose product is past the limit."""
    if type(input_dim) is not int or type(output_dim) is not int or min(input_dim, output_dim) < 1:
        raise InputError("The input and output dimensions must be positive integers.")
    if input_dim * output_dim > MAX_CHOI_DIMENSION:
        raise LimitError(
            f"The input dimension times the output dimension is past the limit of {MAX_CHOI_DIMENSION}."
        )


@dataclass(frozen=True)
class CPMap:
    """The completely positive map N with Choi matrix Σ |i⟩⟨j| ⊗ N(|i⟩⟨j|). A state has input dimension 1."""

    choi: Matrix
    input_dim: int
    output_dim: int

    def __post_init__(self) -> None:
        check_dimensions(self.input_dim, self.output_dim)
        if not isinstance(self.choi, Matrix):
            raise InputError(f"A Choi matrix must be an exact Matrix, not a {type(self.choi).__name__}.")
        side, (height, width) = self.input_dim * self.output_dim, self.choi.shape
        if (height, width) != (side, side):
            raise InputError(
                f"The Choi matrix of a map from dimension {self.input_dim} to {self.output_dim} "
                f"is {side} × {side}, not {height} × {width}."
            )
        if not self.choi.is_hermitian():
            raise InputError("The Choi matrix is not Hermitian, so the map is not completely positive.")
        if not self.choi.is_psd():
            raise InputError(
                "The Choi matrix has a negative eigenvalue, so the map is not completely positive."
            )

    def _trace_deficit(self) -> Matrix:
        return Matrix.identity(self.input_dim) - trace_output(self.input_dim, self.output_dim)(self.choi)

    def is_trace_preserving(self) -> bool:
        """Whether tr_Y J = I."""
        return self._trace_deficit().is_zero()

    def is_trace_nonincreasing(self) -> bool:
        """Whether tr_Y J ≤ I."""
        return self._trace_deficit().is_psd()

    def to_json(self) -> dict[str, Any]:
        """The map in the form of a channel file."""
        return {"choi": self.choi.to_json(), "input_dim": self.input_dim, "output_dim": self.output_dim}

    @classmethod
    def from_json(cls, data: object) -> Self:
        """The map that `to_json` wrote, from a source that is not trusted."""
        if not isinstance(data, dict) or data.keys() != {"choi", "input_dim", "output_dim"}:
            raise InputError("A map must be an object with just the keys choi, input_dim and output_dim.")
        check_dimensions(data["input_dim"], data["output_dim"])
        return cls(Matrix.from_json(data["choi"]), data["input_dim"], data["output_dim"])


def realigned(channel: CPMap) -> Matrix:
    """The matrix with <a| N(|i><j|) |b> in row (i, j) and column (a, b). Maps in series multiply these."""
    inputs, outputs = channel.input_dim, channel.output_dim
    entries = (
        (row // outputs * inputs + column // outputs, row % outputs * outputs + column % outputs, value)
        for row, column, value in channel.choi.entries()
    )
    return Matrix.from_entries(inputs**2, outputs**2, entries)
