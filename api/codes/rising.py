"""Codes for a lower end of the quantum capacity, within a budget of time."""

import time
from collections.abc import Iterator
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.codes import starts
from symcap.sdp.codes.frames import Frame, frames
from symcap.sdp.codes.ladder import rising
from symcap.verify.codes.rate import expected_seconds
from symcap.verify.duration import MAX_SECONDS

_SEARCH_SHARE = 2  # of the time of a check, which the search on as many copies takes at least


def rising_codes(channel: CPMap, deadline: float) -> Iterator[dict[str, Any]]:
    """Witnesses for `symcap.verify.codes.rate.rate`, with ever better positive rates. None is checked here.

    The deadline is a reading of `time.monotonic`, and leaves the caller time to check each witness as it comes. A
    channel whose input is not a qubit gives none.
    """

    def time_for(frame: Frame, k: int) -> float | None:
        try:
            checking = seconds_to_check(channel, frame, k)
        except LimitError:
            return None
        if checking > MAX_SECONDS / 2:  # the certificate has other proofs too
            return None
        return deadline - checking if time.monotonic() + (1 + _SEARCH_SHARE) * checking < deadline else None

    if channel.input_dim == 2:
        yield from (code.witness() for code in rising(frames(channel), time_for))


def seconds_to_check(channel: CPMap, frame: Frame, k: int, rank: int = 2) -> float:
    """What the verifier will take for a code of this shape. Raises `LimitError` if it would refuse one."""
    weights = starts.weights_for(frame, k)
    return expected_seconds(
        channel, starts.comb(frame, k, weights, min(rank, weights)).witness(narrows=False)
    )
