"""A code in another basis of the qubit."""

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.verify.codes.witness import MAX_WEIGHTS


def rotated(amplitudes: np.ndarray, unitary: np.ndarray) -> np.ndarray:
    """The amplitudes [reference, all Dicke weights] after a unitary of determinant 1 on each copy.

    A permutation of the basis with signs keeps them exact.
    """
    k = amplitudes.shape[1] - 1
    a = np.arange(k + 1)
    if (unitary == np.eye(2)).all():
        return amplitudes
    if not unitary.imag.any() and not unitary[0, 0]:
        return (amplitudes * unitary[1, 0].real ** (k - a) * unitary[0, 1].real ** a)[:, ::-1]
    if k >= MAX_WEIGHTS:
        raise LimitError(f"A code on more than {MAX_WEIGHTS - 1} copies cannot be turned to another basis.")
    # Euler's angles: phases about z on both sides of a turn about y, whose generator has the eigenvalues k − 2a.
    first, second = np.angle(unitary[:, 0])
    turn = np.arctan2(*abs(unitary[::-1, 0]))
    lowering = np.diag(np.sqrt(a[1:] * (k + 1 - a[1:])), -1)
    vectors, spin = np.linalg.eigh(1j * (lowering - lowering.T))[1], k - 2 * a
    turned = (amplitudes * np.exp(0.5j * (first + second) * spin)) @ vectors.conj() * np.exp(1j * turn * spin)
    return turned @ vectors.T * np.exp(0.5j * (first - second) * spin)
