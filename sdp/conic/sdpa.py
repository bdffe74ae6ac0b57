"""SDPA's sparse format: minimise cost · x subject to Σ x_i F_i − F_0 ≥ 0."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse

from .packing import Array, Packing, real_embedding


def sdpa_text(
    comments: Sequence[str], cost: Array, data: sparse.csr_array, cones: Iterable[tuple[Packing, Array]]
) -> str:
    """Column i of `data` is the packed F_i. A cone is a packing, with a list of rows of `data` for each block."""
    sides, entries = [], []
    for block, (side, lines) in enumerate(_blocks(cones, data), 1):
        sides.append(side)
        entries += [f"{matrix} {block} {row} {column} {value!r}" for matrix, row, column, value in lines]
    sizes = [str(len(cost)), str(len(sides)), " ".join(map(str, sides)), " ".join(map(repr, cost.tolist()))]
    return "\n".join([*(f"* {comment}" for comment in comments), *sizes, *entries, ""])


def _blocks(
    cones: Iterable[tuple[Packing, Array]], data: sparse.csr_array
) -> Iterator[tuple[int, Iterable[tuple[int, int, int, float]]]]:
    """Each block's side, negative if diagonal, and its upper triangle as (matrix, row, column, value)."""
    for packing, places in cones:
        embedding, side = real_embedding(packing)
        for indices in [places.ravel()] if side == 1 else places:
            block = sparse.coo_array(data[indices] if side == 1 else embedding @ data[indices])
            rows, columns = (block.row, block.row) if side == 1 else np.divmod(block.row, side)
            keep = (rows <= columns) & (block.data != 0)
            fields = (field[keep].tolist() for field in (block.col, rows + 1, columns + 1, block.data))
            yield -len(indices) if side == 1 else side, zip(*fields, strict=True)
