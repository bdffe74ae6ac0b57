"""Bounds for N = p N₁ + (1 − p) N₀ from bounds for the part N₁, where the rest N₀ carries nothing.

Loss that the receiver notices is the usual case. docs/theory/flags.md has the proofs.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import trace_input
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.scalars import Scalar, parse_scalar

from .. import document
from ..entropic.separable import is_plainly_separable
from ..errors import Rejected
from ..problem import read_channel
from .intervals import LOWER, UPPER, WEAK, End
from .orders import ASSISTED, HOLEVO, PRIVATE, SECRET_KEY, TWO_WAY, implied

# The methods whose rate comes from the state that one use leaves, so that lost uses can be discarded.
_ONE_USE = ("holevo", "mutual", "coherent", "reverse", "heralded", "recurrence", "private")


@dataclass(frozen=True)
class Split:
    """A checked N = p W N₁ W* + (1 − p) N₀, with `part` N₁ and `weight` p.

    N₀ breaks entanglement. If it `is_loss`, its output does not even depend on the input. If the split
    `is_heralded`, the outputs of the two terms are orthogonal.
    """

    weight: Scalar
    part: CPMap
    is_loss: bool
    is_heralded: bool


def read_split(channel: CPMap, stored: Any) -> Split:
    """All of this is exact."""
    document.fields(stored, "split", ["weight", "isometry", "part"])
    if not isinstance(stored["weight"], str):
        raise Rejected("The weight of a part must be an exact number in a string.")
    weight, isometry = parse_scalar(stored["weight"]), Matrix.from_json(stored["isometry"])
    part, (dx, dy) = read_channel(stored["part"]), (channel.input_dim, channel.output_dim)
    if not (weight.is_real and 0 < weight < 1):
        raise Rejected("The weight of a part must lie strictly between 0 and 1.")
    if part.input_dim != dx or isometry.shape != (dy, part.output_dim):
        raise Rejected("The part and its isometry do not have the dimensions of the channel.")
    if isometry.adjoint() @ isometry != Matrix.identity(part.output_dim):
        raise Rejected("The output of the part is not embedded by an isometry.")
    embedding = Matrix.identity(dx).kron(isometry)
    carried = embedding @ part.choi @ embedding.adjoint()
    if not (rest := (channel.choi - carried * weight) / (1 - weight)).is_psd():
        raise Rejected("What the part leaves of the channel is not completely positive.")
    output, other = map(trace_input(dx, dy), (rest, carried))
    is_loss = rest * dx == Matrix.identity(dx).kron(output)
    if not (is_loss or is_plainly_separable(CPMap(rest, dx, dy))):
        raise Rejected("What the part leaves of the channel is not shown to break entanglement.")
    return Split(weight, part, is_loss, (output @ other).is_zero())


def lifted(split: Split, method: str | None, ends: Iterable[End]) -> list[End]:
    """The bounds for N that follow from those that a proof by this method gave for the part."""
    rest = "the loss" if split.is_loss else "a part that breaks entanglement"
    factors, found = {side: _rounded(split.weight, side) for side in (LOWER, UPPER)}, []
    for end in ends:
        if end.side == UPPER:
            is_kept = split.is_loss or end.quantity in (TWO_WAY, SECRET_KEY)
        else:
            is_kept = split.is_heralded and method in _ONE_USE
            is_kept &= end.quantity in (TWO_WAY, SECRET_KEY, HOLEVO, ASSISTED)
        if is_kept and (end.side == UPPER or end.value > 0):
            value = _context(end.side).multiply(factors[end.side], end.value)
            name = f"{end.method}, with {rest} split off"
            scaled = replace(end, value=value, method=name, scale=factors[UPPER])
            # Half of this one would only repeat the bound by dimension on the key, as a weak converse.
            found += [scaled] if method is None and end.quantity == ASSISTED else implied(scaled)
    if split.is_loss and 2 * split.weight <= 1:
        reason = "antidegradability, as at least half of the signals are lost"
        found += implied(End(PRIVATE, UPPER, Decimal(0), reason, WEAK))
    return found


def _rounded(weight: Scalar, side: str) -> Decimal:
    """A decimal on this side of the weight, and equal to it if that takes few digits."""
    if weight.is_rational:
        return _context(side).divide(*weight.as_fraction().as_integer_ratio())
    with workprec(128):
        ball = weight.ball().real
        bound = (ball.lower() if side == LOWER else ball.upper()).fmpq()
    return _context(side).divide(int(bound.p), int(bound.q))


def _context(side: str) -> Context:
    return Context(20, ROUND_FLOOR if side == LOWER else ROUND_CEILING)
