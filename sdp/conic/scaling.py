"""From balls to floats: scale a framed program by powers of two along its diagonals, and only then round."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.symmetric_power import Blocks
from symcap.verify.programs.duality.framed import Framed, Point, corner
from symcap.verify.programs.statements.statement import Constraint, Numbers, Term

from .absent_rows import without_absent_rows
from .float_maps import Side, float_map, rounded
from .float_program import ConicProgram, Iterate, Placement, Stack
from .implied_rows import without_implied_rows
from .packing import Array, packing

Triplets = tuple[Array, Array, Array]
Exponents = dict[Label, Array]
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Scales:
    """For each variable and constraint, half the binary exponents of its diagonal, and those of the objective."""

    variables: dict[str, Exponents]
    constraints: dict[str, Exponents]
    objective: int
    are_none: bool = False

    @classmethod
    def at(cls, framed: Framed, primal: Point) -> "Scales":
        """The scales in which a strictly feasible point and its slacks have diagonals near 1."""
        statement = framed.reduction.statement

        def of_slack(constraint: Constraint) -> Exponents:
            return exponents_of(dict(framed.slack(constraint, primal)))

        (objective,) = of_slack(statement.objective).values()
        return cls(
            {name: exponents_of(primal[name]) for name in statement.variables},
            {name: of_slack(constraint) for name, constraint in statement.constraints.items()},
            int(objective[0]),
        )

    @classmethod
    def of(cls, conic: ConicProgram) -> "Scales":
        variables, constraints = (
            {
                name: {b: e for stack in stacks for b, e in stack.by_label(stack.exponents).items()}
                for name, stacks in _by_name(side).items()
            }
            for side in (conic.variables, (*conic.cones, *conic.equalities))
        )
        return cls(variables, constraints, conic.objective_exponent // 2)

    @classmethod
    def none(cls, framed: Framed) -> "Scales":
        statement = framed.reduction.statement
        spaces = (
            {name: (space, 1) for name, space in statement.variables.items()},
            {name: (row.space, row.width) for name, row in statement.constraints.items()},
        )
        variables, constraints = (
            {
                name: {label: np.zeros(width * size, int) for label, size in framed.sizes(space).items()}
                for name, (space, width) in side.items()
            }
            for side in spaces
        )
        return cls(variables, constraints, 0, True)


def exponents_of(blocks: Blocks) -> Exponents:
    """An entry that may be zero is left unscaled."""
    return {
        label: np.array(
            [0 if entry.contains(0) else balls.exponent(entry) // 2 for entry in block.diagonal()]
        )
        for label, block in blocks.items()
    }


def export(framed: Framed, scales: Scales, origin: Point | None = None) -> ConicProgram:
    """The float program, in the distance from an `origin`. It is real unless its data or its frames are not."""
    reduction, statement = framed.reduction, framed.reduction.statement
    terms = [term for row in statement.rows for term in row.terms if not term.is_plain]
    data = [reduction.matrix(term).values for term in terms]
    data += [frame for frames in framed.frames.values() for frame in frames.values()]
    is_complex = not all(map(balls.is_real, data))
    variables: list[Stack] = []
    for name in statement.variables:
        variables += stacks_of(
            name, scales.variables[name], is_complex and name not in statement.real, variables
        )
    rows: list[Stack] = []
    for name in sorted(statement.constraints, key=lambda name: statement.constraints[name].is_equality):
        rows += stacks_of(name, scales.constraints[name], is_complex, rows)

    width, placements = variables[-1].span.stop, dict[Stack, list[Placement]]()
    (label,) = framed.sizes(statement.objective.space)
    objective = stacks_of("", {label: np.array([scales.objective])}, is_complex, [])
    cost = _rows(framed, statement.objective, objective, variables, {})
    level = _offset(framed, statement.objective, objective, origin)
    parts = [
        _rows(framed, statement.constraints[name], stacks, variables, placements)
        for name, stacks in _by_name(rows).items()
    ]
    row, column, values = map(np.concatenate, zip(*parts, strict=True))
    matrix = sparse.csr_array((values, (row, column)), shape=(rows[-1].span.stop, width))
    if statement.has_words:  # their equalities often hold terms that cancel
        matrix = matrix * (
            abs(matrix) > _ROUNDING * sparse.csr_array((abs(values), (row, column)), matrix.shape)
        )
    matrix.eliminate_zeros()
    offsets = (
        _offset(framed, statement.constraints[n], stacks, origin) for n, stacks in _by_name(rows).items()
    )
    offset = np.concatenate(list(offsets))
    cones = tuple(stack for stack in rows if not statement.constraints[stack.name].is_equality)
    conic = ConicProgram(
        statement,
        tuple(variables),
        cones,
        tuple(rows[len(cones) :]),
        placements,
        matrix,
        offset,
        np.bincount(cost[1], cost[2], width).astype(float),
        float(level[0]),
        2 * scales.objective,
        {home: space.dimension for home, space in reduction.spaces.items()},
    )
    if statement.has_words and conic.equalities and not scales.are_none:
        conic = without_implied_rows(conic, np.sqrt(np.bincount(row, values**2, len(offset))))
    return without_absent_rows(conic)


def primal_exponents(conic: ConicProgram) -> list[tuple[Stack, Array]]:
    return [(stack, stack.exponents) for stack in conic.variables]


def dual_exponents(conic: ConicProgram) -> list[tuple[Stack, Array]]:
    """A dual matrix scales against its slack, and with the objective."""
    stacks = (*conic.cones, *conic.equalities)
    return [(stack, conic.objective_exponent // 2 - stack.exponents) for stack in stacks]


def to_vector(stacks: Sequence[tuple[Stack, Array]], point: Point) -> Array:
    """A point in balls as a packed vector of floats, for stacks with these exponents."""
    return np.concatenate(
        [
            _pack(stack, [stack.part(n, point[stack.name][b]) for n, b in enumerate(stack.labels)], scales)
            for stack, scales in stacks
        ]
    )


def to_point(stacks: Sequence[tuple[Stack, Array]], vector: Array) -> Point:
    """The inverse of `to_vector`."""
    point: Point = defaultdict(dict)
    for stack, exponents in stacks:
        scales = stack.by_label(exponents)
        for label, matrix in stack.by_label(stack.matrices(vector)).items():
            point[stack.name][label] = balls.rescale(balls.from_floats(matrix), scales[label])
    return point


def to_points(conic: ConicProgram, iterate: Iterate) -> tuple[Point, Point]:
    """The primal and dual point of an iterate, as balls."""
    return to_point(primal_exponents(conic), iterate.primal), to_point(dual_exponents(conic), iterate.dual)


def stacks_of(name: str, exponents: Exponents, is_complex: bool, before: Sequence[Stack] = ()) -> list[Stack]:
    """The stacks of some blocks, packed after those that come before."""
    by_side: dict[int, list[Label]] = defaultdict(list)
    for label, scales in exponents.items():
        by_side[len(scales)].append(label)
    stacks, start = [], before[-1].span.stop if before else 0
    for side, labels in sorted(by_side.items()):
        table = np.array([exponents[label] for label in labels])
        stacks.append(Stack(name, tuple(labels), packing(side, is_complex), start, table))
        start = stacks[-1].span.stop
    return stacks


def _by_name(stacks: Sequence[Stack]) -> dict[str, list[Stack]]:
    named = defaultdict(list)
    for stack in stacks:
        named[stack.name].append(stack)
    return named


def _rows(
    framed: Framed,
    constraint: Constraint,
    cones: Sequence[Stack],
    variables: Sequence[Stack],
    placements: dict[Stack, list[Placement]],
) -> Triplets:
    """The entries of a constraint. Its plain terms are also listed in `placements`."""
    reduction, named, width = framed.reduction, _by_name(variables), constraint.width
    parts: list[Triplets] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    placements |= {cone: [] for cone in cones}
    for term in constraint.terms:
        if term.operand is None:
            continue
        if term.is_plain:
            for cone in cones:
                (stack,) = (
                    one for one in named[term.operand] if width * one.packing.side == cone.packing.side
                )
                placements[cone].append(placement(cone, term, stack))
                parts.append(plain_triplets(cone, placements[cone][-1]))
            continue
        homes, (inverses, frames) = (reduction.statement.source(term), constraint.space), framed.ends(term)
        source = Side(reduction.spaces[homes[0]], named[term.operand], inverses)
        target = Side(reduction.spaces[homes[1]], cones if width == 1 else _corner(cones, term), frames)
        is_thin = any(isinstance(home, Numbers) for home in homes)
        rows, columns, values = float_map(reduction.matrix(term), source, target, in_balls=is_thin)
        if width > 1:  # only the diagonal corners hold maps
            rows = corner_rows(cones, term.position[0])[rows]
        parts.append((rows, columns, values))
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, values


def corner_rows(cones: Sequence[Stack], part: int) -> Array:
    """The indices of a diagonal corner of 2×2 block matrices, in the order of the corner's own packing."""
    rows = []
    for cone in cones:
        inner = packing(side := cone.packing.side // 2, cone.packing.is_complex)
        rows.append(
            cone.indices[:, cone.packing.coordinate[inner.rows + part * side, inner.columns + part * side]]
        )
    return np.concatenate(rows, axis=None)


def _corner(cones: Sequence[Stack], term: Term) -> list[Stack]:
    """The diagonal corner of 2×2 block matrices in which a term stands, packed from zero."""
    exponents = {
        label: scales.reshape(2, -1)[term.position[0]]
        for cone in cones
        for label, scales in zip(cone.labels, cone.exponents, strict=True)
    }
    return stacks_of("", exponents, cones[0].packing.is_complex)


def placement(cone: Stack, term: Term, stack: Stack) -> Placement:
    side, index = stack.packing.side, {label: number for number, label in enumerate(stack.labels)}
    blocks = [index[label] for label in cone.labels]
    scales = cone.exponents.reshape(cone.count, -1, side)
    left, right = (stack.exponents[blocks] - scales[:, part] for part in term.position)
    # Only the product of the two factors matters, so sharing it evenly keeps both within the range of floats.
    shift = (left.sum(axis=1, keepdims=True) - right.sum(axis=1, keepdims=True)) // (2 * side)
    factors = float(term.coefficient) * np.exp2(left - shift), np.exp2(right + shift)
    return Placement(term, stack.packing, stack.indices[blocks], *factors)


def plain_triplets(cone: Stack, placed: Placement) -> Triplets:
    inner, outer = placed.packing, cone.packing
    part, row = np.divmod(outer.rows, inner.side)
    other, column = np.divmod(outer.columns, inner.side)
    here = (part == placed.term.position[0]) & (other == placed.term.position[1])
    row, column = row[here], column[here]
    coordinate = inner.coordinate[row, column]
    values = placed.left[:, row] * placed.right[:, column] * (outer.weights[here] / inner.weights[coordinate])
    return cone.indices[:, here].ravel(), placed.columns[:, coordinate].ravel(), values.ravel()


def _offset(framed: Framed, constraint: Constraint, cones: Sequence[Stack], origin: Point | None) -> Array:
    if origin is None:
        return np.concatenate([_constants(framed, constraint, cone) for cone in cones])
    slack = dict(framed.slack(constraint, origin))
    return np.concatenate(
        [_pack(cone, [slack[label] for label in cone.labels], cone.exponents) for cone in cones]
    )


def _constants(framed: Framed, constraint: Constraint, cone: Stack) -> Array:
    terms, side = [term for term in constraint.terms if term.operand is None], cone.packing.side
    if not terms:
        return np.zeros(cone.indices.size)
    blocks, size = [balls.zeros(side, side) for _ in cone.labels], side // constraint.width
    for term in terms:
        image = framed.image(term, {})
        for label, block in zip(cone.labels, blocks, strict=True):
            corner(block, term.position, size)[...] += image[label]
    return _pack(cone, blocks, cone.exponents)


def _pack(stack: Stack, blocks: Sequence[Balls], exponents: Array) -> Array:
    scaled = np.array(
        [rounded(balls.rescale(block, -scales)) for block, scales in zip(blocks, exponents, strict=True)]
    )
    return stack.packing.pack_hermitian_part(scaled if stack.packing.is_complex else scaled.real).ravel()
