"""Exact channels in the commutant of exact generators, near floating-point ones.

A support is rounded in each block of the commutant, so rank and symmetry are right by construction.
Trace preservation is then a linear condition on the blocks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import scipy  # which loads its parts on first use

from symcap.algebra.linear.linear_maps import trace_output
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.stacks import adjoint
from symcap.algebra.numbers.scalars import ONE, ZERO, I, Scalar, scalar
from symcap.algebra.powers.star_algebra import Component, StarAlgebra
from symcap.algebra.search.groups import sparse_commutant

from ..decimal_rounding import rounded_matrix, shortest_decimal
from ..float_choi import FloatChoi, Trace
from ..nearby.choi_on_support import RANK_TOLERANCE, Support, leading_columns
from ..nearby.nearby_map import within_trace
from .simple_frame import Frame


def joint_algebra(frame: Frame, inputs: int) -> StarAlgebra:
    """The commutant, on X (x) Y, of the frame's generators."""

    def sides(pair: Matrix) -> tuple[Matrix, Matrix]:
        x, y = range(inputs), range(inputs, pair.shape[0])
        return pair.submatrix(x, x), pair.submatrix(y, y)

    derived = [
        a.kron(Matrix.identity(b.shape[0])) + Matrix.identity(inputs).kron(b)
        for a, b in map(sides, frame.infinitesimal)
    ]
    return sparse_commutant([*derived, *(u.kron(v) for u, v in map(sides, frame.discrete))])


def averaged(matrix: np.ndarray, algebra: StarAlgebra) -> np.ndarray:
    """The nearest member of the algebra to a floating-point matrix."""
    total = np.zeros_like(matrix)
    for part in algebra.components:
        vectors = _unit_vectors(part)
        total += np.einsum(
            "ias,ab,jbs->ij", vectors, _mean_block(part, matrix), vectors.conj(), optimize=True
        )
    return total


def _mean_block(part: Component, matrix: np.ndarray) -> np.ndarray:
    vectors = _unit_vectors(part)
    total = np.einsum("ias,ij,jbs->ab", vectors.conj(), matrix, vectors, optimize=True)
    return (total + adjoint(total)) / (2 * part.irrep_dimension)


@dataclass(frozen=True, eq=False)
class _Block:
    """One block of a floating-point matrix, averaged over its copies, in an orthonormal basis."""

    part: Component
    value: np.ndarray
    lengths: np.ndarray
    error: float

    @staticmethod
    def of(part: Component, estimate: FloatChoi, error: float) -> "_Block":
        lengths = np.sqrt([complex(length).real for length in part.norms])
        return _Block(part, _mean_block(part, estimate.choi), lengths, error)

    def support(self, rank_floor: float, inner: Matrix | None, outer: Matrix | None) -> Support | None:
        """An exact support near the block's, around that of `inner` or inside that of `outer`."""
        values, vectors = np.linalg.eigh(self.value)
        vectors = vectors[:, values > rank_floor] * self.lengths[:, None]
        tolerance = self.error / max(values[-1], self.error)
        if inner is not None and not inner.is_zero():
            held = Support.of(inner)
            if len(held.pivots) >= vectors.shape[1]:
                return held
            if vectors.shape[1] < len(vectors):
                rest = vectors @ scipy.linalg.svd(vectors[list(held.pivots)])[2][len(held.pivots) :].conj().T
                basis = Support.near(_cleaned(rest, tolerance), tolerance).basis
                return Support.spanned_by(Matrix.from_columns([held.basis, basis]))
        if not vectors.size or (outer is not None and outer.is_zero()):
            return None
        if outer is not None and len((whole := Support.of(outer)).pivots) < len(vectors):
            if vectors.shape[1] >= len(whole.pivots):
                return whole
            return Support.spanned_by(
                whole.basis @ Support.near(vectors[list(whole.pivots)], tolerance).basis
            )
        return Support.near(vectors, tolerance)


def _cleaned(vectors: np.ndarray, tolerance: float) -> np.ndarray:
    return np.where(np.abs(vectors) < tolerance, 0, vectors)


def _unit_vectors(part: Component) -> np.ndarray:
    vectors = part.basis.to_numpy()
    return (vectors / np.linalg.norm(vectors, axis=0)).reshape(-1, part.multiplicity, part.irrep_dimension)


# A Hermitian matrix in the algebra, by its blocks in some of the components.
Direction = list[tuple[Component, Matrix]]


