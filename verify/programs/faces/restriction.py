"""A program, restricted to the subspaces that its constraints force.

Choose rows in which a basis of a subspace is invertible, and let V be the basis that is the identity in these rows.
An operator in the subspace is V X V* for its own principal submatrix X, and is positive or zero exactly if X is.
So variables are replaced by such X, and constraints by their submatrices, and the optimum stays the same.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.layout import Layout, Listed

from ... import document
from ...errors import Rejected
from ..blocks.cost import Layouts
from ..blocks.exact_blocks import Exact
from ..statements.statement import Home, Space, Term
from ..statements.steps import Congruence
from ..statements.stored import MAX_NAMES, OwnProgram
from .forcing import Forcing


@dataclass(frozen=True, kw_only=True)
class Face(Space):
    """The operators in a subspace, by their submatrices. Blocks in which it is zero are left out."""

    kept: dict[Label, int] = field(compare=False)

    def cut(self, whole: Layout) -> Layout:
        return Listed(self.kept, {label: whole.repeats[label] for label in self.kept})


def read_faces(program: OwnProgram, spaces: Layouts, stored: Any) -> OwnProgram:
    """The restricted program. A certificate names the constraints to use, in order, and chooses the rows."""
    stored = document.fields(stored, "table of faces", ["forced_by", "rows"])
    names, forcing = stored["forced_by"], Forcing(program, spaces)
    if not isinstance(names, list) or len(names) > MAX_NAMES or not all(isinstance(n, str) for n in names):
        raise Rejected(f"The constraints that force subspaces must be a list of up to {MAX_NAMES} names.")
    for name in names:
        try:
            forcing.use(name.removeprefix("-"), -1 if name.startswith("-") else 1)
        except Rejected as reason:
            raise Rejected(f"No subspace follows from '{name[:21]}'. {reason}") from None
    return restricted(forcing, stored["rows"])


def subspaces(forcing: Forcing) -> list[tuple[Any, Exact]]:
    """The different subspaces that are neither zero nor everything, each with its space."""
    program, found = forcing.program, list[tuple[Any, Exact]]()
    pairs: list[tuple[Home, Exact]] = [
        (program.variables[n], bases) for n, bases in forcing.variables.items()
    ]
    pairs += [(program.constraints[name].space, bases) for name, bases in forcing.constraints.items()]
    for home, bases in pairs:
        is_proper = any(basis.shape[1] < basis.shape[0] for basis in bases.values())
        charge(10 * len(found) * sum(basis.shape[0] for basis in bases.values()))
        if is_proper and not _is_zero(bases) and (home, bases) not in found:
            found.append((home, bases))
    return found


def restricted(forcing: Forcing, rows: Any) -> OwnProgram:
    """`rows` has, for each of the `subspaces` and each block that it neither fills nor misses, the chosen rows."""
    program, found = forcing.program, subspaces(forcing)
    if not isinstance(rows, list) or len(rows) != len(found):
        raise Rejected(f"The table of faces must choose rows for {len(found)} subspaces.")
    steps = [_steps(forcing, f"F {n + 1}", *found[n], rows[n]) for n in range(len(found))]

    def steps_of(home: Home, bases: Exact | None) -> tuple[Congruence, Congruence] | None:
        return steps[found.index((home, bases))] if bases and (home, bases) in found else None

    lifts = {name: steps_of(home, forcing.variables.get(name)) for name, home in program.variables.items()}
    vanishing = {name for name, bases in forcing.variables.items() if _is_zero(bases)}

    def moved(terms: Iterable[Term], end: tuple[Congruence, Congruence] | None = None) -> tuple[Term, ...]:
        result = []
        for term in terms:
            start = None if term.operand is None else lifts[term.operand]
            if term.steps or start is not end:  # or else the two cancel
                term = replace(term, steps=(*(start or ())[:1], *term.steps, *(end or ())[1:]))
            result += [term] * (term.operand not in vanishing)
        return tuple(result)

    constraints = {}
    for name, row in program.constraints.items():
        end = steps_of(row.space, bases := forcing.constraints.get(name))
        if (bases is None or not _is_zero(bases)) and (terms := moved(row.terms, end)):
            constraints[name] = replace(row, space=end[1].target if end else row.space, terms=terms)
    if not constraints or vanishing == program.variables.keys():
        raise Rejected("The subspaces leave the program no variable, or no constraint.")
    return replace(
        program,
        named={**program.named, **{cut.target.algebra: cut.target for _, cut in steps}},
        variables={
            name: pair[1].target if (pair := lifts[name]) else home
            for name, home in program.variables.items()
            if name not in vanishing
        },
        constraints=constraints,
        objective=replace(program.objective, terms=moved(program.objective.terms)),
        means=tuple(
            replace(mean, lower=moved(mean.lower), left=moved(mean.left), right=moved(mean.right))
            for mean in program.means
        ),
        real=program.real - vanishing,
    )


def _is_zero(bases: Exact) -> bool:
    return not any(basis.shape[1] for basis in bases.values())


def _steps(
    forcing: Forcing, name: str, home: Space, bases: Exact, stored: Any
) -> tuple[Congruence, Congruence]:
    """X ↦ V X V*, and the step back that takes the submatrix."""
    kept = {label: basis.shape[1] for label, basis in bases.items() if basis.shape[1]}
    keys = {label: document.label_key(label) for label, rank in kept.items() if rank < bases[label].shape[0]}
    stored, lift, cut = document.fields(stored, f"choice of rows for {name}", keys.values()), {}, {}
    for label, rank in kept.items():
        basis, unit = bases[label], forcing.exact(home).identity[label]
        size = basis.shape[0]
        rows = stored[keys[label]] if label in keys else list(range(size))
        if not isinstance(rows, list) or len(rows) != rank:
            raise Rejected(f"The block {keys[label]} of {name} needs a list of {rank} rows.")
        square = basis.submatrix([document.integer(row, "row", 0, size - 1) for row in rows], range(rank))
        if square.rank() < rank:
            raise Rejected(f"The rows chosen in block {keys[label]} of {name} are not independent.")
        lengths = [unit[row, row] for row in range(size)]
        lift[label] = lengths, basis @ square.inverse(), [lengths[row] for row in rows]
        cut[label] = [ONE] * rank, Matrix.identity(size).submatrix(rows, range(size)), [ONE] * size
    face = Face(name, forcing.program.support.get(home.algebra), home.factors, kept=kept)
    return Congruence(lift, home), Congruence(cut, face)
