"""Long vectors of rational numbers, stored by their distinct values."""

import base64
import re
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import charge

from .. import document
from ..errors import Rejected

Array = NDArray[Any]
MAX_BITS = 1 << 19  # of a numerator, and of the common denominator of a vector
_FRACTION = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")


@dataclass(frozen=True, eq=False)
class Rationals:
    """Entry i is values[index[i]] / denominator. The values are Python's integers, and the denominator is positive."""

    values: Array
    index: Array
    denominator: int

    @property
    def numerators(self) -> Array:
        return self.values[self.index]

    @property
    def bits(self) -> int:
        return max(map(int.bit_length, self.values), default=0)


def read_rationals(stored: Any, what: str, length: int) -> Rationals:
    parts = document.fields(stored, what, ["values", "index"])
    if not isinstance(parts["values"], list):
        raise Rejected(f"The values of the {what} must be a list.")
    index = read_integers(parts["index"], f"index of the {what}", length, len(parts["values"]))
    return over_one_denominator([read_fraction(text, what) for text in parts["values"]], index, what)


def over_one_denominator(fractions: list[tuple[fmpz, fmpz]], index: Array, what: str) -> Rationals:
    common = fmpz(1)
    for denominator in {denominator for _, denominator in fractions}:
        charge(1 + common.bit_length() / 64)
        if (common := common.lcm(denominator)).bit_length() > MAX_BITS:
            raise LimitError(f"The common denominator of the {what} is past the limit of {MAX_BITS} bits.")
    charge(len(fractions) * (1 + common.bit_length() / 256))
    require_room(len(fractions) * (40 + common.bit_length() / 7), f"Reading the {what}")
    values = [int(numerator * (common // denominator)) for numerator, denominator in fractions]
    return Rationals(np.array(values, dtype=object), index, int(common))


def read_fraction(text: Any, what: str) -> tuple[fmpz, fmpz]:
    """The numerator and the positive denominator of a text such as '-128/3'."""
    if not isinstance(text, str) or not (match := _FRACTION.fullmatch(text)):
        raise Rejected(f"The {what} has a value that is not a fraction in a string, such as '-128/3'.")
    if 10 * max(len(match[1]), len(match[2] or "")) > 3 * MAX_BITS:
        raise LimitError(f"The {what} has a value past the limit of {MAX_BITS} bits.")
    return fmpz(match[1]), fmpz(match[2] or 1)


def read_integers(stored: Any, what: str, length: int, bound: int) -> Array:
    """So many integers from 0 to bound − 1: a list, or their differences as 32-bit words, in zlib and Base64."""
    require_room(24 * length, f"Reading the {what}")
    if isinstance(stored, str):
        try:
            words = zlib.decompressobj().decompress(base64.b64decode(stored, validate=True), 4 * length + 4)
            integers = np.frombuffer(words, "<i4").cumsum(dtype=np.int64)
        except (ValueError, zlib.error):
            raise Rejected(f"The {what} is damaged.") from None
    elif isinstance(stored, list) and all(type(item) is int and 0 <= item < bound for item in stored):
        integers = np.array(stored, dtype=np.int64)
    else:
        integers = None
    if integers is None or len(integers) != length or ((integers < 0) | (integers >= bound)).any():
        raise Rejected(f"The {what} must hold {length} integers that are not negative and below {bound}.")
    return integers
