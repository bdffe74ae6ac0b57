"""How long a whole certificate takes to check: its estimate, and the limit on it.

Seconds are estimated from sizes, or counted in steps of work. No clock is read, so every machine refuses the
same files.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import Context, ContextVar
from typing import Any, TypeVar

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.work import steps_left, work_limit

from .document import MAX_STEPS

Result = TypeVar("Result")

MAX_SECONDS = 1800
STEP_SECONDS = 1e-6
_LONG = 1.0  # seconds from which an estimate is passed on

_listener: ContextVar[Callable[[float], None]] = ContextVar("listener", default=lambda _: None)


class _Postponed(Exception):
    """A proof has said how many seconds it will take."""


@contextmanager
def telling(listener: Callable[[float], None]) -> Iterator[None]:
    """Call `listener` with the estimated seconds of a long check, before it starts."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def expect(seconds: float) -> None:
    """A proof calls this before its long part."""
    if seconds >= _LONG:
        _listener.get()(seconds)


def in_turn(prove: Callable[[Any], Result], proofs: Sequence[Any]) -> list[Result]:
    """The result of each proof. No long one starts unless all of them together are within the limit."""
    results, estimates, spent = dict[int, Result](), dict[int, float](), 0.0

    def require_time() -> float:
        if (total := spent + sum(estimates.values())) > MAX_SECONDS:
            raise LimitError(
                f"Checking all the proofs of this certificate would take about {total:,.0f} s, "
                f"past the limit of {MAX_SECONDS} s."
            )
        return total

    def run(index: int, listener: Callable[[float], None]) -> None:
        nonlocal spent
        promised = estimates.pop(index, 0)
        with work_limit(MAX_STEPS), telling(listener):
            try:
                results[index] = prove(proofs[index])
            except _Postponed as postponed:
                estimates[index] = postponed.args[0]
            spent += max(promised, (MAX_STEPS - steps_left()) * STEP_SECONDS)

    # In a fresh context each proof has its own limit on steps, as it had when it was found.
    for index in range(len(proofs)):
        Context().run(run, index, _postpone)
        if spent > MAX_SECONDS:
            break
    require_time()
    expect(sum(estimates.values()))
    for index in list(estimates):
        require_time()
        Context().run(run, index, lambda _: None)
    return [results[index] for index in range(len(proofs))]


def _postpone(seconds: float) -> None:
    raise _Postponed(seconds)
