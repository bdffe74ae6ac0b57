"""Sparse matrices of balls. An entry that is not listed is exactly zero."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from ..errors import LimitError
from ..numbers.work import charge, price
from . import balls
from .balls import Ball, Balls

MAX_ENTRIES = 5_000_000


@dataclass(frozen=True, eq=False)
class Sparse:
    """Entry (rows[n], columns[n]) holds values[n]. No place is listed twice."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: Balls

    @classmethod
    def of(cls, rows: Any, columns: Any, values: Any) -> "Sparse":
        """The matrix in which values at one place are added, without its exact zeros."""
        rows, columns = np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp)
        pay_for(len(rows))
        if not len(rows):
            return cls(rows, columns, balls.zeros(0))
        order = np.lexsort((columns, rows))
        rows, columns = rows[order], columns[order]
        starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(columns, prepend=-1))
        sums = np.add.reduceat(np.asarray(values, dtype=object)[order], starts)
        return cls(rows[starts], columns[starts], sums)[~exact_zeros(sums)]

    @classmethod
    def diagonal(cls, values: Balls) -> "Sparse":
        return cls(np.arange(len(values)), np.arange(len(values)), values)

    @classmethod
    def identity(cls, side: int) -> "Sparse":
        return cls.diagonal(np.full(side, arb(1), dtype=object))

    @classmethod
    def total(cls, parts: Iterable["Sparse"]) -> "Sparse":
        fields: list[Any] = [(part.rows, part.columns, part.values) for part in parts]
        fields = fields or [([], [], [])]
        return cls.of(*map(np.concatenate, zip(*fields, strict=True)))

    def __getitem__(self, chosen: Any) -> "Sparse":
        """Some of the listed entries."""
        return Sparse(self.rows[chosen], self.columns[chosen], self.values[chosen])

    def __mul__(self, factor: Ball) -> "Sparse":
        pay_for(len(self.values))
        return Sparse(self.rows, self.columns, self.values * factor)

    def __matmul__(self, other: "Sparse") -> "Sparse":
        left, right = meetings(self.columns, other.rows, pay_for)
        return Sparse.of(self.rows[left], other.columns[right], self.values[left] * other.values[right])

    def adjoint(self) -> "Sparse":
        return Sparse(self.columns, self.rows, balls.conjugate(self.values))

    def real(self) -> "Sparse":
        return Sparse.of(self.rows, self.columns, real_part(self.values))

    def apply(self, vector: Balls, height: int) -> Balls:
        pay_for(len(self.values))
        image = balls.zeros(height)
        np.add.at(image, self.rows, self.values * vector[self.columns])
        return image


def meetings(
    columns: NDArray[Any], rows: NDArray[Any], afford: Callable[[int], None]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """All (m, n) with columns[m] = rows[n]: the terms of a sparse product. `afford` first gets their number."""
    order = np.argsort(rows, kind="stable")
    first, last = (np.searchsorted(rows[order], columns, side) for side in ("left", "right"))
    counts = last - first
    afford(int(counts.sum()))
    left = np.repeat(np.arange(len(counts)), counts)
    return left, order[np.arange(len(left)) + (last - np.cumsum(counts))[left]]


def pay_for(count: int) -> None:
    """Charge for making this many entries."""
    require_entries(count)
    charge(count * (1 + price(ctx.prec)))


def require_entries(count: int) -> None:
    """Refuse more entries than one matrix may hold."""
    if count > MAX_ENTRIES:
        raise LimitError(f"A linear map of the program is past the limit of {MAX_ENTRIES:,} entries.")


def exact_zeros(values: Balls) -> NDArray[np.bool_]:
    return np.frompyfunc(lambda ball: ball.is_zero(), 1, 1)(values).astype(bool)


def real_part(values: Balls) -> Balls:
    return np.frompyfunc(lambda ball: ball.real, 1, 1)(values)
