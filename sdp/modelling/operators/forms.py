"""Affine cvxpy expressions as arrays of exact linear forms."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.numbers.scalars import ONE, ZERO, I, Scalar, scalar
from symcap.algebra.search.simple_numbers import as_typed

from .atoms import BAD_DIVISOR, BAD_PRODUCT, MOVES, dense, is_constant_power, not_affine, value_of
from .deferred import Deferred
from .leaves import Copies


def as_number(given: Any, refusal: str) -> Scalar:
    """An exact number. `refusal` opens the sentence that refuses anything else."""
    if isinstance(given, str | Scalar | Fraction):
        return scalar(given)
    if isinstance(given, Integral):
        return scalar(int(given))
    try:
        number = complex(given)
    except (TypeError, OverflowError):
        number = cmath.nan
    if not cmath.isfinite(number):
        shown = given if isinstance(given, float | complex) else f"this {type(given).__name__}"
        raise InputError(f"{refusal} a finite number or a cvxpy scalar, not {shown}.")
    real = scalar(as_typed(number.real))
    return real + I * scalar(as_typed(number.imag)) if number.imag else real


@dataclass(frozen=True, eq=False)
class Form:
    """Σ coefficient · atom, where atoms stand for real numbers and the atom None for one."""

    coefficients: dict[Hashable, Scalar]

    @classmethod
    def of(cls, number: Any) -> Form:
        if isinstance(number, Form):
            return number
        value = as_number(number, "A constant must be")
        return cls({None: value} if value else {})

    @classmethod
    def total(cls, pairs: Iterable[tuple[Form, Scalar]]) -> Form:
        sums: dict[Hashable, Scalar] = {}
        for form, factor in pairs:
            for atom, value in form.coefficients.items():
                sums[atom] = sums.get(atom, ZERO) + value * factor
        return cls({atom: value for atom, value in sums.items() if value})

    def __add__(self, other: Any) -> Form:
        return Form.total([(self, ONE), (Form.of(other), ONE)])

    def __neg__(self) -> Form:
        return self * -1

    def __mul__(self, other: Any) -> Form:
        first, second = sorted((self, Form.of(other)), key=lambda form: form.number is None)
        if first.number is None:
            raise InputError(BAD_PRODUCT)
        return Form.total([(second, first.number)])

    def __truediv__(self, other: Form) -> Form:
        if not other.number:
            raise InputError(BAD_DIVISOR)
        return self * other.number.inverse()

    def __pow__(self, exponent: int) -> Form:
        if self.number is None or (exponent < 0 and not self.number):
            raise InputError("certify() can take powers only of a plain number or a parameter.")
        return Form.of(self.number**exponent)

    __radd__, __rmul__ = __add__, __mul__

    @property
    def number(self) -> Scalar | None:
        """The value of a constant form."""
        return self.coefficients.get(None, ZERO) if self.coefficients.keys() <= {None} else None

    def map(self, function: Callable[[Scalar], Scalar]) -> Form:
        return Form({atom: new for atom, value in self.coefficients.items() if (new := function(value))})

    def real_part(self) -> Form:
        return self.map(lambda value: value.real)

    def imaginary_part(self) -> Form:
        return self.map(lambda value: value.imag)

    def conjugate(self) -> Form:
        return self.map(Scalar.conjugate)


class Walker:
    """Turns expressions into arrays of forms, given the forms of variables and of what `symcap.model` has made."""

    def __init__(self, leaf: Callable[[Any], np.ndarray]) -> None:
        self._leaf, self._known = leaf, dict[int, tuple[Any, np.ndarray]]()
        self.copies = Copies()

    def __call__(self, node: Any) -> np.ndarray:
        if id(node) not in self._known:
            self._known[id(node)] = node, np.asarray(self._forms(node), dtype=object).reshape(node.shape)
        return self._known[id(node)][1]

    def _forms(self, node: Any) -> Any:
        name = type(node).__name__
        if isinstance(node, cp.Variable | cp.Parameter) and (first := self.copies.first(node)) is not node:
            return self(first)
        if isinstance(node, cp.Variable | Deferred):
            return self._leaf(node)
        if isinstance(node, cp.Constant | cp.Parameter):
            return _each(Form.of, dense(value_of(node)))
        if name in MOVES:
            return _moved(node, [self(argument) for argument in node.args])
        if name.endswith("_wrap"):
            return self(node.args[0])
        if is_constant_power(node):
            return _each(lambda form: form ** int(node.p.value), self(node.args[0]))
        if name not in _OPERATIONS:
            raise not_affine(name)
        return _OPERATIONS[name](node, *map(self, node.args))


def _each(function: Callable[[Any], Form], values: Any) -> np.ndarray:
    return np.asarray(np.frompyfunc(function, 1, 1)(values), dtype=object)


def _moved(node: Any, arguments: list[np.ndarray]) -> Any:
    """The result of an atom that only moves entries, found by letting it move their numbers."""
    entries = np.concatenate([np.array([Form({})]), *arguments], axis=None)
    starts = np.cumsum([1, *(argument.size for argument in arguments)])
    numbers = [
        start + np.arange(a.size, dtype=float).reshape(a.shape)
        for start, a in zip(starts, arguments, strict=False)
    ]
    places = node.numeric(numbers)
    return entries[dense(places).astype(int)]


def _total(*forms: Form) -> Form:
    return Form.total((form, ONE) for form in forms)


def _sum(_: Any, *arguments: np.ndarray) -> Any:
    stacked = np.stack(np.broadcast_arrays(*arguments), axis=-1)
    return [_total(*forms) for forms in stacked.reshape(-1, len(arguments))]


def _product(_: Any, left: np.ndarray, right: np.ndarray) -> Any:
    """The matrix product, without the work on zeros."""
    if left.ndim == 2 and right.ndim == 1:
        rows = ([(a * b, ONE) for a, b in zip(row, right, strict=True) if a.coefficients] for row in left)
        return list(map(Form.total, rows))
    return left @ right if left.ndim and right.ndim else left * right


def _convolution(_: Any, left: np.ndarray, right: np.ndarray) -> Any:
    return np.convolve(left.ravel(), right.ravel())


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "MulExpression": _product,
    "multiply": lambda _, left, right: left * right,
    "DivExpression": lambda _, left, right: left / right,
    "kron": lambda _, left, right: np.kron(left, right),
    "AddExpression": _sum,
    "NegExpression": lambda _, values: -values,
    "Sum": lambda node, values: np.sum(values, axis=node.axis),
    "cumsum": lambda node, values: np.cumsum(values, axis=node.axis),
    **dict.fromkeys(["trace", "Trace"], lambda _, values: np.trace(values, axis1=-2, axis2=-1)),
    **dict.fromkeys(["conv", "convolve"], _convolution),
    "real": lambda _, values: _each(Form.real_part, values),
    "imag": lambda _, values: _each(Form.imaginary_part, values),
    "conj": lambda _, values: _each(Form.conjugate, values),
}


def constant_value(node: cp.Expression) -> Scalar | None:
    """The value of a scalar that is made of numbers alone, exactly if it is affine in them."""

    def is_number(part: Any) -> bool:
        return not isinstance(part, Deferred | cp.Parameter | cp.Variable) and all(map(is_number, part.args))

    if not is_number(node):
        return None
    try:
        return Walker(np.asarray)(node).item().number
    except InputError:
        return as_number(np.asarray(node.value).item(), "An operator can be multiplied only by")
