"""The entries that a channel's covariance under diagonal phases leaves free, in bases where there are few.

Dropping all other entries is a mean over local unitaries. It keeps the family's centre and raises no gauge.
"""

from dataclasses import dataclass

import numpy as np

from symcap.verify.interpolation.gauges import trace_output, transpose_output

from ..conic.packing import adjoint
from .node_program import components


@dataclass(frozen=True)
class Masks:
    """Which entries may be nonzero on X ⊗ Y, after the partial transpose, and on Y."""

    joint: np.ndarray
    transposed: np.ndarray
    output: np.ndarray


def close(pattern: np.ndarray, dy: int, transposed: bool) -> Masks:
    """The least block diagonal masks that hold a pattern, and that the maps of the gauges keep."""
    dx, joint = len(pattern) // dy, _blocks(pattern)
    while True:
        wider = joint | np.kron(trace_output(joint, dy) > 0, np.eye(dy, dtype=bool))
        output, turned = (
            joint.reshape(dx, dy, dx, dy).trace(axis1=0, axis2=2) > 0,
            _blocks(transpose_output(joint, dy)),
        )
        if transposed:
            wider |= np.kron(np.eye(dx, dtype=bool), output) | transpose_output(turned, dy)
        if ((wider := _blocks(wider)) == joint).all():
            return Masks(joint, turned, output)
        joint = wider


def sparse_bases(choi: np.ndarray, dy: int) -> tuple[np.ndarray, np.ndarray, Masks] | None:
    """Unitaries A and B for which (A ⊗ B)* J (A ⊗ B) has smaller masks than J, with these masks.

    The candidates diagonalise what any symmetry commutes with: the marginals of J², or a Kraus operator.
    """
    dx, square = len(choi) // dy, choi @ choi + choi
    marginals = trace_output(square, dy), square.reshape(dx, dy, dx, dy).trace(axis1=0, axis2=2)
    candidates = [tuple(np.linalg.eigh(marginal)[1] for marginal in marginals), schmidt_bases(choi, dy)]
    found, least = None, close(choi != 0, dy, True).joint.sum()
    for left, right in candidates:
        frame = np.kron(left, right)
        masks = close(abs(adjoint(frame) @ choi @ frame) > 1e-13, dy, True)
        if masks.joint.sum() < least:
            found, least = (left, right, masks), masks.joint.sum()
    return found


def schmidt_bases(choi: np.ndarray, dy: int) -> tuple[np.ndarray, np.ndarray]:
    """The bases in which the heaviest Kraus operator is diagonal."""
    left, _, right = np.linalg.svd(np.linalg.eigh(choi)[1][:, -1].reshape(-1, dy))
    return left, right.T


def block_factor(choi: np.ndarray, mask: np.ndarray, rank: int) -> np.ndarray:
    """An F with F F* = J, each of whose `rank` columns lies in one block."""
    columns = np.zeros_like(choi)
    for part in components(mask):
        values, vectors = np.linalg.eigh(choi[np.ix_(part, part)])
        columns[np.ix_(part, part)] = vectors * np.sqrt(np.maximum(values, 1e-40))
    return columns[:, np.argsort(-np.linalg.norm(columns, axis=0))[:rank]]


def _blocks(pattern: np.ndarray) -> np.ndarray:
    mask = np.zeros(pattern.shape, dtype=bool)
    for part in components(pattern):
        mask[np.ix_(part, part)] = True
    return mask
