"""The certificate of intervals for the classical, quantum, two-way and secret-key capacities of one channel."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from flint import arb

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit

from .. import document, hierarchy, verdict
from ..document import MAX_STEPS
from ..entropic import converses, radii, rates, separable, weights
from ..entropic.distances import continuity
from ..entropic.spectra import PRECISION
from ..errors import Rejected
from ..problem import read_channel
from . import intervals
from .intervals import LOWER, STRONG, UPPER, WEAK, End, Interval

CLASSICAL, QUANTUM, TWO_WAY, SECRET_KEY = QUANTITIES = ("classical", "quantum", "two-way", "secret-key")
ALWAYS_CLAIMED = (CLASSICAL, QUANTUM, TWO_WAY)
HOLEVO = "holevo"  # the Holevo information of one use, which a claim may enclose beside the capacities


@dataclass(frozen=True)
class Theorem:
    """`value(channel, *witnesses)` bounds `quantity`: from above if it has a `converse`, or else from below."""

    name: str
    quantity: str
    converse: str | None
    value: Callable[..., arb]
    witnesses: tuple[str, ...] = ()


_DEGRADING = ("degrader", "excess")
THEOREMS = {
    "holevo": Theorem("Holevo information", HOLEVO, None, rates.holevo, ("input",)),
    "coherent": Theorem("coherent information", QUANTUM, None, rates.coherent, ("input",)),
    "reverse": Theorem("reverse coherent information", TWO_WAY, None, rates.reverse_coherent, ("input",)),
    "heralded": Theorem("hashing after heralding", TWO_WAY, None, rates.heralded, ("input", "decoder")),
    "weights": Theorem(
        "comparing weights", TWO_WAY, None, weights.compared, ("encoder", "decoder", "k", "weight")
    ),
    "recurrence": Theorem("recurrence and hashing", TWO_WAY, None, rates.recurrence, ("input", "steps")),
    "assisted": Theorem("entanglement-assisted capacity", CLASSICAL, STRONG, converses.assisted, ("centre",)),
    "king": Theorem("King's theorem for unital qubit channels", CLASSICAL, STRONG, converses.king),
    "depolarizing": Theorem(
        "King's theorem for depolarizing channels", CLASSICAL, STRONG, converses.depolarizing, ("unitary",)
    ),
    "separable": Theorem("entanglement breaking", SECRET_KEY, STRONG, converses.separable, ("products",)),
    "ppt": Theorem("positive partial transpose", TWO_WAY, STRONG, converses.positive_transpose),
    "squashed": Theorem(
        "squashed entanglement", SECRET_KEY, WEAK, converses.squashed, ("splitter", "centre")
    ),
    "degradable": Theorem(
        "approximate degradability", QUANTUM, WEAK, converses.degradable, (*_DEGRADING, "centre")
    ),
    "flagged": Theorem(
        "approximate degradability of a flagged extension",
        QUANTUM,
        WEAK,
        converses.flagged,
        ("splitter", *_DEGRADING, "centre"),
    ),
    "antidegradable": Theorem("antidegradability", QUANTUM, WEAK, converses.antidegradable, _DEGRADING),
}
# Upper bounds on the Holevo information. Each proof also has `products`, to show that it is the capacity, or null.
RADIUS = "divergence radius"
RADII: dict[str, tuple[Callable[..., arb], tuple[str, ...]]] = {
    "chords": (radii.chords, ("centre", "knots", "multipliers")),
    "cover": (radii.cover, ("centre", "cuts")),
}
_WITNESSES = {
    **{method: theorem.witnesses for method, theorem in THEOREMS.items()},
    **{method: ("products", *witnesses) for method, (_, witnesses) in RADII.items()},
    "level": ("certificate",),
    "interpolation": ("quantity", "family"),
    "code": ("code",),
}
_LARGER = {QUANTUM: (CLASSICAL, TWO_WAY, SECRET_KEY), TWO_WAY: (SECRET_KEY,), HOLEVO: (CLASSICAL,)}
_JITTER = Decimal("1e-11")
_LEVELS = {"classical-capacity": CLASSICAL, "quantum-capacity": QUANTUM, "two-way-capacity": TWO_WAY}


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: each capacity of `channel` that it names lies in its interval, in bits per use.

    `holevo` encloses the Holevo information, if the claim does.
    """

    kind: ClassVar[str] = "capacities"
    channel: CPMap
    intervals: dict[str, Interval]
    holevo: Interval | None = None


def check(certificate: Any) -> Verdict:
    document.fields(certificate, "certificate", ["format", "kind", "channel", "claim", "proofs"])
    channel = read_channel(certificate["channel"])
    document.fields(
        certificate["claim"], "claim", ALWAYS_CLAIMED, [*QUANTITIES, HOLEVO]
    )  # before the long part
    return accept(
        channel, certificate["claim"], intervals.proved(certificate["proofs"], partial(prove, channel))
    )


def accept(channel: CPMap, claim: Any, ends: Iterable[End]) -> Verdict:
    """Accept a claim if it follows from ends that `prove` or `from_level` gave for this channel."""
    known = [*evident(channel), *ends]
    found = {
        name: intervals.accepted(claim[name], known, name) for name in (*QUANTITIES, HOLEVO) if name in claim
    }
    holevo = found.pop(HOLEVO, None)
    return Verdict(channel, found, holevo)


