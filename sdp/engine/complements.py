"""Solving for C − X in place of a variable X ≤ C.

Floats keep their digits near zero and not near C. Where a test T is close to the identity in blocks that a map
magnifies, as a partial transpose does, only I − T can be found at all. The dual points of the two programs are the
same, and a certificate states X as the origin C plus a small point.
"""

from dataclasses import replace
from typing import TypeVar

from symcap.verify.programs.statement import Constraint, Space, Statement, Term

AnyStatement = TypeVar("AnyStatement", bound=Statement)
Ceilings = dict[str, list[Term]]


def ceilings_of(statement: Statement) -> Ceilings:
    """The variable operators that an inequality holds below a constant, and that some map sends to an operator.

    Each comes with the terms of its constant.
    """
    in_means = {t.operand for mean in statement.means for t in (*mean.lower, *mean.left, *mean.right)}
    rows = (row for row in statement.constraints.values() if isinstance(row.space, Space))
    mapped, found = {term.operand for row in rows for term in row.terms if term.steps} - in_means, {}
    for row in statement.constraints.values():
        constants = [term for term in row.terms if term.operand is None]
        others = [term for term in row.terms if term.operand is not None]
        if row.is_equality or not isinstance(row.space, Space) or len(others) != 1 or not constants:
            continue
        (own,) = others
        is_fit = own.is_plain and own.coefficient < 0 and own.operand in mapped
        if is_fit and all(term.is_hermitian for term in constants):
            found[str(own.operand)] = [
                replace(t, coefficient=t.coefficient / -own.coefficient) for t in constants
            ]
    return found


def complemented(statement: AnyStatement, ceilings: Ceilings) -> AnyStatement:
    """The program in which these variables stand for C − X."""

    def rewritten(row: Constraint) -> Constraint:
        terms: list[Term] = []
        for term in row.terms:
            ceiling = ceilings.get(str(term.operand), [])
            terms.append(-term if ceiling else term)
            terms += (Term(None, c.steps + term.steps, c.coefficient * term.coefficient) for c in ceiling)
        return replace(row, terms=tuple(terms))

    constraints = {name: rewritten(row) for name, row in statement.constraints.items()}
    return replace(statement, constraints=constraints, objective=rewritten(statement.objective))
