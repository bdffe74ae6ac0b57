"""The methods for the capacities. Each yields proofs together with the ends that the verifier drew from them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.entropic import centres, degrading, extensions, inputs, radii, squashing, weights
from symcap.sdp.entropic.ascent import marginal_entropy
from symcap.sdp.entropic.entanglement import products, recurrence
from symcap.sdp.entropic.witnesses import Candidate, float_dilation
from symcap.verify.entropic.separable import is_plainly_separable
from symcap.verify.errors import Rejected
from symcap.verify.interpolation.certificate import Statement
from symcap.verify.intervals import error_bars
from symcap.verify.intervals.capacities import RADII, RADIUS, THEOREMS, from_level, prove
from symcap.verify.intervals.intervals import LOWER, UPPER
from symcap.verify.intervals.orders import CLASSICAL, HOLEVO, PRIVATE, QUANTUM, SECRET_KEY, TWO_WAY

from ..interpolation.compute import LEAST_TOLERANCE, default_tolerance, families
from . import hierarchy
from .aims import Aim
from .findings import Finding
from .schedule import Method

_DEFAULT_RTOL = 1e-2  # for the families of a small rate
_LOOSEST = 5e-3  # of the tolerances of a family, in bits
_THETA_STEP = Fraction(8, 5)


@dataclass(frozen=True)
class CapacityMethod(Method):
    """A method that bounds its quantity from one `side`, or from both.

    `serves` names the quantities for which it is worth its time, if these are not all that its bounds pass on to.
    It `can_pay` if its proofs extend to nearby channels. It `has_one_use` if its rate comes from the state that one
    use leaves. If it `takes_aim`, its search has that keyword.
    """

    side: str | None = None
    serves: tuple[str, ...] = ()
    can_pay: bool = True
    has_one_use: bool = True
    takes_aim: bool = False


def first_look(channel: CPMap) -> Iterator[Finding]:
    """What takes no search: the rates at the uniform input, and the closed forms."""
    for method in ("holevo", "coherent", "reverse", "mutual"):
        yield _checked(channel, Candidate(method, 0, {"input": np.eye(channel.input_dim)}))
    yield _checked(channel, centres.assisted(float_dilation(channel), time.monotonic() + 0.05))
    if (channel.input_dim, channel.output_dim) == (2, 2):
        yield _checked(channel, Candidate("king", 0))
        yield from _extendible(channel, 0)
    yield from _searched(radii.depolarizing, channel, 0)
    yield from _positive_transpose(channel, 0)


def _positive_transpose(channel: CPMap, _: float) -> Iterator[Finding]:
    try:
        yield _checked(channel, Candidate("ppt", 0))
    except Rejected:  # as it is for most channels
        return


def _extendible(channel: CPMap, deadline: float) -> Iterator[Finding]:
    return (_checked(channel, candidate) for candidate in extensions.extensions(channel, deadline))


def _separable(channel: CPMap, deadline: float) -> Iterator[Finding]:
    if found := products.decompose(float_dilation(channel), deadline):
        yield _checked(channel, Candidate("separable", 0, others={"products": found}))


def _radius(may_cover: bool, channel: CPMap, deadline: float) -> Iterator[Finding]:
    """The Holevo information from both sides, with what shows that it is the capacity."""
    for candidate in radii.radius(channel, deadline, may_cover):
        if candidate.method in RADII and not is_plainly_separable(channel):
            found = products.decompose(float_dilation(channel), deadline)
            candidate = replace(candidate, others=candidate.others | {"products": found})
        yield _checked(channel, candidate)


def _antidegradable(channel: np.ndarray, deadline: float) -> Iterator[Candidate]:
    """Unless the coherent information at the uniform input shows that the channel is far from it."""
    state = channel / np.linalg.norm(channel)
    if marginal_entropy(state, 0)[0] - marginal_entropy(state, 1)[0] < 0.25:
        yield degrading.antidegradable(channel, deadline)


def _weights(channel: CPMap, deadline: float) -> Iterator[Finding]:
    return (_checked(channel, candidate) for candidate in weights.compared(channel, deadline))


def _searched(
    search: Callable[..., Candidate | Iterable[Candidate]], channel: CPMap, deadline: float
) -> Iterator[Finding]:
    found = search(float_dilation(channel), deadline)
    for candidate in [found] if isinstance(found, Candidate) else found:
        yield _checked(channel, candidate)


def _checked(channel: CPMap, candidate: Candidate) -> Finding:
    proof = candidate.proof()
    return Finding(prove(channel, proof), proof)


def _levels(quantity: str, channel: CPMap, deadline: float) -> Iterator[Finding]:
    for bound in hierarchy.one_copy(f"{quantity}-capacity", channel, None, deadline):
        yield Finding(from_level(channel, bound.verdict), hierarchy.proof_of(bound))


def _families(quantity: str, channel: CPMap, deadline: float, aim: Aim | None = None) -> Iterator[Finding]:
    """Families for ever finer tolerances, until the tolerance is small beside the bound."""
    aim = aim or Aim()
    if aim.within:
        yield from _families_for_ball(quantity, channel, deadline, aim)
        return
    rtol, least = (aim.rtol, LEAST_TOLERANCE) if aim.rtol else (_DEFAULT_RTOL, 10 * LEAST_TOLERANCE)
    tolerance, bound = (
        max(min(rtol / 4, _LOOSEST), least) if aim.rtol else default_tolerance(channel),
        math.inf,
    )
    while True:
        for finding in _families_at(quantity, channel, deadline, tolerance):
            bound = min(bound, float(finding.ends[0].value))
            yield finding
        if (finer := max(rtol * bound / 4, least)) > tolerance / 2 or time.monotonic() > deadline:
            return
        tolerance = finer


def _families_for_ball(quantity: str, channel: CPMap, deadline: float, aim: Aim) -> Iterator[Finding]:
    """The bound rises by about θ/5, and the distance δ costs about δ/θ. So θ starts near √δ, and then moves."""
    assert aim.within is not None
    root = math.sqrt(aim.within)
    tolerance = min(max(root / 50, default_tolerance(channel)), _LOOSEST)
    start = Fraction(f"{min(max(2.7 * root, tolerance / 10), 0.6):.1e}")
    best, theta, step = math.inf, start, _THETA_STEP
    while 0 < theta < 1 and time.monotonic() < deadline:
        bound = math.inf
        for finding in _families_at(quantity, channel, deadline, tolerance, theta):
            ends = error_bars.widened(channel, aim.within, finding.proof, finding.ends)
            bound = min([bound, *(float(end.value) for end in ends[:1])])
            yield finding
        if bound < best - tolerance:
            best, theta = bound, theta * step if theta * step < 0.95 or theta >= 0.9 else Fraction(19, 20)
        elif theta == start * _THETA_STEP and start > tolerance:
            theta, step = start / _THETA_STEP, 1 / _THETA_STEP
        else:
            return


def _families_at(
    quantity: str, channel: CPMap, deadline: float, tolerance: float, theta: Fraction = Fraction(0)
) -> Iterator[Finding]:
    statement = Statement(f"{quantity}-capacity", channel)

    def checked(family: dict[str, Any]) -> Finding:
        proof = {"method": "interpolation", "quantity": statement.quantity, "family": family}
        return Finding(prove(channel, proof), proof)

    return (finding for _, finding, _ in families(statement, tolerance, deadline, checked, least_theta=theta))


def _codes(channel: CPMap, deadline: float) -> Iterator[Finding]:
    from ..codes.rising import rising_codes

    for code in rising_codes(channel, deadline):
        proof = {"method": "code", "code": code}
        yield Finding(prove(channel, proof), proof)


def _may_gain_by_codes(channel: CPMap, lower: float) -> bool:
    """A code with a small reference carries about a bit on all its uses together, so it beats only a low rate."""
    return channel.input_dim == 2 and lower < 0.05


def may_gain_by_recurrence(_: CPMap, lower: float) -> bool:
    """A round spends half of the copies, and the search keeps to one qubit at each end."""
    return lower < 0.5


def _has_no_rate(_: CPMap, lower: float) -> bool:
    return lower < 1e-9


def _quick(method: str, search: Callable[..., Any], weight: float, **traits: Any) -> CapacityMethod:
    """The method of a theorem, with a search that takes the exact channel."""
    theorem = THEOREMS[method]
    given: dict[str, Any] = {
        "quantity": theorem.quantity,
        "side": UPPER if theorem.converse else LOWER,
        "is_quick": True,
    }
    return CapacityMethod(theorem.name, search=search, weight=weight, **given | traits)


def _entropic(method: str, search: Callable[..., Any], weight: float, **traits: Any) -> CapacityMethod:
    """The same, with a search in floats."""
    return _quick(method, partial(_searched, search), weight, **traits)


def _level(quantity: str, *serves: str) -> CapacityMethod:
    name, search = f"level 1 of the hierarchy for the {quantity} capacity", partial(_levels, quantity)
    return CapacityMethod(name, quantity, search, 3, side=UPPER, serves=(quantity, *serves), can_pay=False)


def _interpolation(quantity: str, weight: float, *serves: str) -> CapacityMethod:
    name, search = f"interpolation for the {quantity} capacity", partial(_families, quantity)
    return CapacityMethod(
        name, quantity, search, weight, side=UPPER, serves=(quantity, *serves), takes_aim=True
    )


# The quick ones come first: they are all that a small budget gets, and often close an interval.
METHODS = (
    _entropic("coherent", inputs.coherent, 1),
    _entropic("reverse", inputs.reverse_coherent, 1),
    _entropic("assisted", centres.assisted_from_both_sides, 1, side=None),
    _quick("ppt", _positive_transpose, 0.5, quantity=SECRET_KEY),
    _entropic("depolarizing", radii.depolarizing, 0.5),
    _entropic("holevo", inputs.holevo, 1),
    CapacityMethod(RADIUS, HOLEVO, partial(_radius, False), 1, True, serves=(HOLEVO, CLASSICAL)),
    _quick("extendible", _extendible, 1, applies=_has_no_rate),
    _entropic("antidegradable", _antidegradable, 1, serves=(QUANTUM, PRIVATE)),
    _entropic("degradable", degrading.degradable, 3, serves=(QUANTUM, PRIVATE)),
    _quick("separable", _separable, 1),
    _entropic("heralded", weights.heralded, 1),
    _quick("weights", _weights, 1, has_one_use=False),
    _entropic("recurrence", recurrence.of_channel, 1, applies=may_gain_by_recurrence, can_pay=False),
    _entropic("private", inputs.private, 2),
    _entropic("squashed", squashing.squashings, 3, can_pay=False),
    CapacityMethod(RADIUS, HOLEVO, partial(_radius, True), 8, True, serves=(HOLEVO, CLASSICAL)),
    _interpolation(SECRET_KEY, 12, PRIVATE),
    _interpolation(CLASSICAL, 12, HOLEVO),
    _level(TWO_WAY, QUANTUM),
    _entropic("flagged", degrading.flagged, 7, is_quick=False, serves=(QUANTUM, PRIVATE)),
    _interpolation(TWO_WAY, 10, QUANTUM),
    _level(CLASSICAL),
    CapacityMethod(
        "invariant codes",
        QUANTUM,
        _codes,
        12,
        applies=_may_gain_by_codes,
        side=LOWER,
        serves=(QUANTUM, PRIVATE),
        can_pay=False,
        has_one_use=False,
    ),
)
