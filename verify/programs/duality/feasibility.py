"""The bounds on the least objective that a primal and a dual point prove.

A dual point holds a Hermitian matrix Z for each block of each constraint F, positive for an inequality, and pairs
with it as Σ tr(Z F), each block counted once.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.sparse_balls import Sparse, real_part
from symcap.algebra.numbers.scalars import ZERO, Scalar
from symcap.algebra.powers.symmetric_power import Blocks

from ...errors import Rejected
from ...matrices.positivity import is_positive_semidefinite
from ..statements.statement import Statement, Term
from .correction import correct, numbered, weights
from .framed import Framed, Point, corner, times

# A constraint's name and a position in it, with the coefficient of a variable that stands there without a map.
Seat = tuple[str, tuple[int, int], Scalar]


def upper_bound(framed: Framed, primal: Point, exactly: Callable[[Framed, Point], bool] | None = None) -> arb:
    """The objective at a primal point, once it is corrected to satisfy the equalities and proved feasible.

    `exactly` may meet the equalities in its own way, and says whether it has.
    """
    statement = framed.reduction.statement
    primal = {name: dict(blocks) for name, blocks in primal.items()}
    if not all(balls.is_real(block) for name in statement.real for block in primal[name].values()):
        raise Rejected("The primal point gives a real variable a value that is not real.")
    if not (exactly and exactly(framed, primal)):
        _enforce_equalities(framed, primal)
    for name, constraint in statement.constraints.items():
        for label, matrix in () if constraint.is_equality else framed.slack(constraint, primal):
            if not is_positive_semidefinite(matrix):
                raise Rejected(f"The primal point is not proved to satisfy '{name} ≥ 0' in block {label}.")
    ((_, objective),) = framed.slack(statement.objective, primal)
    return _finite(objective[0, 0].real)


def lower_bound(framed: Framed, dual: Point) -> arb:
    """f(0) − Σ tr(Z F(0)), once the Z are corrected to satisfy the dual equalities and proved positive.

    These say that the objective f(x) − Σ tr(Z F(x)) does not depend on x. For feasible x it is at most f(x).
    """
    statement = framed.reduction.statement
    dual = {name: {label: block.copy() for label, block in blocks.items()} for name, blocks in dual.items()}
    coupled, seated = _correction_order(statement)
    if coupled:
        _correct_together(framed, coupled, dual)
    for variable, seats in seated:
        _absorb(framed, variable, seats, dual)

    constants = (term for term in statement.objective.terms if term.operand is None)
    value = sum((block[0, 0].real for term in constants for block in framed.image(term, {}).values()), arb(0))
    for name, constraint in statement.constraints.items():
        for label, matrix in () if constraint.is_equality else dual[name].items():
            if not is_positive_semidefinite(matrix):
                raise Rejected(f"The dual matrix of '{name} ≥ 0' is not proved positive in block {label}.")
        for term in constraint.terms:
            if term.operand is None:
                for label, block in _multiplier(framed, name, term, dual).items():
                    value -= (block.T * framed.image(term, {})[label]).sum().real
    return _finite(value)


def _finite(value: arb) -> arb:
    if not value.is_finite():
        raise Rejected("The objective at a point of the certificate is not proved finite.")
    return value


def _enforce_equalities(framed: Framed, primal: Point) -> None:
    statement = framed.reduction.statement
    equalities = {name: row for name, row in statement.constraints.items() if row.is_equality}
    if not equalities:
        return
    residues = {name: dict(framed.slack(row, primal)) for name, row in equalities.items()}
    equations, unknowns = numbered(residues), numbered(primal)
    parts = [
        _placed(framed.matrix(term).adjoint(), unknowns[term.operand], equations[name])
        for name, row in equalities.items()
        for term in row.terms
        if term.operand is not None
    ]
    correct(primal, Sparse.total(parts), residues, stays_real=statement.real)


def _correction_order(statement: Statement) -> tuple[list[str], list[tuple[str, list[Seat]]]]:
    """The variables whose dual equalities are solved together, and then the others in turn with their seats.

    A seat holds no variable that comes earlier, so that a correction there undoes no earlier one.
    """
    corners = defaultdict(list)
    for name, constraint in statement.constraints.items():
        for position, terms in constraint.corners().items():
            operands = {term.operand for term in terms} - {None}
            for operand in operands:
                own = [term for term in terms if term.operand == operand]
                coefficient = sum((term.coefficient for term in own), ZERO)
                if coefficient and all(term.is_plain for term in own):
                    corners[operand].append(((name, position, coefficient), operands - {operand}))
    earlier, seated = dict.fromkeys(statement.variables), []
    while True:
        for variable in reversed(earlier):
            if seats := [seat for seat, others in corners[variable] if others.isdisjoint(earlier)]:
                seated.append((variable, seats))
                del earlier[variable]
                break
        else:
            return list(earlier), seated[::-1]


def _residue(framed: Framed, variable: str, dual: Point) -> Blocks:
    """The coefficient of a variable in Σ tr(Z F(x)) − f(x)."""
    statement = framed.reduction.statement
    minus_one = dict.fromkeys(framed.sizes(statement.objective.space), -balls.identity(1))
    uses = [(term, minus_one) for term in statement.objective.terms if term.operand == variable]
    for name, constraint in statement.constraints.items():
        own = (term for term in constraint.terms if term.operand == variable)
        uses += [(term, _multiplier(framed, name, term, dual)) for term in own]
    residue = {b: balls.zeros(size, size) for b, size in framed.sizes(statement.variables[variable]).items()}
    for term, multiplier in uses:
        for label, block in framed.pull_back(term, multiplier).items():
            residue[label] += real_part(block) if variable in statement.real else block
    return residue


def _multiplier(framed: Framed, name: str, term: Term, dual: Point) -> Blocks:
    sizes = framed.sizes(framed.reduction.statement.constraints[name].space)
    return {label: corner(dual[name][label], term.position, size) for label, size in sizes.items()}


def _absorb(framed: Framed, variable: str, seats: Sequence[Seat], dual: Point) -> None:
    """Cancel the residue of a variable in its seats.

    Each takes, entry by entry, a share in proportion to Z_ii Z_jj, the square of the change that it can bear.
    Shares sum to 1 and keep Z Hermitian.
    """
    for label, residue in _residue(framed, variable, dual).items():
        size, shares = len(residue), []
        for name, (row, column), coefficient in seats:
            if label in dual[name]:
                diagonals = weights(dual[name][label]).reshape(-1, size)
                share = times(np.outer(diagonals[row], diagonals[column]), coefficient)
                shares.append((corner(dual[name][label], (row, column), size), share, coefficient))
        if not shares:
            raise Rejected(f"No constraint can take the dual residue of {variable} in block {label}.")
        residue /= sum(times(share, coefficient) for _, share, coefficient in shares)
        for view, share, _ in shares:
            view -= residue * share


def _correct_together(framed: Framed, variables: Sequence[str], dual: Point) -> None:
    statement = framed.reduction.statement
    residues = {variable: _residue(framed, variable, dual) for variable in variables}
    uses = [
        (name, term)
        for name, constraint in statement.constraints.items()
        for term in constraint.terms
        if term.operand in residues
    ]
    moved = {name: dual[name] for name, _ in uses} or dual
    equations, unknowns = numbered(residues), numbered(moved)
    parts = [
        _placed(framed.matrix(term), _multiplier(framed, name, term, unknowns), equations[str(term.operand)])
        for name, term in uses
    ]
    correct(moved, Sparse.total(parts), residues, real=statement.real)


def _placed(matrix: Sparse, rows: dict[Any, Any], columns: dict[Any, Any]) -> Sparse:
    """The matrix with its indices replaced by the numbers that these blocks hold."""
    left, right = (np.concatenate([block.ravel() for block in side.values()]) for side in (rows, columns))
    return Sparse(left[matrix.rows], right[matrix.columns], matrix.values)
