"""The methods for the capacities. Each yields proofs together with the ends that the verifier drew from them."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.entropic import centres, degrading, inputs, products, radii, recurrence, squashing, weights
from symcap.sdp.entropic.ascent import marginal_entropy
from symcap.sdp.entropic.witnesses import Candidate, float_dilation
from symcap.verify.entropic.separable import is_plainly_separable
from symcap.verify.errors import Rejected
from symcap.verify.interpolation.certificate import Statement
from symcap.verify.intervals.capacities import (
    CLASSICAL,
    HOLEVO,
    QUANTUM,
    RADII,
    RADIUS,
    SECRET_KEY,
    THEOREMS,
    TWO_WAY,
    from_level,
    prove,
)

from ..interpolation.compute import default_tolerance, families
from . import hierarchy
from .findings import Finding
from .schedule import Method


def first_look(channel: CPMap) -> Iterator[Finding]:
    """What takes no search: the rates at the uniform input, and the closed forms."""
    for method in ("holevo", "coherent", "reverse"):
        yield _checked(channel, Candidate(method, 0, {"input": np.eye(channel.input_dim)}))
    yield _checked(channel, centres.assisted(float_dilation(channel), time.monotonic() + 0.05))
    if (channel.input_dim, channel.output_dim) == (2, 2):
        yield _checked(channel, Candidate("king", 0))
    yield from _searched(radii.depolarizing, channel, 0)
    yield from _positive_transpose(channel, 0)


def _positive_transpose(channel: CPMap, _: float) -> Iterator[Finding]:
    try:
        yield _checked(channel, Candidate("ppt", 0))
    except Rejected:  # as it is for most channels
        return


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


def _families(quantity: str, channel: CPMap, deadline: float) -> Iterator[Finding]:
    statement = Statement(f"{quantity}-capacity", channel)

    def checked(family: dict[str, Any]) -> Finding:
        proof = {"method": "interpolation", "quantity": statement.quantity, "family": family}
        return Finding(prove(channel, proof), proof)

    return (finding for _, finding, _ in families(statement, default_tolerance(channel), deadline, checked))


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


def _entropic(method: str, search: Callable[..., Any], weight: float, is_quick: bool = True) -> Method:
    return Method(
        THEOREMS[method].name, THEOREMS[method].quantity, partial(_searched, search), weight, is_quick
    )


def _level(quantity: str) -> Method:
    return Method(
        f"one copy of the hierarchy for the {quantity} capacity", quantity, partial(_levels, quantity), 3
    )


def _interpolation(quantity: str, weight: float) -> Method:
    return Method(
        f"interpolation for the {quantity} capacity", quantity, partial(_families, quantity), weight
    )


# The quick ones come first: they are all that a small budget gets, and often close an interval.
METHODS = (
    _entropic("coherent", inputs.coherent, 1),
    _entropic("reverse", inputs.reverse_coherent, 1),
    _entropic("assisted", centres.assisted, 1),
    Method(THEOREMS["ppt"].name, SECRET_KEY, _positive_transpose, 0.5, is_quick=True),
    _entropic("depolarizing", radii.depolarizing, 0.5),
    _entropic("holevo", inputs.holevo, 1),
    Method(RADIUS, HOLEVO, partial(_radius, False), 1, is_quick=True),
    _entropic("antidegradable", _antidegradable, 1),
    _entropic("degradable", degrading.degradable, 3),
    Method(THEOREMS["separable"].name, SECRET_KEY, _separable, 1, is_quick=True),
    _entropic("heralded", weights.heralded, 1),
    Method(THEOREMS["weights"].name, TWO_WAY, _weights, 1, is_quick=True),
    replace(_entropic("recurrence", recurrence.of_channel, 1), applies=may_gain_by_recurrence),
    _entropic("squashed", squashing.squashings, 3),
    Method(RADIUS, HOLEVO, partial(_radius, True), 8, is_quick=True),
    _interpolation(SECRET_KEY, 12),
    _interpolation(CLASSICAL, 12),
    _level(TWO_WAY),
    _entropic("flagged", degrading.flagged, 7, is_quick=False),
    _interpolation(TWO_WAY, 10),
    _level(CLASSICAL),
    Method("invariant codes", QUANTUM, _codes, 12, applies=_may_gain_by_codes),
)