def invariant_fit(
    estimate: FloatChoi,
    trace: Trace,
    algebra: StarAlgebra,
    rank_floor: float,
    *,
    inner: Matrix | None = None,
    outer: Matrix | None = None,
) -> Matrix:
    """A Hermitian matrix in the algebra that is a valid map near the estimate, if the conditions can be met.

    Eigenvalues up to `rank_floor` become zero. The support holds that of `inner`, or lies in that of `outer`.
    """
    error = float(0.3 * estimate.radii.max())
    nothing = [None] * len(algebra.components)
    limits = [nothing if matrix is None else algebra.blocks(matrix) for matrix in (inner, outer)]
    directions: list[Direction] = []
    sizes: list[Scalar] = []
    room: list[float] = []
    singles: list[tuple[float, Component]] = []
    for part, below, above in zip(algebra.components, *limits, strict=True):
        block = _Block.of(part, estimate, error)
        if (support := block.support(rank_floor, below, above)) is None:
            continue
        if part.multiplicity == 1:
            singles.append((float(block.value[0, 0].real), part))
            continue
        pivots = list(support.pivots)
        core = (block.value * np.outer(block.lengths, block.lengths))[np.ix_(pivots, pivots)]
        exact = rounded_matrix(_cleaned(core.real, error) + 1j * _cleaned(core.imag, error), error / 2)
        for row, column in combinations_with_replacement(range(len(pivots)), 2):
            outer_product = support.basis.column(row) @ support.basis.column(column).adjoint()
            for unit in (ONE,) if row == column else (ONE, I):
                step = outer_product * unit
                directions.append([(part, step if row == column else step + step.adjoint())])
                sizes.append((exact[row, column] / unit).real)
                room.append(np.sqrt(abs(core[row, row] * core[column, column])))
    for members in _equal_blocks(singles, estimate.noise):
        value = np.average(
            [value for value, _ in members], weights=[part.irrep_dimension for _, part in members]
        )
        directions.append([(part, Matrix([[part.norms[0]]])) for _, part in members])
        sizes.append(scalar(shortest_decimal(float(value), error)))
        room.append(value)

    side = len(estimate.choi)
    choi = _combination(directions, sizes, side)
    if trace == "preserving" and directions:
        choi += _combination(*_correction(choi, estimate, directions, np.array(room)), side)
    return within_trace(choi, estimate, trace)


def _equal_blocks(
    singles: list[tuple[float, Component]], noise: float
) -> list[list[tuple[float, Component]]]:
    """Blocks of size 1, grouped by their value: to keep them equal is to keep a larger symmetry."""
    groups: list[list[tuple[float, Component]]] = []
    for single in sorted(singles, key=lambda single: single[0]):
        if not groups or single[0] - groups[-1][0][0] > noise:
            groups.append([])
        groups[-1].append(single)
    return groups


def _combination(directions: Sequence[Direction], sizes: Sequence[Scalar], side: int) -> Matrix:
    blocks: dict[int, tuple[Component, Matrix]] = {}
    for direction, size in zip(directions, sizes, strict=True):
        for part, step in direction:
            blocks[id(part)] = part, blocks[id(part)][1] + step * size if id(part) in blocks else step * size
    return sum((part.element(block) for part, block in blocks.values()), Matrix.zeros(side, side))


def _correction(
    choi: Matrix, estimate: FloatChoi, directions: list[Direction], room: np.ndarray
) -> tuple[list[Direction], list[Scalar]]:
    """A few directions, chosen in floats, and the exact steps along them that make tr_Y J the identity."""
    inputs, outputs = estimate.input_dim, estimate.output_dim
    marginal = trace_output(inputs, outputs)
    residue = Matrix.identity(inputs) - marginal(choi)
    if residue.is_zero():
        return [], []
    responses = np.zeros((len(directions), inputs, inputs), dtype=complex)
    parts = {id(part): part for direction in directions for part, _ in direction}
    vectors = {key: _unit_vectors(part) for key, part in parts.items()}
    for response, direction in zip(responses, directions, strict=True):
        for part, step in direction:
            lengths = np.sqrt([complex(length).real for length in part.norms])
            dual = (vectors[id(part)] / lengths[:, None]).reshape(inputs, outputs, part.multiplicity, -1)
            response += np.einsum("iyas,ab,jybs->ij", dual, step.to_numpy(), dual.conj())
    # Re + Im holds a Hermitian matrix in as many real numbers.
    jacobian = (responses.real + responses.imag).reshape(len(directions), -1).T
    rank = int(np.linalg.matrix_rank(jacobian, tol=RANK_TOLERANCE))
    rows = list(leading_columns(jacobian.T, rank))
    weights = np.maximum(room / room.max(), 1e-3)
    chosen = [directions[column] for column in leading_columns(jacobian[rows] * weights, rank)]

    def measured(matrix: Matrix) -> Matrix:
        entries = (matrix[divmod(row, inputs)] for row in rows)
        return Matrix([entry.real + entry.imag if entry else ZERO] for entry in entries)

    side = inputs * outputs
    system = Matrix.from_columns([measured(marginal(_combination([each], [ONE], side))) for each in chosen])
    return chosen, [row[0] for row in (system.inverse() @ measured(residue)).rows]
