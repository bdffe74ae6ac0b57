"""From bounds for N to bounds for every channel N′ with ½‖N′ − N‖◇ ≤ δ. docs/theory/error-bars.md has the proofs."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec

from .. import document
from ..entropic.distances import continuity
from ..errors import Rejected
from ..interpolation.stored import read_theta
from . import intervals
from .intervals import LOWER, STRONG, UPPER, WEAK, End
from .orders import ASSISTED, CLASSICAL, HOLEVO, PRIVATE, QUANTUM, implied

_PRECISION = 320
_USELESS = 10**6  # bits. The claim of a level may be any upper bound, even ∞.
# How many entropies of the outputs make up each quantity.
_ENTROPIES = {CLASSICAL: 2, HOLEVO: 2, QUANTUM: 2, PRIVATE: 4}


def read_distance(stored: Any) -> Decimal:
    if not 0 < (distance := document.decimal(stored, "distance")) <= 1:
        raise Rejected("The distance must be above 0 and at most 1.")
    return distance


def widened(channel: CPMap, distance: Decimal, proof: dict[str, Any], ends: Iterable[End]) -> list[End]:
    """The bounds on the whole ball, from those that this proof gave for its centre. Some proofs give none."""
    found = []
    with workprec(_PRECISION):
        delta, theta = _ball(distance), _theta(proof)
        for end in (end for end in ends if end.value < _USELESS):
            value, end = _ball(end.value), replace(end, scale=Decimal(1))
            if end.side == LOWER:
                if (price := _price_of_rate(channel, delta, proof)) is not None:
                    found.append(replace(end, value=intervals.outward(value - price, LOWER)))
                continue
            if theta is not None:
                excess = delta * arb(min(channel.input_dim, channel.output_dim)) ** _ball(theta)
                bound = (arb(2) ** (_ball(theta) * value) + excess).log_base(2) / _ball(theta)
                if bound < _USELESS:
                    found.append(replace(end, value=intervals.outward(bound, UPPER)))
            if end.quantity == ASSISTED:
                bound = value + continuity(delta, channel.input_dim)
                found.append(replace(end, value=intervals.outward(bound, UPPER), converse=STRONG))
            if end.quantity in _ENTROPIES:
                bound = value + _ENTROPIES[end.quantity] * continuity(delta, channel.output_dim)
                name, converse = f"{end.method}, and continuity", end.converse and WEAK
                found.append(End(end.quantity, UPPER, intervals.outward(bound, UPPER), name, converse))
    return [other for end in found for other in implied(end)]


def _theta(proof: dict[str, Any]) -> Fraction | None:
    """The θ of the family behind all the upper bounds of a proof. A constant one serves for every θ up to 1."""
    if proof["method"] == "interpolation":
        return read_theta(proof["family"]["theta"])
    return Fraction(1) if proof["method"] in ("ppt", "separable") else None


def _price_of_rate(channel: CPMap, delta: arb, proof: dict[str, Any]) -> arb | None:
    """The most that a rate falls. Each is made of entropies H(X|Y), and pays for the dimension of X."""
    method, dx, dy = proof["method"], channel.input_dim, channel.output_dim
    if method == "weights":
        return continuity(proof["k"] * delta, 2 ** proof["k"]) / proof["k"]
    if method == "holevo":
        return continuity(delta, proof["input"]["shape"][0])
    if method == "private":
        return 2 * continuity(delta, dx)
    dimension = {"coherent": dx, "mutual": dx, "reverse": dy, "heralded": max(dx, dy)}.get(method)
    return continuity(delta, dimension) if dimension else None


def _ball(number: Decimal | Fraction) -> arb:
    return arb(fmpq(*number.as_integer_ratio()))
