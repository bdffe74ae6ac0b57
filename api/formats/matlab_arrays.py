"""The variables in a MAT-file of versions 5 to 7.

SciPy reads these too, but trusts the sizes in them, and cannot pass over one field of a struct. Here a value that
is an object, or past a limit, becomes the InputError that says so, to be raised only if it is wanted.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from symcap.algebra.errors import InputError, LimitError

from ..io.files import MAX_ENTRIES, MAX_FILE_BYTES, MAX_NESTING, quoted

HEADER_BYTES = 128
# The entries of all variables together, and what one array costs beside its entries.
MAX_TOTAL_ENTRIES, ARRAY_COST = 32 * MAX_ENTRIES, 64
# The types of data elements, and the classes of arrays.
MATRIX, COMPRESSED, UTF8 = 14, 15, 16
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_DTYPES |= {UTF8: "u1", 17: "u2", 18: "u4"}
CELL, STRUCT, OBJECT, CHARACTERS, SPARSE, LAST_NUMERIC, FUNCTION, OPAQUE = 1, 2, 3, 4, 5, 15, 16, 17
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200

Element = tuple[int, memoryview]


class Budget(NamedTuple):
    """The most unpacked bytes, entries of an array and entries in all, and whether sparse matrices stay sparse."""

    size: int = MAX_FILE_BYTES
    entries: int = MAX_ENTRIES
    total_entries: int = MAX_TOTAL_ENTRIES
    keeps_sparse: bool = False


def parse_version_5(data: bytes, budget: Budget) -> dict[str, Any]:
    """The variables. Cell arrays and the pages K(:, :, i) become lists of matrices, and a struct a dictionary."""
    reader = _Reader("<" if data[126:128] == b"IM" else ">", budget, budget.size, budget.total_entries)
    return reader.variables(memoryview(data)[HEADER_BYTES:])


@dataclass
class _Reader:
    """A walk within a budget of unpacked bytes and of entries, of which the smallest values get theirs first."""

    order: str
    budget: Budget
    bytes_left: int
    entries_left: int

    def elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, position)
            if kind >> 16:  # Up to four bytes are packed into the tag.
                kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            else:
                start = position + 8
                end = start + size + (0 if kind == COMPRESSED else -size % 8)
            if start + size > min(end, len(data)):
                raise ValueError("an element is cut short")
            yield kind, data[start : start + size]
            position = end

    def spend(self, count: int) -> None:
        if count > self.entries_left:
            raise LimitError(
                f"the file holds more than the limit of {self.budget.total_entries} entries in all"
            )
        self.entries_left -= count

    def variables(self, data: memoryview) -> dict[str, Any]:
        stored = []
        for kind, content in self.elements(data):
            self.spend(ARRAY_COST)
            size, head = len(content), content
            if kind == COMPRESSED:
                start = zlib.decompressobj().decompress(content[:4096], 512)
                size, head = struct.unpack_from(self.order + "I", start, 4)[0], memoryview(start)[8:]
            # The one variable without a name holds the data of all objects.
            if name := self.name(head):
                stored.append((size, name, kind, content))
        found: dict[str, Any] = dict.fromkeys(name for _, name, _, _ in stored)
        if len(found) < len(stored):
            raise ValueError("two variables have the same name")
        for size, name, kind, content in sorted(stored, key=lambda variable: variable[0]):
            if kind != COMPRESSED:
                found[name] = self.value((kind, content), 0)
            elif size > self.bytes_left:
                found[name] = LimitError(
                    f"the file unpacks to more than the limit of {self.budget.size >> 20} MB"
                )
            else:
                self.bytes_left -= size
                (element,) = self.elements(memoryview(zlib.decompressobj().decompress(content, size + 16)))
                found[name] = self.value(element, 0)
        return found

    def name(self, content: memoryview) -> str:
        parts = self.elements(content)
        is_opaque = self.numbers(next(parts))[0] & 0xFF == OPAQUE  # It has no shape before its name.
        return bytes(next(islice(parts, int(not is_opaque), None))[1]).decode(errors="replace")

    def numbers(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _DTYPES[element[0]])

    def value(self, element: Element, depth: int) -> Any:
        if element[0] != MATRIX:
            raise ValueError("an array is expected")
        try:
            return self.array(self.elements(element[1]), depth) if element[1] else np.zeros((0, 0))
        except InputError as error:
            return error.with_traceback(None)

    def array(self, parts: Iterator[Element], depth: int) -> Any:
        flags = int(self.numbers(next(parts))[0])
        array_class = flags & 0xFF
        if array_class in (OBJECT, OPAQUE):
            name = quoted(bytes(next(islice(parts, 2, None))[1]).decode(errors="replace"))
            raise InputError(
                f"it is a MATLAB object of class {name}; convert it to numbers, as double() does"
            )
        if array_class > LAST_NUMERIC:
            raise InputError(
                f"it is a MATLAB {'function' if array_class == FUNCTION else 'object'}, not numbers"
            )
        lengths, _ = islice(parts, 2)
        shape = tuple(map(int, self.numbers(lengths)[:33]))
        if not 2 <= len(shape) <= 32 or min(shape) < 0:
            raise ValueError("an array has an impossible shape")
        count = math.prod(shape)
        if array_class == SPARSE and self.budget.keeps_sparse and max(shape) <= self.budget.entries:
            return self.sparse(parts, shape, flags)
        if math.prod(max(1, length) for length in shape) > self.budget.entries:
            raise LimitError(f"an array has more than the limit of {self.budget.entries} entries")
        self.spend(count)
        if array_class == CELL:
            return _rows(self.children(parts, count, depth), shape)
        if array_class == STRUCT:
            if count != 1:
                raise InputError("it is an array of structs; use a cell array of matrices, or one struct")
            width, names = int(self.numbers(next(parts))[0]), bytes(next(parts)[1])
            values = self.children(parts, len(names) // max(width, 1), depth)
            keys = (names[at * width : (at + 1) * width].partition(b"\0")[0] for at in range(len(values)))
            return {key.decode(errors="replace"): value for key, value in zip(keys, values, strict=True)}
        if array_class == CHARACTERS:
            return self.text(next(parts, (UTF8, memoryview(b""))), shape)
        if array_class == SPARSE:
            return self.sparse(parts, shape, flags)
        array = self.entries(parts, flags).reshape(shape, order="F")
        return np.moveaxis(array, 2, 0) if array.ndim == 3 else array

    def children(self, parts: Iterator[Element], count: int, depth: int) -> list[Any]:
        if depth >= MAX_NESTING:
            raise LimitError(f"cells are nested deeper than the limit of {MAX_NESTING} levels")
        self.spend(ARRAY_COST * count)
        if len(elements := list(islice(parts, count + 1))) != count:
            raise ValueError("an array has the wrong parts")
        values: list[Any] = [None] * count
        for at in sorted(range(count), key=lambda at: len(elements[at][1])):
            values[at] = self.value(elements[at], depth + 1)
        return values

    def entries(self, parts: Iterator[Element], flags: int) -> np.ndarray:
        real = self.numbers(next(parts))
        if not flags & COMPLEX_FLAG:
            return real
        array = real.astype(complex)
        array.imag = self.numbers(next(parts)).reshape(real.shape)
        return array

    def text(self, element: Element, shape: tuple[int, ...]) -> str:
        """The rows of a character array, as lines."""
        if element[0] == UTF8:
            letters = bytes(element[1]).decode(errors="replace")
        else:
            letters = self.numbers(element).astype("<u4").tobytes().decode("utf-32-le", errors="replace")
        return "\n".join(letters[row :: shape[0]] for row in range(shape[0]))

    def sparse(self, parts: Iterator[Element], shape: tuple[int, ...], flags: int) -> Any:
        rows, starts = (self.numbers(next(parts)).astype(np.int64) for _ in range(2))
        count = int(starts[-1])
        if len(starts) != shape[1] + 1 or not 0 <= count <= len(rows) or (rows[:count] < 0).any():
            raise ValueError("a sparse matrix has impossible indices")
        if starts[0] or (np.diff(starts) < 0).any():
            raise ValueError("the columns of a sparse matrix are out of order")
        # MATLAB stores logical entries as bytes, but marks them as doubles.
        values = np.ones(count) if flags & LOGICAL_FLAG else self.entries(parts, flags)[:count]
        places = rows[:count], np.repeat(np.arange(shape[1]), np.diff(starts))
        if self.budget.keeps_sparse:
            from scipy.sparse import coo_array

            return coo_array((values.astype(values.dtype.newbyteorder("=")), places), shape=shape)
        matrix = np.zeros(shape, dtype=values.dtype)
        matrix[places] = values
        return matrix


def _rows(cells: list[Any], shape: tuple[int, ...]) -> list[Any]:
    """A cell array, which is stored by columns, as a list or a list of rows."""
    cells = [cells[at] for at in np.arange(len(cells)).reshape(shape, order="F").flat]
    if 1 in shape or not cells:
        return cells
    # QETLAB lists left and right operators in two columns.
    return [cells[at : at + shape[-1]] for at in range(0, len(cells), shape[-1])]
