"""Entropic rates and converses of one channel use, in bits and in floating point.

They come from the searches whose witnesses `symcap.capacities` certifies.
"""

import time
from typing import Any

import numpy as np

from symcap.sdp.entropic import centres, degrading, inputs, squashing
from symcap.sdp.entropic.witnesses import float_dilation

from ..reading.operands import as_channel

_SECONDS = 10  # for a search over isometries, which only a large channel uses up


def entanglement_assisted_capacity(n: Any) -> float:
    """C_E, the largest mutual information H(R) + H(Y) − H(RY). Floating point.

    It bounds the classical capacity from above, and half of it bounds the two-way assisted quantum capacity.
    """
    return centres.assisted(_isometry(n)).bits


def holevo_information(n: Any) -> float:
    """H(Σ p_i N(ρ_i)) − Σ p_i H(N(ρ_i)) for the best ensemble found. Floating point.

    It is an achievable classical rate. The search is local, so a better ensemble may exist.
    """
    return inputs.holevo(_isometry(n)).bits


def coherent_information(n: Any) -> float:
    """H(Y) − H(RY) for the best input found. Floating point.

    It is an achievable quantum rate. The search is local, so a better input may exist.
    """
    return max(0.0, inputs.coherent(_isometry(n)).bits)  # any unentangled input attains 0


def reverse_coherent_information(n: Any) -> float:
    """The largest H(R) − H(RY). Floating point.

    Where it is positive, it is a quantum rate achievable with two-way assistance.
    """
    return inputs.reverse_coherent(_isometry(n)).bits


def squashed_entanglement(n: Any) -> float:
    """The squashed entanglement for the best squashing found, a bound on the two-way capacity. Floating point."""
    return min(found.bits for found in squashing.squashings(_isometry(n), _deadline(), starts=2))


def degradability_bound(n: Any) -> float:
    """The bound on the quantum capacity from the nearest degrading channel found. Floating point."""
    return degrading.degradable(_isometry(n), _deadline()).bits


def flagged_bound(n: Any) -> float:
    """`degradability_bound` for the best flagged extension found. Floating point."""
    bounds = [found.bits for found in degrading.flagged(_isometry(n), _deadline(), starts=2)]
    return min(bounds) if bounds else degradability_bound(n)


def antidegradability_bound(n: Any) -> float:
    """A bound on the quantum capacity that is about 0 for an antidegradable channel. Floating point."""
    return degrading.antidegradable(_isometry(n), _deadline()).bits


def _isometry(n: Any) -> np.ndarray:
    return float_dilation(as_channel(n))


def _deadline() -> float:
    return time.monotonic() + _SECONDS
