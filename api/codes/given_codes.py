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
from ..formats.table_labels import Row, Table, numbers_in
from ..io.files import naming
from ..reading.file_content import is_array, load

_FLOOR = 1e-14  # of the amplitudes: what turning a code to another basis leaves of a zero
_KEYS = ("amplitudes", "code")
_NORM_TOLERANCE = 0.01  # for amplitudes typed with two digits

Remarks = tuple[str, ...]


def read_amplitudes(given: Any, k: int | None) -> tuple[np.ndarray, Remarks, Remarks]:
    """The amplitudes [reference, Dicke weight] with norm 1, notes and warnings."""
    is_path = isinstance(given, str | os.PathLike)
    with naming(os.fspath(given) if is_path else "the code"):
        content = _table(load(given)) if is_path else given
        content, notes, warnings = _entries(content, k) if isinstance(content, Table) else (content, (), ())
        numbers = read_numbers(content)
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
    if abs(norm * largest - 1) > 1e-9:
        notes += (f"the code was divided by its norm, {norm * largest:.6g}",)
    if k is None and rows > columns:
        warnings += (
            f"the code was read with a column for each Dicke weight, so k = {columns - 1}, but it has more rows "
            "than columns; transpose it if the rows are the weights, or give k to confirm",
        )
    return amplitudes / norm, notes, warnings


def _entries(table: Table, k: int | None) -> tuple[list[Row], Remarks, Remarks]:
    """The amplitudes in a text, with notes and warnings. Any table is a code, so only its labels and k can tell.

    A first row or column that counts is a numbering if k says so, or if the rest has norm 1 and fractions.
    Otherwise the likelier reading is taken, with a warning.
    """
    weights = numbers_in(table.header)
    if weights in _counts(len(weights)) and weights:
        return table.whole, (), ()
    if weights:
        return _at_weights(table.whole, weights, k), ("the header was read as the Dicke weights",), ()
    if not table.margin and (weights := numbers_in(table.header[1:])) and not numbers_in(table.header):
        # A header such as `reference, w0, w1` sets its first column apart.
        rest = [cells[1:] for cells in table.whole]
        if rest in table.readings and k != len(weights):
            return _entries(Table(rest, table.header[1:], [cells[0] for cells in table.whole]), k)
    fitting = [rows for rows in table.readings if len(rows[0]) > 1 and k in (None, len(rows[0]) - 1)]

    def evidence(rows: list[Row]) -> tuple[bool, int, bool]:
        floats = read_numbers(rows).floats
        are_whole = all(cell.lstrip("+-").isdecimal() for cells in rows for cell in cells)
        stands_out = bool(table.dropped(rows)) and not are_whole
        is_unit = abs(np.linalg.norm(floats) - 1) < _NORM_TOLERANCE
        # The count 0, 1 may well be amplitudes, but 0, 1, 2 hardly is.
        counted = np.size(table.whole) - floats.size
        return stands_out and bool(is_unit), counted if stands_out and counted > 2 else 0, not counted

    taken, *others = sorted(fitting, key=evidence, reverse=True) or [table.whole]
    if others and not evidence(taken)[0]:
        return taken, (), (f"the code: {table.doubt(taken, others[0], 'code')}",)
    note = f"{table.dropped(taken)} of the code was taken for a numbering"
    return taken, (note,) * bool(table.dropped(taken)), ()


def _counts(length: int) -> list[list[int]]:
    return [list(range(start, start + length)) for start in (0, 1)]


def _at_weights(rows: list[Row], weights: list[int], k: int | None) -> list[Row]:
    """The full table of a code whose header names some Dicke weights, or names them in another order."""
    if k is None and sorted(weights) != list(range(len(weights))):
        raise InputError("the header names only some Dicke weights, so give the number of copies k")
    copies = max(weights) if k is None else k
    if len(set(weights)) < len(weights) or max(weights) > copies:
        raise InputError(f"the header must name distinct Dicke weights, from 0 to {copies}")
    columns = {weight: at for at, weight in enumerate(weights)}
    return [[cells[columns[at]] if at in columns else "0" for at in range(copies + 1)] for cells in rows]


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
