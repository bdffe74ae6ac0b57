"""How long a search for symmetry may go on. Symmetry only saves time, so a search may always give up.

By default its work is counted, not timed, so that the same floats give the same exact channel on every
machine and in every run of a sweep. `search_time` adds a limit by the clock, for callers who have a budget.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ..numbers.work import watched_by

MAX_RESIDUES = 60_000_000
"""Entries of modular matrices that one search may handle. Exact arithmetic has its own limit on work."""


class GaveUp(Exception):
    """A search is at its limit. This is no `LimitError`, so that no step inside the search can absorb it."""


class OutOfTime(GaveUp):
    """The limit is that of `search_time`."""


@dataclass
class _Search:
    deadline: float
    residues: float


# The seconds that are left in each enclosing `search_time`.
_allowances: ContextVar[tuple[list[float], ...]] = ContextVar("allowances", default=())
_search: ContextVar[_Search | None] = ContextVar("search", default=None)


@contextmanager
def search_time(seconds: float) -> Iterator[None]:
    """Let the enclosed searches for symmetry take this much wall time together; other work is not counted.

    A search that runs out returns what needs no search, with a note.
    """
    token = _allowances.set((*_allowances.get(), [seconds]))
    try:
        yield
    finally:
        _allowances.reset(token)


@contextmanager
def searching() -> Iterator[None]:
    """Enclose a search, which may then raise `GaveUp`. One inside another shares its limits."""
    if _search.get() is not None:
        yield
        return
    start, allowances = time.monotonic(), _allowances.get()
    seconds = min((left for (left,) in allowances), default=math.inf)
    token = _search.set(_Search(start + seconds, MAX_RESIDUES))
    try:
        with watched_by(spend):
            yield
    finally:
        _search.reset(token)
        for allowance in allowances:
            allowance[0] -= time.monotonic() - start


def spend(residues: int = 0, *, seconds: float = 0) -> None:
    """Within a search, pay for handling residues, and make sure that there is time for an unbroken step."""
    if (search := _search.get()) is None:
        return
    search.residues -= residues
    if search.residues < 0:
        raise GaveUp("It reached its limit on work.")
    if time.monotonic() + seconds >= search.deadline:
        raise OutOfTime("It needs more than its share of the time.")
