"""Proved ends, and the claimed interval that must follow from them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from flint import arb

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec

from .. import document
from ..claims import read_claim, require_claim, rounded_outward
from ..duration import in_turn
from ..errors import Rejected
from ..hierarchy import Verdict

FORMAT = 2
LOWER, UPPER = "lower", "upper"
STRONG, WEAK = "strong", "weak"
INTERPOLATION = "complex interpolation"
MAX_PROOFS = 16
_DIGITS, _MOST_DECIMALS = 15, 300


@dataclass(frozen=True)
class End:
    """A proved bound on a quantity, in bits per use. `converse` is STRONG or WEAK for an upper end of a capacity.

    Floats may suggest other vectors on another machine. `jitter` is how far that may move even a tiny value.
    Such moves shrink by the factor `scale` if the bound comes from a rare part of a channel.
    """

    quantity: str
    side: str
    value: Decimal
    method: str
    converse: str | None = None
    jitter: Decimal = field(default=Decimal(0), compare=False, repr=False)
    scale: Decimal = field(default=Decimal(1), compare=False, repr=False)


@dataclass(frozen=True)
class Interval:
    """An accepted claim that a quantity lies in [lower, upper], with the proved ends that it follows from."""

    lower: Decimal
    upper: Decimal
    below: End
    above: End


def outward(ball: arb, side: str) -> Decimal:
    """A decimal that lies on this side of the whole ball. A positive lower end keeps its digits, however small."""
    if not (ball.is_finite() and abs(ball) < 1e12):
        raise Rejected("A proof gives no finite bound.")
    with workprec(256):
        decimals = _DIGITS
        while side == LOWER and decimals < _MOST_DECIMALS and 0 < ball * 10**decimals < 10**10:
            decimals += 1
    return rounded_outward(ball, -1 if side == LOWER else 1, decimals)


def best(ends: Iterable[End], quantity: str) -> tuple[End, End]:
    """The highest lower end and the lowest upper end. Among equals a strong converse wins, and then the first."""
    own = [end for end in ends if end.quantity == quantity]
    return (
        max((end for end in own if end.side == LOWER), key=lambda end: end.value),
        min((end for end in own if end.side == UPPER), key=lambda end: (end.value, end.converse != STRONG)),
    )


def accepted(claim: Any, ends: Iterable[End], quantity: str) -> Interval:
    """The claimed interval, if it follows from the ends."""
    (lower, upper), (below, above) = read_claim(claim), best(ends, quantity)
    require_claim((lower, upper), below.value, above.value, of=quantity)
    return Interval(lower, upper, below, above)


def proved(proofs: Any, prove: Callable[[Any], list[End]]) -> list[End]:
    if not isinstance(proofs, list) or len(proofs) > MAX_PROOFS:
        raise Rejected(f"The proofs must be a list of at most {MAX_PROOFS}.")
    return [end for ends in in_turn(prove, proofs) for end in ends]


def read_proof(proof: Any, witnesses: Mapping[str, tuple[str, ...]]) -> tuple[str, list[Any]]:
    """The method of a proof, and the parts that `witnesses` lists for that method."""
    method = proof.get("method") if isinstance(proof, dict) else None
    if not isinstance(method, str) or method not in witnesses:
        raise Rejected("The method of a proof is not known; a newer symcap may read it.")
    document.fields(proof, f"proof by '{method}'", ["method", *witnesses[method]])
    return method, [proof[part] for part in witnesses[method]]


def require_same(stated: CPMap, proved: CPMap | None) -> None:
    if proved is None or (stated.input_dim, stated.choi) != (proved.input_dim, proved.choi):
        raise Rejected("A level of the hierarchy is about another channel than the certificate.")


def level_name(level: Verdict) -> str:
    return f"D# hierarchy at k = {level.problem.k}, alpha = {level.problem.alpha}"
