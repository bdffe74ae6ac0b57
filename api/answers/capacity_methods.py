"""The methods for the capacities. Each yields proofs together with the ends that the verifier drew from them."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.entropic import centres, degrading, inputs, products, radii, squashing, weights
from symcap.sdp.entropic.ascent import marginal_entropy
from symcap.sdp.entropic.witnesses import Candidate, float_dilation
from symcap.verify.answers.capacities import (
    CLASSICAL,
    HOLEVO,
    RADII,
    RADIUS,
    SECRET_KEY,
    THEOREMS,
    TWO_WAY,
    from_level,
    prove,
)
from symcap.verify.entropic.separable import is_plainly_separable
from symcap.verify.errors import Rejected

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


def _levels(
    bounds: Callable[..., Iterable[Any]], quantity: str, channel: CPMap, deadline: float
) -> Iterator[Finding]:
    for bound in bounds(f"{quantity}-capacity", channel, None, deadline):
        yield Finding(from_level(channel, bound.verdict), hierarchy.proof_of(bound))


def _entropic(method: str, search: Callable[..., Any], weight: float, is_quick: bool = True) -> Method:
    return Method(
        THEOREMS[method].name, THEOREMS[method].quantity, partial(_searched, search), weight, is_quick
    )


def _hierarchy(name: str, quantity: str, bounds: Callable[..., Iterable[Any]], weight: float) -> Method:
    return Method(f"{name} for the {quantity} capacity", quantity, partial(_levels, bounds, quantity), weight)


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
    _entropic("squashed", squashing.squashings, 3),
    Method(RADIUS, HOLEVO, partial(_radius, True), 8, is_quick=True),
    _hierarchy("one copy of the hierarchy", TWO_WAY, hierarchy.one_copy, 4),
    _hierarchy("one copy of the hierarchy", CLASSICAL, hierarchy.one_copy, 4),
    _entropic("flagged", degrading.flagged, 7, is_quick=False),
    _hierarchy("the hierarchy", TWO_WAY, hierarchy.many_copies, 20),
    _hierarchy("the hierarchy", CLASSICAL, hierarchy.many_copies, 20),
)
