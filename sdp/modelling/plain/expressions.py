"""cvxpy's affine expressions as `Affine` arrays."""

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from operator import mul
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.numbers.memory import require_room

from ...conic.packing import Array
from ..operators.atoms import MOVES, dense, is_constant_power, not_affine, value_of, variable_kinds
from ..operators.deferred import Deferred
from ..operators.leaves import Copies
from .affine import Affine, is_left_constant


class NotPlain(Exception):
    """The problem holds operators of a space."""


class Expressions:
    """Numbers the real variables that it meets from 1 on. `variables` has cvxpy's, by their ids."""

    def __init__(self) -> None:
        self.variables: dict[int, tuple[cp.Variable, Affine]] = {}
        self.count = 0
        self.copies = Copies()
        self._known: dict[int, tuple[Any, Affine]] = {}

    def __call__(self, node: Any) -> Affine:
        if id(node) not in self._known:
            self._known[id(node)] = node, self._affine(node)
        return self._known[id(node)][1]

    def forget(self) -> None:
        """Keep only the variables."""
        self._known.clear()
        _numbered.cache_clear()

    def spread(self, node: Any, shape: tuple[int, ...]) -> Affine:
        """The expression, broadcast to a shape."""
        if node.shape == shape:
            return self(node)
        return self(node).picked(np.broadcast_to(_places(node.shape), shape))

    def _affine(self, node: Any) -> Affine:
        name = type(node).__name__
        if isinstance(node, Deferred):
            raise NotPlain
        if isinstance(node, cp.Variable | cp.Parameter):
            node = self.copies.first(node)
        if isinstance(node, cp.Variable):
            if node.id not in self.variables:
                self.variables[node.id] = node, self._variable(node)
            return self.variables[node.id][1]
        if isinstance(node, cp.Constant | cp.Parameter):
            value = value_of(node)
            return Affine.constant(value) if node.shape else _scalar(np.asarray(value).item())
        if name in MOVES:
            return self._moved(node)
        if name.endswith("_wrap"):
            return self(node.args[0])
        if is_constant_power(node):
            base, power = self(node.args[0]), int(node.p.value)
            factors = [base.inverse() if power < 0 else base] * abs(power)
            return reduce(mul, factors, Affine.constant(np.ones(node.shape)))
        if name in _ENTRYWISE:
            return _ENTRYWISE[name](*(self.spread(argument, node.shape) for argument in node.args))
        if name not in _OPERATIONS:
            raise not_affine(name)
        return _OPERATIONS[name](self, node, *node.args)

    def _moved(self, node: Any) -> Affine:
        """An atom that only moves entries is made to move their numbers."""
        arguments = [self(argument) for argument in node.args]
        if not any(len(argument.rows) for argument in arguments):
            return Affine(node.size, arguments[0].rows, arguments[0].atoms, arguments[0].values)
        numbers, start = [], 0
        for argument in node.args:
            numbered = _numbered(argument.shape)
            numbers.append(numbered + start if start else numbered)
            start += argument.size
        places = dense(node.numeric(numbers)).astype(np.int64)
        return (Affine.joined(arguments) if len(arguments) > 1 else arguments[0]).picked(places - 1)

    def _variable(self, variable: cp.Variable) -> Affine:
        require_room(200 * variable.size, f"Stating the variable {variable.name()}")
        kinds, places = variable_kinds(variable), _places(variable.shape)
        is_mirrored = bool(kinds & {"symmetric", "PSD", "NSD", "hermitian"})
        mirrors = places.swapaxes(-1, -2) if is_mirrored or "diag" in kinds else places
        places, mirrors = places.ravel(), mirrors.ravel()
        present = places == mirrors if "diag" in kinds else np.ones(len(places), dtype=bool)
        masks = {0: present & ("imag" not in kinds)}
        if kinds & {"hermitian", "complex", "imag"}:
            masks[1] = present & (places != mirrors) if is_mirrored else present
        parts = []
        for turn, mask in masks.items():
            is_own = mask & (places <= mirrors)
            atoms = 2 * (self.count + np.cumsum(is_own))[np.minimum(places, mirrors)] + turn
            signs = np.where((places > mirrors) & turn, -1, 1)
            parts.append(Affine(variable.size, places[mask], atoms[mask], signs[mask].astype(object)))
            self.count += int(is_own.sum())
        return Affine.joined(parts, added=True)


@lru_cache(256, typed=True)
def _scalar(number: complex) -> Affine:
    return Affine.constant(number)


