"""A singular positive matrix of floats as an exact one, with its rank, its symmetry and its place among earlier ones.

An eigenvalue of 1e-17 can decide a program, as in the least y with y σ ≥ ρ. So can a support that leaves another
by as little. Each block of the one-copy algebra is therefore rounded on a support that is chosen first.
"""

from collections.abc import Sequence
from math import frexp

import numpy as np
import scipy  # which loads its parts on first use

from symcap.algebra.linear.matrices import Matrix, diagonal
from symcap.algebra.numbers.scalars import ONE
from symcap.algebra.powers.star_algebra import StarAlgebra

from ..exact.float_choi import FloatChoi, norm
from ..exact.nearby.choi_on_support import Support
from ..exact.nearby.nearby_map import distance, fits, resolution
from ..exact.nested_supports import LEAST_REACH, is_inside

_ANGLE = 1e-9  # supports that nest or are orthogonal to within this are taken to be meant so


def on_exact_support(estimate: FloatChoi, algebra: StarAlgebra, earlier: Sequence[Matrix]) -> Matrix | None:
    """A positive element of the algebra near the estimate, or None if none is found.

    It holds the supports of earlier matrices, lies in them, or is orthogonal to them, wherever the floats do so.
    """
    others, blocks = [algebra.blocks(matrix) for matrix in earlier if algebra.contains(matrix)], []
    for number, part in enumerate(algebra.components):
        scale = diagonal([(2 * ONE) ** -(frexp(float(length))[1] // 2) for length in part.norms])
        vectors, size = (part.leading_vectors @ scale).to_numpy(), part.multiplicity
        radii = abs(vectors).T @ estimate.radii @ abs(vectors)
        own = FloatChoi(vectors.conj().T @ estimate.choi @ vectors, radii, 1, size, estimate.slack)
        metric = (scale @ diagonal(part.norms) @ scale).inverse()
        near = [scale @ other[number] @ scale for other in others if not other[number].is_zero()]
        block = _rounded(own, _support(own, near, metric))
        if block is None and (block := _rounded(own, _support(own, [], metric))) is None:
            return None
        blocks.append(scale.inverse() @ block @ scale.inverse())
    return algebra.element(blocks)


def nearly_related(first: Matrix, second: Matrix) -> bool:
    """Whether the supports of two positive matrices nest, or are orthogonal, to rounding but not exactly."""
    a, b = (_vectors(matrix) for matrix in (first, second))
    if norm(a.conj().T @ b) < _ANGLE:
        return not (first @ second).is_zero()
    pairs = ((first, second, a, b), (second, first, b, a))
    return any(_leak(u, v) < _ANGLE and not is_inside(inner, outer) for inner, outer, u, v in pairs)


def _rounded(estimate: FloatChoi, support: Support | None) -> Matrix | None:
    if not len(estimate.spectrum()[0]):
        return Matrix.zeros(*estimate.choi.shape)
    reach = max(5 * estimate.noise, LEAST_REACH * norm(estimate.choi))
    candidates = () if support is None else fits(estimate, support, "free")
    return next(
        (block for block in candidates if distance(block, estimate) <= reach and block.is_psd()), None
    )


def _support(estimate: FloatChoi, others: Sequence[Matrix], metric: Matrix) -> Support | None:
    """An exact subspace near the support of the estimate, or None if its relations cannot all be kept."""
    vectors, size = estimate.spectrum()[1], len(estimate.choi)
    if not (rank := vectors.shape[1]):
        return None
    held = [other for other in others if _leak(_vectors(other), vectors) < _ANGLE]
    walls = [metric @ other for other in others]
    for other in [*others, *([sum(others[1:], others[0])] if others else [])]:
        walls += [Matrix.from_columns(kernel)] if (kernel := other.kernel()) else []
    walls = [wall for wall in walls if norm(_vectors(wall).conj().T @ vectors) < _ANGLE]
    room = Matrix.from_columns([Matrix.zeros(size, 1), *walls]).adjoint().kernel()
    columns = Matrix.from_columns([Matrix.zeros(size, 1), *held]).image()
    if not len(columns) <= rank <= len(room):
        return None
    if len(columns) < rank:
        if columns:
            overlaps = _vectors(Matrix.from_columns(columns)).conj().T @ vectors
            vectors = vectors @ scipy.linalg.svd(overlaps)[2][len(columns) :].conj().T
        whole = Support.spanned_by(Matrix.from_columns(room))
        columns.append(whole.basis @ Support.near(vectors[list(whole.pivots)], resolution(estimate)).basis)
    return Support.spanned_by(Matrix.from_columns(columns))


def _vectors(matrix: Matrix) -> np.ndarray:
    """Orthonormal columns for the range, without the directions in which the matrix is as small as rounding."""
    return scipy.linalg.orth(matrix.to_numpy(), 1e-14)


def _leak(inner: np.ndarray, outer: np.ndarray) -> float:
    return norm(inner - outer @ (outer.conj().T @ inner))
