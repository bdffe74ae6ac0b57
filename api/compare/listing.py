"""What a certified bound is set beside: earlier upper bounds, and what is known from below."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.verify.entropic import converses
from symcap.verify.quantities import CLASSICAL, DIVERGENCE, QUANTUM, TWO_WAY

from . import divergences, earlier_bounds, rates
from .regularization import regularization_gap

ACHIEVABLE, LOWER_BOUND, UPPER_BOUND = "achievable", "lower bound", "upper bound"
# Floating-point values closer than this to the certified bound count as equal to it.
_RESOLUTION = 2e-6

_Candidate = tuple[str, str, Callable[[], float]]


@dataclass(frozen=True)
class Comparison:
    """A floating-point value in bits per use, or the reason why it could not be computed.

    `gap` is the certified upper bound minus the value.
    """

    name: str
    value: float | None
    role: str
    gap: float | None = None
    failure: str | None = None

    def to_json(self) -> dict[str, Any]:
        """The fields, with infinities as text since JSON has none."""
        fields = {key: str(v) if v in (math.inf, -math.inf) else v for key, v in asdict(self).items()}
        return {**fields, "certified": False}


def comparisons(
    quantity: str,
    channel: CPMap,
    reference: CPMap | None,
    alpha: Fraction,
    k: int,
    upper: float,
    *,
    lower: float | None = None,
) -> list[Comparison]:
    """The values that bound the same thing as `upper`, the certified bound of level k.

    For a divergence that thing is the regularised sandwiched divergence of order alpha. `lower`, the other
    end of the enclosure, adds the estimate of Theorem 4.1 where it says anything.
    """
    if quantity == DIVERGENCE:
        candidates = _for_divergence(channel, reference, alpha, k, lower)
    elif quantity == CLASSICAL:
        candidates = _for_classical_capacity(channel, alpha)
    elif quantity in (TWO_WAY, QUANTUM):
        candidates = _for_quantum_capacity(channel, alpha, two_way=quantity == TWO_WAY)
    else:
        raise InputError(f"There is no quantity named {quantity!r}.")
    results = []
    for name, role, compute in candidates:
        try:
            value = compute()
        except Exception as error:  # whatever goes wrong here, the caller still has a certified bound to show
            results.append(Comparison(name, None, role, failure=str(error) or type(error).__name__))
        else:
            if role != ACHIEVABLE or value > -_RESOLUTION:
                results.append(Comparison(name, value, role, 0.0 if value == upper else upper - value))
    return results


def describe(results: Sequence[Comparison]) -> str:
    """A table of the comparisons, then the room left below the bound and its lead over earlier ones."""
    lines = ["For comparison, in bits per use (floating point, not certified):"]
    width = max((len(result.name) for result in results), default=0)
    for result in results:
        value = f"not computed: {result.failure}" if result.value is None else f"{result.value:z.6f}"
        lines.append(f"  {result.role:<11}  {result.name:<{width}}  {value}")
    gaps = [(result.gap, result) for result in results if result.gap is not None]
    if below := [(gap, result.name) for gap, result in gaps if result.role != UPPER_BOUND]:
        gap, name = min(below)
        lines.append(f"Room left: the certified bound is {gap:z.6f} above the {name}.")
    if above := [(gap, result.name) for gap, result in gaps if result.role == UPPER_BOUND]:
        gap, name = max(above)
        if abs(gap) <= _RESOLUTION:
            lines.append(f"It equals the best other upper bound, {name}.")
        else:
            verb = "improves on" if gap < 0 else "is weaker than"
            lines.append(f"It {verb} the best other upper bound, {name}, by {abs(gap):.6f}.")
    return "\n".join(lines)


def _for_divergence(
    n: CPMap, m: CPMap | None, alpha: Fraction, k: int, lower: float | None
) -> Iterator[_Candidate]:
    # Both are superadditive, so one use bounds the regularisation from below.
    yield "Umegaki divergence of one use", LOWER_BOUND, lambda: divergences.umegaki_divergence(n, m)
    yield (
        f"sandwiched divergence of one use, alpha = {alpha}",
        LOWER_BOUND,
        lambda: divergences.sandwiched_divergence(n, m, alpha),
    )
    gap = regularization_gap(k, alpha, input_dim=n.input_dim, output_dim=n.output_dim)
    if lower is not None and gap < lower < math.inf:
        yield f"estimate of Theorem 4.1 at k = {k}", LOWER_BOUND, lambda: lower - gap
    yield (
        f"geometric divergence, alpha = {alpha}",
        UPPER_BOUND,
        lambda: divergences.geometric_divergence(n, m, alpha),
    )
    yield "max divergence", UPPER_BOUND, lambda: divergences.max_divergence(n, m)


def _for_classical_capacity(n: CPMap, alpha: Fraction) -> Iterator[_Candidate]:
    order = min(alpha, Fraction(2))
    yield "Holevo information", ACHIEVABLE, lambda: rates.holevo_information(n)
    yield (
        f"Upsilon (geometric, alpha = {order})",
        UPPER_BOUND,
        lambda: earlier_bounds.geometric_upsilon(n, order),
    )
    yield "Upsilon (max)", UPPER_BOUND, lambda: earlier_bounds.max_upsilon(n)
    yield "C_beta", UPPER_BOUND, lambda: earlier_bounds.beta_bound(n)
    yield "entanglement-assisted capacity", UPPER_BOUND, lambda: rates.entanglement_assisted_capacity(n)
    if (n.input_dim, n.output_dim) == (2, 2) and converses.is_unital(n):
        yield "capacity by King's theorem", UPPER_BOUND, lambda: float(converses.king(n))


def _for_quantum_capacity(n: CPMap, alpha: Fraction, *, two_way: bool) -> Iterator[_Candidate]:
    order = min(alpha, Fraction(2))
    yield "coherent information", ACHIEVABLE, lambda: rates.coherent_information(n)
    if two_way:
        yield "reverse coherent information", ACHIEVABLE, lambda: rates.reverse_coherent_information(n)
    yield (
        f"R_Theta (geometric, alpha = {order})",
        UPPER_BOUND,
        lambda: earlier_bounds.geometric_theta(n, order),
    )
    yield "R_Theta (max)", UPPER_BOUND, lambda: earlier_bounds.max_theta(n)
    # It is at least the squashed entanglement of the channel, so it bounds the two-way capacity too.
    yield (
        "half the entanglement-assisted capacity",
        UPPER_BOUND,
        lambda: rates.entanglement_assisted_capacity(n) / 2,
    )
    yield "squashed entanglement", UPPER_BOUND, lambda: rates.squashed_entanglement(n)
    if not two_way:
        yield "approximate degradability", UPPER_BOUND, lambda: rates.degradability_bound(n)
        yield "flagged extension", UPPER_BOUND, lambda: rates.flagged_bound(n)
        yield "approximate antidegradability", UPPER_BOUND, lambda: rates.antidegradability_bound(n)
