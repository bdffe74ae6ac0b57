"""A user's code: from a file or an array to the witness that the verifier checks most quickly."""

import os
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.codes.frames import frame_of, frames
from symcap.sdp.codes.rotations import rotated
from symcap.sdp.codes.witnesses import FloatCode

from ..exact.given_numbers import complex_parts, read_numbers
from ..io.files import naming
from ..reading.file_content import is_array, load

_FLOOR = 1e-14  # of the amplitudes: what turning a code to another basis leaves of a zero
_KEYS = ("amplitudes", "code")


def read_amplitudes(given: Any, k: int | None) -> tuple[np.ndarray, tuple[str, ...]]:
    """The amplitudes [reference, Dicke weight] with norm 1, and notes."""
    is_path = isinstance(given, str | os.PathLike)
    with naming(os.fspath(given) if is_path else "the code"):
        numbers = read_numbers(_table(load(given)) if is_path else given)
        if len(numbers.shape) == 3 and numbers.may_be_pairs():
            numbers = numbers.paired()
        if len(numbers.shape) != 2:
            raise InputError("the amplitudes must be a matrix, indexed [reference, Dicke weight]")
        rows, columns = numbers.shape
        if k is not None and columns != k + 1:
            hint = "; it seems to be transposed" * (rows == k + 1)
            raise InputError(
                f"a code on {k} copies has {k + 1} columns, for the Dicke weights 0 to {k}, "
                f"but this one is {rows} x {columns}{hint}"
            )
        if columns < 2:
            raise InputError("a code has at least two columns, for the Dicke weights 0 and 1")
        if not (largest := abs(numbers.floats).max()):
            raise InputError("all amplitudes are zero")
    amplitudes = numbers.floats / largest
    norm = np.linalg.norm(amplitudes)
    notes = (f"the code was divided by its norm, {norm * largest:.6g}",) * bool(
        abs(norm * largest - 1) > 1e-9
    )
    return amplitudes / norm, notes


def witness(channel: CPMap, amplitudes: np.ndarray) -> dict[str, Any]:
    """The code in a frame in which the channel is covariant, if there is one, and its weights are lowest."""
    k, choices = amplitudes.shape[1] - 1, [frame for frame in frames(channel) if frame.is_covariant]
    basis = choices[0].input if choices else np.eye(2)
    poles = [frame_of(channel, pole) for pole in (basis, basis @ np.array([[0, -1], [1, 0]]))]
    codes = [FloatCode(frame, k, rotated(amplitudes, frame.input.conj().T)) for frame in poles]

    def effort(code: FloatCode) -> tuple[bool, int]:
        return not code.frame.is_covariant, np.flatnonzero((abs(code.amplitudes) >= _FLOOR).any(axis=0))[-1]

    return min(codes, key=effort).witness(_FLOOR)


def _table(content: Any) -> Any:
    """The array in a file that may name it."""
    if not isinstance(content, dict) or complex_parts(content) is not None:
        return content
    arrays = [content[key] for key in _KEYS if key in content] or list(filter(is_array, content.values()))
    if len(arrays) != 1 or "format" in content:
        raise InputError("the file must hold one matrix, or name the right one 'amplitudes'")
    return arrays[0]
