"""Maps in series, in parallel and on a matrix, exactly; and what the whole inherits from its parts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap, check_dimensions, realigned
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.work import work_limit

# How the note of a truncated channel ends. It passes through every composition word for word.
CUTOFF = "so upper bounds hold for the truncated channel alone, and say nothing of the full one"
_OF_A_PART = "in one of its parts, "


class Output(Matrix):
    """The exact output of a channel, which NumPy takes as an array. `notes` are those of the channel."""

    notes: tuple[str, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        array = self.to_numpy()
        return np.asarray(array.real if self.is_real() else array, dtype=dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:  # type: ignore[override]
        """Arithmetic with an array is done in floats."""
        arrays = (np.asarray(operand) if isinstance(operand, Output) else operand for operand in operands)
        return getattr(ufunc, method)(*arrays, **options)


def in_series(first: CPMap, second: CPMap) -> Matrix:
    """The Choi matrix of `first` followed by `second`."""
    if first.output_dim != second.input_dim:
        raise InputError(
            f"The dimensions do not match: in b @ a, a acts first and has the output dimension {first.output_dim}, "
            f"but b has the input dimension {second.input_dim}."
        )
    check_dimensions(first.input_dim, second.output_dim)
    return _choi(realigned(first) @ realigned(second), first.input_dim, second.output_dim)


def repeated(channel: CPMap, count: int) -> Matrix:
    """The Choi matrix of `count` uses in series, by squaring."""
    step, total = realigned(channel), Matrix.identity(channel.input_dim**2)
    with work_limit():
        for bit in f"{count:b}":
            total = total @ total @ step if bit == "1" else total @ total
    return _choi(total, channel.input_dim, channel.output_dim)


def in_parallel(first: CPMap, second: CPMap) -> Matrix:
    """The Choi matrix of the tensor product, with both inputs before both outputs."""
    check_dimensions(first.input_dim * second.input_dim, first.output_dim * second.output_dim)
    sizes = first.input_dim, first.output_dim, second.input_dim, second.output_dim
    order = np.arange(np.prod(sizes)).reshape(sizes).transpose(0, 2, 1, 3).ravel().tolist()
    return first.choi.kron(second.choi).submatrix(order, order)


def applied(channel: CPMap, matrix: Matrix) -> Output:
    """The image of any matrix on the input."""
    inputs, outputs = channel.input_dim, channel.output_dim
    if matrix.shape != (inputs, inputs):
        raise InputError(
            f"The channel has the input dimension {inputs}, but the state has the dimension {matrix.shape[0]}. "
            "To act on a part of a state, take the tensor product with channels.identity(d)."
        )
    row = Matrix([[entry for entries in matrix.rows for entry in entries]])
    return Output(_choi(row @ realigned(channel), 1, outputs).rows)


def inherited_notes(notes: Sequence[str]) -> tuple[str, ...]:
    """The notes of some parts, as notes on the whole."""
    is_kept = [note.endswith(CUTOFF) or note.startswith(_OF_A_PART) for note in notes]
    return tuple(
        dict.fromkeys(_OF_A_PART * (not kept) + note for note, kept in zip(notes, is_kept, strict=True))
    )


def _choi(transfer: Matrix, inputs: int, outputs: int) -> Matrix:
    entries = (
        (row // inputs * outputs + column // outputs, row % inputs * outputs + column % outputs, value)
        for row, column, value in transfer.entries()
    )
    return Matrix.from_entries(inputs * outputs, inputs * outputs, entries)
