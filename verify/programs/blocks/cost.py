"""The blocks of a program and what their ball arithmetic costs, known before any of it is done.

The constants are rough fits to the runs of benchmarks/reach.py.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from math import prod

import numpy as np
from flint import ctx

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.sparse_balls import Sparse, require_entries
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import price
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.layout import Layout, Listed, Tensored
from symcap.algebra.powers.symmetric_power import SymmetricPower

from ...limits import MAX_BLOCK_SIZE, MAX_BLOCKS, MAX_SECONDS, Cost, tables_cost
from ..statements.factors import Factor, Symmetric
from ..statements.statement import Home, Numbers, Statement

Layouts = dict[Home, Layout]


def plain_blocks(space: Numbers) -> Layout:
    """The blocks of `Numbers`, labelled by their index."""
    if space.count > MAX_BLOCKS or space.side > MAX_BLOCK_SIZE:
        raise LimitError(
            f"A vector of the program is longer than {MAX_BLOCKS:,}, or a matrix larger than {MAX_BLOCK_SIZE}."
        )
    labels: list[Label] = [((index,),) for index in range(space.count)]
    return Listed(dict.fromkeys(labels, space.side), dict.fromkeys(labels, 1))


def block_spaces(statement: Statement) -> Layouts:
    """The blocks of every space of a program, refused if they are past the limits."""
    spaces: Layouts = {}
    blocks_of = cache(lambda factor: factor.layout())
    for space in statement.spaces:
        if isinstance(space, Numbers):
            spaces[space] = plain_blocks(space)
        else:
            factors = space.factors
            if space.copies and (ranks := space.ranks or statement.support.get(space.algebra)):
                factors = (factors[0], replace(space.copies, ranks=ranks))
            spaces[space] = space.cut(tensored(factors, map(blocks_of, factors)))
        if sum(len(layout.labels) for layout in spaces.values()) > 6 * MAX_BLOCKS:
            raise LimitError(f"The spaces of the program have more than {6 * MAX_BLOCKS:,} blocks in all.")
    return spaces


def tensored(factors: Iterable[Factor], parts: Iterable[Layout]) -> Tensored:
    """The product of the blocks of some factors, refused if it is past the limits."""
    whole = Tensored(tuple(parts))
    if (count := prod(len(part.labels) for part in whole.parts)) > MAX_BLOCKS:
        raise LimitError(f"{_at(factors)} has {count:,} blocks, which is more than {MAX_BLOCKS:,}.")
    if prod(max(part.sizes.values(), default=0) for part in whole.parts) > MAX_BLOCK_SIZE:
        raise LimitError(f"{_at(factors)} has a block larger than {MAX_BLOCK_SIZE}.")
    return whole


def _at(factors: Iterable[Factor]) -> str:
    copies = sorted({factor.k for factor in factors if isinstance(factor, Symmetric)})
    return f"At k = {', '.join(map(str, copies))} the program" if copies else "The program"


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
    parts = (part for layout in spaces.values() if isinstance(layout, Tensored) for part in layout.parts)
    powers = [part for part in dict.fromkeys(parts) if isinstance(part, SymmetricPower)]
    tables = tables_cost(powers, precision) if powers else Cost(0, 0)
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
