"""Choi matrices from transfer matrices in the normalised Gell-Mann basis of any dimension.

The order is pyGSTi's: the identity, each X_jk, each Y_jk, and the diagonal Z_1, ..., Z_(d-1), with the pairs
j < k in lexicographic order. Interleaved, it is the textbook's: for each k in turn, X_jk and Y_jk for each
j < k, and then Z_k.
"""

from fractions import Fraction
from itertools import combinations
from math import isqrt

import numpy as np

from symcap.algebra.numbers.scalars import scalar

from .pauli_basis import Convert


def gell_mann_sum(matrix: np.ndarray, convert: Convert, interleaved: bool) -> np.ndarray:
    """sum_ij R_ij G_j^T (x) G_i, the Choi matrix of the map with R_ij = tr(G_i N(G_j))."""
    outputs, inputs = (_integer_basis(isqrt(length), interleaved) for length in matrix.shape)
    images = _expanded(matrix, outputs, convert)  # the axes are a, b from G_i, and the column
    tensor = _expanded(np.moveaxis(images, 2, 0), inputs, convert)  # j, i from G_j, and a, b
    return tensor.transpose(1, 2, 0, 3).reshape(isqrt(matrix.size), -1)


def _integer_basis(side: int, interleaved: bool) -> np.ndarray:
    """The basis before it is normalised, with Gaussian integers as entries."""
    identity, pairs = np.eye(side), list(combinations(range(side), 2))
    units = [np.outer(identity[j], identity[k]) for j, k in pairs]
    basis = [identity, *(unit + unit.T for unit in units), *(1j * (unit.T - unit) for unit in units)]
    basis += [np.diag([1] * k + [-k] + [0] * (side - 1 - k)) for k in range(1, side)]
    places = [(0, 0), *((k, j) for j, k in pairs * 2), *((k, k) for k in range(1, side))]
    return np.array(basis)[sorted(range(side**2), key=places.__getitem__ if interleaved else None)]


def _expanded(array: np.ndarray, basis: np.ndarray, convert: Convert) -> np.ndarray:
    """sum_p G_p[r, c] array[p, ...] with the axes r, c first. Only the few nonzero entries of G_p are visited."""
    is_exact = array.dtype == object
    total = np.zeros(basis.shape[1:] + array.shape[1:], dtype=(array[:1] * convert(np.array([1j]))).dtype)
    for element, part in zip(basis, array, strict=True):
        weight, places = Fraction(1, round(np.vdot(element, element).real)), np.nonzero(element)
        entries = convert(element[places]) * (scalar(weight).sqrt() if is_exact else float(weight) ** 0.5)
        total[places] += np.multiply.outer(entries, part)
    return total
