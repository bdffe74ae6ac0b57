"""Rays that show a program to be infeasible or unbounded. Each is a point of a program with some terms left out."""

from collections.abc import Callable
from dataclasses import replace

from flint import arb

from ...errors import Rejected
from ..blocks.reduction import Reduction
from ..statements.statement import Constraint, Statement
from .feasibility import lower_bound
from .framed import Framed, Point


def require_contradiction(framed: Framed, ray: Point) -> None:
    """With the objective 0, a feasible point would have the value 0, which a positive lower bound rules out."""
    statement = framed.reduction.statement
    aimless = replace(statement, objective=replace(statement.objective, terms=()))
    if not lower_bound(_with(framed, aimless), ray) > 0:
        raise Rejected("The ray does not bring the constraints into contradiction.")


def require_descent(framed: Framed, ray: Point, upper_bound: Callable[[Framed, Point], arb]) -> None:
    """A feasible point of the program without its constants can be added to any feasible point, as often as wanted."""

    def linear(row: Constraint) -> Constraint:
        return replace(row, terms=tuple(term for term in row.terms if term.operand is not None))

    statement = framed.reduction.statement
    rows = {name: linear(row) for name, row in statement.constraints.items()}
    homogeneous = replace(statement, objective=linear(statement.objective), constraints=rows)
    if not upper_bound(_with(framed, homogeneous), ray) < 0:
        raise Rejected("The program is not shown to be unbounded. The ray gains nothing.")


def _with(framed: Framed, statement: Statement) -> Framed:
    return Framed(Reduction(statement, framed.reduction.maps), framed.frames, framed.inverses)
