"""What the functions with a budget share: checks of their arguments, and what they pass on about the channels."""

import os
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from numbers import Real
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.verify.problem import parse_alpha

from ..reading.problems import Alpha

Progress = Callable[[str], None] | None

MAX_SECONDS = 7 * 24 * 3600


def check_time(seconds: Any) -> None:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 < float(seconds) <= MAX_SECONDS:
        raise InputError(f"The time must be a positive number of seconds, at most {MAX_SECONDS:,} (a week).")


def check_progress(progress: Any) -> None:
    if progress is not None and not callable(progress):
        raise InputError("The progress must be a function that takes a message, such as print.")


def order(alpha: Alpha) -> Fraction:
    """The order of a regularised divergence, which unlike that of a level may be 1."""
    with suppress(TypeError, ValueError, ArithmeticError):
        if not isinstance(alpha, bool) and float(alpha) == 1 == Fraction(alpha):
            return Fraction(1)
    try:
        return parse_alpha(alpha)
    except LimitError:
        raise
    except InputError:
        raise InputError(
            "The order alpha must be 1, for the Umegaki divergence, or a rational above 1 such as 3/2, "
            f"not {str(alpha)[:40]!a}."
        ) from None


def remarks(kind: str, *maps: CPMap) -> tuple[str, ...]:
    """The notes or the warnings from reading the channels."""
    named = zip("NM", maps, strict=False)
    return tuple(f"{name}: {text}" for name, given in named for text in getattr(given, kind, ()))


def describe(given: Any, exact: CPMap) -> str:
    size = f"dimension {exact.input_dim} -> {exact.output_dim}"
    return f"{os.fspath(given)} ({size})" if isinstance(given, str | os.PathLike) else size


def read_tolerance(tolerance: Any, least: float, meaning: str) -> float:
    """A real number from `least` to 1. `meaning` says what it measures, as in "a number of bits"."""
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not least <= float(tolerance) <= 1:
        raise InputError(f"The tolerance must be {meaning} from {least:g} to 1.")
    return float(tolerance)
