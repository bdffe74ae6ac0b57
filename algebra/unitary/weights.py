"""Highest weights of U(d), and the steps between them. Costs grow only with the digits of d.

A weight is a non-increasing vector of d integers, stored as two partitions: its positive entries, and the sizes of its
negative entries from the last one backwards. A system with the sign +1 carries U, and adds 1 to an entry. One with the
sign −1 carries the conjugate, and does the same to the mirror image, in which the two partitions are exchanged.
"""

from functools import lru_cache
from math import prod
from typing import NamedTuple

from flint import fmpq

from ..young.shapes import Partition, schur_dimension

Weight = tuple[Partition, Partition]


class Step(NamedTuple):
    """`content` is the column minus the row of the new box. `norm` is the step's share of a path's squared length."""

    content: int
    norm: fmpq


def weight_of(shape: Partition, sign: int) -> Weight:
    """The weight that goes with an irrep of S_k on k systems of one sign."""
    return (shape, ()) if sign > 0 else ((), shape)


@lru_cache(maxsize=2**16)
def steps(d: int, weight: Weight, sign: int) -> dict[Weight, Step]:
    """The weights that one more system leads to, by Pieri's rule: the first entry of a run of equal ones may rise."""
    if sign < 0:
        return {after[::-1]: step for after, step in steps(d, weight[::-1], 1).items()}
    result: dict[Weight, Step] = {}
    above: list[tuple[int, int]] = []  # entry minus row, in the first and the last row of each earlier run
    for first, last, entry, after in _runs(d, weight):
        content = entry - first
        norm = fmpq(prod(low - content - 1 for _, low in above), prod(high - content for high, _ in above))
        result[after] = Step(content, norm)
        above.append((content, entry - last))
    return result


def _runs(d: int, weight: Weight) -> list[tuple[int, int, int, Weight]]:
    """For each run of equal entries: its first and last row, its entry, and the weight with its first entry raised."""
    plus, minus = weight
    runs = []
    for entry in dict.fromkeys(plus):
        row = plus.index(entry)
        raised = (*plus[:row], entry + 1, *plus[row + 1 :])
        runs.append((row, row + plus.count(entry) - 1, entry, (raised, minus)))
    if len(plus) + len(minus) < d:
        runs.append((len(plus), d - len(minus) - 1, 0, ((*plus, 1), minus)))
    for entry in dict.fromkeys(reversed(minus)):
        start = minus.index(entry)
        end = start + minus.count(entry) - 1
        lowered = (*minus[:end], entry - 1, *minus[end + 1 :]) if entry > 1 else minus[:end]
        runs.append((d - 1 - end, d - 1 - start, -entry, (plus, lowered)))
    return runs


@lru_cache(maxsize=2**16)
def weyl_dimension(d: int, weight: Weight) -> int:
    """The dimension of the irrep. Weyl's product splits into the pairs of rows with and without opposite signs."""
    plus, minus = weight
    gaps = [(a + b, d - 1 - i - j) for i, a in enumerate(plus) for j, b in enumerate(minus)]
    apart = schur_dimension(plus, d - len(minus)) * schur_dimension(minus, d - len(plus))
    return apart * prod(rise + gap for rise, gap in gaps) // prod(gap for _, gap in gaps)
