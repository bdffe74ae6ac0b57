"""The blocks of a matrix algebra, and the order in which their entries are listed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import TYPE_CHECKING

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ..linear.balls import Balls
from ..linear.sparse_balls import Sparse, pay_for
from ..young.shapes import Partition
from .blocks import Label

Blocks = dict[Label, Balls]


class Layout:
    """Blocks with their `sizes`, and their `repeats`: how often each occurs in the full matrix.

    Entries are listed block by block in the order of the `labels`, and row by row.
    """

    if TYPE_CHECKING:

        @property
        def labels(self) -> tuple[Label, ...]: ...
        @property
        def sizes(self) -> dict[Label, int]: ...
        @property
        def repeats(self) -> dict[Label, int]: ...

    @cached_property
    def entry_repeats(self) -> Balls:
        """`repeats` for each entry, in the order of `flatten`."""
        counts = np.array([arb(count) for count in self.repeats.values()], dtype=object)
        return np.repeat(counts, [size**2 for size in self.sizes.values()])

    @cached_property
    def offsets(self) -> dict[Label, int]:
        """Where each block starts when all entries are listed, block by block and row by row."""
        ends = np.cumsum([0, *(size**2 for size in self.sizes.values())])
        return dict(zip(self.labels, ends.tolist(), strict=False))

    @cached_property
    def dimension(self) -> int:
        return sum(size**2 for size in self.sizes.values())

    def flatten(self, blocks: Mapping[Label, Balls]) -> Balls:
        return np.concatenate([blocks[label].ravel() for label in self.labels])

    def unflatten(self, entries: Balls) -> Blocks:
        return {
            label: entries[self.offsets[label] : self.offsets[label] + size**2].reshape(size, size)
            for label, size in self.sizes.items()
        }

    def irreps(self) -> set[tuple[Partition, int]]:
        """The (partition, multiplicity) of each irrep table that these blocks are built from."""
        return set()


@dataclass(frozen=True, eq=False)
class Listed(Layout):
    """Blocks that are given one by one. Both tables have the same labels in the same order."""

    _sizes: dict[Label, int]
    _repeats: dict[Label, int]

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return tuple(self._sizes)

    @property
    def sizes(self) -> dict[Label, int]:
        return self._sizes

    @property
    def repeats(self) -> dict[Label, int]:
        return self._repeats


@dataclass(frozen=True, eq=False)
class Tensored(Layout):
    """A tensor product. A block is the Kronecker product of one block of each part, and joins their labels."""

    parts: tuple[Layout, ...]

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return tuple(sum(labels, ()) for labels in product(*(part.labels for part in self.parts)))

    @cached_property
    def sizes(self) -> dict[Label, int]:
        sides = product(*(part.sizes.values() for part in self.parts))
        return dict(zip(self.labels, map(prod, sides), strict=True))

    @cached_property
    def repeats(self) -> dict[Label, int]:
        counts = product(*(part.repeats.values() for part in self.parts))
        return dict(zip(self.labels, map(prod, counts), strict=True))

    @cached_property
    def places(self) -> NDArray[np.intp]:
        """The place of each entry, with an axis for each part that runs over that part's own entries."""
        block, side, row, column = np.array([0, 1, 0, 0], dtype=np.intp)
        for part in self.parts:
            own_block, own_side, own_row, own_column = positions(part)
            block = np.add.outer(block * len(part.labels), own_block)
            row = np.multiply.outer(row, own_side) + own_row
            column = np.multiply.outer(column, own_side) + own_column
            side = np.multiply.outer(side, own_side)
        return np.array([*self.offsets.values()], dtype=np.intp)[block] + row * side + column

    def irreps(self) -> set[tuple[Partition, int]]:
        return set().union(*(part.irreps() for part in self.parts))


def positions(layout: Layout) -> tuple[NDArray[np.intp], ...]:
    """For each entry, the number and the side of its block, and its row and its column there."""
    sides = np.array([*layout.sizes.values()], dtype=np.intp)
    block = np.repeat(np.arange(len(sides)), sides**2)
    within = np.arange(len(block)) - (np.cumsum(sides**2) - sides**2)[block]
    return block, sides[block], *np.divmod(within, sides[block])


def on_part(matrix: Sparse, source: Tensored, target: Tensored, index: int) -> Sparse:
    """A map between the parts at this index, tensored with the identity on the other parts."""
    others = prod(part.dimension for number, part in enumerate(source.parts) if number != index)
    if others == 1:
        return matrix
    pay_for(others * len(matrix.values) + source.dimension + target.dimension)
    rows, columns = (np.moveaxis(end.places, index, 0).reshape(-1, others) for end in (target, source))
    return Sparse(rows[matrix.rows].ravel(), columns[matrix.columns].ravel(), matrix.values.repeat(others))
