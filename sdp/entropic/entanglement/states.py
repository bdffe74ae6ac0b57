"""Local searches on one copy of a state: for filters before hashing, a separable state, and pure members.

A state is given by a unit vector that is indexed [A, B, environment].
"""

import math
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..ascent import (
    climb,
    descend,
    divided_differences,
    entropy,
    gaussian,
    marginal_entropy,
    nearest_isometry,
)
from ..witnesses import Candidate, write_array
from .recurrence import entangled_qubits

_MOST_MEMBERS = 256  # which the verifier reads
_RESTARTS = 3
_STEPS = 1000
_FLOOR = 1e-14  # of the eigenvalues of a separable state


def hashing(left: np.ndarray, right: np.ndarray, bits: float = 0) -> Candidate:
    """Hashing after these two filters."""
    return Candidate(
        "protocol", bits, others={"steps": [{"filters": [write_array(left), write_array(right)]}]}
    )


def filters(vector: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """Ever better filters. Each is the upper half of an isometry, whose lower half stands for its failure."""
    (a, b, _), generator, record = vector.shape, np.random.default_rng(0), 0.0

    def loss(axis: int, first: np.ndarray, second: np.ndarray) -> tuple[float, list[np.ndarray]]:
        half = np.tensordot(first[:a], vector, 1)
        state = second[:b] @ half
        (kept, kept_slope), (lost, lost_slope) = marginal_entropy(state, axis), marginal_entropy(state, 2)
        slope = lost_slope - kept_slope
        left = np.tensordot(second[:b].conj().T @ slope, vector.conj(), ((1, 2), (1, 2)))
        right = np.tensordot(slope, half.conj(), ((0, 2), (0, 2)))
        return lost - kept, [np.vstack([part, 0 * part]) for part in (left, right)]

    def isometry(rows: np.ndarray) -> np.ndarray:
        kept, side = rows.conj().T @ rows, rows.shape[1]
        return nearest_isometry(
            np.vstack([kept, np.eye(side) - kept]) + 0.05 * gaussian(generator, 2 * side, side)
        )

    for start in [(np.eye(a), np.eye(b)), *(entangled_qubits(vector) if a * b > 4 else ())]:
        for axis in (0, 1):
            first, second = descend(partial(loss, axis), list(map(isometry, start)), _STEPS // 3, deadline)
            if (bits := -loss(axis, first, second)[0]) > record + 1e-10:
                record = bits
                yield hashing(first[:a], second[:b], bits)
            if time.monotonic() > deadline:
                return


def formation(vector: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """Ever better decompositions into pure states, from random starts, until two of them agree."""
    (a, b, rank), generator, record = vector.shape, np.random.default_rng(0), math.inf
    rows, count = vector.reshape(-1, rank).T, min(rank**2, 3 * rank, _MOST_MEMBERS)

    def loss(mixing: np.ndarray) -> tuple[float, list[np.ndarray]]:
        members = mixing @ rows
        (value, slope), (labels, other) = entropy(members.reshape(-1, a, b)), entropy(members[:, None])
        return value - labels, [(slope.reshape(members.shape) - other[:, 0]) @ rows.conj().T]

    for _ in range(_RESTARTS):
        (mixing,) = descend(loss, [nearest_isometry(gaussian(generator, count, rank))], 2 * _STEPS, deadline)
        if (bits := loss(mixing)[0]) < record:
            yield Candidate("formation", bits, {"mixing": mixing})
        if abs(bits - record) < 1e-8 or time.monotonic() > deadline:
            return
        record = min(record, bits)


def nearest_separable(vector: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """The state dephased in the best of some local bases, and then a descent over product vectors from there."""
    (a, b, rank), columns = vector.shape, vector.reshape(-1, vector.shape[2])
    state, own = columns @ columns.conj().T, entropy(columns)[0]

    def closeness(point: np.ndarray) -> tuple[float, np.ndarray]:
        """−D(ρ‖σ) in bits. Each row of the point is a vector of A, followed by one of B."""
        left, right = point[:, :a], point[:, a:]
        products = (left[:, :, None] * right[:, None]).reshape(len(point), -1)
        values, basis = np.linalg.eigh(products.T @ products.conj())
        values = np.maximum(values, 0) + _FLOOR * values[-1]
        turned = basis.conj().T @ state @ basis
        inner = (
            turned * divided_differences(values, np.log(values), 1 / values) - np.eye(a * b) / values.sum()
        )
        slope = (products @ (basis @ inner @ basis.conj().T).T).reshape(-1, a, b) * 2 / np.log(2)
        gradient = np.hstack(
            [np.einsum("nab,nb->na", slope, right.conj()), np.einsum("nab,na->nb", slope, left.conj())]
        )
        return own + turned.diagonal().real @ np.log2(values / values.sum()), gradient

    def dephased(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        weights = np.linalg.norm(np.kron(left, right).conj().T @ columns, axis=1)
        return np.sqrt(weights)[:, None] * np.hstack([left.T.repeat(b, axis=0), np.tile(right.T, (a, 1))])

    def candidate(bits: float, point: np.ndarray) -> Candidate:
        point = point / np.linalg.norm(point, axis=1).max()
        products = {"sent": write_array(point[:, :a]), "received": write_array(point[:, a:])}
        return Candidate("relative", bits, others={"products": products})

    # Any vector in the support of a maximally correlated state has its bases as Schmidt bases.
    generator = np.random.default_rng(0)
    left, _, right = np.linalg.svd(vector @ gaussian(generator, rank))
    start = max(
        dephased(np.eye(a), np.eye(b)), dephased(left, right.T), key=lambda point: closeness(point)[0]
    )
    yield candidate(-closeness(start)[0], start)
    more = gaussian(generator, min(3 * a * b, _MOST_MEMBERS - a * b), a + b)
    point = np.vstack([start, more * np.linalg.norm(start) / np.linalg.norm(more)])
    value, point = climb(closeness, point, deadline, 1e-12)
    yield candidate(-value, point)
