"""A linear map between framed and scaled blocks, as a sparse matrix of floats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.sparse_balls import Sparse
from symcap.algebra.powers.layout import Blocks, Layout
from symcap.verify.programs.duality.framed import between_frames

from .float_program import Stack
from .packing import Array, congruence

_FLOAT_RANGE = 1e290
_BATCH_ENTRIES = 1 << 22


@dataclass(frozen=True)
class Side:
    """The blocks at one end of a map, their stacks, and what is applied to them: frames, or inverse frames."""

    space: Layout
    stacks: Sequence[Stack]
    frames: Blocks


@dataclass(frozen=True)
class _Indexed:
    """One side of a map: for each entry of its space, the stack, block, row, column and binary exponent.

    `frames` take unframed indices (columns, each divided by its power of two) to scaled framed ones (rows).
    """

    stacks: Sequence[Stack]
    frames: list[Array]
    places: Array
    exponents: Array


def rounded(entries: Balls) -> Array:
    """The nearest floats, with zero for a ball that holds it."""
    floats = balls.to_floats(entries)
    floats[np.frompyfunc(lambda ball: ball.contains(0), 1, 1)(entries).astype(bool)] = 0
    if not (np.abs(floats) < _FLOAT_RANGE).all():
        raise LimitError("The blocks at this k hold numbers past the range of floating point; lower k.")
    return floats


def float_map(matrix: Sparse, start: Side, end: Side, *, in_balls: bool) -> tuple[Array, Array, Array]:
    """Rows, columns and values of X ↦ frames · matrix(inverses · X · inverses*) · frames*, packed.

    Frames are applied in floats, which is quick, or `in_balls`, which a tensor power needs.
    """
    inverses, frames = start.frames, end.frames
    if in_balls:
        matrix, inverses, frames = between_frames(matrix, start.space, inverses, end.space, frames), {}, {}
    source = _side(start.space, start.stacks, {label: frame.T for label, frame in inverses.items()}, 1)
    target = _side(end.space, end.stacks, frames, -1)
    exponents = target.exponents[matrix.rows] + source.exponents[matrix.columns]
    values = rounded(matrix.values * balls.powers_of_two(exponents))
    columns, rows, values = _repack(source, matrix.columns, matrix.rows, values, conjugate=False)
    rows, columns, values = _repack(target, rows, columns, values, conjugate=True)
    return rows, columns, values.real


def _side(space: Layout, stacks: Sequence[Stack], frames: Blocks, sign: int) -> _Indexed:
    places = np.empty((4, space.dimension), dtype=np.intp)
    exponents = np.empty(space.dimension, dtype=np.intp)
    stacked = []
    for number, stack in enumerate(stacks):
        side = stack.packing.side
        floats, shifts = [np.eye(side)] * stack.count, sign * stack.exponents
        for block, label in enumerate(stack.labels):
            if label in frames:
                frame = frames[label] * balls.powers_of_two(shifts[block])[:, None]
                shifts[block] = [balls.exponent(column) for column in abs(frame).sum(axis=0)]
                floats[block] = balls.to_floats(frame * balls.powers_of_two(-shifts[block]))
        stacked.append(np.array(floats))
        blocks, rows, columns = np.indices((stack.count, side, side)).reshape(3, -1)
        entries = np.array([space.offsets[label] for label in stack.labels])[blocks] + rows * side + columns
        places[:, entries] = np.full_like(blocks, number), blocks, rows, columns
        exponents[entries] = shifts[blocks, rows] + shifts[blocks, columns]
    return _Indexed(stacks, stacked, places, exponents)


def _repack(
    side: _Indexed, entries: Array, others: Array, values: Array, conjugate: bool
) -> tuple[Array, Array, Array]:
    """Replace one index of a sparse matrix, over unframed entries, by an index over packed framed coordinates."""
    pieces = [(others[:0], others[:0], values[:0])]
    for number, stack in enumerate(side.stacks):
        here = side.places[0, entries] == number
        packing = stack.packing
        phases = packing.phases.conj() if conjugate else packing.phases
        if (side.frames[number] == np.eye(packing.side)).all():  # each entry then enters two coordinates
            block, row, column = side.places[1:, entries[here]]
            straight, mirrored = packing.coordinate[row, column], packing.coordinate[column, row]
            for coordinate, factors in ((straight, phases), (mirrored, phases.conj())):
                factor = factors[coordinate] * (1 if packing.is_complex else np.where(row == column, 1, 0.5))
                pieces.append((stack.indices[block, coordinate], others[here], values[here] * factor))
            continue
        for other, block, matrices in _gather(
            stack, side.places[1:, entries[here]], others[here], values[here]
        ):
            framed = congruence(side.frames[number][block], matrices)
            packed = framed[:, packing.rows, packing.columns] * phases
            packed += framed[:, packing.columns, packing.rows] * phases.conj()
            pair, coordinate = np.nonzero(packed)
            pieces.append((stack.indices[block[pair], coordinate], other[pair], packed[pair, coordinate]))
    indices, others, values = map(np.concatenate, zip(*pieces, strict=True))
    merged = sparse.coo_array((values, (indices, others)), shape=2 * (1 << 40,))
    merged.sum_duplicates()
    return merged.row, merged.col, merged.data


def _gather(
    stack: Stack, places: Array, others: Array, values: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """A dense matrix for each pair of another index and a block that occurs, in batches."""
    blocks, rows, columns = places
    side = stack.packing.side
    pairs, pair = np.unique(others * stack.count + blocks, return_inverse=True)
    step = max(1, _BATCH_ENTRIES // side**2)
    for first in range(0, len(pairs), step):
        batch, here = pairs[first : first + step], (first <= pair) & (pair < first + step)
        matrices = np.zeros((len(batch), side, side), dtype=values.dtype)
        matrices[pair[here] - first, rows[here], columns[here]] = values[here]
        yield batch // stack.count, batch % stack.count, matrices
