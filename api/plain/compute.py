"""Certifying a plain program."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from symcap.sdp.plain.solve import certify_plain
from symcap.sdp.stages import Stages
from symcap.verify.plain.program import PlainProgram

from .result import Enclosure, inexact, saving_proofs, shortfall


def enclose(
    program: PlainProgram,
    tolerance: float,
    symmetry: bool,
    stages: Stages,
    start: float,
    said: tuple[Sequence[str], Sequence[str]] = ((), ()),
    value: Callable[..., Any] | None = None,
    exact: bool = False,
) -> Enclosure:
    """`said` has the reader's notes and warnings, and `value(expression, point)` gives the values."""
    with saving_proofs():
        found = certify_plain(program, tolerance, symmetry, stages, exact)
    return Enclosure(
        found.verdict,
        found.certificate,
        (*said[0], *found.notes),
        (*said[1], *shortfall(found.verdict, tolerance), *inexact(found.verdict, exact)),
        time.perf_counter() - start,
        list(found.blocks),
        None if value is None or found.point is None else partial(value, point=found.point),
    )
