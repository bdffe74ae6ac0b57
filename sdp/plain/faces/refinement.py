"""Optimal points to many digits, by Newton's method on S Z + Z S = 0 with exact residuals.

Near a strictly complementary pair the solutions form a manifold, on whose normal space the Jacobian is regular. So
damped steps converge also where the optimum is not unique, and one factor in floats serves for the later ones.
"""

from collections.abc import Callable

import numpy as np
from flint import fmpz_mat
from scipy import linalg, sparse

from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array, Rationals
from symcap.verify.plain.semidefinite import symmetric_matrix

from ..rational.programs import triangle_place
from ..rational.vectors import to_floats

BITS = 400  # of the fixed-point numbers
_MAX_UNKNOWNS, _MAX_SIDE = 3000, 120
_STEPS, _FACTORS = 60, 8
_GAIN = 1e-5  # of a step, short of which the Jacobian is taken anew
_FEW_UNKNOWNS = 1000
_ENOUGH = 1e-90
Pair = tuple[PlainProgram, PlainProgram]


def refined(programs: Pair, points: tuple[Array, Array]) -> tuple[Rationals, Rationals, float] | None:
    """Better points of a real program and its dual, and about how far they are off. None if they are too large."""
    count = programs[0].variables
    if count + programs[1].variables > _MAX_UNKNOWNS or any(b.side > _MAX_SIDE for b in programs[0].blocks):
        return None
    point = _fixed(np.concatenate(points))
    factors, error, previous, residual = 0, np.inf, 0.0, _residual(programs, point)
    for _ in range(_STEPS):
        if error > _GAIN * previous and factors < _FACTORS:
            rows, columns, jacobian = _equilibrated(_jacobian(programs, (point / (1 << BITS)).astype(float)))
            error = float(np.linalg.norm(rows * residual))
            solve, factors = _least_squares(jacobian, min(error, 1e-4)), factors + 1
        step = columns * solve(rows * residual)
        moved = point - _fixed(step)
        residual, previous = _residual(programs, moved), error
        error = float(np.linalg.norm(rows * residual))
        if not error < previous and factors > 2 and (error > 1e-14 or factors == _FACTORS):
            break
        point = moved
        if error < _ENOUGH:
            break
    primal, dual = (Rationals(part, np.arange(len(part)), 1 << BITS) for part in np.split(point, [count]))
    return primal, dual, error


def _least_squares(matrix: sparse.csr_array, damping: float) -> Callable[[Array], Array]:
    """The normal equations are ten times quicker than an orthogonal factor, and resolve half as many digits."""
    height, width = matrix.shape
    if width <= _FEW_UNKNOWNS:
        stacked = np.vstack([matrix.toarray(), max(damping, 1e-11) * np.eye(width)])
        orthogonal, triangle = linalg.qr(stacked, mode="economic", check_finite=False)
        return lambda right: linalg.solve_triangular(triangle, right @ orthogonal[:height])
    gram = (matrix.T @ matrix).toarray()
    gram[np.diag_indices(width)] += max(damping**2, 1e-13)
    factor = linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
    return lambda right: linalg.cho_solve(factor, matrix.T @ right, check_finite=False)


def _fixed(floats: Array) -> Array:
    return np.array([int(value) for value in np.ldexp(floats, BITS)], dtype=object)


def _residual(programs: Pair, point: Array) -> Array:
    """The equalities of both programs, and then the products of their slacks."""
    parts, slacks, scale = [], [], 1
    for program, own in zip(programs, np.split(point, [programs[0].variables]), strict=True):
        image = program.times(np.concatenate([np.array([1 << BITS], dtype=object), own]))
        scale *= (unit := program.coefficients.denominator << BITS)
        first = 1 + program.equalities
        parts.append(image[1:first] / unit)
        blocks = [
            fmpz_mat(symmetric_matrix(block, image[span], 1).tolist()) for block, span in program.spans()
        ]
        slacks.append((image[first : first + program.inequalities], blocks))
    parts.append(slacks[0][0] * slacks[1][0] / scale)
    for slack, dual in zip(slacks[0][1], slacks[1][1], strict=True):
        product = slack * dual
        entries = np.array(list(map(int, (product + product.transpose()).entries())), dtype=object)
        parts.append(entries.reshape(slack.nrows(), -1)[np.triu_indices(slack.nrows())] / scale)
    return np.concatenate(parts).astype(float)


def _jacobian(programs: Pair, point: Array) -> sparse.csr_array:
    equalities, cones, slacks = [], [], []
    for program, own in zip(programs, np.split(point, [programs[0].variables]), strict=True):
        whole, first = float_matrix(program), 1 + program.equalities
        equalities.append(whole[1:first, 1:])
        cones.append(whole[first:, 1:])
        slacks.append(whole @ np.concatenate([[1], own]))
    primal, dual = (_multiplication(programs[1 - at], slacks[1 - at]) @ cones[at] for at in (0, 1))
    return sparse.vstack([sparse.block_diag(equalities), sparse.hstack([primal, dual])], format="csr")


def float_matrix(program: PlainProgram) -> sparse.csr_array:
    entries = to_floats(program.coefficients), (program.rows, program.columns)
    return sparse.csr_array(entries, shape=(program.height, 1 + program.variables))


def _multiplication(program: PlainProgram, slack: Array) -> sparse.csr_array:
    """Y ↦ S Y + Y S in the coordinates of the blocks, and the product of the inequalities."""
    first = 1 + program.equalities
    places = np.arange(program.inequalities)
    parts = [(slack[first + places], places, places)]
    for block, span in program.spans():
        side, start = block.side, span.start - first
        rows, columns = (index[:, None] for index in np.triu_indices(side))
        own, inner = np.repeat(np.arange(len(rows)), side), np.arange(side)
        for left, right in ((rows, columns), (columns, rows)):
            values = slack[span][triangle_place(side, left, inner)].ravel()
            parts.append((values, start + own, start + triangle_place(side, inner, right).ravel()))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(program.height - first,) * 2)


def _equilibrated(matrix: sparse.csr_array) -> tuple[Array, Array, sparse.csr_array]:
    """Scales of the rows and of the columns that bring their norms near 1, and the matrix so scaled."""
    squares, rows, columns = matrix.multiply(matrix), np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(4):
        rows = 1 / np.where((sums := squares @ columns) > 0, sums, 1)
        columns = 1 / np.where((sums := squares.T @ rows) > 0, sums, 1)
    rows, columns = np.sqrt(rows), np.sqrt(columns)
    return rows, columns, (sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns)).tocsr()
