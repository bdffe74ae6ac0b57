"""The search for an exact extension of a Choi matrix to a second copy of the output.

An extension is V Y V* and its mirror image, where V spans the vectors that the kernel of the Choi matrix allows.
Floats find a positive definite Y. It is then rounded, and some of its entries are solved for exactly.
"""

import time
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy.linalg import qr

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import marginal
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import I
from symcap.verify.entropic.extensions import is_extendible_qubit_channel

from .witnesses import Candidate

_LARGEST_SIDE = 50
_STEPS = 80


def extensions(channel: CPMap, deadline: float) -> Iterator[Candidate]:
    """At most one candidate. Between qubits the verifier has a criterion, and needs no witness."""
    dx, dy = channel.input_dim, channel.output_dim
    if (dx, dy) == (2, 2):
        if is_extendible_qubit_channel(channel):
            yield Candidate("extendible", 0, others={"extension": None})
    elif dx * dy**2 <= _LARGEST_SIDE and (found := _extension(channel, deadline)) and found.is_psd():
        yield Candidate("extendible", 0, others={"extension": found.to_json()})


def _extension(channel: CPMap, deadline: float) -> Matrix | None:
    dx, dy = channel.input_dim, channel.output_dim
    mirror = np.arange(dx * dy**2).reshape(dx, dy, dy).swapaxes(1, 2).ravel().tolist()
    floats = channel.choi.to_numpy()
    if not (allowed := _allowed(channel, mirror)):
        return None
    basis = Matrix.from_columns(allowed)
    vectors = basis.to_numpy().reshape(dx, dy, dy, -1)
    copies = [part.reshape(dx * dy, dy, -1) for part in (vectors, vectors.swapaxes(1, 2))]
    forms = np.mean([np.einsum("ica,jcb->ijab", part, part.conj()) for part in copies], axis=0)
    forms = forms.reshape(floats.size, len(allowed), len(allowed))
    if (found := _positive_solution(forms, floats.ravel(), deadline)) is None:
        return None

    def extended(inner: Matrix) -> Matrix:
        half = basis @ inner @ basis.adjoint()
        return (half + half.submatrix(mirror, mirror)) / 2

    def flat(matrix: Matrix) -> Matrix:
        return Matrix.from_entries(floats.size, 1, ((i * dx * dy + j, 0, x) for i, j, x in matrix.entries()))

    def unit(place: int) -> Matrix:
        return Matrix.from_entries(len(allowed), len(allowed), [(*divmod(place, len(allowed)), 1)])

    reduced = marginal((dx, dy, dy), (0, 1))
    rounded = Matrix([[I * _rational(x.imag) + _rational(x.real) for x in row] for row in found.tolist()])
    triangle, order = qr(forms.reshape(len(forms), -1), mode="r", pivoting=True)
    units = [unit(place) for place in order[: np.sum(abs(triangle.diagonal()) > 1e-10)].tolist()]
    images = [flat(reduced(extended(inner))) for inner in units]
    solutions = Matrix.from_columns([*images, flat(reduced(extended(rounded)) - channel.choi)]).kernel()
    if not solutions or not solutions[-1][len(units), 0]:
        return None
    inner = sum((inner * solutions[-1][index, 0] for index, inner in enumerate(units)), rounded)
    return extended((inner + inner.adjoint()) / 2)


def _allowed(channel: CPMap, mirror: list[int]) -> list[Matrix]:
    """A basis of the vectors on X ⊗ B ⊗ B′ that lie in the support of the Choi matrix, for either output."""
    identity = Matrix.identity(channel.output_dim)
    forbidden = [column for vector in channel.choi.kernel() for column in vector.kron(identity).image()]
    forbidden += [column.submatrix(mirror, [0]) for column in forbidden]
    return (
        Matrix.from_columns(forbidden).adjoint().kernel()
        if forbidden
        else Matrix.identity(len(mirror)).image()
    )


def _positive_solution(forms: np.ndarray, target: np.ndarray, deadline: float) -> np.ndarray | None:
    """A Y > 0 with Σ forms[k] · Y = target[k], by damped Gauss–Newton steps on a factor of Y."""
    identity, rows = np.eye(forms.shape[1]), forms.reshape(len(forms), -1)
    inner = identity.astype(complex) / len(identity)
    for _ in range(_STEPS):
        if np.linalg.norm(residual := target - rows @ inner.ravel()) < 1e-14:
            return inner
        if time.monotonic() > deadline:
            break
        normal = rows @ (forms.conj() @ inner + inner @ forms.conj()).reshape(len(forms), -1).T
        step = np.tensordot(np.linalg.lstsq(normal, residual, rcond=1e-14)[0], forms.conj(), 1)
        factor = identity + (step + step.conj().T) / max(2, 4 * np.linalg.norm(step, 2))
        inner = factor @ inner @ factor
    return None


def _rational(number: float) -> Fraction:
    return Fraction(round(number * 10**16), 10**16)
