"""A stored code, and the channel in the bases that come with it."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap

from .. import document
from ..entropic.dilations import read_array
from ..errors import Rejected

MAX_COPIES = document.Limit(1_000_000)
MAX_WEIGHTS = document.Limit(2001)
MAX_PRECISION = document.Limit(4096)
_KEYS = ("k", "precision", "weights", "amplitudes", "input", "output", "parts")


@dataclass(frozen=True)
class Window:
    """The outcomes that Bob keeps, where his parts are one qubit and some flags.

    They are the first `rows` rows of each block whose numbers of singlets and of each flag lie in these ranges.
    """

    singlets: range
    flags: tuple[range, ...]
    rows: int


@dataclass(frozen=True)
class Code:
    """The unit vector Σ amplitudes[r, a] |r⟩|Dicke state of weight a⟩, sent through k uses of a channel.

    Bob first measures in which part each output lies. `parts[i][a, b]` is the corner of N(|a⟩⟨b|) on part i.
    `is_covariant` asks to replace the channel by its average over phases, at the price of their distance.
    """

    k: int
    amplitudes: Balls
    parts: tuple[Balls, ...]
    window: Window | None
    is_covariant: bool

    def coefficients(self) -> Balls:
        """The amplitude of each single word of weight a, which is that of the Dicke state over √C(k, a)."""
        return self.amplitudes * [arb.bin_uiui(self.k, a).rsqrt() for a in range(self.amplitudes.shape[1])]


def read_precision(stored: Any) -> int:
    document.fields(stored, "code", _KEYS, ["window", "covariant"])
    return document.integer(stored["precision"], "precision", 64, MAX_PRECISION)


def read_code(channel: CPMap, stored: dict[str, Any]) -> Code:
    """The code in balls of the current precision, for a witness that `read_precision` has seen."""
    if channel.input_dim != 2 or not channel.is_trace_preserving():
        raise Rejected("A code needs a trace-preserving channel whose input is a qubit.")
    k = document.integer(stored["k"], "number of copies", 1, MAX_COPIES)
    weights = document.integer(stored["weights"], "number of weights", 1, MAX_WEIGHTS)
    if weights > k + 1:
        raise Rejected(f"There are only {k + 1} Dicke weights on {k} copies.")
    amplitudes = _unit(read_array(stored["amplitudes"], "table of amplitudes", (None, weights)))
    parts = _parts(channel, stored)
    window = _window(stored["window"], k, [len(part[0, 0]) for part in parts]) if "window" in stored else None
    if type(is_covariant := stored.get("covariant", False)) is not bool or (is_covariant and window is None):
        raise Rejected("The part 'covariant' must be true or false, and true only beside a window.")
    return Code(k, amplitudes, parts, window, is_covariant)


def _parts(channel: CPMap, stored: dict[str, Any]) -> tuple[Balls, ...]:
    outputs, sizes = channel.output_dim, stored["parts"]
    if not isinstance(sizes, list) or not 0 < len(sizes) <= outputs:
        raise Rejected(f"The parts must be a list of 1 to {outputs} dimensions.")
    ends = [0, *accumulate(document.integer(size, "dimension of a part", 1, outputs) for size in sizes)]
    if ends[-1] > outputs:
        raise Rejected("The parts are larger than the output.")
    before = _orthonormal(read_array(stored["input"], "input basis", (2, 2)))
    after = _orthonormal(read_array(stored["output"], "output basis", (outputs, ends[-1])))
    choi = balls.from_exact(channel.choi.rows)
    framed = balls.congruence(np.kron(before.T, balls.adjoint(after)), choi)
    letters = framed.reshape(2, ends[-1], 2, ends[-1]).swapaxes(1, 2)
    return tuple(letters[:, :, start:end, start:end] for start, end in pairwise(ends))


def _window(stored: Any, k: int, sizes: list[int]) -> Window:
    def span(ends: Any, what: str, most: int) -> range:
        if not isinstance(ends, list) or len(ends) != 2:
            raise Rejected(f"The {what} must be given as [least, most].")
        least = document.integer(ends[0], f"least {what}", 0, most)
        return range(least, document.integer(ends[1], f"largest {what}", least, most) + 1)

    document.fields(stored, "window", ["singlets", "flags", "rows"])
    if not isinstance(stored["flags"], list) or sizes != [2] + [1] * len(stored["flags"]):
        raise Rejected(
            "A window needs a first part of dimension 2, and a range for each other, of dimension 1."
        )
    return Window(
        span(stored["singlets"], "number of singlets", k // 2),
        tuple(span(ends, "number of a flag", k) for ends in stored["flags"]),
        document.integer(stored["rows"], "number of rows", 1, k + 1),
    )


def _orthonormal(matrix: Balls) -> Balls:
    """Gram–Schmidt on the columns."""
    columns: list[Balls] = []
    for column in matrix.T:
        for earlier in columns:
            column = column - earlier * (balls.conjugate(earlier) * column).sum()
        columns.append(_unit(column))
    return np.array(columns, dtype=object).T


def _unit(vector: Balls) -> Balls:
    if not (length := (balls.conjugate(vector) * vector).sum().real) > 0:
        raise Rejected("The code is zero, or the columns of a basis are not independent.")
    return vector * length.rsqrt()
