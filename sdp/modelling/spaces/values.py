"""Summands at the values that a cvxpy solver has given their variables."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.numbers.scalars import I, Scalar, scalar
from symcap.verify.programs.duality.framed import transform
from symcap.verify.programs.statements.statement import Mix, Numbers

from .floats import absolute_value, variable_of
from .space import precision
from .summands import Remark, Solved, Summand, Unknown

# A scale that is too small costs more accuracy than one that is too large. So when a value serves as the next
# scale, a block shrinks only as a whole and by a bounded factor, and its spread stays resolvable.
_SHRINKING, _SPREAD = 1e-3, 1e-7
_ROUNDED = Remark(
    "refusal",
    "certify() cannot state the `.value` of an operator exactly if it holds a cvxpy variable or expression, as that "
    "value is in floats. Use the operator itself, or plain numbers.",
)


def at_values(summands: Sequence[Summand]) -> tuple[Summand, ...] | None:
    """Constant summands, or None if a variable has no value yet."""
    fixed = []
    for summand in summands:
        source, steps, coefficient = summand.source, summand.steps, summand.coefficient
        leaf = variable_of(source).leaf if isinstance(source, Unknown) else source
        values: list[Any] = [one.value for one in (*summand.factors, leaf) if one is not None]
        if any(value is None for value in values):
            return None
        if isinstance(source, Unknown):
            steps = (_solved(source, values.pop()), *steps)
        elif source is not None and source.size > 1:
            entries = tuple((row, 0, _exactly(value)) for row, value in enumerate(values.pop()))
            steps = (Mix(entries, Numbers(source.size)), *steps)
        for (value,) in values:
            coefficient *= _exactly(value)
        expressions = [one for one in (source, *summand.factors) if isinstance(one, cp.Expression)]
        fixed.append(Summand(None, steps, coefficient, (), summand.remarks | {_ROUNDED for _ in expressions}))
    return tuple(fixed)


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


def _exactly(value: complex) -> Scalar:
    return scalar(Fraction(float(value.real))) + I * scalar(Fraction(float(value.imag)))
