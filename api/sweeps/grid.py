"""The axes of a sweep: exact values of one parameter, numbers of copies and orders."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.verify.problem import MAX_COPIES, parse_alpha

from ..bounds.requests import order
from ..io.files import quoted

MAX_POINTS = 100_000
MAX_DIGITS = 40

_NAME = re.compile(r"[^\W\d_]\w{0,19}")
_NUMBER = re.compile(
    r"[-+]?(\d{1,60}/0{0,9}[1-9]\d{0,59}|(\d{1,60}\.?\d{0,60}|\.\d{1,60})([eE][-+]?\d{1,2})?)"
)
# The words of the grammar of entries, and the other columns of the table.
_RESERVED = {"i", "j", "pi", "π", "sqrt", "exp", "cos", "sin"} | {
    *("k", "alpha", "lower", "upper", "status", "quantity", "channel", "reference"),
    *("label", "certificate", "note"),
}


def read_parameter(over: Any) -> tuple[str | None, list[Fraction | None]]:
    """The name and the values in "p=0:1:0.1", "p=0.1,1/3" or {"p": values}; one nameless value for None."""
    if over is None:
        return None, [None]
    if isinstance(over, str) and "=" in over:
        name, _, given = over.partition("=")
    elif isinstance(over, Mapping) and len(over) == 1:
        ((name, given),) = over.items()
    else:
        raise InputError(
            "A sweep runs over one named parameter, as in p=0:1:0.1 (start:stop:step) or p=0.1,0.5."
        )
    name = str(name).strip()
    if not _NAME.fullmatch(name) or name.lower() in _RESERVED:
        raise InputError(f"The parameter cannot be called {quoted(name)}; choose a name such as p or gamma.")
    return name, list(_numbers(given, name))


def read_copies(given: Any, most: int = MAX_COPIES) -> list[int]:
    """The numbers of copies in 3, "1,2,6", "1:6" or an iterable, ascending."""
    copies = _numbers(given, "k")
    if any(k.denominator != 1 or k < 1 for k in copies):
        raise InputError("Each number of copies k must be a positive integer.")
    if copies[-1] > most:
        raise LimitError(f"The number of copies k is above the limit of {most}.")
    return [int(k) for k in copies]


def read_orders(given: Any) -> list[Fraction | None]:
    """The orders in 2, "3/2,2,best" or an iterable, ascending, and last None for the best."""
    items = _items(given, "alpha")
    fixed = [item for item in items if not (isinstance(item, str) and item.lower() == "best")]
    orders: list[Fraction | None] = [*map(parse_alpha, _numbers(fixed, "alpha"))] if fixed else []
    return orders + [None] * (len(fixed) < len(items))


def read_limit_orders(given: Any) -> list[Fraction]:
    """The orders of a regularised divergence, ascending. They may be 1, and none of them is the best."""
    return [order(number) for number in _numbers(given, "alpha")]


def exact_text(value: Fraction) -> str:
    """The decimal that equals `value` if there is one, or else the fraction."""
    try:
        return f"{Context(prec=4 * MAX_DIGITS, traps=[Inexact]).divide(*value.as_integer_ratio()):f}"
    except Inexact:
        return str(value)


def as_decimal(value: Fraction) -> Decimal:
    """`value` for a numeric column: exact if it is a decimal, or else to 17 digits."""
    text = exact_text(value)
    return Context(prec=17).divide(*value.as_integer_ratio()) if "/" in text else Decimal(text)


def _items(given: Any, name: str) -> list[Any]:
    items: list[Any] = []
    is_many = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
    for item in given if is_many else [given]:
        items += [part.strip() for part in item.split(",")] if isinstance(item, str) else [item]
        _check_count(len(items))
    if not items:
        raise InputError(f"No value is given for {name}.")
    return items


def _numbers(given: Any, name: str) -> list[Fraction]:
    numbers: set[Fraction] = set()
    for item in _items(given, name):
        is_range = isinstance(item, str) and ":" in item
        numbers.update(_range(item, name) if is_range else [_number(item, name)])
        _check_count(len(numbers))
    return sorted(numbers)


def _range(text: str, name: str) -> list[Fraction]:
    parts = [_number(part.strip(), name) for part in text.split(":")]
    if len(parts) == 2 and name == "k":
        parts.append(Fraction(1))
    wrong = f"The range {quoted(text)} of {name} must be start:stop:step"
    if len(parts) != 3:
        raise InputError(f"{wrong}, as in 0:1:0.1.")
    start, stop, step = parts
    # This also catches MATLAB's order, start:step:stop, which would give a single point.
    if step == 0 or (start != stop and (stop - start) / step < 1):
        raise InputError(f"{wrong}, in that order, with a step that leads from the start to the stop.")
    count = math.floor((stop - start) / step) + 1
    _check_count(count)
    return [_number(start + index * step, name) for index in range(count)]


def _number(given: Any, name: str) -> Fraction:
    if isinstance(given, Fraction):
        value = given
    elif isinstance(given, Integral) and not isinstance(given, bool):
        value = Fraction(int(given))
    elif _NUMBER.fullmatch(text := str(given).replace("−", "-")):
        value = Fraction(text)
        if isinstance(given, Real):
            # numpy.linspace and arange leave rounding behind, as in 0.30000000000000004.
            simple = value.limit_denominator(10**6)
            value = simple if abs(simple - value) <= 1e-14 * abs(value) else value
    else:
        raise InputError(
            f"A value of {name} must be a decimal or a fraction, such as 0.25 or 1/3, not {quoted(given)}."
        )
    if max(abs(value.numerator), value.denominator) > 10**MAX_DIGITS:
        raise LimitError(f"A value of {name} is longer than the limit of {MAX_DIGITS} digits.")
    return value


def _check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise LimitError(f"The sweep has more than the limit of {MAX_POINTS} points.")
