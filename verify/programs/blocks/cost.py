"""The blocks of a program and what their ball arithmetic costs, known before any of it is done.

The constants are rough fits to the runs of benchmarks/reach.py.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import ctx

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.sparse_balls import Sparse, require_entries
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import price
from symcap.algebra.powers.blocks import Label, count_labels
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower

from ...limits import MAX_BLOCK_SIZE, MAX_BLOCKS, MAX_SECONDS, Cost, tables_cost
from ..statements.statement import Home, Numbers, Space, Statement

Layouts = dict[Home, SymmetricPower]


@dataclass(frozen=True, eq=False)
class _Resized(SymmetricPower):
    """Blocks with the labels and the repeats of Sym^k, and other sides."""

    sides: dict[Label, int]

    @cached_property
    def sizes(self) -> dict[Label, int]:
        return self.sides


def layout(space: Space, power: SymmetricPower) -> SymmetricPower:
    """The blocks of a space, given those of its Sym^k."""
    sides = space.sides(power.sizes)
    return power if sides == power.sizes else _Resized(power.algebra, power.k, tuple(sides), sides)


@dataclass(frozen=True, eq=False)
class _Plain(SymmetricPower):
    """The blocks of `Numbers`, labelled by their index. They need no irreps."""

    side: int

    @cached_property
    def sizes(self) -> dict[Label, int]:
        return dict.fromkeys(self.labels, self.side)

    @cached_property
    def repeats(self) -> dict[Label, int]:
        return dict.fromkeys(self.labels, 1)

    def irreps(self) -> set[tuple[tuple[int, ...], int]]:
        return set()


def plain_blocks(space: Numbers) -> SymmetricPower:
    if space.count > MAX_BLOCKS or space.side > MAX_BLOCK_SIZE:
        raise LimitError(
            f"A vector of the program is longer than {MAX_BLOCKS:,}, or a matrix larger than {MAX_BLOCK_SIZE}."
        )
    return _Plain(StarAlgebra.full(1), 1, tuple(((index,),) for index in range(space.count)), space.side)


def block_spaces(statement: Statement) -> Layouts:
    """The blocks of every space of a program, refused if they are past the limits."""
    spaces: Layouts = {}
    for space in statement.spaces:
        spaces[space] = plain_blocks(space) if isinstance(space, Numbers) else _power(statement, space)
        if sum(len(layout.labels) for layout in spaces.values()) > 6 * MAX_BLOCKS:
            raise LimitError(f"The spaces of the program have more than {6 * MAX_BLOCKS:,} blocks in all.")
    return spaces


def _power(statement: Statement, space: Space) -> SymmetricPower:
    algebra, k = statement.algebras[space.algebra], statement.copies[space.algebra]
    ranks = space.ranks or statement.support.get(space.algebra)
    if count_labels(algebra.multiplicities, k, ranks) > MAX_BLOCKS:
        raise LimitError(f"At k = {k} the program has more than {MAX_BLOCKS:,} blocks.")
    power = layout(space, SymmetricPower.of(algebra, k, ranks))
    if max(power.sizes.values(), default=0) > MAX_BLOCK_SIZE:
        raise LimitError(f"At k = {k} the program has a block larger than {MAX_BLOCK_SIZE}.")
    return power


def require_balls(count: int) -> None:
    """Refuse a matrix of this many balls unless there is room for it and for the copies that its use makes."""
    require_entries(count)
    if (size := count * (100 + ctx.prec)) > 2**25:  # the budget for work keeps room for less than this
        require_room(size, "A linear map of this program")


def require_product(left: Sparse, right: Sparse) -> None:
    """Likewise for left @ right."""
    rows = np.sort(right.rows)
    first, last = (np.searchsorted(rows, left.columns, side) for side in ("left", "right"))
    require_balls(int((last - first).sum()))


def verification_cost(statement: Statement, spaces: Layouts, precision: int, heavy: list[Home]) -> Cost:
    """The cost of checking a primal and a dual point, refused if it is past the limits.

    `heavy` lists a space for each time that its blocks must be multiplied as matrices.
    """
    tables = tables_cost(spaces.values(), precision)
    widths = Counter((space, 1) for space in statement.variables.values())
    widths.update((constraint.space, constraint.width) for constraint in statement.constraints.values())
    entries = sum(
        count * (width**2 * spaces[space].dimension + 4 * len(spaces[space].labels))
        for (space, width), count in widths.items()
    )
    products = sum(
        count * sum(size**3 for size in spaces[space].sizes.values())
        for space, count in Counter(heavy).items()
    )
    seconds = (1 + price(precision)) * (4e-6 * entries + 1e-6 * products) + tables.seconds
    if seconds > MAX_SECONDS:
        raise LimitError(
            f"At k = {max(statement.copies.values(), default=1)} and {precision} bits, verifying would take "
            f"over {MAX_SECONDS // 60} minutes."
        )
    return Cost(1e8 + (250 + precision / 4) * entries + tables.memory, seconds)
