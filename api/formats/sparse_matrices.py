"""Matrices given by their non-zero entries: SciPy's .npz, Matrix Market, and the text of MATLAB and Octave."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError

from ..io.files import MAX_ENTRIES, quoted, refusing_damage

_INDEX = r"(\d{1,9}+)"
_DISPLAYED = re.compile(rf"\({_INDEX}, ?{_INDEX}\)\s++(?:->\s*+)?+([-+(.\d].*+)")
_SIZE = re.compile(rf"{_INDEX} ?[x×] ?{_INDEX}|rows = {_INDEX}, cols = {_INDEX}|shape \({_INDEX}, {_INDEX}\)")

_INDEX_ARRAYS = ("shape", "indices", "indptr", "offsets", "row", "col", "coords")

Table = list[list[str]]


def is_scipy_sparse(arrays: Mapping[str, object]) -> bool:
    return {"format", "shape", "data"} <= arrays.keys()


def scipy_sparse(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """The matrix that `scipy.sparse.save_npz` stored in these arrays."""
    import scipy.sparse

    with refusing_damage("sparse .npz"):
        if any(array.dtype.kind not in "iu" for name, array in arrays.items() if name in _INDEX_ARRAYS):
            raise ValueError("an index is not an integer")
        shape = tuple(map(int, arrays["shape"]))
        _check_size(*shape)
        layout, data = str(arrays["format"].astype(str)), arrays["data"]
        if layout == "coo":
            places = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
            return scipy.sparse.coo_array((data, places), shape=shape).toarray()
        if layout == "dia":
            matrix = np.zeros(shape, dtype=data.dtype)
            for offset, diagonal in zip(arrays["offsets"].tolist(), data, strict=True):
                columns = np.arange(max(offset, 0), max(min(shape[0] + offset, shape[1], len(diagonal)), 0))
                matrix[columns - offset, columns] += diagonal[columns]
            return matrix
        if layout not in ("csr", "csc", "bsr"):
            raise InputError(f"the sparse layout {quoted(layout)} is not one of SciPy's")
        if (np.diff(arrays["indptr"].astype(np.int64)) < 0).any():
            raise ValueError("the rows are out of order")
        compressed = getattr(scipy.sparse, f"{layout}_array")(
            (data, arrays["indices"], arrays["indptr"]), shape=shape
        )
        compressed.check_format(full_check=True)  # toarray trusts the indices
        return compressed.toarray()


def sparse_text(text: str) -> Table | None:
    """The rows of a matrix in Matrix Market's format or in a sparse display, or None for other text."""
    if text.count("\n") > 2 * MAX_ENTRIES:
        raise LimitError(f"the text is past the limit of {MAX_ENTRIES} entries")
    lines = [line for raw in text.splitlines() if (line := raw.strip())]
    if lines and lines[0].lower().startswith("%%matrixmarket"):
        return _matrix_market(
            lines[0].lower().split()[2:], [line.split() for line in lines if line[0] != "%"]
        )
    if any(line.startswith("# type: sparse") for line in lines[:10]):
        return _octave_file(lines)
    shown = [match for line in lines if (match := _DISPLAYED.fullmatch(line)) and "," not in match[3]]
    return _displayed(lines, shown) if shown else None


