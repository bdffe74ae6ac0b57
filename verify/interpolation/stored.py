"""The numbers of a family, read from JSON. Each is a double, taken exactly."""

from fractions import Fraction
from math import prod
from re import fullmatch
from typing import Any

import numpy as np
from flint import acb

from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.work import charge

from .. import document
from ..errors import Rejected


def read_theta(stored: Any) -> Fraction:
    match = fullmatch("([0-9]{1,40})/([0-9]{1,40})", stored) if isinstance(stored, str) else None
    if match is None or not 0 < int(match[1]) < int(match[2]):
        raise Rejected("The point theta must be a fraction strictly between 0 and 1, such as '1/500'.")
    return Fraction(stored)


def read_list(stored: Any, what: str, least: int, most: int) -> list[Any]:
    if not isinstance(stored, list):
        raise Rejected(f"The {what} must be a list.")
    document.integer(len(stored), f"length of the {what}", least, most)
    return stored


def read_doubles(stored: Any, what: str, *shape: int) -> np.ndarray:
    entries = read_list(stored, what, prod(shape), prod(shape))
    charge(len(entries))
    if not all(type(entry) in (int, float) and abs(entry) < 1e100 for entry in entries):
        raise Rejected(f"The {what} has an entry that is not a number below 1e100.")
    return np.array(entries, dtype=float).reshape(shape)


def read_matrix(stored: Any, what: str, rows: int, columns: int) -> Balls:
    parts = document.fields(stored, what, ["real"], ["imag"])
    return _balls(
        sum(read_doubles(parts[key], what, rows, columns) * (1j if key == "imag" else 1) for key in parts)
    )


def read_hermitian(stored: Any, what: str, side: int) -> Balls:
    """(A + Aᵀ)/2 + i (A − Aᵀ)/2, for a real matrix A."""
    real = _balls(read_doubles(stored, what, side, side))
    return real * acb(0.5, 0.5) + real.T * acb(0.5, -0.5)


def _balls(doubles: Any) -> Balls:
    return np.frompyfunc(acb, 1, 1)(doubles.astype(object))
