"""Choi matrices from the two usual descriptions of a map on qubits in the basis of Pauli strings.

Strings are ordered I, X, Y, Z on each qubit, with the first tensor factor as the slowest index.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

# PAULIS[p, row, column]
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])

# Turns an array of Gaussian integers into the arithmetic of the matrix that it is to multiply.
Convert = Callable[[np.ndarray], np.ndarray]


def qubit_count(side: int) -> int | None:
    """The q >= 1 with side = 4^q, if there is one."""
    count = (side.bit_length() - 1) // 2
    return count if count and 4**count == side else None


def with_plain_y(matrix: np.ndarray, phase: complex, convert: Convert) -> np.ndarray:
    """The chi or transfer matrix in our basis, for one in the basis I, X, phase Y, Z."""
    phases = reduce(np.kron, [np.array([1, 1, phase, 1])] * ((len(matrix).bit_length() - 1) // 2))
    return matrix * convert(np.outer(phases, phases.conj()))


def transfer_sum(matrix: np.ndarray, convert: Convert) -> np.ndarray:
    """sum_ij R_ij P_j^T (x) P_i, which is d times the Choi matrix of the Pauli transfer matrix R."""
    # The axes are a, b from P_i and j, i from P_j.
    return _expanded(matrix, convert(PAULIS)).transpose(3, 0, 2, 1).reshape(matrix.shape)


def process_sum(matrix: np.ndarray, convert: Convert) -> np.ndarray:
    """The Choi matrix of rho -> sum_ij chi_ij P_i rho P_j."""
    # The axes are a, i from P_i and j, b from P_j.
    return _expanded(matrix, convert(PAULIS)).transpose(1, 0, 2, 3).reshape(matrix.shape)


def _expanded(matrix: np.ndarray, paulis: np.ndarray) -> np.ndarray:
    """sum_ij matrix_ij P_i[r, c] P_j[s, t] with the axes r, c, s, t, one qubit at a time."""
    count = (len(matrix).bit_length() - 1) // 2
    tensor = matrix.reshape((4,) * 2 * count)
    for _ in range(2 * count):
        tensor = np.tensordot(tensor, paulis, (0, 0))
    starts = (0, 1, 2 * count, 2 * count + 1)
    order = [start + 2 * qubit for start in starts for qubit in range(count)]
    return tensor.transpose(order).reshape((2**count,) * 4)
