"""The singular value decomposition of a graded matrix, in floats. It only suggests a basis, and is not trusted.

NumPy's own decomposition loses the small singular values. Jacobi's rotations keep them, and with the length of each
vector held as a logarithm they pass the range of floats too.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_ORTHOGONAL = 2e-15
_SWEEPS = 30


def graded_svd(matrix: Array, grades: Array) -> tuple[Array, Array, Array]:
    """Unitary P and W, and logarithms t, with P* · matrix · diag(e^grades) = diag(e^t) · W. The grades fall."""
    unitary, triangle = np.linalg.qr(matrix)
    rows = triangle * np.exp(np.minimum(grades - grades[:, None], 1))
    lengths = np.linalg.norm(rows, axis=1)
    rows, logs, left = rows / lengths[:, None], grades + np.log(lengths), unitary.conj().T.copy()
    for _ in range(_SWEEPS):
        firsts, seconds = np.nonzero(np.triu(abs(rows @ rows.conj().T) > _ORTHOGONAL * len(rows) ** 0.5, 1))
        if not len(firsts):
            break
        # The pairs at one distance fall into two groups, each without a common row.
        groups = 2 * (seconds - firsts) + firsts // (seconds - firsts) % 2
        order = np.argsort(groups, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            _rotate(rows, logs, left, firsts[group], seconds[group])
    return left.conj().T, logs, rows


def _rotate(rows: Array, logs: Array, left: Array, firsts: Array, seconds: Array) -> None:
    """Make each pair of rows orthogonal, in place."""
    is_swapped = logs[firsts] < logs[seconds]
    long, short = np.where(is_swapped, seconds, firsts), np.where(is_swapped, firsts, seconds)
    upper, lower = rows[long], rows[short]
    overlap = (upper.conj() * lower).sum(axis=1, keepdims=True)
    ratio = np.exp(logs[short] - logs[long])[:, None]
    room = 1 - ratio**2 + 1e-300
    slope = 2 * overlap / (room + np.hypot(room, 2 * ratio * abs(overlap)))  # the tangent, over the ratio
    cosine = 1 / np.hypot(1, ratio * abs(slope))
    for index, row in ((long, upper + slope.conj() * ratio**2 * lower), (short, lower - slope * upper)):
        length = np.linalg.norm(row, axis=1, keepdims=True)
        rows[index] = row / length
        logs[index] += np.log(cosine * length)[:, 0]
    upper, lower = left[long], left[short]
    left[long] = cosine * (upper + ratio * slope.conj() * lower)
    left[short] = cosine * (lower - ratio * slope * upper)
