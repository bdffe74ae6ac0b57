"""Frames and a start for a program of which nothing is known but its statement.

Scaling along the diagonal suffices for a block, unless a constant alone bounds something there from above, as M
does in M # A or in X ≤ M. Its smallest eigenvalues then count, so its frame makes that constant diagonal.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.sparse_balls import real_part
from symcap.algebra.powers.symmetric_power import Blocks
from symcap.verify.document import MAX_PRECISION
from symcap.verify.programs.blocks.reduction import Reduction
from symcap.verify.programs.duality.framed import Framed, Point, corner, transform
from symcap.verify.programs.statements.factors import Factor, Symmetric
from symcap.verify.programs.statements.statement import Numbers, Space, Statement, Term
from symcap.verify.programs.statements.steps import (
    Beside,
    Congruence,
    Spread,
    Step,
    Tensor,
    Times,
    is_beside,
    walk,
)

from ..conic.float_program import ConicProgram, Iterate
from ..conic.frames import find_frames
from ..conic.scaling import Scales, export
from .preparation import condition_bits, precision_for
from .sizes import guess_scales

_ROOM = 4.0  # the start's slack, against the guess


def first_precision(statement: Statement) -> int:
    conditions = dict.fromkeys(statement.algebras, 0)
    tied = [power for _, powers in _tied_powers(statement) for power in powers]
    for power in [*tied, *(power for _, steps in _ceilings(statement) for power in powers_in(steps))]:
        space = power.target
        if power.matrix is not None and not power.matrix.kernel():
            algebra = statement.algebras[space.algebra]
            conditions[space.algebra] = max(conditions[space.algebra], condition_bits(algebra, power.matrix))
        elif power.matrix is not None:
            conditions[space.algebra] = max(conditions[space.algebra], 16)
    # The bits that the factors of a product need add up. Each is charged the worst condition of a power of it.
    worst: dict[Factor, int] = defaultdict(int)
    for name, condition in conditions.items():
        factor = statement.named[name].factors[1]
        worst[factor] = max(worst[factor], condition)

    def bits(space: Space) -> int:
        copied = (factor for factor in space.factors if isinstance(factor, Symmetric))
        return 192 + sum(precision_for(factor.algebra, factor.k, worst[factor]) - 192 for factor in copied)

    return min(max(map(bits, statement.named.values()), default=192), int(MAX_PRECISION))


def starting_point(reduction: Reduction) -> tuple[Framed, ConicProgram, Iterate]:
    """Frames, the program in floats, and a point on the central path of the guessed sizes. It is not feasible."""
    framed = Framed.of(reduction, {})
    scales = guess_scales(export(framed, Scales.none(framed)))
    states: Point = defaultdict(dict)
    for name, space in _own_variables(reduction.statement):
        _add(
            states[space.algebra],
            {b: balls.diagonal(balls.powers_of_two(-2 * e)) for b, e in scales.variables[name].items()},
        )
    if any((frames := _frames(reduction, _references(reduction), states)).values()):
        framed = Framed.of(reduction, frames)
        scales = guess_scales(export(framed, Scales.none(framed)))
    conic = export(framed, scales)
    identity = np.zeros_like(conic.offset)
    identity[np.concatenate([cone.diagonal for cone in conic.cones], axis=None)] = 1
    start = Iterate(np.zeros_like(conic.cost), identity / identity.sum(), _ROOM * identity - conic.offset)
    return framed, conic, start


def frames_at(framed: Framed, primal: Point, dual: Point) -> Point:
    """Frames in which the dual matrices of the variables are diagonal too, or else the slacks that go with them."""
    reduction, statement = framed.reduction, framed.reduction.statement
    own, slacks, states = (
        dict(_own_variables(statement)),
        defaultdict[str, Blocks](dict),
        defaultdict[str, Blocks](dict),
    )
    for name, constraint in statement.constraints.items():
        places = {t.position for t in constraint.terms if t.is_plain and t.operand in own}
        if places and not constraint.is_equality:
            algebra, sizes = constraint.space.algebra, framed.sizes(constraint.space)
            slack = dict(framed.slack(constraint, primal))
            for place in places:
                _add(slacks[algebra], {b: corner(slack[b], place, size) for b, size in sizes.items()})
                _add(states[algebra], {b: corner(dual[name][b], place, size) for b, size in sizes.items()})
    references = _references(reduction)
    for algebra in states:
        states[algebra] = transform(framed.frames.get(algebra, {}), states[algebra], dual=True)
        native = transform(framed.inverses.get(algebra, {}), slacks[algebra])
        references[algebra] = native | references.get(algebra, {})
    return _frames(reduction, references, states)


def _frames(reduction: Reduction, references: Point, states: Point) -> Point:
    statement, frames, tied = reduction.statement, {}, _tied_frames(reduction)
    for algebra, blocks in references.items():
        if algebra in tied:
            continue
        weights = {b: states.get(algebra, {}).get(b, balls.identity(len(m))) for b, m in blocks.items()}
        if any(statement.variables[name].algebra == algebra for name in statement.real):
            blocks, weights = ({b: real_part(m) for b, m in side.items()} for side in (blocks, weights))
        frames[algebra] = find_frames(blocks, weights)
    return frames | tied


def _references(reduction: Reduction) -> Point:
    """For each algebra, the sum of its `_ceilings`, in the blocks where that is invertible."""
    sums: Point = defaultdict(dict)
    for space, power in _ceilings(reduction.statement):
        _add(sums[space.algebra], reduction.apply(Term(None, power)))
    return {name: {b: m for b, m in blocks.items() if _is_invertible(m)} for name, blocks in sums.items()}


def _ceilings(statement: Statement) -> Iterator[tuple[Space, tuple[Any, ...]]]:
    """The positive powers that stand with a plus sign, or times a scalar, where no variable operator does."""
    for constraint in statement.constraints.values():
        for terms in () if constraint.is_equality else constraint.corners().values():
            if any(term.is_plain and term.coefficient > 0 for term in terms):
                continue
            for term in terms:
                is_added = term.operand is not None or (term.coefficient.is_real and term.coefficient > 0)
                if is_added and (power := positive_power(term.steps)):
                    yield power[-1].target, power


def positive_power(steps: tuple[Step, ...]) -> tuple[Any, ...]:
    """The last steps, if they make a product of positive matrices and powers, or a principal submatrix of one."""
    start = len(steps) - 1
    start -= start >= 0 and isinstance(steps[start], Congruence)
    while start > 0 and isinstance(last := steps[start], Tensor):
        if len(positive_power(last.steps)) < len(last.steps):
            return ()
        start -= 1
    if start > 0 and is_beside(beside := steps[start]):
        start -= 1
        if not beside_matrix(beside).is_psd():
            return ()
    first = steps[start] if start >= 0 else None
    is_positive = (
        first.element.is_positive
        if isinstance(first, Spread)
        else isinstance(first, Times) and first.is_positive
    )
    return steps[start:] if is_positive else ()


def beside_matrix(step: Beside) -> Matrix:
    """The K of a step c ↦ c K."""
    side = step.target.beside
    return Matrix.from_entries(side, side, ((i, j, c) for i, j, _, _, c in step.moves))


def powers_in(steps: tuple[Step, ...]) -> list[Times]:
    return [step for _, step in walk(Numbers(), steps) if isinstance(step, Times)]


def _tied_powers(statement: Statement) -> Iterator[tuple[set[Space], list[Times]]]:
    """Spaces that block matrices tie together, with the positive definite powers on the diagonals of these."""
    groups: list[set[Any]] = []
    for row in statement.constraints.values():
        for term in row.terms:
            if term.operand and term.steps and all(map(is_beside, term.steps)):
                ends = {statement.source(term), row.space}
                groups = [g for g in groups if not g & ends] + [ends.union(*(g for g in groups if g & ends))]
    for group in (group for group in groups if next(iter(group)).copies):
        terms = (term for row in statement.constraints.values() if row.space in group for term in row.terms)
        powers = {power[0].matrix: power[0] for term in terms if (power := positive_power(term.steps))}
        unit = Matrix.identity(statement.algebras[next(iter(group)).algebra].ambient_dimension)
        if chosen := [
            step for matrix, step in powers.items() if matrix not in (None, unit) and not matrix.kernel()
        ]:
            yield group, chosen[:2]


def _tied_frames(reduction: Reduction) -> Point:
    """Frames I ⊗ G for each group of tied spaces, with a G that makes two of their powers diagonal."""
    frames: Point = {}
    for group, powers in _tied_powers(reduction.statement):
        first, *others = (reduction.apply(Term(None, (power,))) for power in powers)
        states = {
            b: balls.inverse(others[0][b]) if others else balls.identity(len(m)) for b, m in first.items()
        }
        if any(reduction.statement.variables[name] in group for name in reduction.statement.real):
            first, states = ({b: real_part(m) for b, m in side.items()} for side in (first, states))
        shared = find_frames(first, states)
        for space in group:
            frames[space.algebra] = {b: np.kron(balls.identity(space.beside), g) for b, g in shared.items()}
    return frames


def _own_variables(statement: Statement) -> list[tuple[str, Space]]:
    """The variable operators that are no inner points of a mean."""
    inner = {name for mean in statement.means for name in mean.chain}
    return [
        (n, space) for n, space in statement.variables.items() if isinstance(space, Space) and n not in inner
    ]


def _add(total: Blocks, blocks: Blocks) -> None:
    for label, block in blocks.items():
        total[label] = total[label] + block if label in total else block


def _is_invertible(matrix: Balls) -> bool:
    try:
        balls.inverse(matrix)
    except ZeroDivisionError:
        return False
    return True
