"""Operators and cvxpy expressions at the point that a certificate holds."""

from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear import balls
from symcap.algebra.powers.blocks import Label
from symcap.verify.programs.statements.steps import Times

from ...conic.packing import Array
from ..spaces.cells import orbitals_of
from ..spaces.space import Site
from ..spaces.steps import corner_step
from ..spaces.summands import Summand, Unknown
from ..spaces.values import ROUNDED, at_values, exactly
from .deferred import Deferred
from .operator import Operator
from .readings import Reading


class Point:
    """The values of a problem's variables. Each is None for a variable that the problem lacks."""

    def scalars(self, variable: cp.Variable) -> Array | None:
        raise NotImplementedError

    def operator(self, unknown: Unknown) -> list[Summand] | None:
        """Constant summands that add up to the value."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Operator):
    """A constant operator in floats, which NumPy's functions take as its explicit matrix."""

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:  # type: ignore[override]
        return np.asarray(self.to_array(), dtype=dtype)

    def blocks(self) -> dict[Label, cp.Expression]:
        """Those of a variable are at hand, however large its space is."""
        if not all(len(term.steps) == 1 and term.is_solved for term in self._terms):
            return super().blocks()
        found: dict[Label, Any] = {}
        for term in self._terms:
            for label, block in term.steps[0].blocks.items():
                found[label] = found.get(label, 0) + complex(term.coefficient) * balls.to_floats(block)
        values = {label: block if block.imag.any() else block.real for label, block in found.items()}
        sizes = self.space.site.power.sizes.items()
        return {b: cp.Constant(values[b] if b in values else np.zeros((size, size))) for b, size in sizes}


def evaluated(given: Any, point: Point) -> Any:
    """A constant operator for an operator, and a number or an array for a cvxpy expression."""
    if isinstance(given, Operator):
        return Solution(given.space, _summands(given._terms, point))
    if not isinstance(given, cp.Expression):
        raise InputError(f"value() takes a variable of the problem, not a {type(given).__name__}.")
    if (value := _fixed(given, point).value) is None:
        raise InputError("The expression holds a parameter that has no value.")
    return value if given.shape else np.asarray(value).item()


def _summands(summands: tuple[Summand, ...], point: Point) -> tuple[Summand, ...]:
    if (fixed := at_values(summands, point.operator, lambda one: evaluated(one, point))) is None:
        raise InputError("The operator holds a variable that does not occur in the problem.")
    return fixed


def _fixed(node: Any, point: Point) -> Any:
    """The expression with constants for its variables."""
    if isinstance(node, Deferred) and isinstance(reading := node.meaning, Reading):
        return replace(reading, summands=_summands(reading.summands, point)).floats()
    if isinstance(node, cp.Variable):
        if (value := point.scalars(node)) is None:
            raise InputError(f"The variable {node.name()} does not occur in the problem.")
        return cp.Constant(value)
    if isinstance(node, Deferred):
        raise InputError(
            "value() takes operators and the numbers that are read off them, not parts of constraints."
        )
    return node.copy([_fixed(argument, point) for argument in node.args]) if node.args else node


def from_cells(site: Site, entries: Array) -> list[Summand]:
    """Constant summands with these floats in the cells."""
    orbitals, summands = orbitals_of(site), []
    for corner, own in zip(
        np.ndindex(site.beside, site.beside), entries.reshape(site.beside**2, -1), strict=True
    ):
        member = orbitals.completed({cell: exactly(own[cell]) for cell in orbitals.leading.tolist()})
        steps = Times(orbitals.matrix(member), site.with_side(1)), corner_step(1, (0, 0), corner, site)
        summands.append(Summand(None, steps[: 1 + (site.beside > 1)], remarks=frozenset([ROUNDED])))
    return summands
