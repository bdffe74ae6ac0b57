"""The certificate of an interval for the regularised Umegaki or sandwiched divergence of two channels."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

from flint import arb, fmpq

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit

from .. import document, hierarchy, verdict
from ..document import MAX_STEPS
from ..entropic import amortised, divergences
from ..entropic.spectra import PRECISION
from ..errors import Rejected
from ..interpolation import bounds
from ..problem import read_pair
from ..quantities import DIVERGENCE
from . import intervals
from .intervals import LOWER, UPPER, End, Interval

QUANTITY = DIVERGENCE
_WITNESSES = {
    "one-use": ("input",),
    "copies": ("k", "symmetry", "input"),
    "amortised": amortised.WITNESSES,
    "dual": ("family",),
    "interpolation": ("family",),
    "max": ("factor",),
    "level": ("certificate",),
}


@dataclass(frozen=True)
class Pair:
    """A channel N, a channel or subchannel M, and an order: 1 for the Umegaki divergence."""

    channel: CPMap
    reference: CPMap
    alpha: Fraction


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: the regularised divergence of the pair lies in the interval, in bits per use."""

    kind: ClassVar[str] = "regularized"
    pair: Pair
    interval: Interval


def check(certificate: Any) -> Verdict:
    parts = ["format", "kind", "channel", "reference", "alpha", "claim", "proofs"]
    document.fields(certificate, "certificate", parts)
    pair = Pair(*read_pair(certificate))
    if not pair.reference.is_trace_nonincreasing():
        raise Rejected("The map M increases the trace.")
    return accept(pair, certificate["claim"], intervals.proved(certificate["proofs"], partial(prove, pair)))


def accept(pair: Pair, claim: Any, ends: Iterable[End]) -> Verdict:
    """Accept a claim if it follows from ends that `prove` or `from_level` gave for this pair."""
    return Verdict(pair, intervals.accepted(claim, [*evident(pair), *ends], QUANTITY))


def evident(pair: Pair) -> list[End]:
    """The ends that need no proof."""
    if hierarchy.supports_nest(pair.channel, pair.reference):
        return [
            End(QUANTITY, LOWER, Decimal(0), "no divergence is negative"),
            End(QUANTITY, UPPER, Decimal("inf"), "no finite bound was proved"),
        ]
    reason = "the support of N is not inside that of M"
    return [End(QUANTITY, side, Decimal("inf"), reason) for side in (LOWER, UPPER)]


@work_limit(MAX_STEPS)
def prove(pair: Pair, proof: Any) -> list[End]:
    """The end that one proof gives."""
    method, witnesses = intervals.read_proof(proof, _WITNESSES)
    if method == "level":
        return from_level(pair, hierarchy.check(*witnesses))
    if method == "interpolation":
        bound = bounds.divergence_from_above(pair.channel, pair.reference, pair.alpha, *witnesses)
        return [End(QUANTITY, UPPER, intervals.outward(bound, UPPER), intervals.INTERPOLATION)]
    if method == "dual":
        bound = bounds.divergence_from_below(pair.channel, pair.reference, pair.alpha, *witnesses)
        return [
            End(
                QUANTITY,
                LOWER,
                intervals.outward(bound, LOWER),
                f"{intervals.INTERPOLATION}, by a dual family",
            )
        ]
    if method == "amortised":  # a bound on the Umegaki divergence, and so on every order
        bound = amortised.of_pair(pair.channel, pair.reference, *witnesses)
        return [End(QUANTITY, LOWER, intervals.outward(bound, LOWER), "amortised pair of inputs")]
    with workprec(PRECISION):
        if method == "max":
            return [End(QUANTITY, UPPER, intervals.outward(_max(pair, *witnesses), UPPER), "max divergence")]
        evaluate: Any = divergences.of_one_use if method == "one-use" else divergences.of_copies
        value = intervals.outward(evaluate(pair.channel, pair.reference, pair.alpha, *witnesses), LOWER)
    name = "Umegaki" if pair.alpha == 1 else "sandwiched"
    uses = "one use" if method == "one-use" else f"{proof['k']} uses at an invariant input"
    return [End(QUANTITY, LOWER, value, f"{name} divergence of {uses}", jitter=Decimal("1e-9"))]


def from_level(pair: Pair, level: hierarchy.Verdict) -> list[End]:
    """The end that an accepted level gives. The sandwiched divergence rises with its order."""
    if level.problem.quantity != DIVERGENCE:
        raise Rejected(f"A level of the {level.problem.quantity} bounds no divergence.")
    intervals.require_same(pair.channel, level.problem.channel)
    intervals.require_same(pair.reference, level.problem.reference)
    if level.problem.alpha < pair.alpha:
        raise Rejected(f"A level of order {level.problem.alpha} does not bound the order {pair.alpha}.")
    return [End(QUANTITY, UPPER, level.upper, intervals.level_name(level))]


def _max(pair: Pair, stored: Any) -> arb:
    """log t, if N ≤ t M."""
    factor = document.decimal(stored, "factor")
    if factor.is_infinite() or not (pair.reference.choi * Fraction(factor) - pair.channel.choi).is_psd():
        raise Rejected(f"N is not below {factor} times M.")
    return arb(fmpq(*factor.as_integer_ratio())).log_base(2)