def _matrix_market(words: list[str], lines: Table) -> Table:
    kinds = ("general", "symmetric", "hermitian", "skew-symmetric")
    if len(words) != 3 or words[0] not in ("coordinate", "array") or words[2] not in kinds or not lines:
        raise InputError("the Matrix Market header is not that of a matrix")
    layout, field, symmetry = words
    sizes, *lines = lines
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise InputError("the Matrix Market file has no line with its sizes")
    rows, columns, *count = map(_whole, sizes)
    _check_size(rows, columns)
    if layout == "array":
        lowest = {"general": -columns, "skew-symmetric": 1}.get(symmetry, 0)
        places = [[str(i + 1), str(j + 1)] for j in range(columns) for i in range(max(j + lowest, 0), rows)]
        count = [len(places)]
    if count != [len(lines)]:
        raise InputError(f"the Matrix Market file announces {count[0]} entries, but holds {len(lines)}")
    entries = []
    for at, line in enumerate(lines):
        line = places[at] + line if layout == "array" else line
        if len(line) != {"pattern": 2, "complex": 4}.get(field, 3):
            raise InputError(f"entry {at + 1} of the Matrix Market file is not that of a {field} matrix")
        i, j, parts = _whole(line[0]), _whole(line[1]), line[2:] or ["1"]
        entries.append((i, j, _joined(parts)))
        if symmetry != "general" and i != j:
            flipped = {"symmetric": (), "hermitian": (1,)}.get(symmetry, (0, 1))
            entries.append((j, i, _joined([_negated(x) if k in flipped else x for k, x in enumerate(parts)])))
    return _filled(rows, columns, entries)


def _octave_file(lines: list[str]) -> Table:
    header = dict(line[1:].strip().partition(": ")[::2] for line in lines if line[0] == "#")
    triples = [line.split(maxsplit=2) for line in lines if line[0] != "#"]
    commas = header.get("type", "").count("complex")
    if any(len(triple) != 3 or triple[2].count(",") != commas for triple in triples) or str(
        len(triples)
    ) != header.get("nnz"):
        raise InputError("the file is not one sparse matrix as Octave saves it")
    entries = ((_whole(i), _whole(j), _joined(value.strip("()").split(","))) for i, j, value in triples)
    return _filled(_whole(header.get("rows", "")), _whole(header.get("columns", "")), entries)


def _displayed(lines: list[str], shown: list[re.Match[str]]) -> Table:
    """Lines such as `(1,4)  0.8367`. MATLAB and Octave count from 1, and SciPy, with a space, from 0."""
    first = lines.index(shown[0].string)
    if lines[first : first + len(shown)] != [match.string for match in shown] or any(
        line[0] in "(:" for line in lines[first + len(shown) :]
    ):
        raise InputError("the display of the sparse matrix is interrupted or cut short; save it to a file")
    header = " ".join(line[:200] for line in lines[:first])
    if re.search(r"1\.0e[+-]\d++ *+\*", header):
        raise InputError("the display of the sparse matrix has a common factor; save it to a file")
    shift = int(", " in shown[0].string[:13] and "->" not in shown[0].string)
    entries = [(int(match[1]) + shift, int(match[2]) + shift, match[3]) for match in shown]
    size = _SIZE.search(header)
    rows, columns = (
        map(int, filter(None, size.groups())) if size else [max(max(each[:2]) for each in entries)] * 2
    )
    return _filled(rows, columns, entries)


def _whole(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(f"a size or an index of the sparse matrix is {quoted(text)}, not a whole number")
    return int(text)


def _negated(numeral: str) -> str:
    return numeral[1:] if numeral.startswith("-") else "-" + numeral.removeprefix("+")


def _joined(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{parts[0]}+{parts[1].removeprefix('+')}j"


def _check_size(rows: int, columns: int) -> None:
    if max(rows, 1) * max(columns, 1) > MAX_ENTRIES:
        raise LimitError(f"the matrix has more than the limit of {MAX_ENTRIES} entries")


def _filled(rows: int, columns: int, entries: Iterable[tuple[int, int, Any]]) -> Table:
    """The dense rows for entries that are counted from 1."""
    _check_size(rows, columns)
    known: dict[tuple[int, int], str] = {}
    for i, j, value in entries:
        if not (0 < i <= rows and 0 < j <= columns):
            raise InputError(f"the entry ({i}, {j}) is outside the {rows}x{columns} matrix")
        if (i, j) in known:
            raise InputError(f"the entry ({i}, {j}) is given twice")
        known[i, j] = value
    return [[known.get((i + 1, j + 1), "0") for j in range(columns)] for i in range(rows)]
