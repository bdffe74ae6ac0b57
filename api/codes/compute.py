"""The certified rate of a code, from a channel as users give it."""

import time
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.codes.frames import frames
from symcap.sdp.codes.witnesses import FloatCode
from symcap.sdp.errors import NotCertified
from symcap.sdp.threads import one_thread
from symcap.verify.codes.witness import MAX_COPIES
from symcap.verify.errors import Rejected

from ..bounds.requests import Progress, check_progress, describe, remarks
from ..reading.operands import PLAIN, Conventions, as_channel
from . import given_codes
from .certify import certify
from .result import CodeRate
from .rising import seconds_to_check

MAX_RANK = 16
_NONE_FOUND = "the search found no code with a positive rate, which does not show that there is none"


def coherent_information(
    n: Any, k: int | None = None, code: Any = None, *, rank: int | None = None, progress: Progress = None
) -> CodeRate:
    """A certified rate of a permutation-invariant code on k uses: a lower bound on the quantum capacity.

    Args:
        n: a channel with a qubit input: a `Channel`, a spelling such as "gad:0.46,0.1", a path, Kraus operators,
            a Choi matrix, or a library's object.
        k: the number of copies. By default that of `code`, or else 1.
        code: amplitudes [reference, Dicke weight] with k + 1 columns, or a file that holds them. Without
            it, a code is searched for.
        rank: the dimension of the reference in a search (default: 2).
        progress: called with a short message at each step; `print` will do.

    Raises `InputError` for bad input, `LimitError` for a size that cannot be checked, and `NotCertified`.
    """
    return compute_code_rate(n, k, code, rank, progress)


def compute_code_rate(
    n: Any, k: int | None, code: Any, rank: int | None, progress: Progress, conventions: Conventions = PLAIN
) -> CodeRate:
    start, report = time.monotonic(), progress or (lambda _: None)
    check_progress(progress)
    k, rank = check_sizes(k, rank)
    if code is not None and rank is not None:
        raise InputError("The rank is for a search; a given code has its own.")
    channel = as_channel(n, conventions)
    require_qubit(channel)
    doubts: tuple[str, ...] = ()
    with one_thread():
        if code is None:
            witness, notes = _searched(channel, k or 1, rank or 2, report)
        else:
            amplitudes, notes, doubts = given_codes.read_amplitudes(code, k)
            witness = given_codes.witness(channel, amplitudes)
        report("checking the code")
        try:
            verdict, certificate = certify(channel, witness)
        except Rejected as error:
            raise NotCertified(f"The verifier did not accept the code. {error}") from None
    return CodeRate(
        verdict=verdict,
        certificate=certificate,
        inputs=(describe(n, channel),),
        notes=(*remarks("notes", channel), *notes),
        warnings=(*remarks("warnings", channel), *doubts),
        seconds=time.monotonic() - start,
    )


def check_sizes(k: Any, rank: Any) -> tuple[int | None, int | None]:
    for value, name, least, most in (k, "number of copies k", 1, MAX_COPIES), (rank, "rank", 2, MAX_RANK):
        if value is not None and (
            isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least
        ):
            raise InputError(f"The {name} must be an integer of at least {least}.")
        if value is not None and int(value) > most:
            raise LimitError(f"The {name} is above the limit of {most}.")
    return k and int(k), rank and int(rank)


def require_qubit(channel: CPMap) -> None:
    if channel.input_dim != 2:
        raise InputError(
            f"Codes need a channel whose input is a qubit, not of dimension {channel.input_dim}."
        )


def _searched(
    channel: CPMap, k: int, rank: int, report: Callable[[str], None]
) -> tuple[dict[str, Any], tuple[str, ...]]:
    from symcap.sdp.codes.search import Search

    affordable, refusal = [], None
    for frame in frames(channel):
        try:
            seconds_to_check(channel, frame, k, rank)
            affordable.append(frame)
        except LimitError as error:
            refusal = refusal or error
    if refusal is not None and not affordable:
        raise refusal
    if found := Search(rank, report=report).best(affordable, k):
        return found.witness(), ()
    return FloatCode(affordable[0], k, np.ones((1, 1))).witness(), (_NONE_FOUND,)
