"""Summands at the values that a cvxpy solver has given their variables."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.numbers.scalars import I, Scalar, scalar
from symcap.verify.programs.duality.framed import transform
from symcap.verify.programs.statements.statement import Numbers
from symcap.verify.programs.statements.steps import Mix

from .floats import absolute_value, variable_of
from .space import precision
from .summands import Remark, Solved, Summand, Unknown

# A scale that is too small costs more accuracy than one that is too large. So when a value serves as the next
# scale, a block shrinks only as a whole and by a bounded factor, and its spread stays resolvable.
_SHRINKING, _SPREAD = 1e-3, 1e-7
ROUNDED = Remark(
    "refusal",
    "certify() cannot state the value of an operator exactly if it holds an operator variable or a number read off an "
    "operator, as that value is in floats. Use the operator itself, or plain numbers.",
)


def at_values(
    summands: Sequence[Summand],
    operator: Callable[[Unknown], list[Summand] | None] | None = None,
    numbers: Callable[[cp.Expression], Any] = attrgetter("value"),
) -> tuple[Summand, ...] | None:
    """Constant summands, or None if a variable has no value yet.

    The values are those that cvxpy holds, unless functions for operator variables and for expressions are given.
    """
    fixed = []
    for summand in summands:
        source, coefficient, remarks = summand.source, summand.coefficient, summand.remarks
        expressions = [one for one in (*summand.factors, source) if isinstance(one, cp.Expression)]
        values = list(map(numbers, expressions))
        starts = (operator or _solution)(source) if isinstance(source, Unknown) else [Summand(None)]
        if starts is None or any(value is None for value in values):
            return None
        if isinstance(source, cp.Expression) and source.size > 1:
            entries = tuple((row, 0, exactly(value)) for row, value in enumerate(values.pop()))
            starts = [Summand(None, (Mix(entries, Numbers(source.size)),))]
        for (value,) in values:
            coefficient *= exactly(value)
        remarks |= {ROUNDED for one in expressions if _reads_operator(one)}
        fixed += [
            Summand(None, s.steps + summand.steps, coefficient, (), remarks | s.remarks) for s in starts
        ]
    return tuple(fixed)


def _reads_operator(node: Any) -> bool:
    return hasattr(node, "meaning") or any(map(_reads_operator, node.args))


def _solution(unknown: Unknown) -> list[Summand] | None:
    point = variable_of(unknown).leaf.value
    return None if point is None else [Summand(None, (_solved(unknown, point),))]


def _solved(unknown: Unknown, point: np.ndarray) -> Solved:
    variable, blocks, sizes = variable_of(unknown), {}, {}
    with precision(unknown.site):
        for stack in variable.stacks:
            for label, inner, scales in zip(
                stack.labels, stack.matrices(point), stack.exponents, strict=True
            ):
                largest = np.abs(inner).max()
                floor = max(_SHRINKING, min(1, largest), _SPREAD * largest)
                blocks[label] = balls.rescale(balls.from_floats(inner), scales)
                sizes[label] = balls.rescale(absolute_value(inner, floor), scales)
        return Solved(transform(variable.roots, blocks), transform(variable.roots, sizes), unknown.site)


def exactly(value: complex) -> Scalar:
    return scalar(Fraction(float(value.real))) + I * scalar(Fraction(float(value.imag)))