def evident(channel: CPMap) -> list[End]:
    """The ends that need no proof."""
    most = intervals.outward(arb(min(channel.input_dim, channel.output_dim)).log_base(2), UPPER)
    return [
        *(End(quantity, LOWER, Decimal(0), "no capacity is negative") for quantity in QUANTITIES),
        *(End(quantity, UPPER, most, "dimension of the input or output", STRONG) for quantity in QUANTITIES),
        End(HOLEVO, LOWER, Decimal(0), "no information is negative"),
        End(HOLEVO, UPPER, most, "dimension of the input or output"),
    ]


@work_limit(MAX_STEPS)
def prove(channel: CPMap, proof: Any) -> list[End]:
    """The ends that one proof gives for a trace-preserving channel."""
    method, witnesses = intervals.read_proof(proof, _WITNESSES)
    if method == "level":
        return from_level(channel, hierarchy.check(*witnesses))
    if method == "interpolation":
        return _from_family(channel, *witnesses)
    if method == "code":
        return _from_code(channel, *witnesses)
    if method in RADII:
        with workprec(PRECISION):
            return _from_radius(channel, RADII[method][0](channel, *witnesses[1:]), witnesses[0])
    theorem = THEOREMS[method]
    side = UPPER if theorem.converse else LOWER
    with workprec(PRECISION):
        value = theorem.value(channel, *witnesses)
        bound = intervals.outward(value, side)
        jitter = _JITTER * (method not in ("weights", "recurrence"))  # whose errors are relative
        end = End(theorem.quantity, side, bound, theorem.name, theorem.converse, jitter)
        if method == "king" and not converses.is_unital(channel):
            end = replace(end, method="King's theorem, for a unital channel nearby", converse=WEAK)
        if method == "depolarizing" and not converses.is_depolarizing(channel):
            end = replace(end, method="King's theorem, for a depolarizing channel nearby", converse=WEAK)
        if method == "separable" and end.value:
            end = replace(end, method="entanglement breaking, for a channel nearby")
        if method == "assisted":  # half of it is the squashed entanglement when nothing is squashed
            half = End(SECRET_KEY, UPPER, intervals.outward(value / 2, UPPER), f"half the {end.method}", WEAK)
            return _implied(end) + _implied(half)
        if method == "ppt" and separable.is_plainly_separable(channel):
            return [*_implied(end), replace(end, quantity=SECRET_KEY, method=THEOREMS["separable"].name)]
    return _implied(end)


def from_level(channel: CPMap, level: hierarchy.Verdict) -> list[End]:
    """The ends that an accepted level of the hierarchy gives."""
    intervals.require_same(channel, level.problem.channel)
    if level.problem.quantity not in _LEVELS:
        raise Rejected(f"A level of the {level.problem.quantity} bounds no capacity.")
    return _implied(
        End(_LEVELS[level.problem.quantity], UPPER, level.upper, intervals.level_name(level), STRONG)
    )


def _from_family(channel: CPMap, quantity: Any, family: Any) -> list[End]:
    from ..interpolation import bounds

    if quantity not in bounds.CAPACITIES:
        raise Rejected(f"A family bounds one of {', '.join(bounds.CAPACITIES)}.")
    bound = intervals.outward(bounds.capacity(quantity, channel, family), UPPER)
    return _implied(End(quantity.removesuffix("-capacity"), UPPER, bound, intervals.INTERPOLATION, STRONG))


def _from_code(channel: CPMap, code: Any) -> list[End]:
    from ..codes import rate

    proof = rate.prove(channel, code)
    return _implied(
        End(QUANTUM, LOWER, intervals.outward(proof.rate, LOWER), f"invariant code on {proof.k} uses")
    )


def _from_radius(channel: CPMap, radius: arb, products: Any) -> list[End]:
    """The Holevo information is the classical capacity of a channel that breaks entanglement."""
    end = End(HOLEVO, UPPER, intervals.outward(radius, UPPER), RADIUS)
    if products is None and not separable.is_plainly_separable(channel):
        return [end]
    excess = arb(0) if products is None else separable.excess_trace(channel, products)
    bound = intervals.outward(radius + 2 * continuity(excess, channel.output_dim), UPPER)
    kind, converse = ("channel", STRONG) if excess == 0 else ("channel nearby", WEAK)
    method = f"{RADIUS}, for an entanglement-breaking {kind}"
    return [end, *_implied(End(CLASSICAL, UPPER, bound, method, converse))]


def _implied(end: End) -> list[End]:
    """The end, and what follows from quantum ≤ two-way ≤ secret-key and from quantum, Holevo ≤ classical."""
    if end.side == LOWER:
        return [end, *(replace(end, quantity=quantity) for quantity in _LARGER.get(end.quantity, ()))]
    if end.quantity == SECRET_KEY:
        return [end, *_implied(replace(end, quantity=TWO_WAY))]
    if end.quantity in (CLASSICAL, TWO_WAY):
        via = replace(end, quantity=QUANTUM, method=f"{end.method}, via the {end.quantity} capacity")
        return [end, via, *[replace(via, quantity=HOLEVO, converse=None)] * (end.quantity == CLASSICAL)]
    return [end]
