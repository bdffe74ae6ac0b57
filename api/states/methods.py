"""The methods for a state. Each yields proofs together with the bounds that the verifier drew from them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.work import work_limit
from symcap.sdp.entropic.entanglement import products, recurrence, states
from symcap.sdp.entropic.witnesses import Candidate, float_dilation
from symcap.verify.document import MAX_STEPS
from symcap.verify.errors import Rejected
from symcap.verify.interpolation.gauges import PPT_IS_SEPARABLE
from symcap.verify.intervals.entanglement import COST, DISTILLABLE, KEY, RAINS, RECURRENCE, THEOREMS, prove

from ..intervals.capacity_methods import may_gain_by_recurrence
from ..intervals.compute import FIRST_LOOK_SIDE
from ..intervals.findings import Finding
from ..intervals.schedule import Method

# In bits, for each family. The interval of the Rains bound comes out about as wide.
TOLERANCE, _FIRST_TOLERANCE = 1e-4, 8e-4


def first_look(state: CPMap, _deadline: float = 0) -> Iterator[Finding]:
    """What takes no search."""
    yield _checked(state, states.hashing(np.eye(state.input_dim), np.eye(state.output_dim)).proof())
    yield _checked(state, {"method": "mutual"})
    with suppress(Rejected):  # as it is for most states
        yield _checked(state, {"method": "ppt"})
        yield _checked(state, {"method": "separable", "products": None})


def _separable(state: CPMap, deadline: float) -> Iterator[Finding]:
    if found := products.decompose(float_dilation(state), deadline):
        with suppress(Rejected):  # the state is only near the separable ones
            yield _checked(state, {"method": "separable", "products": found})


def _searched(search: Callable[..., Iterator[Candidate]], state: CPMap, deadline: float) -> Iterator[Finding]:
    for candidate in search(float_dilation(state).transpose(2, 0, 1), deadline):
        yield _checked(state, candidate.proof())


def _families(method: str, state: CPMap, deadline: float) -> Iterator[Finding]:
    """Beyond two qubits a coarse search comes first, and its time tells how fine a second one can be."""
    from symcap.sdp.interpolation import search, setting

    with work_limit(MAX_STEPS):
        floats = setting.for_state(method, state)

    def checked(family: dict[str, Any]) -> Finding:
        return _checked(state, {"method": method, "family": family})

    def findings(tolerance: float) -> Iterator[Finding]:
        return (finding for _, finding, _ in search.proofs(floats, None, tolerance, deadline, checked))

    if (side := state.choi.shape[0]) <= 4:
        yield from findings(TOLERANCE)
        return
    begun = monotonic()
    yield from findings(_FIRST_TOLERANCE)
    if method == "key" and side > PPT_IS_SEPARABLE:  # there the separable operators are only approximated
        return
    # Most of the time goes to the knots, whose number grows as the inverse root of the tolerance.
    share = 1.5 * (monotonic() - begun) / max(deadline - monotonic(), 1e-3)
    if (tolerance := max(_FIRST_TOLERANCE * share**2, TOLERANCE)) < _FIRST_TOLERANCE / 2:
        yield from findings(tolerance)


def _checked(state: CPMap, proof: dict[str, Any]) -> Finding:
    return Finding(prove(state, proof), proof)


def for_state(state: CPMap) -> list[Method]:
    """The searches on one copy come first: they are all that a small budget gets, and close some states.

    A family for two qubits takes less time than a worker needs to start.
    """
    side = state.choi.shape[0]

    def local(name: str, quantity: str, search: Callable[..., Any], **options: Any) -> Method:
        return Method(name, quantity, partial(_searched, search), is_quick=True, **options)

    def family(subject: str, quantity: str, method: str, weight: float) -> Method:
        return Method(f"interpolation for {subject}", quantity, partial(_families, method), weight, side <= 4)

    return [
        *[Method(THEOREMS["mutual"].name, DISTILLABLE, first_look, 0.5, is_quick=True)]
        * (side > FIRST_LOOK_SIDE),
        Method("a decomposition into product states", COST, _separable, is_quick=True),
        local(THEOREMS["formation"].name, COST, states.formation),
        local(THEOREMS["relative"].name, KEY, states.nearest_separable),
        local(THEOREMS["protocol"].name, DISTILLABLE, states.filters),
        local(RECURRENCE, DISTILLABLE, recurrence.of_state, applies=may_gain_by_recurrence),
        family("the Rains bound from above", RAINS, "rains", 8),
        family("the Rains bound from below", RAINS, "dual", 12),
        family("the key", KEY, "key", 4),
    ]
