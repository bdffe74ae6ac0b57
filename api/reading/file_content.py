"""The arrays in a file, whose format is told by its first bytes rather than by its name."""

import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError

from ..formats.displays import parse_display
from ..formats.mathematica import is_mathematica, parse_mathematica
from ..formats.matlab_files import is_mat, parse_mat
from ..formats.numpy_files import parse_npy, parse_npz
from ..formats.sparse_matrices import is_scipy_sparse, scipy_sparse, sparse_text
from ..io.files import PathLike, decode, normalize_key, parse_json, quoted, read_bytes


class Variables(dict[str, Any]):
    """The arrays of a .npz or .mat file, whose names their author chose freely.

    A value that was not read, such as an object, is the InputError that says why.
    """

    def __init__(self) -> None:
        super().__init__()
        self.spellings: dict[str, str] = {}

    def put(self, key: str, spelling: str, value: Any) -> None:
        self[key], self.spellings[key] = value, spelling

    def listed(self, keys: Iterable[str]) -> str:
        """A few names as the file spells them, for a message."""
        return ", ".join(quoted(self.spellings.get(key, key)) for key in list(keys)[:5])


def is_array(value: Any) -> bool:
    """Whether a value is a matrix or a list, and not a parameter or a row of them."""
    if isinstance(value, np.ndarray):
        return value.size > 1 and value.ndim > 1
    return isinstance(value, list | tuple | dict) or bool(getattr(value, "shape", ()))


def holds_matrix(value: Any) -> bool:
    """Whether a variable is a matrix, a list of them or a struct with one, and not a vector or a log."""
    if isinstance(value, dict):
        return any(map(holds_matrix, value.values()))
    if isinstance(value, list):
        return bool(value) and all(holds_matrix(item) and not isinstance(item, dict) for item in value)
    # MATLAB's vectors, such as a grid of times, have two axes too.
    return is_array(value) and 1 not in value.shape[-2:]


def with_variable(path: PathLike) -> tuple[PathLike, str | None]:
    """The file and the variable in `workspace.mat:K` or `:data.K`; none if that is itself the name of a file."""
    match = re.fullmatch(r"(.+\.(?:mat|npz)):(\w+(?:\.\w+)*)", os.fspath(path), re.IGNORECASE | re.DOTALL)
    return (match[1], match[2]) if match and not os.path.lexists(path) else (path, None)


def load(path: PathLike) -> Any:
    """An array, nested lists, the keys of a JSON object, or Variables."""
    path, name = with_variable(path)
    data, suffix = read_bytes(path), os.path.splitext(path)[1].lower()
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        arrays = parse_npz(data)
        if name is not None or not is_scipy_sparse(arrays):
            return as_variables(arrays, name)
        return scipy_sparse({key: _readable(key, array) for key, array in arrays.items()})
    if is_mat(data, suffix):
        return as_variables(parse_mat(data), name)
    if name is not None:
        raise InputError("only a binary .mat or .npz file has variables to pick from")
    if data.startswith(b"\x93NUMPY"):
        return parse_npy(data)
    if data.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise InputError("this is a Python pickle, which is never loaded; use numpy.save")
    if data.startswith(b"\x89HDF"):
        raise InputError(
            "this HDF5 file is not MATLAB's, so the order of its axes is unknown; use .npy or .mat"
        )
    text = re.sub(r"(?m)^```\w*+$", "", re.sub(r"\r\n?", "\n", decode(data))).lstrip()  # a Markdown fence
    if suffix != ".json" and is_mathematica(text):
        return parse_mathematica(text)
    if suffix == ".json" or re.match(r"\{(?![^\[\"':]*+\[)|\[\s*+\[\s*+[\[{]", text):
        return parse_json(text)
    return sparse_text(text) or parse_display(text)


def unread(name: str, error: InputError) -> InputError:
    """The refusal of a variable that was passed over and is wanted after all."""
    return type(error)(f"the variable {quoted(name)} is not read: {error}")


def _readable(name: str, value: Any) -> Any:
    if isinstance(value, InputError):
        raise unread(name, value)
    return value


def as_variables(found: dict[str, Any], name: str | None = None) -> Variables:
    """The variables, or the one picked, with names in lower case wherever that does not confuse two of them."""
    if name is None and len(found) == 1 and isinstance(only := next(iter(found.values())), dict):
        found = only  # a struct
    if name is not None:
        name, _, field = (name, "", "") if name in found else name.partition(".")
        if name not in found:
            listed = ", ".join(map(quoted, list(found)[:10])) or "none"
            raise InputError(f"there is no variable {quoted(name)}; the file holds {listed}")
        if isinstance(value := _readable(name, found[name]), dict):
            return as_variables(value, field or None)
        if field:
            raise InputError(f"the variable {quoted(name)} is not a struct, and has no field {quoted(field)}")
        found = {name: value}
    spellings: dict[str, list[str]] = {}
    for spelling in found:
        spellings.setdefault(normalize_key(spelling), []).append(spelling)
    variables = Variables()
    for key, names in spellings.items():
        # Beside the operators K, a number k is a parameter.
        names = [spelling for spelling in names if is_array(found[spelling])] or names
        for spelling in names:
            variables.put(key if len(names) == 1 else spelling, spelling, found[spelling])
    return variables
