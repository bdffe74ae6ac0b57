"""The methods for the regularised divergence. Each yields proofs with the ends that the verifier drew from them."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from symcap.sdp.entropic import distinguishing
from symcap.sdp.entropic.witnesses import Candidate
from symcap.verify.errors import Rejected
from symcap.verify.interpolation.certificate import Statement
from symcap.verify.intervals.regularized import QUANTITY, Pair, from_level, prove
from symcap.verify.quantities import DIVERGENCE

from ..interpolation.compute import default_tolerance, families
from . import hierarchy
from .findings import Finding
from .schedule import Method


def first_look(pair: Pair) -> Iterator[Finding]:
    """What takes no search: the maximally entangled input, and the max divergence."""
    yield _checked(pair, Candidate("one-use", 0, {"input": np.eye(pair.channel.input_dim)}).proof())
    yield from _max_divergence(pair, 0)


def _max_divergence(pair: Pair, _: float) -> Iterator[Finding]:
    from ..compare.divergences import max_divergence

    with warnings.catch_warnings(
        action="ignore", category=UserWarning
    ):  # the result has those of the channels
        factor = 2 ** max_divergence(pair.channel, pair.reference)
    for margin in (0, 1e-9, 1e-6, 1e-3):
        with suppress(Rejected):
            yield _checked(pair, {"method": "max", "factor": f"{factor * (1 + margin):.11e}"})
            return


def _one_use(pair: Pair, deadline: float) -> Iterator[Finding]:
    yield _checked(pair, distinguishing.one_use(pair.channel, pair.reference, pair.alpha, deadline).proof())


def _amortised(pair: Pair, deadline: float) -> Iterator[Finding]:
    from symcap.sdp.entropic.amortising import pairs

    return (_checked(pair, proof) for proof in pairs(pair.channel, pair.reference, deadline))


def _families(method: str, pair: Pair, deadline: float) -> Iterator[Finding]:
    def checked(family: dict[str, Any]) -> Finding:
        return _checked(pair, {"method": method, "family": family})

    # Above order 1 the two sides meet, so that more digits are worth having.
    tolerance = default_tolerance(pair.channel) / (1 if pair.alpha == 1 else 5)
    statement = Statement(QUANTITY, pair.channel, pair.reference, pair.alpha)
    return (finding for _, finding, _ in families(statement, tolerance, deadline, checked, method == "dual"))


def _checked(pair: Pair, proof: dict[str, Any]) -> Finding:
    return Finding(prove(pair, proof), proof)


def _levels(pair: Pair, deadline: float) -> Iterator[Finding]:
    alpha = None if pair.alpha == 1 else pair.alpha
    for bound in hierarchy.one_copy(DIVERGENCE, pair.channel, pair.reference, deadline, alpha):
        yield Finding(from_level(pair, bound.verdict), hierarchy.proof_of(bound))


METHODS = (
    Method("the divergence of one use", QUANTITY, _one_use, 1, is_quick=True),
    Method("the max divergence", QUANTITY, _max_divergence, 1, is_quick=True),
    Method("interpolation", QUANTITY, partial(_families, "interpolation"), 16),
    Method("level 1 of the hierarchy", QUANTITY, _levels, 3),
    Method("a dual family", QUANTITY, partial(_families, "dual"), 16, applies=lambda pair, _: pair.alpha > 1),
    Method("amortised pairs", QUANTITY, _amortised, 10, applies=lambda pair, _: pair.alpha < 1.01),
)
