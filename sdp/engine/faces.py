"""Finding the subspaces that a program's constraints force, by trying the verifier's rules until none adds anything."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.numbers.work import work_limit
from symcap.verify.document import MAX_STEPS, label_key
from symcap.verify.errors import Rejected
from symcap.verify.programs.blocks.cost import Layouts, block_spaces
from symcap.verify.programs.blocks.exact_blocks import Exact
from symcap.verify.programs.faces.complements import capped_variable, complemented
from symcap.verify.programs.faces.forcing import Forcing
from symcap.verify.programs.faces.restriction import restricted, subspaces
from symcap.verify.programs.statements.statement import Constraint, Numbers, Space, Term
from symcap.verify.programs.statements.steps import Beside, Mix, Spread, Times, Write, walk
from symcap.verify.programs.statements.stored import OwnProgram

from .start import beside_matrix, positive_power

_STEPS = MAX_STEPS // 5
_ROUNDS = 8
_MOST_GENERATORS = 8  # of a range that is spanned by the constants which scalar variables multiply


def with_faces(program: OwnProgram, spaces: Layouts) -> tuple[OwnProgram, dict[str, Any]]:
    """The restricted program and the part of a certificate that says so; if nothing is forced, the program itself."""
    forcing, names = Forcing(program, spaces), list[str]()
    with suppress(LimitError, Rejected), work_limit(_STEPS):
        tried: dict[tuple[str, int], Any] = {}
        for _, (name, row), sign in product(range(_ROUNDS), program.constraints.items(), (1, -1)):
            if name not in program.declared or _has_full_range(row, sign):
                continue
            known = [forcing.variables.get(str(term.operand)) for term in row.terms]
            if tried.get((name, sign)) != known:
                names += ["-" * (sign < 0) + name] * _is_useful(forcing, name, sign)
                tried[name, sign] = [forcing.variables.get(str(term.operand)) for term in row.terms]
        if names:
            rows = [_rows(forcing.exact(home).identity, bases) for home, bases in subspaces(forcing)]
            smaller = restricted(forcing, rows)
            if not all(row.is_equality for row in smaller.constraints.values()):
                return smaller, {"faces": {"forced_by": names, "rows": rows}}
    return program, {}


def complements_to_try(program: OwnProgram) -> Iterator[list[str]]:
    """Choices of constraints C − X ≥ 0 that are to take the place of their X, the most promising first.

    One is taken at once if an inner product with C − X must vanish, as in tr(T ρ) ≥ 1 for a test T. Then come all
    whose X a map sends to an operator: it may magnify blocks in which X is near C, where only C − X can be found.
    """
    capped = {own.operand: name for name in program.declared if (own := capped_variable(program, name))}
    first = [name for variable, name in capped.items() if _is_tight(program, name, variable)]
    yield first
    rows = (row for row in program.constraints.values() if isinstance(row.space, Space))
    mapped = {term.operand for row in rows for term in row.terms if term.steps}
    if more := [name for variable, name in capped.items() if variable in mapped and name not in first]:
        yield first + more


@work_limit(_STEPS)
def _is_tight(program: OwnProgram, name: str, variable: str | None) -> bool:
    rows = [key for key, row in program.constraints.items() if row.space == Numbers()]
    for key, sign in product(rows, (1, -1)):
        if {term.operand for term in program.constraints[key].terms} == {None, variable}:
            with suppress(Rejected, LimitError):
                other = complemented(program, [name])
                Forcing(other, block_spaces(other)).use(key, sign)
                return True
    return False


def _is_useful(forcing: Forcing, name: str, sign: int) -> bool:
    """Apply a rule, and keep what it finds only if some subspace becomes smaller."""
    variables, constraints = dict(forcing.variables), dict(forcing.constraints)
    with suppress(Rejected):
        forcing.use(name, sign)
        pairs = [(variables.get(key), bases) for key, bases in forcing.variables.items()]
        pairs.append((constraints.get(name), forcing.constraints[name]))
        is_dropped = not forcing.constraints[name] and name not in constraints
        if is_dropped or any(_deficit(new) > _deficit(old or {}) for old, new in pairs):
            return True
    forcing.variables, forcing.constraints = variables, constraints
    return False


def _deficit(bases: Exact) -> int:
    return sum(basis.shape[0] - basis.shape[1] for basis in bases.values())


def _has_full_range(row: Constraint, sign: int) -> bool:
    """Whether the form of a constraint leaves no hope for a kernel, which spares the exact blocks."""

    def is_full(term: Term) -> bool:
        power = positive_power(term.steps)
        steps = [step for _, step in walk(Numbers(), power)]
        matrices = [step.matrix for step in steps if isinstance(step, Times) and step.matrix]
        matrices += [beside_matrix(step) for step in steps if isinstance(step, Beside)]
        spreads = (step for step in steps if isinstance(step, Spread))
        are_units = all(step.element == step.target.factors[1].identity() for step in spreads)
        return bool(power) and are_units and not any(matrix.kernel() for matrix in matrices)

    if not isinstance(row.space, Space):
        return False
    constants = [term for term in row.terms if term.operand is None]
    is_added = all(
        positive_power(t.steps) and t.coefficient.is_real and t.coefficient * sign > 0 for t in constants
    )
    if any(is_full(term) for term in row.terms if term.operand is not None or is_added):
        return True
    written = (term.steps[-2:] for term in row.terms if term.operand is not None and len(term.steps) > 1)
    columns = (
        len({e[1] for e in a.entries}) for a, b in written if isinstance(a, Mix) and isinstance(b, Write)
    )
    return sum(columns) > _MOST_GENERATORS


def _rows(identity: Exact, bases: Exact) -> dict[str, list[int]]:
    """The rows in which each basis is best conditioned."""
    chosen = {}
    for label, basis in bases.items():
        size, rank = basis.shape
        if 0 < rank < size:
            columns = balls.zeros(size, rank)
            for row, column, value in basis.entries():
                columns[row, column] = balls.enclose(value) * balls.enclose(identity[label][row, row]).rsqrt()
            chosen[label_key(label)] = _pivots(columns)
    return chosen


def _pivots(columns: balls.Balls) -> list[int]:
    """The rows of Gaussian elimination with partial pivoting. Floats could not hold a basis of such a range."""
    rows = []
    for number in range(columns.shape[1]):
        column: Any = balls.midpoints(columns[:, number])
        rows.append(row := max(np.flatnonzero(column != 0), key=lambda at: abs(column[at]).mid()))
        later = number + 1 + np.flatnonzero(columns[row, number + 1 :] != 0)
        columns[:, later] = balls.midpoints(
            columns[:, later] - np.outer(column / column[row], columns[row, later])
        )
        columns[row, later] = balls.zeros(len(later))
    return sorted(map(int, rows))
