"""The rate that a code achieves: its coherent information H(B) − H(RB), over k.

Whatever Bob does to his outputs cannot raise the coherent information. He measures the part of each output, then the
block, and then whether he is in the rows that are kept. The coherent information is then a sum over his outcomes, and
one that is left out adds at least −log |R| times its probability.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec

from ..entropic.distances import continuity
from ..limits import MAX_SECONDS, afford
from . import moments, qubit_blocks
from .cost import cost
from .entropy import PRECISION, entropy
from .witness import Code, read_code, read_precision

_LIGHT = 1e-18  # a row of a lower probability is left out


@dataclass(frozen=True)
class Proof:
    """`rate` holds a number of bits per use that is at most the coherent information of the code, over k.

    `left_out` is the probability of the outcomes that were not evaluated.
    """

    k: int
    references: int
    rate: arb
    left_out: arb
    block_sizes: tuple[int, ...]


def rate(channel: CPMap, stored: Any) -> arb:
    """A ball around a rate that the stored code achieves, in bits per use: a lower bound on the quantum capacity."""
    return prove(channel, stored).rate


def prove(channel: CPMap, stored: Any) -> Proof:
    with workprec(read_precision(stored)):
        code = read_code(channel, stored)
        references, information, left_out, sizes = len(code.amplitudes), arb(0), arb(1), []
        if references == 1:  # then H(RB) = H(B)
            return Proof(code.k, 1, arb(0), arb(0), ())
        _require_affordable(code)
        for block in _blocks(code):
            weights = [row.trace().real for row in block.diagonal(0, 0, 2).transpose(2, 0, 1)]
            if kept := [m for m, weight in enumerate(weights) if not weight < _LIGHT]:
                information += _information(block[kept][:, :, kept])
                left_out -= sum(weights[m] for m in kept)
                sizes.append(len(kept) * references)
        information -= left_out * arb(references).log_base(2)
        if code.is_covariant:
            information -= continuity((code.k * moments.asymmetry(code)).upper(), references)
        return Proof(code.k, references, information / code.k, left_out, tuple(sizes))


def expected_seconds(channel: CPMap, stored: Any) -> float:
    """About how long `prove` takes. It refuses what `prove` would refuse for its size."""
    with workprec(read_precision(stored)):
        return _require_affordable(read_code(channel, stored))


def _require_affordable(code: Code) -> float:
    needed, what = cost(code), f"Checking this code on {code.k} copies"
    if needed.seconds > MAX_SECONDS:
        raise LimitError(
            f"{what} would take about {needed.seconds:,.0f} s, past the limit of {MAX_SECONDS} s."
        )
    afford(needed, what)
    return needed.seconds


def _blocks(code: Code) -> Iterator[Balls]:
    if code.window is not None:
        return qubit_blocks.blocks(code, code.window)
    from . import irrep_blocks

    return irrep_blocks.blocks(code)


def _information(block: Balls) -> arb:
    """H(B) − H(RB) for one outcome, times its probability."""
    side = len(block) * block.shape[1]
    with workprec(PRECISION):
        return entropy(np.trace(block, axis1=1, axis2=3)) - entropy(block.reshape(side, side))
