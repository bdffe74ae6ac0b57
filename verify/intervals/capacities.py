"""The certificate of intervals for the capacities of one channel, or of all the channels near it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, ClassVar

from flint import arb

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit

from .. import document, hierarchy, quantities, verdict
from ..document import MAX_STEPS
from ..entropic import converses, extensions, radii, rates, separable, weights
from ..entropic.distances import continuity
from ..entropic.spectra import PRECISION
from ..errors import Rejected
from ..problem import read_channel
from . import error_bars, flags, intervals
from .intervals import LOWER, STRONG, UPPER, WEAK, End, Interval
from .orders import (
    ASSISTED,
    CAPACITIES,
    CLASSICAL,
    HOLEVO,
    PRIVATE,
    QUANTITIES,
    QUANTUM,
    SECRET_KEY,
    TWO_WAY,
    evident,
    implied,
)

ALWAYS_CLAIMED = (CLASSICAL, QUANTUM, TWO_WAY)


@dataclass(frozen=True)
class Theorem:
    """`value(channel, *witnesses)` bounds `quantity`: from above if it has a `converse`, or else from below."""

    name: str
    quantity: str
    converse: str | None
    value: Callable[..., arb | converses.Unassisted]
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
    "private": Theorem("private information", PRIVATE, None, rates.private, ("input", "messages")),
    "mutual": Theorem("mutual information", ASSISTED, None, rates.mutual, ("input",)),
    "assisted": Theorem("entanglement-assisted capacity", ASSISTED, STRONG, converses.assisted, ("centre",)),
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
    "extendible": Theorem("exact antidegradability", PRIVATE, WEAK, extensions.extendible, ("extension",)),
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
    "flag": ("split", "proof"),
}
_JITTER = Decimal("1e-11")
_LEVELS = {quantities.CLASSICAL: CLASSICAL, quantities.QUANTUM: QUANTUM, quantities.TWO_WAY: TWO_WAY}


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: each capacity of `channel` that it names lies in its interval, in bits per use.

    `intervals` has those of `QUANTITIES`. The others, and the Holevo information, are members. With `within`, all
    of them hold for every channel whose diamond distance from `channel` is at most twice that.
    """

    kind: ClassVar[str] = "capacities"
    channel: CPMap
    intervals: dict[str, Interval]
    holevo: Interval | None = None
    private: Interval | None = None
    assisted: Interval | None = None
    within: Decimal | None = None


def check(certificate: Any) -> Verdict:
    document.fields(certificate, "certificate", ["format", "kind", "channel", "claim", "proofs"], ["within"])
    channel = read_channel(certificate["channel"])
    claim = document.fields(certificate["claim"], "claim", ALWAYS_CLAIMED, [*CAPACITIES, HOLEVO])
    within = error_bars.read_distance(certificate["within"]) if "within" in certificate else None

    def proved(proof: Any) -> list[End]:
        ends = prove(channel, proof)
        return ends if within is None else error_bars.widened(channel, within, proof, ends)

    return accept(channel, claim, intervals.proved(certificate["proofs"], proved), within)


def accept(channel: CPMap, claim: Any, ends: Iterable[End], within: Decimal | None = None) -> Verdict:
    """Accept a claim if it follows from ends that were proved for this channel, or for all `within` that of it."""
    known = [*evident(channel), *ends]
    found = {
        name: intervals.accepted(claim[name], known, name) for name in (*CAPACITIES, HOLEVO) if name in claim
    }
    first = {name: found[name] for name in QUANTITIES if name in found}
    return Verdict(channel, first, found.get(HOLEVO), found.get(PRIVATE), found.get(ASSISTED), within)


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
    if method == "flag":
        return from_part(flags.read_split(channel, witnesses[0]), witnesses[1])
    with workprec(PRECISION):
        if method in RADII:
            return _from_radius(channel, RADII[method][0](channel, *witnesses[1:]), witnesses[0])
        return _from_theorem(channel, method, witnesses)


def from_part(split: flags.Split, proof: Any) -> list[End]:
    """The ends that a proof for the part of a checked split gives, or without one the part's dimensions."""
    if proof is None:
        return flags.lifted(split, None, evident(split.part))
    if (method := intervals.read_proof(proof, _WITNESSES)[0]) == "flag":
        raise Rejected("The part of a split must not be split again.")
    return flags.lifted(split, method, prove(split.part, proof))


def from_level(channel: CPMap, level: hierarchy.Verdict) -> list[End]:
    """The ends that an accepted level of the hierarchy gives."""
    intervals.require_same(channel, level.problem.channel)
    if level.problem.quantity not in _LEVELS:
        raise Rejected(f"A level of the {level.problem.quantity} bounds no capacity.")
    return implied(
        End(_LEVELS[level.problem.quantity], UPPER, level.upper, intervals.level_name(level), STRONG)
    )


def _from_theorem(channel: CPMap, method: str, witnesses: list[Any]) -> list[End]:
    theorem = THEOREMS[method]
    side, value = UPPER if theorem.converse else LOWER, theorem.value(channel, *witnesses)
    jitter = _JITTER * (method not in ("weights", "recurrence"))  # whose errors are relative

    def on(quantity: str, bound: arb) -> End:
        return End(quantity, side, intervals.outward(bound, side), theorem.name, theorem.converse, jitter)

    if isinstance(value, converses.Unassisted):
        return [on(QUANTUM, value.quantum), on(PRIVATE, value.private)]
    end = on(theorem.quantity, value)
    if method == "king" and not converses.is_unital(channel):
        end = replace(end, method="King's theorem, for a unital channel nearby", converse=WEAK)
    if method == "depolarizing" and not converses.is_depolarizing(channel):
        end = replace(end, method="King's theorem, for a depolarizing channel nearby", converse=WEAK)
    if method == "separable" and end.value:
        end = replace(end, method="entanglement breaking, for a channel nearby")
    if method == "ppt" and separable.is_plainly_separable(channel):
        return [*implied(end), *implied(replace(end, quantity=SECRET_KEY, method=THEOREMS["separable"].name))]
    return implied(end)


def _from_family(channel: CPMap, quantity: Any, family: Any) -> list[End]:
    from ..interpolation import bounds

    if quantity not in bounds.CAPACITIES:
        raise Rejected(f"A family bounds one of {', '.join(bounds.CAPACITIES)}.")
    bound = intervals.outward(bounds.capacity(quantity, channel, family), UPPER)
    return implied(End(quantity.removesuffix("-capacity"), UPPER, bound, intervals.INTERPOLATION, STRONG))


def _from_code(channel: CPMap, code: Any) -> list[End]:
    from ..codes import rate

    proof = rate.prove(channel, code)
    return implied(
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
    return [end, *implied(End(CLASSICAL, UPPER, bound, method, converse))]
