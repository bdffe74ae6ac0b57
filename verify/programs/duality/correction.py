"""Moving a point so that linear equations hold exactly.

The true correction is a fixed element, of which the balls are an enclosure. Weights only steer it into the entries
that can bear it: any positive ones give a point that satisfies the equations.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat, ctx

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.sparse_balls import Sparse, exact_zeros, real_part
from symcap.algebra.numbers.work import charge, price
from symcap.algebra.powers.symmetric_power import Blocks

from ...errors import Rejected
from ..blocks.cost import require_balls, require_product
from .framed import Point

MAX_COUPLED_EQUATIONS = 1500


def weights(matrix: Balls) -> Balls:
    """Positive numbers w_i. Entry (i, j) can bear a change whose square is about w_i w_j."""
    sizes = [abs(entry.mid()).mid() for entry in matrix.diagonal()]
    fill = max(sizes) if max(sizes) > 0 else arb(1)
    return np.array([size if size > 0 else fill for size in sizes], dtype=object)


def numbered(point: Point) -> dict[str, dict[Any, Any]]:
    """The point with each entry replaced by its place in the list of all entries."""
    places: dict[str, dict[Any, Any]] = defaultdict(dict)
    start = 0
    for name, blocks in point.items():
        for label, block in blocks.items():
            places[name][label] = start + np.arange(block.size).reshape(block.shape)
            start += block.size
    return places


def correct(
    point: Point,
    spread: Sparse,
    residues: Point,
    *,
    stays_real: Collection[str] = (),
    real: Collection[str] = (),
) -> None:
    """Add to the point, in place, a Hermitian change D with spread* D + residues = 0.

    `spread` takes the `numbered` entries of the residues to those of the point, and keeps blocks Hermitian.
    `stays_real` names parts of the point, and `real` residues of which only the real part counts.
    """
    residue, places = _flatten(residues), numbered(point)
    is_complex = not (balls.is_real(spread.values) and balls.is_real(residue))
    basis, count = _hermitian_basis(residues, real if is_complex else residues)
    columns = spread @ basis
    if fixed := [place.ravel() for name in stays_real for place in places[name].values()]:
        is_fixed = np.isin(columns.rows, np.concatenate(fixed))
        columns = Sparse.total([columns[is_fixed].real(), columns[~is_fixed]])
    diagonals = {name: {b: weights(m) for b, m in blocks.items()} for name, blocks in point.items()}
    scales = {name: {b: np.outer(w, w) for b, w in blocks.items()} for name, blocks in diagonals.items()}
    weight = _flatten(scales)
    moves = columns * weight[columns.rows]
    require_product(rows := columns.adjoint(), moves)
    amounts = _solve((rows @ moves).real(), -real_part(basis.adjoint().apply(residue, count)))
    change = moves.apply(amounts, len(weight))
    for name, blocks in point.items():
        for label in blocks:
            blocks[label] = blocks[label] + change[places[name][label]]


def _flatten(point: Mapping[str, Blocks]) -> Balls:
    return np.concatenate([block.ravel() for blocks in point.values() for block in blocks.values()])


def _hermitian_basis(point: Point, real: Collection[str]) -> tuple[Sparse, int]:
    """Columns that span the Hermitian points over the reals, or the real symmetric ones, and their number."""
    parts, count = [], 0
    for name, blocks in numbered(point).items():
        for place in blocks.values():
            for unit in [arb(1)] if name in real else [arb(1), acb(0, 1)]:
                upper = np.triu_indices(len(place), isinstance(unit, acb))
                columns = count + np.arange(len(upper[0]))
                values = np.full(len(columns), unit, dtype=object)
                parts.append(Sparse(place[upper], columns, values))
                parts.append(Sparse(place.T[upper], columns, balls.conjugate(values)))
                count += len(columns)
    return Sparse.total(parts), count


def _solve(gram: Sparse, right: Balls) -> Balls:
    """The solution of a real linear system, one connected group of unknowns at a time."""
    solution, groups = balls.zeros(len(right)), _groups(gram, len(right))
    if not exact_zeros(np.delete(right, gram.rows)).all():
        raise Rejected("An equation holds no unknown, and is not exactly true.")
    order = np.argsort(groups[gram.rows], kind="stable")
    pieces = np.split(order, np.flatnonzero(np.diff(groups[gram.rows][order])) + 1) if len(order) else []
    for part in (gram[piece] for piece in pieces):
        unknowns, index = np.unique([part.rows, part.columns], return_inverse=True)
        if (size := len(unknowns)) > MAX_COUPLED_EQUATIONS:
            raise LimitError(f"The program couples more than {MAX_COUPLED_EQUATIONS} equations to be solved.")
        charge((20 + size**2 + size**3 / 20) * (1 + price(ctx.prec)))
        require_balls(size**2)
        matrix = balls.zeros(size, size)
        matrix[tuple(index.reshape(2, -1))] = part.values
        solution[unknowns] = _solve_dense(matrix, right[unknowns])
    return solution


def _solve_dense(matrix: Balls, right: Balls) -> Balls:
    exponents = [-(balls.exponent(entry) // 2) for entry in matrix.diagonal()]
    scale = balls.powers_of_two(exponents)
    try:
        system = arb_mat(balls.rescale(matrix, exponents).tolist())
        return scale * system.solve(arb_mat(len(right), 1, (right * scale).tolist())).entries()
    except ZeroDivisionError:
        raise Rejected("The equations could not be proved independent.") from None


def _groups(gram: Sparse, count: int) -> Any:
    """For each unknown, one member of its connected group."""
    parents: list[int] = list(range(count))

    def root(node: int) -> int:
        while parents[node] != node:
            parents[node] = parents[parents[node]]
            node = parents[node]
        return node

    pairs: Sequence[Any] = np.column_stack([gram.rows, gram.columns]).tolist()
    for row, column in pairs:
        parents[root(row)] = root(column)
    return np.array([root(node) for node in range(count)])
