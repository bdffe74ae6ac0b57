"""The precision of ball arithmetic. FLINT has one for the whole process, so threads take turns at it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_turn = threading.RLock()


@contextmanager
def workprec(bits: int) -> Iterator[None]:
    """Compute at this precision, which no other thread changes meanwhile. A generator must not yield inside it."""
    with _turn, ctx.workprec(bits):
        yield


def _forget_other_threads() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):  # a child has none of the threads that may hold the lock
    os.register_at_fork(after_in_child=_forget_other_threads)
