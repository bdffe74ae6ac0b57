"""What a file or a Python object holds: Kraus operators or one matrix, and the conventions it states."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError

from ..channels.layouts import kraus_stacks, one_matrix, trace_defect
from ..exact.conventions import KEYS, as_truth
from ..exact.diagnosis import Rival
from ..exact.given_numbers import Numbers, complex_parts, read_numbers
from ..exact.state_or_channel import STATE_COMMANDS
from ..formats.table_labels import Table
from ..io.files import normalize_keys, quoted
from .file_content import Variables, as_variables, holds_matrix, is_array, unread
from .libraries import library_fields, library_of, subsystems_of
from .subsystems import Subsystems

KRAUS_KEYS = ("kraus", "kraus_operators", "kraus_ops")
MATRIX_KEYS = ("choi", "choi_matrix", "matrix", "state")
DIMS_KEYS = ("dims", "dimensions")  # of the two parts of a state
# Names of a matrix that tell its convention.
TELLING_KEYS = {
    "superoperator": "superoperator",
    **dict.fromkeys(("superop", "liouville"), "superoperator"),
    **dict.fromkeys(("pauli_transfer", "pauli_transfer_matrix", "ptm"), "pauli_transfer"),
    **dict.fromkeys(("chi", "chi_matrix"), "chi"),
    **dict.fromkeys(("stochastic", "stochastic_matrix"), "stochastic"),
    **{
        name: name
        for name in ("chi_transposed", "gell_mann", "row_stochastic", "column_stochastic", "unitary")
    },
}
# Options whose names a workspace may well use for something else.
_EVERYDAY_KEYS = ("chi", "stochastic", "interleaved", "unitary", "project")
# Keys that describe a file to people. Any other unknown key may be a misspelt convention.
REMARK_KEYS: tuple[str, ...] = ("name", "title", "description", "source", "author")
REMARK_KEYS += tuple(word + end for word in ("comment", "note", "remark") for end in ("", "s"))
_SYNONYMS = {"normalised": "normalized", "inputdim": "input_dim", "outputdim": "output_dim"}


@dataclass(frozen=True)
class Source:
    """One matrix, or else the ways to read Kraus operators, with the conventions that came with it.

    Attributes:
        table: the text that the matrix is one reading of, if it has others.
        notes, warnings: what was done to get the numbers, and where that may not be what was meant.
        rivals: the other maps that an object may stand for.
        library: the one whose object it is, and `subsystems` the order in which that has them.
    """

    matrix: Numbers | None = None
    stacks: tuple[Numbers, ...] = ()
    stated: Mapping[str, Any] = field(default_factory=dict)
    table: Table | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rivals: tuple[Rival, ...] = ()
    library: str | None = None
    subsystems: Subsystems | None = None


def channel_source(given: Any) -> Source:
    """The channel in loaded content, an array, a list, or an object of another library."""
    if (library := library_of(given)) is not None:
        fields = library_fields(given, library)
        notes, warnings, rivals = (tuple(fields.pop(kind, ())) for kind in ("notes", "warnings", "rivals"))
        source = replace(_from_fields(fields), notes=notes, warnings=warnings, rivals=rivals)
        return replace(source, library=library, subsystems=subsystems_of(given))
    if isinstance(given, Mapping) and complex_parts(given) is None:
        return _from_fields(given)
    if not isinstance(given, list | tuple | Mapping) and not hasattr(given, "shape"):
        raise InputError(
            "a channel is a spelling such as 'ad:0.3', a path, a Channel, a list of Kraus operators, a Choi "
            f"matrix, or a channel of qiskit, QuTiP, Cirq or PennyLane, not a {type(given).__name__}"
        )
    numbers = read_numbers(given)
    shape = numbers.shape
    if len(shape) < 2:
        hint = f"; a vector is a state, and {STATE_COMMANDS}" * (len(shape) == 1)
        raise InputError(f"expected a matrix as a list of rows, or a list of Kraus operators{hint}")
    if len(shape) == 2:
        if isinstance(given, Table):
            given.require_order()
        return Source(numbers, table=given if isinstance(given, Table) and given.readings[1:] else None)
    if len(shape) == 3 and numbers.may_be_pairs() and _is_paired_matrix(numbers):
        return Source(numbers.paired())
    first = given[0] if isinstance(given, list | tuple) else None
    return Source(stacks=kraus_stacks(numbers), subsystems=subsystems_of(first))


def _is_paired_matrix(numbers: Numbers) -> bool:
    """Whether an array of shape (m, n, 2) is one matrix in [re, im] pairs, and not m operators on a qubit."""
    rows, columns, _ = numbers.shape
    matrix = numbers.paired().floats
    if columns < 4 or trace_defect(numbers) == 0:
        return False
    if rows == columns and np.abs(matrix - matrix.conj().T).max() <= 1e-3 * np.abs(matrix).max():
        return True
    # Operators that increase the trace are no map at all, so a superoperator is the better guess.
    squares = math.isqrt(rows) ** 2 == rows and math.isqrt(columns) ** 2 == columns
    return squares and bool(np.linalg.norm(numbers.floats.reshape(-1, 2), 2) > 1.05)


def state_source(given: Any) -> Source:
    """A density matrix, or a state vector as the one Kraus operator of a map from dimension 1."""
    if isinstance(given, Mapping) and complex_parts(given) is None:
        fields = {key: value for key, value in given.items() if key not in (*REMARK_KEYS, *DIMS_KEYS)}
        fields = {key: value for key, value in fields.items() if key not in KEYS or is_array(value)}
        if isinstance(given, Variables):
            named = {key: value for key, value in fields.items() if key in ("state", "rho")}
            matrices = {key: value for key, value in fields.items() if holds_matrix(value)}
            vectors = {
                key: value for key, value in fields.items() if math.prod(getattr(value, "shape", ())) > 1
            }
            fields = named if len(named) == 1 and len(matrices) != 1 else matrices or vectors or fields
        if len(fields) != 1:
            raise InputError('a file with a state holds one matrix, as in {"state": [[1, 0], [0, 0]]}')
        (given,) = fields.values()
    if isinstance(given, Table):
        given.require_order()
        # A count is no row or column of a state, so a square table is read whole, and a vector without it.
        given = next((rows for rows in given.readings if len(rows[0]) in (1, len(rows))), given)
    given = given.dag() if getattr(given, "isbra", False) else given
    numbers = read_numbers(given)
    is_paired_vector = len(numbers.shape) == 2 and numbers.shape[0] > 2 and numbers.may_be_pairs()
    if is_paired_vector or (len(numbers.shape) == 3 and numbers.may_be_pairs()):
        numbers = numbers.paired()
    shape, subsystems = numbers.shape, subsystems_of(given, is_state=True)
    if len(shape) == 1 or (len(shape) == 2 and min(shape) == 1 < max(shape)):
        column = numbers.rearranged(lambda array: array.reshape(1, -1, 1))
        notes = ("the two columns were read as the real and imaginary parts of a vector",) * is_paired_vector
        return Source(stacks=(column,), notes=notes, subsystems=subsystems)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError("a state is a square matrix or a column vector")
    return Source(numbers, stated={"input_dim": 1}, subsystems=subsystems)


def _from_fields(content: Mapping[Any, Any]) -> Source:
    free = isinstance(content, Variables)
    pairs = content.items() if free else normalize_keys(list(content.items())).items()
    named = [(_SYNONYMS.get(key, key), value) for key, value in pairs]
    fields = dict(named) if free else normalize_keys(named)
    fields = {key: value for key, value in fields.items() if key not in REMARK_KEYS and value is not None}
    options = [key for key in KEYS if key in fields and not is_array(fields[key])]
    stated = {key: _single(fields.pop(key)) for key in options if not _is_unread_matrix(key, fields[key])}
    known = [key for key in fields if key in (*KRAUS_KEYS, *MATRIX_KEYS)]
    telling = [key for key in fields if key in TELLING_KEYS and is_array(fields[key])]
    if isinstance(content, Variables):
        known = _named_variables(fields, known, telling)
        stated = {key: value for key, value in stated.items() if _is_option(key, value, known)}
        if not known:
            source = _from_variables(fields, content)
            return replace(source, stated={**stated, **source.stated})
    else:
        known += telling
    if len(known) > 1:
        raise InputError(f"the channel is given twice, as {known[0]} and as {known[1]}")
    if not known:
        found = ", ".join(map(quoted, list(fields)[:5])) or "none"
        found += f"; if this is a state, {STATE_COMMANDS}" * bool({"rho", "psi", *DIMS_KEYS} & fields.keys())
        raise InputError(
            'a channel needs the key "kraus" or "choi", or else "superoperator", "pauli_transfer", "chi", '
            f'"gell_mann", "stochastic" or "unitary"; the keys here are {found}'
        )
    if not free and known == ["state"] and fields.keys() & DIMS_KEYS:
        raise InputError(f"this file holds a state, and not a channel: {STATE_COMMANDS}")
    if not free and (unknown := [key for key in fields if key not in known]):
        raise InputError(f"the key {quoted(unknown[0])} is not known; the options are {', '.join(KEYS)}")
    numbers = read_numbers(fields[known[0]])
    if known[0] in KRAUS_KEYS:
        return Source(stacks=kraus_stacks(numbers), stated=stated)
    if known[0] in TELLING_KEYS:
        stated[TELLING_KEYS[known[0]]] = True
    return Source(one_matrix(numbers), stated=stated)


def _is_unread_matrix(key: str, value: Any) -> bool:
    return key in TELLING_KEYS and isinstance(value, InputError)


def _named_variables(fields: dict[str, Any], known: list[str], telling: list[str]) -> list[str]:
    """The variables whose names say that they are the channel. A workspace may hold other forms of it too."""
    certain = [key for key in known if key not in ("matrix", "state")]
    for key in certain:
        if isinstance(fields[key], InputError):
            raise unread(key, fields[key])
    matrices = ([key for key in keys if holds_matrix(fields[key])] for keys in (known, telling))
    found = certain or next(filter(None, matrices), [])
    return [key for key in found if not isinstance(fields[key], dict) or complex_parts(fields[key])]


def _is_option(key: str, value: Any, known: list[str]) -> bool:
    """Whether a variable that is named after an option is one, and not a parameter such as chi = 0.3."""
    if key not in _EVERYDAY_KEYS:
        return True
    is_choi = bool({"choi", "choi_matrix"} & set(known))
    return as_truth(value) is not None and (key == "project" or not is_choi)


def _from_variables(variables: dict[str, Any], file: Variables) -> Source:
    """One array of any name, or Kraus operators numbered as K1, K2, ... or arr_0, arr_1, ..."""
    arrays = {key: x for key, x in variables.items() if holds_matrix(x)}
    passed = {key: x for key, x in variables.items() if isinstance(x, InputError)}
    stems = {key.rstrip("0123456789") for key in arrays}
    for key, error in passed.items():
        if not arrays or key.rstrip("0123456789") in stems:
            raise unread(file.spellings.get(key, key), error)
    arrays = arrays or {key: x for key, x in variables.items() if is_array(x)}
    stems = {key.rstrip("0123456789") for key in arrays}
    values = list(arrays.values())
    if complex_parts(arrays) is not None:
        source = channel_source(arrays)
    elif len(stems) != 1 or len(values) > 1 and isinstance(values[0], dict) and not complex_parts(values[0]):
        found = file.listed(arrays) or "no array"
        raise InputError(
            f"name the channel kraus or choi, save it alone, or pick it as FILE:NAME; the file holds {found}"
        )
    elif len(values) > 1 or stems <= {"k", "k_", "u"} and not isinstance(values[0], dict):
        # A lone K or U is a Kraus operator: a 4x4 unitary must not be mistaken for a Choi matrix.
        source = Source(stacks=kraus_stacks(read_numbers(values[0] if len(values) == 1 else values)))
    else:
        source = channel_source(as_variables(values[0]) if isinstance(values[0], dict) else values[0])
    if not passed:
        return source
    note = f"the channel was taken from {file.listed(arrays)}; not read: {file.listed(passed)}"
    return replace(source, notes=(note, *source.notes))


def _single(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
