"""Immutable matrices of exact numbers. Only nonzero entries are stored."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..errors import InputError, LimitError
from ..numbers.scalars import ONE, ZERO, Operand, Scalar, scalar
from ..numbers.work import charge, work_limit
from . import elimination, sparse_rows
from .sparse_rows import Row

if TYPE_CHECKING:
    import numpy

MAX_JSON_SIDE = 1024
_HASHED_ENTRIES = 4096  # past which only the first entry of each row is hashed


class Matrix:
    """An exact matrix, given by its rows. An entry is anything that `scalar` takes."""

    __slots__ = ("_rows", "_width")
    __array_ufunc__ = None  # NumPy's integers then leave `n * matrix` to us
    _rows: tuple[Row, ...]
    _width: int

    def __init__(self, rows: Iterable[Iterable[Operand | str]]) -> None:
        with work_limit():
            table = [[scalar(entry) for entry in row] for row in rows]
        if len({len(row) for row in table}) > 1:
            raise InputError("The rows of a matrix must all have the same length.")
        self._rows = tuple({j: entry for j, entry in enumerate(row) if entry} for row in table)
        self._width = len(table[0]) if table else 0

    @staticmethod
    def _of(rows: Iterable[Row], width: int) -> Matrix:
        matrix = object.__new__(Matrix)
        with work_limit():
            matrix._rows, matrix._width = tuple(rows), width
        return matrix

    @staticmethod
    def identity(size: int) -> Matrix:
        """The identity matrix."""
        return Matrix._of(({i: ONE} for i in range(size)), size)

    @staticmethod
    def zeros(height: int, width: int) -> Matrix:
        """The zero matrix."""
        return Matrix._of(({} for _ in range(height)), width)

    @staticmethod
    def from_entries(height: int, width: int, entries: Iterable[tuple[int, int, Operand]]) -> Matrix:
        """The matrix with these (row, column, value) entries. Values at the same place are added."""
        rows: list[Row] = [{} for _ in range(height)]
        with work_limit():
            for i, j, value in entries:
                if not (0 <= i < height and 0 <= j < width):
                    raise IndexError(f"({i}, {j}) is outside a {height} × {width} matrix")
                rows[i][j] = rows[i][j] + value if j in rows[i] else scalar(value)
        return Matrix._of(({j: entry for j, entry in row.items() if entry} for row in rows), width)

    @staticmethod
    def from_columns(columns: Sequence[Matrix]) -> Matrix:
        """The columns, or wider matrices, side by side."""
        if len({column.shape[0] for column in columns}) != 1:
            raise InputError("A matrix needs at least one column, and all of the same height.")
        rows = [row for column in columns for row in column.transpose()._rows]
        return Matrix._of(rows, columns[0].shape[0]).transpose()

    @staticmethod
    def from_json(rows: object) -> Matrix:
        """The matrix in a list of rows of texts and integers, from a source that is not trusted."""
        if not isinstance(rows, list) or not rows or not all(isinstance(row, list) and row for row in rows):
            raise InputError("A matrix must be a list of rows, each a list of at least one entry.")
        if max(len(rows), *map(len, rows)) > MAX_JSON_SIDE:
            raise LimitError(f"A matrix is past the limit of {MAX_JSON_SIDE} rows or columns.")
        return Matrix([ZERO if entry == "0" else entry for entry in row] for row in rows)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self._rows), self._width

    @property
    def rows(self) -> tuple[tuple[Scalar, ...], ...]:
        """All entries, row by row."""
        return tuple(tuple(row.get(j, ZERO) for j in range(self._width)) for row in self._rows)

    def entries(self) -> list[tuple[int, int, Scalar]]:
        """The nonzero entries as (row, column, value), in reading order."""
        return [(i, j, row[j]) for i, row in enumerate(self._rows) for j in sorted(row)]

    def __getitem__(self, position: tuple[int, int]) -> Scalar:
        i, j = position
        return self._rows[i].get(range(self._width)[j], ZERO)

    def column(self, index: int) -> Matrix:
        """One column, as an n × 1 matrix."""
        return self.submatrix(range(len(self._rows)), [index])

    def submatrix(self, rows: Iterable[int], columns: Iterable[int]) -> Matrix:
        """The entries in the given rows and columns, in the given order."""
        chosen = [range(self._width)[j] for j in columns]
        picked = (self._rows[i] for i in rows)
        return Matrix._of(
            ({k: row[j] for k, j in enumerate(chosen) if j in row} for row in picked), len(chosen)
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix):
            return NotImplemented
        with work_limit():
            return self._width == other._width and self._rows == other._rows

    def __hash__(self) -> int:
        if sum(map(len, self._rows)) > _HASHED_ENTRIES:
            return hash((self.shape, *((len(row), row[min(row)] if row else 0) for row in self._rows)))
        return hash((self.shape, *self.entries()))

    def __repr__(self) -> str:
        return f"Matrix({self.to_json()})"

    def __add__(self, other: Matrix) -> Matrix:
        if not isinstance(other, Matrix):
            return NotImplemented
        if self.shape != other.shape:
            raise InputError(f"Cannot add matrices of shapes {self.shape} and {other.shape}.")
        return Matrix._of(map(_row_sum, self._rows, other._rows), self._width)

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -other if isinstance(other, Matrix) else NotImplemented

    def _map(self, function: Callable[[Scalar], Scalar]) -> Matrix:
        """Apply a function that keeps zero and nonzero entries so."""
        return Matrix._of(
            ({j: function(entry) for j, entry in row.items()} for row in self._rows), self._width
        )

    def __neg__(self) -> Matrix:
        return self._map(Scalar.__neg__)

    def __mul__(self, factor: Operand) -> Matrix:
        number = scalar(factor)
        return self._map(number.__mul__) if number else Matrix.zeros(*self.shape)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Operand) -> Matrix:
        return self * scalar(divisor).inverse()

    def __matmul__(self, other: Matrix) -> Matrix:
        if not isinstance(other, Matrix):
            return NotImplemented
        if self._width != len(other._rows):
            raise InputError(f"Cannot multiply matrices of shapes {self.shape} and {other.shape}.")
        with work_limit():
            return Matrix._of(sparse_rows.product(self._rows, other._rows, other._width), other._width)

    def transpose(self) -> Matrix:
        """The transpose."""
        return Matrix._of(sparse_rows.transposed(self._rows, self._width), len(self._rows))

    def conjugate(self) -> Matrix:
        """The complex conjugate of each entry."""
        return self._map(Scalar.conjugate)

    def adjoint(self) -> Matrix:
        """The conjugate transpose."""
        return self.conjugate().transpose()

    def kron(self, other: Matrix) -> Matrix:
        """The Kronecker product, with this matrix as the slower index."""
        charge(2 * sum(map(len, self._rows)) * sum(map(len, other._rows)))
        rows = (
            {j * other._width + k: a * b for j, a in left.items() for k, b in right.items()}
            for left in self._rows
            for right in other._rows
        )
        return Matrix._of(rows, self._width * other._width)

    def _side(self) -> int:
        if len(self._rows) != self._width:
            raise InputError(f"A square matrix is needed, not one of shape {self.shape}.")
        return self._width

    @work_limit()
    def trace(self) -> Scalar:
        """The sum of the diagonal."""
        return sum((self[i, i] for i in range(self._side())), ZERO)

    @work_limit()
    def pivots(self) -> list[int]:
        """The indices of the columns that are not combinations of earlier ones."""
        return elimination.pivot_columns(self._rows, self._width)

    def rank(self) -> int:
        """The dimension of the image."""
        return len(self.pivots())

    def image(self) -> list[Matrix]:
        """A basis of the image, chosen among the columns."""
        return [self.column(j) for j in self.pivots()]

    @work_limit()
    def kernel(self) -> list[Matrix]:
        """A basis of the kernel: one vector for each column that is not a pivot, with a 1 there."""
        pivots = elimination.reduced_echelon(self._rows, self._width)
        return [
            Matrix.from_entries(
                self._width, 1, [(j, 0, ONE), *((i, 0, -row[j]) for i, row in pivots.items() if j in row)]
            )
            for j in range(self._width)
            if j not in pivots
        ]

    @work_limit()
    def inverse(self) -> Matrix:
        """The inverse of a square matrix of full rank."""
        side = self._side()
        pivots = elimination.reduced_echelon(
            [row | {side + i: ONE} for i, row in enumerate(self._rows)], 2 * side
        )
        if any(column >= side for column in pivots):
            raise InputError("A singular matrix has no inverse.")
        return Matrix._of(
            ({j - side: x for j, x in pivots[i].items() if j >= side} for i in range(side)), side
        )

    def is_zero(self) -> bool:
        """Whether every entry is zero."""
        return not any(self._rows)

    def is_real(self) -> bool:
        """Whether every entry is real."""
        return self == self.conjugate()

    def is_hermitian(self) -> bool:
        """Whether the matrix equals its adjoint."""
        return self == self.adjoint()

    @work_limit()
    def is_psd(self) -> bool:
        """Whether the matrix is Hermitian and has no negative eigenvalue."""
        return self.is_hermitian() and elimination.is_positive_semidefinite(self._rows)

    def to_numpy(self) -> numpy.ndarray:
        """The nearest array of complex floats."""
        import numpy

        array = numpy.zeros(self.shape, dtype=complex)
        for i, j, entry in self.entries():
            array[i, j] = complex(entry)
        return array

    def to_sympy(self) -> Any:
        """The same matrix in sympy."""
        import sympy

        return sympy.Matrix(*self.shape, [entry.to_sympy() for row in self.rows for entry in row])

    def to_json(self) -> list[list[str]]:
        """The rows as texts, which `from_json` reads back."""
        return [[str(entry) if entry else "0" for entry in row] for row in self.rows]


def _row_sum(left: Row, right: Mapping[int, Scalar]) -> Row:
    total = {**left, **right}
    for j in left.keys() & right.keys():
        if not (value := left[j] + right[j]):
            del total[j]
        else:
            total[j] = value
    return total


def diagonal(entries: Sequence[Scalar]) -> Matrix:
    return Matrix.from_entries(len(entries), len(entries), ((a, a, x) for a, x in enumerate(entries)))
