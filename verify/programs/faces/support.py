"""Leaving out the blocks in which all variables of an algebra may be zero.

Take a feasible point, and set these variables to zero outside the blocks where the program's lower bounds and
gains live. If that keeps every constraint and does not raise the objective, the smaller program has the same
optimum, and its points, filled up with zeros, are feasible.
"""

from collections.abc import Sequence
from math import prod

from symcap.algebra.linear.matrices import Matrix

from ..statements.statement import Statement
from ..statements.steps import Mix, Nested, Pair, Power, Step, Tensor, Times


def support_of(statement: Statement, algebra: str) -> tuple[int, ...] | None:
    """Ranks outside whose blocks the variables of an algebra may be zero, if the form of the program shows any."""
    positive, powers = positive_variables(statement), []
    for row in statement.rows:
        for term in row.terms:
            if _passes_through(term.steps, algebra):
                return None
            # The side on which a positive semidefinite term stands: 1 if more of it does no harm.
            side = _sign(term.steps) * term.coefficient.sign() if term.coefficient.is_real else 0
            side *= (term.operand is None or term.operand in positive) and not row.is_equality
            side *= (term.position[0] == term.position[1]) * (-1 if row is statement.objective else 1)
            starts, ends = statement.source(term).algebra == algebra, row.space.algebra == algebra
            if not term.steps or not (starts or ends):
                continue
            if starts and ends:
                return None
            # What leaves the algebra shrinks, and what enters it stays as all that is left in a block.
            if side != (-1 if starts else 1):
                if (power := _power_in(term.steps[0] if starts else term.steps[-1])) is None:
                    return None
                powers.append(power)
    one_copy = statement.algebras[algebra]
    ranks = [[block.rank() for block in one_copy.blocks(power)] for power in powers]
    support = tuple(map(max, zip(*ranks, strict=True)))
    return support if any(support) and support != one_copy.multiplicities else None


def positive_variables(statement: Statement) -> set[str | None]:
    """The variables that stand alone on the diagonal of an inequality, and so are positive semidefinite."""
    return {
        terms[0].operand
        for constraint in statement.constraints.values()
        for (row, column), terms in constraint.corners().items()
        if row == column and len(terms) == 1 and not constraint.is_equality
        if terms[0].is_plain and terms[0].coefficient > 0
    }


def _sign(steps: Sequence[Step]) -> int:
    """1 if the steps evidently keep an element positive semidefinite, −1 if they make it negative, else 0."""

    def sign(step: Step) -> int:
        if isinstance(step, Mix) and step.target.side == 1:
            signs = {value.sign() if value.is_real else 0 for _, _, value in step.entries}
            return signs.pop() if len(signs) == 1 else 0
        if isinstance(step, Pair):
            return _sign(step.steps)
        if isinstance(step, Times):
            return int(step.is_positive)
        return int(isinstance(step, Power) and step.kind != "transpose")

    return prod(map(sign, steps))


def _power_in(step: Step) -> Matrix | None:
    """The matrix whose tensor power the step multiplies by or pairs with."""
    if isinstance(step, Pair) and step.steps:
        step = step.steps[-1]
    return step.matrix if isinstance(step, Times) else None


def _passes_through(steps: Sequence[Step], algebra: str) -> bool:
    """Whether the steps need all blocks of the algebra: for a value on the way, or for the universal state."""
    return any(
        (step.target.algebra == algebra and (index < len(steps) - 1 or _is_universal(step)))
        or (isinstance(step, Tensor) and step.steps[-1].target.algebra == algebra)
        or (isinstance(step, Nested) and _passes_through(step.steps, algebra))
        for index, step in enumerate(steps)
    )


def _is_universal(step: Step) -> bool:
    return isinstance(step, Times) and step.matrix is None