@lru_cache(4)
def _numbered(shape: tuple[int, ...]) -> Array:
    return 1.0 + _places(shape)


def _places(shape: tuple[int, ...]) -> Array:
    return np.arange(math.prod(shape)).reshape(shape)


def _product(known: Expressions, node: Any, left: Any, right: Any) -> Affine:
    """The matrix product, with vectors and batches as NumPy takes them."""
    if not left.shape or not right.shape:
        return known.spread(left, node.shape) * known.spread(right, node.shape)
    shapes = [
        left.shape if left.ndim > 1 else (1, *left.shape),
        right.shape if right.ndim > 1 else (*right.shape, 1),
    ]
    batch, (height, inner), width = (
        np.broadcast_shapes(*(s[:-2] for s in shapes)),
        shapes[0][-2:],
        shapes[1][-1],
    )
    first, second = (
        known(side).picked(np.broadcast_to(_places(shape), batch + shape[-2:])) if batch else known(side)
        for side, shape in zip((left, right), shapes, strict=True)
    )
    if is_left_constant(first, second):
        require_room(32 * len(first.rows) * width, "A matrix product")
        row, middle = np.divmod(first.rows[:, None], inner)
        places = (row // height * inner + middle) * width + np.arange(width)
        return second.times(first, node.size, row * width + np.arange(width), places)
    require_room(32 * len(second.rows) * height, "A matrix product")
    middle, column = np.divmod(second.rows[:, None], width)
    rows = middle // inner * height + np.arange(height)
    return first.times(second, node.size, rows * width + column, rows * inner + middle % inner)


def _kron(known: Expressions, node: Any, left: Any, right: Any) -> Affine:
    first, second = known(left), known(right)
    targets = _places((left.shape[0], right.shape[0], left.shape[1], right.shape[1]))
    targets = targets.transpose(0, 2, 1, 3).reshape(left.size, right.size)
    if not is_left_constant(first, second):
        first, second, targets = second, first, targets.T
    places = np.broadcast_to(np.arange(second.size), (len(first.rows), second.size))
    return second.times(first, node.size, targets[first.rows], places)


def _sum(known: Expressions, node: Any, summed: Any) -> Affine:
    shape = np.broadcast_to(0, summed.shape).sum(axis=node.axis, keepdims=True).shape
    return known(summed).gathered(node.size, np.broadcast_to(_places(shape), summed.shape))


def _cumsum(known: Expressions, node: Any, summed: Any) -> Affine:
    places = _places(summed.shape)
    places = places.ravel() if node.axis is None or not summed.shape else np.moveaxis(places, node.axis, 0)
    later, earlier = np.tril_indices(len(places))
    return known(summed).picked(places[earlier]).gathered(node.size, places[later])


def _convolution(known: Expressions, node: Any, left: Any, right: Any) -> Affine:
    first, second = known(left), known(right)
    first, second = (first, second) if is_left_constant(first, second) else (second, first)
    places = np.broadcast_to(np.arange(second.size), (len(first.rows), second.size))
    return second.times(first, node.size, first.rows[:, None] + places, places)


def _trace(known: Expressions, node: Any, matrix: Any) -> Affine:
    if type(matrix).__name__ == "MulExpression" and all(factor.ndim == 2 for factor in matrix.args):
        left, right = matrix.args  # the product itself would have a side's times as many terms
        products = known(left) * known(right).picked(_places(right.shape).T)
        return products.gathered(1, np.zeros(products.size, dtype=np.int64))
    diagonals = _places(matrix.shape).diagonal(axis1=-2, axis2=-1)
    return known(matrix).picked(diagonals).gathered(node.size, _places(diagonals.shape) // matrix.shape[-1])


_ENTRYWISE: dict[str, Callable[..., Affine]] = {
    "AddExpression": lambda *summands: Affine.joined(summands, added=True),
    "NegExpression": Affine.__neg__,
    "multiply": mul,
    "DivExpression": lambda left, right: left * right.inverse(),
    "real": Affine.part,
    "imag": lambda values: values.part(imaginary=True),
    "conj": Affine.conjugate,
}
_OPERATIONS: dict[str, Callable[..., Affine]] = {
    "MulExpression": _product,
    "kron": _kron,
    **dict.fromkeys(["conv", "convolve"], _convolution),
    "Sum": _sum,
    "cumsum": _cumsum,
    **dict.fromkeys(["trace", "Trace"], _trace),
}
