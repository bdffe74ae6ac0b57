"""A budget for exact arithmetic, so that no input keeps it busy for long.

Limits on single numbers do not bound a computation made of many. So arithmetic charges its steps to
the budget of the outermost `work_limit`. Steps are counted, not timed: every machine refuses the
same inputs. Now and then a charge also makes sure that there is memory for the steps to come.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..errors import LimitError
from .memory import require_room

MAX_WORK = 10_000_000
"""Steps for one parse, product or elimination. A step is a product of two short terms, under 1 µs."""

GCD_STEPS = 8
"""The price of a greatest common divisor, in products of the same length."""

_STRETCH, _STEP_BYTES = 2**18, 256

# The steps that are left, and how many will be left at the next look at the memory.
_remaining: ContextVar[list[float] | None] = ContextVar("remaining", default=None)
_watcher: ContextVar[Callable[[], None]] = ContextVar("watcher", default=lambda: None)


@contextmanager
def work_limit(steps: float = MAX_WORK) -> Iterator[None]:
    """Let the enclosed arithmetic share one budget, unless a caller has opened one already."""
    token = _remaining.set(_remaining.get() or [steps, steps - _STRETCH])
    try:
        yield
    finally:
        _remaining.reset(token)


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """Call a function at each look at the memory, so that it can end the enclosed arithmetic by raising."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def steps_left() -> float:
    """Of the open budget."""
    return (_remaining.get() or [MAX_WORK])[0]


def price(bits: int) -> float:
    """The steps that a product of two integers of this length takes, beyond the interpreter's own."""
    return (bits / 1536) ** 1.5


def charge(steps: float) -> None:
    """Pay for work before doing it. Outside `work_limit`, each charge has a budget to itself."""
    remaining = _remaining.get() or [MAX_WORK, 0]
    remaining[0] -= steps
    if remaining[0] < 0:
        raise LimitError(
            "Exact arithmetic on these numbers is past the limit on work: "
            "they are too long or hold too many unrelated roots."
        )
    if remaining[0] < remaining[1]:
        remaining[1] = remaining[0] - _STRETCH
        _watcher.get()()
        require_room(_STRETCH * _STEP_BYTES, "Going on with this computation")
