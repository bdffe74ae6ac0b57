"""The blocks of the problem in floats, each in a basis where M is diagonal.

With R the block of ρ ⊗ I for a ρ that is the identity on every input block, a matrix A is held as Â = G A G for
G² = diag(R). The range of G M G is exponential in k. It is factorised once, in balls, and U is solved for there too.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.symmetric_power import orthonormal_blocks
from symcap.verify.document import MAX_PRECISION
from symcap.verify.errors import Rejected
from symcap.verify.many_copies.one_copy import OneCopy
from symcap.verify.many_copies.partial_trace import BlockTrace
from symcap.verify.many_copies.power_blocks import PowerBlocks
from symcap.verify.matrices.cholesky import factorise

from ..conic.packing import Array
from ..errors import NotCertified

_ACCURACY = 72  # bits that the factors must keep


@dataclass(frozen=True)
class Block:
    """G M G ∝ lower · diag(e^(2 grades)) · lower*, and G U ∝ lower · diag(e^((1 − s) grades)) · root.

    `root` has norm 1. A feasible Â for these data is feasible for the true ones once multiplied by e^weight.
    `precision` is what the factorisation needs.
    """

    lower: Array
    grades: Array
    root: Array
    weight: float
    precision: int


@dataclass(frozen=True)
class FloatTrace:
    """A `BlockTrace` that acts on Â. `scale` is log₂ G."""

    targets: NDArray[np.intp]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: Array
    scale: Array

    @classmethod
    def of(cls, trace: BlockTrace, identity: Balls, size: int) -> "FloatTrace":
        """`identity` holds the flattened input blocks of the identity."""
        on, diagonal = trace.rows == trace.columns, balls.zeros(size)
        np.add.at(diagonal, trace.rows[on], trace.values[on] * identity[trace.targets[on]])
        scale = np.array([float(entry.real.log_base(2)) / 2 for entry in diagonal])
        inverse = np.array([arb(2) ** -arb(entry) for entry in scale], dtype=object)
        values = balls.to_floats(trace.values * inverse[trace.rows] * inverse[trace.columns])
        return cls(trace.targets, trace.rows, trace.columns, values, scale)


def build_blocks(task: tuple[OneCopy, int, Sequence[tuple[Label, Array]]]) -> list[Block]:
    """The blocks with these labels and scales, from a first guess of the precision. It is raised where needed."""
    data, precision, wanted = task
    blocks: list[Block] = []
    while True:
        with workprec(precision):
            try:
                references, roots = data.reference_powers(), data.root_powers()
                for label, scale in wanted[len(blocks) :]:
                    blocks.append(_block(references, roots, label, scale, data.alpha))
                return blocks
            except (ZeroDivisionError, Rejected):
                precision = raised(precision)


def first_precision(data: OneCopy) -> int:
    """Enough bits for the range of the pivots, and for the growth of the balls while they are found."""
    if max(data.joint.multiplicities) == 1:
        return 192
    bits = 120 + root_precision(data) + data.problem.k * (condition_bits(data) + 1.2)
    return min(64 * int(bits / 64 + 1), MAX_PRECISION)


def root_precision(data: OneCopy) -> int:
    """The bits that factorising N loses on one copy: many if it is nearly singular."""
    precision = 128
    while True:
        with workprec(precision), suppress(Rejected):
            columns = [column for root in data.roots() for column in abs(root).T]
            return max(0, *(precision - max(column, key=arb.mid).rel_accuracy_bits() for column in columns))
        precision = raised(precision)


def condition_bits(data: OneCopy) -> int:
    """About the largest log₂ of the condition number of M, over the components where N is not zero."""
    for precision in (256, 2048, MAX_PRECISION):
        with workprec(precision), suppress(ZeroDivisionError):
            blocks = compress(orthonormal_blocks(data.joint, data.reference), data.ranks)
            return max(balls.exponent(block.trace() * balls.inverse(block).trace()) - 1 for block in blocks)
    raise LimitError(f"The Choi matrix of M is too nearly singular for {MAX_PRECISION} bits.")


def raised(precision: int) -> int:
    if precision >= MAX_PRECISION:
        raise NotCertified(f"M is too ill-conditioned on this many copies, even for {MAX_PRECISION} bits.")
    return min(3 * precision // 2, MAX_PRECISION)


def _block(references: PowerBlocks, roots: PowerBlocks, label: Label, scale: Array, alpha: arb) -> Block:
    (size_of_m, reference), (size_of_u, root) = references(label), roots(label)
    frame = np.array([arb(2) ** arb(entry) for entry in scale], dtype=object)[:, None]
    factors = factorise(reference * frame * frame.T, root * frame)
    accuracy = min(pivot.rel_accuracy_bits() for pivot in factors.pivots)
    if accuracy < _ACCURACY:
        raise ZeroDivisionError
    logs = np.array([(pivot * size_of_m.real).log() / 2 for pivot in factors.pivots], dtype=object)
    root = factors.solution * np.array([(log * (1 / alpha - 1)).exp() for log in logs], dtype=object)[:, None]
    norm = max(entry.mid() for entry in abs(root).flat)
    grades = balls.to_floats(logs - logs[0])
    weight = float(2 * alpha * (norm * abs(size_of_u)).log())
    return Block(
        balls.to_floats(factors.lower),
        grades,
        balls.to_floats(root / norm),
        weight,
        ctx.prec - accuracy + _ACCURACY,
    )
