"""Making vectors of rationals, and writing them for `symcap.verify.plain.rationals`."""

import base64
import math
import zlib
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.search.simple_numbers import TYPED_DENOMINATOR, as_typed
from symcap.verify.plain.rationals import MAX_BITS, Array, Rationals

_LISTED = 200  # integers that are written as a list
_NEGLIGIBLE = 1e-100  # of the largest entry of a point


def from_fractions(values: Sequence[Fraction | fmpq | int], index: Any = None) -> Rationals:
    """The vector of values[index], or of the values themselves."""
    common = 1
    for denominator in {int(value.denominator) for value in values}:
        if (common := math.lcm(common, denominator)).bit_length() > MAX_BITS:
            raise LimitError(f"The numbers have no common denominator within the limit of {MAX_BITS} bits.")
    numerators = [int(value.numerator) * (common // int(value.denominator)) for value in values]
    index = np.arange(len(values)) if index is None else np.asarray(index, dtype=np.int64)
    return Rationals(np.array(numerators, dtype=object), index, common)


def from_numerators(numerators: Array, denominator: int) -> Rationals:
    """The same numbers, with each distinct value once."""
    try:
        distinct, index = np.unique(numerators.astype(np.int64), return_inverse=True)
        return Rationals(distinct.astype(object), index, denominator)
    except OverflowError:
        places: dict[int, int] = {}
        index = np.fromiter(
            (places.setdefault(n, len(places)) for n in numerators), np.int64, len(numerators)
        )
        return Rationals(np.array(list(places), dtype=object), index, denominator)


def from_typed(floats: Array) -> Rationals:
    """The numbers that floats in a user's data stand for, as docs/reference/modelling.md says."""
    distinct, index = np.unique(floats, return_inverse=True)
    if not np.isfinite(distinct).all():
        raise InputError(f"A constant must be a finite number, not {distinct[~np.isfinite(distinct)][0]}.")
    if distinct.dtype.kind != "f":
        return from_fractions(list(map(int, distinct)), index.ravel())
    distinct = distinct.astype(float)
    pairs = zip(distinct.tolist(), _may_be_simple(distinct), strict=True)
    return from_fractions(
        [as_typed(x) if simple else Fraction(Decimal(repr(x))) for x, simple in pairs], index.ravel()
    )


def _may_be_simple(floats: Array) -> Array:
    """False only if no simple fraction gives the float. Below 1,000 that is a convergent, and `fmod` is exact."""
    size = abs(floats)
    found = (size > 1000) | (len(floats) < 50)
    above, below = np.ones(len(size)), np.fmod(size, 1)
    earlier, denominator = np.zeros(len(size)), np.ones(len(size))
    with np.errstate(all="ignore"):
        while (is_small := denominator <= TYPED_DENOMINATOR).any():
            found |= is_small & (np.rint(size * denominator) / denominator == size)
            rest = np.fmod(above, below)
            earlier, denominator = denominator, np.rint((above - rest) / below) * denominator + earlier
            above, below = below, rest
    return found


def from_floats(floats: Array) -> Rationals:
    """The dyadic numbers that the floats are, but for entries that are vastly smaller than the rest."""
    kept = np.where(abs(floats) > _NEGLIGIBLE * abs(floats).max(initial=0), floats, 0)
    distinct, index = np.unique(kept, return_inverse=True)
    mantissas, exponents = np.frexp(distinct)
    least = int(exponents.min(initial=53)) - 53
    values = np.ldexp(mantissas, 53).astype(np.int64).astype(object) << (exponents - 53 - least).astype(
        object
    )
    return Rationals(values, index, 1 << -least)


def to_floats(vector: Rationals) -> Array:
    try:
        return (vector.values / vector.denominator).astype(float)[vector.index]
    except OverflowError:
        raise LimitError("A number of the program is past the range of floats, about 1e308.") from None


def write_rationals(vector: Rationals) -> dict[str, Any]:
    used = np.bincount(vector.index, minlength=len(vector.values)) > 0
    values = [str(fmpq(value, vector.denominator)) for value in vector.values[used]]
    return {"values": values, "index": write_integers((np.cumsum(used) - 1)[vector.index])}


def write_integers(integers: Array) -> list[int] | str:
    if len(integers) <= _LISTED:
        return list(map(int, integers))
    words = np.diff(integers, prepend=0).astype("<i4").tobytes()
    return base64.b64encode(zlib.compress(words, 3)).decode()
