"""A change of variables: where a constraint says C − X ≥ 0, its left side takes the place of X.

The optimum stays the same. Floats keep their digits near zero and not near C, and the rules for forced subspaces
speak of variables that are positive.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.work import charge

from ...errors import Rejected
from ..statements.statement import Constraint, Space, Term
from ..statements.steps import Times
from ..statements.stored import MAX_TERMS, OwnProgram


def capped_variable(program: OwnProgram, name: str) -> Term | None:
    """The term −c X, if the constraint is C − c X ≥ 0 with c > 0, a Hermitian constant C, and X in no mean.

    A real X needs a C with real blocks.
    """
    row = program.constraints.get(name) if name in program.declared else None
    if not isinstance(row, Constraint) or row.is_equality or not isinstance(row.space, Space):
        return None
    own = [term for term in row.terms if term.operand is not None]
    if len(own) != 1 or not own[0].is_plain or not own[0].coefficient < 0:
        return None
    if own[0].operand in program.real and not all(_is_real(program, term) for term in row.terms):
        return None
    in_means = {t.operand for mean in program.means for t in (*mean.lower, *mean.left, *mean.right)}
    return own[0] if own[0].operand not in in_means and all(t.is_hermitian for t in row.terms) else None


def _is_real(program: OwnProgram, term: Term) -> bool:
    match term.steps:
        case [Times(matrix=Matrix() as matrix, target=space)]:
            return all(block.is_real() for block in program.algebras[space.algebra].blocks(matrix))
    return not term.steps


def complemented(program: OwnProgram, names: Any) -> OwnProgram:
    """The program after the change for each of these constraints, in turn."""
    if (
        not isinstance(names, list)
        or not all(isinstance(n, str) for n in names)
        or len(set(names)) < len(names)
    ):
        raise Rejected("The complemented constraints must be a list of different names.")
    for name in names:
        program = _complemented(program, name)
    return program


def _complemented(program: OwnProgram, name: str) -> OwnProgram:
    if (own := capped_variable(program, name)) is None:
        raise Rejected(f"The constraint '{name[:20]}' does not hold one variable below a constant.")
    ceiling = [term for term in program.constraints[name].terms if term.operand is None]
    terms = [term for row in program.rows for term in row.terms]
    charge(10 * len(terms))
    if len(terms) + len(ceiling) * sum(term.operand == own.operand for term in terms) > 4 * MAX_TERMS:
        raise LimitError(f"With its complements the program has more than {4 * MAX_TERMS:,} terms.")

    def rewritten(terms: Iterable[Term]) -> Iterable[Term]:
        for term in terms:
            yield -term if term.operand == own.operand else term
            for part in ceiling if term.operand == own.operand else ():
                yield Term(
                    None, part.steps + term.steps, part.coefficient * term.coefficient / -own.coefficient
                )

    rows = {key: replace(row, terms=tuple(rewritten(row.terms))) for key, row in program.constraints.items()}
    rows[name] = replace(rows[name], terms=(-own,))
    return replace(
        program,
        constraints=rows,
        objective=replace(program.objective, terms=tuple(rewritten(program.objective.terms))),
    )
