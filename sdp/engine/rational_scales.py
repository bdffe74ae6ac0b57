"""Finding the scaling of rows and variables in which a program's surds become rational.

Positive rationals, up to squares, form a vector space over the field of two elements. Each entry of the matrix is
a linear equation there for the scales, and any solution of the independent ones is the one to try.
"""

import math
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from symcap.verify.programs.rational.expansion import Expansion

from ..plain.rational.vectors import from_fractions, write_rationals

_SMALL_PRIMES = math.prod(n for n in range(2, 2000) if fmpz(n).is_prime())


def rational_scales(expansion: Expansion) -> dict[str, Any]:
    """As a certificate holds them. Each is near 1, so that the blocks stay about as well scaled as orthonormal ones."""
    first, second, corner = (places.tolist() for places in expansion.row_weights())
    # The set of weights that scale each row, as bits. The objective's weight is 1, and has no bit.
    masks = [((1 << i) ^ (1 << j) ^ (1 << c)) & ~1 for i, j, c in zip(first, second, corner, strict=True)]
    matrix, seen = expansion.matrix, set()
    anchors: dict[int, tuple[int, fmpq]] = {
        0: (0, fmpq(1))
    }  # each column's scale follows from its first entry
    pivots: dict[int, tuple[int, int]] = {}
    for row, column, value in zip(matrix.rows.tolist(), matrix.columns.tolist(), matrix.values, strict=True):
        mask, square = anchors.setdefault(column, (masks[row], value.square))
        if (mask := mask ^ masks[row]) in seen:
            continue
        seen.add(mask)
        used = []
        while (top := mask.bit_length()) in pivots:
            mask ^= pivots[top][0]
            used.append(pivots[top][1])
        if mask:
            pivots[top] = mask, _product([_class(square * value.square), *used])

    weights = [1] * sum(block.side for block in expansion.blocks)
    for top in sorted(pivots):
        mask, known = pivots[top]
        weights[top - 1] = _product([known, *(weights[bit] for bit in _bits(mask))])
    columns = [1] * expansion.width
    for column, (mask, square) in anchors.items():
        columns[column] = _product([_class(square), *(weights[bit] for bit in _bits(mask))])
    return {"rows": _written(weights[1:]), "variables": _written(columns[1:])}


def _class(square: fmpq) -> int:
    """A small integer that differs from |square| by the square of a rational."""
    rest, kept = abs(square.p) * square.q, 1
    while (radical := rest.gcd(_SMALL_PRIMES)) > 1:
        rest, kept = rest // radical, _product([kept, int(radical)])
    return int(kept if rest.is_square() else kept * rest)


def _product(classes: list[int]) -> int:
    total = 1
    for own in classes:
        total = total * own // math.gcd(total, own) ** 2
    return total


def _bits(mask: int) -> list[int]:
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found


def _written(classes: list[int]) -> dict[str, Any]:
    distinct, index = np.unique(np.array(classes, dtype=object), return_inverse=True)
    return write_rationals(from_fractions([fmpq(n, 4 ** (n.bit_length() // 2)) for n in distinct], index))
