"""Arrays as users give them: the exact value of each entry, and how far rounding may have moved it."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import I, Scalar, parse_scalar, scalar

from ..io.files import MAX_ENTRIES, MAX_NUMBER_LENGTH, parse_decimal, quoted

MAX_AXES = 4
MAX_MAGNITUDE = 1e100
# Fewer significant digits than this are never taken for the output of a program.
MIN_ROUNDED_DIGITS = 4
MIN_LONG_DIGITS = 8

# Relative to the largest entry: the error of a short computation, and the most that a long one
# (an SDP solver, an integrator) is allowed to have left.
DOUBLE_RADIUS, DOUBLE_SLACK = 2e-15, 1e-8
SINGLE_RADIUS, SINGLE_SLACK = 2e-7, 2e-6

_NUMERAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
_REAL = re.compile(rf"[+-]?{_NUMERAL}")
_COMPLEX = re.compile(rf"([+-]?{_NUMERAL}(?=\s*[+-]))?\s*([+-]?)\s*({_NUMERAL})\s*\*?\s*(?:[ijIJ]|im)")


@dataclass(frozen=True)
class Entry:
    """A number, with the decimal numerals of its real and imaginary parts if it was given by them."""

    value: Scalar
    numerals: tuple[Decimal, ...] = ()


@dataclass(frozen=True)
class _Parts:
    real: Any
    imaginary: Any


@dataclass(frozen=True, eq=False)
class Numbers:
    """An array of exact `values`, each within `radii` of what its author may have meant.

    `rounded` marks the entries that were given as decimals or floats, `slack` is the largest defect
    still put down to floating-point computation, and `long` says that a program wrote the digits.
    """

    values: np.ndarray
    floats: np.ndarray
    rounded: np.ndarray
    radii: np.ndarray
    slack: float
    long: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def rearranged(self, move: Callable[[np.ndarray], np.ndarray]) -> "Numbers":
        """The same entries in other places."""
        return replace(
            self,
            values=move(self.values),
            floats=move(self.floats),
            rounded=move(self.rounded),
            radii=move(self.radii),
        )

    def paired(self) -> "Numbers":
        """The complex numbers whose real and imaginary parts lie along the last axis, of length 2."""
        return replace(
            self,
            values=self.values[..., 0] + self.values[..., 1] * I,
            floats=self.floats[..., 0] + 1j * self.floats[..., 1],
            rounded=self.rounded[..., 0] | self.rounded[..., 1],
            radii=self.radii.sum(axis=-1),
        )

    def may_be_pairs(self) -> bool:
        return self.shape[-1:] == (2,) and not self.floats.imag.any()


def as_matrix(values: np.ndarray) -> Matrix:
    """The exact matrix of a two-dimensional array of Scalars."""
    return Matrix(values.tolist())


def exact_number(given: Any) -> Scalar:
    """The exact value of one number; a float stands for its shortest decimal, so 0.3 is 3/10."""
    return _entry(str(given) if isinstance(given, np.floating) else given).value


def read_numbers(given: Any) -> Numbers:
    """The Numbers of an array, or of nested lists of numbers and grammar strings."""
    flat: list[Any] = []
    shape = _flatten(given, flat, 0)
    entries = []
    for position, item in enumerate(flat):
        try:
            entries.append(_entry(item))
        except InputError as error:
            raise type(error)(f"{_place(position, shape)}{error}") from None
    floats = np.array([_to_complex(entry.value) for entry in entries])
    radii, slack, long = _rounding(entries, float(np.abs(floats).max()))
    values = np.empty(len(entries), dtype=object)
    values[:] = [entry.value for entry in entries]
    rounded = np.array([bool(entry.numerals) for entry in entries])
    numbers = Numbers(values, floats, rounded, radii, slack, long)
    return numbers.rearranged(lambda array: array.reshape(shape))


def _place(position: int, shape: tuple[int, ...]) -> str:
    indices = [int(index) + 1 for index in np.unravel_index(position, shape)] if shape else []
    named = list(zip(("column", "row", "matrix"), reversed(indices), strict=False))
    return ", ".join(f"{axis} {index}" for axis, index in reversed(named)) + ": " * bool(named)


def complex_parts(given: Any) -> tuple[Any, Any] | None:
    """The parts of a number or an array that is given as {"re": ..., "im": ...}."""
    if isinstance(given, Mapping) and len(given) == 2:
        fields = {str(key).lower(): value for key, value in given.items()}
        for real, imaginary in (("re", "im"), ("real", "imag"), ("real", "imaginary")):
            if fields.keys() == {real, imaginary}:
                return fields[real], fields[imaginary]
    return None


def _flatten(given: Any, flat: list[Any], depth: int) -> tuple[int, ...]:
    """Append the entries to `flat` in row-major order, and return the shape."""
    if isinstance(given, InputError):  # a variable that its file's reader passed over
        raise given
    given = _as_lists(given)
    if (parts := complex_parts(given)) is not None:
        if depth > MAX_AXES:
            raise InputError("the real and imaginary parts are nested too deeply")
        real: list[Any] = []
        imaginary: list[Any] = []
        shape = _flatten(parts[0], real, depth + isinstance(parts[0], Mapping))
        if shape != _flatten(parts[1], imaginary, depth + isinstance(parts[1], Mapping)):
            raise InputError("the real and the imaginary part differ in size")
        flat += map(_Parts, real, imaginary)
        _check_count(len(flat))
        return shape
    if not isinstance(given, list | tuple):
        flat.append(given)
        _check_count(len(flat))
        return ()
    if depth >= MAX_AXES:
        raise InputError("the lists are nested too deeply for a matrix or a list of matrices")
    if not given:
        raise InputError("a matrix, a row or a list of matrices is empty")
    first = _flatten(given[0], flat, depth + 1)
    for number, item in enumerate(given[1:], 2):
        shape = _flatten(item, flat, depth + 1)
        if shape != first:
            raise InputError(
                f"sizes in a list differ: item 1 is {_extent(first)} but item {number} is {_extent(shape)}"
            )
    return (len(given), *first)


def _extent(shape: tuple[int, ...]) -> str:
    if len(shape) < 2:
        return f"a row of length {shape[0]}" if shape else "a single number"
    return "x".join(map(str, shape))


def _as_lists(given: Any) -> Any:
    """Nested lists for the matrices of NumPy, SciPy, SymPy, qiskit, QuTiP and symcap."""
    if isinstance(given, Matrix):
        return given.rows
    library = str(type(given).__module__).partition(".")[0]
    if hasattr(given, "to_matrix") and hasattr(given, "__array__"):  # qiskit's gates may have no module
        library = "qiskit"
    if isinstance(given, np.ndarray) or library in ("scipy", "sympy", "qutip", "qiskit"):
        shape = getattr(given, "shape", ())
        _check_count(int(np.prod(shape, dtype=float)))
        if library == "qiskit":
            return np.asarray(given).tolist() if hasattr(given, "__array__") else given
        for method in ("toarray", "full"):
            if hasattr(given, method):
                return getattr(given, method)().tolist()
        if hasattr(given, "tolist") and 0 not in shape:
            return given.tolist()
        return [] if shape else given
    return given


def _check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise LimitError(f"there are more than the limit of {MAX_ENTRIES} entries")


def _entry(given: Any) -> Entry:
    if isinstance(given, bool | np.bool_) or given is None:
        raise InputError(f"{quoted(given)} is not a number")
    if isinstance(given, _Parts):
        real, imaginary = _entry(given.real), _entry(given.imaginary)
        return Entry(real.value + I * imaginary.value, real.numerals + imaginary.numerals)
    if isinstance(given, Scalar | Fraction):
        return Entry(scalar(given))
    if str(type(given).__module__).startswith("sympy"):
        return _text_entry(str(given))
    if isinstance(given, Integral):
        return Entry(scalar(int(given)))
    if isinstance(given, float | complex | np.inexact):
        number = complex(given)
        return _decimal_entry(Decimal(repr(number.real)), Decimal(repr(number.imag)))
    if isinstance(given, Decimal):
        return _decimal_entry(parse_decimal(str(given)))
    if isinstance(given, str):
        return _text_entry(given)
    raise InputError(f'expected a number or a string such as "sqrt(7/10)", not a {type(given).__name__}')


def _text_entry(given: str) -> Entry:
    # Only spaces and minus signs are folded: full NFKC would turn a superscript into another digit.
    text = given.replace("\u2212", "-").strip()
    if len(text) <= 2 * MAX_NUMBER_LENGTH:
        text = "".join(" " if unicodedata.category(letter) == "Zs" else letter for letter in text)
        bare = text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text
        bare = bare.replace("+-", "-")
        if bare.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            raise InputError(f"an entry is {bare}, not a finite number")
        if _REAL.fullmatch(bare):
            return _decimal_entry(parse_decimal(bare))
        if match := _COMPLEX.fullmatch(bare):
            return _decimal_entry(parse_decimal(match[1] or "0"), parse_decimal(match[2] + match[3]))
    return Entry(parse_scalar(text))


def _decimal_entry(real: Decimal, imaginary: Decimal = Decimal(0)) -> Entry:
    for part in (real, imaginary):
        if not part.is_finite():
            raise InputError(f"an entry is {part}, not a finite number")
    value = scalar(Fraction(real))
    if imaginary:
        value += I * scalar(Fraction(imaginary))
    return Entry(value, tuple(part for part in (real, imaginary) if not _is_whole(part)))


def _is_whole(numeral: Decimal) -> bool:
    """Whether the numeral is typed as an integer: 1 and 1.0 are, 1.0000 may have been rounded."""
    return _exponent(numeral) >= -1 and numeral == numeral.to_integral_value()


def _exponent(numeral: Decimal) -> int:
    return int(numeral.as_tuple().exponent)


def _to_complex(value: Scalar) -> complex:
    try:
        number = complex(value)
        if abs(number) <= MAX_MAGNITUDE:
            return number
    except OverflowError:
        pass
    raise LimitError(f"an entry is larger than the limit of {MAX_MAGNITUDE:.0e}")


def _rounding(entries: list[Entry], scale: float) -> tuple[np.ndarray, float, bool]:
    """The radii, slack and length that the digits of a whole array suggest.

    Programs drop trailing zeros, so the longest numerals tell the precision of all of them. They print
    a fixed number of either decimal places or significant digits; the radius allows for both.
    """
    numerals = [numeral for entry in entries for numeral in entry.numerals]
    if not numerals:
        return np.zeros(len(entries)), 0.0, False
    digits = max(len(numeral.as_tuple().digits) for numeral in numerals)
    last_place = min(map(_exponent, numerals))
    long = digits >= MIN_LONG_DIGITS
    if long and all(map(_is_single_precision, numerals)):
        return np.full(len(entries), SINGLE_RADIUS * scale), SINGLE_SLACK * scale, True
    radii = np.full(len(entries), DOUBLE_RADIUS * scale)
    if digits >= MIN_ROUNDED_DIGITS:
        for position, entry in enumerate(entries):
            for part in entry.numerals:
                place = max(last_place, part.adjusted() + 1 - digits) if part else last_place
                radii[position] += 0.5 * 10.0**place
    return radii, DOUBLE_SLACK * scale if digits >= 15 else 0.0, long


def _is_single_precision(numeral: Decimal) -> bool:
    """Whether the numeral is a 32-bit float, printed in full or in its shortest form."""
    number = float(numeral)
    if abs(number) > 1e38:
        return False
    single = np.float32(number)
    return float(single) == number or Decimal(str(single)) == numeral
