"""Channels as isometries in balls: arrays indexed [output, environment, input]."""

from functools import lru_cache
from math import prod
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.memory import require_room

from .. import document
from ..errors import Rejected
from ..matrices.factors import factor
from . import spectra

MAX_SIDE = document.Limit(256)  # of any matrix that is decomposed
MAX_ENTRIES = 1 << 20  # of a witness, or of an array made from one
_FEW_ENTRIES = 1 << 14
_latest: tuple[CPMap, Balls] | None = None


def dilation(channel: CPMap) -> Balls:
    """The isometry whose Kraus operators are the columns of `factor`. Witnesses refer to this environment."""
    global _latest
    if (known := _latest) is None or known[0] is not channel:  # hashing a dense exact matrix is slow
        known = _latest = channel, _dilation(channel)
    return known[1]


@lru_cache(maxsize=2)
def _dilation(channel: CPMap) -> Balls:
    return factor(channel.choi).reshape(channel.input_dim, channel.output_dim, -1).transpose(1, 2, 0)


def complement(channel: Balls) -> Balls:
    return channel.transpose(1, 0, 2)


def discarding(dropped: int, kept: int) -> Balls:
    """The trace over the first of two factors."""
    return complement(balls.identity(dropped * kept).reshape(dropped, kept, -1))


def split(channel: Balls, splitter: Balls) -> Balls:
    """The channel with its environment split in two, indexed [output, first part, second part, input]."""
    (outputs, environment, inputs), (first, second, _) = channel.shape, splitter.shape
    require_entries(first, second, outputs, inputs)
    joint = balls.product(splitter.reshape(-1, environment), complement(channel).reshape(environment, -1))
    return joint.reshape(first, second, outputs, inputs).transpose(2, 0, 1, 3)


def apply(channel: Balls, matrix: Balls) -> Balls:
    outputs, _, inputs = channel.shape
    half = balls.product(channel.reshape(-1, inputs), matrix).reshape(outputs, -1)
    return balls.product(half, balls.adjoint(channel.reshape(outputs, -1)))


def apply_adjoint(channel: Balls, matrix: Balls) -> Balls:
    outputs, _, inputs = channel.shape
    half = balls.product(matrix, channel.reshape(outputs, -1)).reshape(-1, inputs)
    return balls.product(balls.adjoint(channel.reshape(-1, inputs)), half)


def choi(channel: Balls, then: Balls | None = None) -> Balls:
    """The Choi matrix of the channel, or of the channel followed by another."""
    outputs, _, inputs = channel.shape
    if then is not None:
        require_entries(*then.shape[:2], *channel.shape[1:])
        chained = balls.product(then.reshape(-1, outputs), channel.reshape(outputs, -1))
        channel = chained.reshape(len(then), -1, inputs)
    columns = channel.transpose(2, 0, 1).reshape(inputs * len(channel), -1)
    return balls.product(columns, balls.adjoint(columns))


def read_array(stored: Any, what: str, shape: tuple[int | None, ...]) -> Balls:
    """Exact doubles in an array of this shape, in which None stands for any length."""
    parts = document.fields(stored, what, ["shape", "real"], ["imag"])
    sides = parts["shape"]
    if not isinstance(sides, list) or len(sides) != len(shape):
        raise Rejected(f"The {what} must have {len(shape)} axes.")
    for side, wanted in zip(sides, shape, strict=True):
        document.integer(side, f"length of an axis of the {what}", wanted or 1, wanted or MAX_SIDE)
    count = require_entries(*sides)

    def numbers(entries: Any) -> np.ndarray:
        if not isinstance(entries, list) or len(entries) != count:
            raise Rejected(f"The {what} does not have the shape that it states.")
        if not all(type(entry) in (int, float) and abs(entry) < 1e100 for entry in entries):
            raise Rejected(f"The {what} has an entry that is not a number below 1e100.")
        return np.array(entries, dtype=float).reshape(sides)

    real = numbers(parts["real"])
    return balls.from_floats(real + 1j * numbers(parts["imag"]) if "imag" in parts else real)


def read_channel(stored: Any, what: str, outputs: int | None, inputs: int) -> Balls:
    """The exact channel that a nearly isometric array stands for."""
    array = read_array(stored, what, (outputs, None, inputs))
    return spectra.isometry(array.reshape(-1, inputs)).reshape(array.shape)


def require_entries(*sides: int) -> int:
    if (count := prod(sides)) > MAX_ENTRIES:
        raise LimitError(f"The proof needs an array of {count:,} entries, past the limit of {MAX_ENTRIES:,}.")
    if count > _FEW_ENTRIES:
        require_room(1200 * count, "This proof")
    return count


def require_sides(*sides: int) -> None:
    if max(sides) > MAX_SIDE:
        raise LimitError(f"The proof needs a matrix of side {max(sides)}, past the limit of {MAX_SIDE}.")
