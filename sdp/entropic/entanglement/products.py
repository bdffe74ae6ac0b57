"""Writing a Choi matrix as a sum of projectors on product vectors, by Levenberg–Marquardt steps."""

import math
import time

import numpy as np

from ..ascent import gaussian
from ..witnesses import write_array

_NEAR = 1e-6  # a larger remainder costs more than 1e-4 bits
_EXACT = 1e-13
_MOST_SIDE = 36  # of a Choi matrix that is searched from random starts
_STEPS = 200


def decompose(channel: np.ndarray, deadline: float = math.inf) -> dict[str, object] | None:
    """The witness `products`, unless the channel is not nearly entanglement breaking or the search fails."""
    outputs, rank, inputs = channel.shape
    choi, side = np.einsum("aei,bej->iajb", channel, channel.conj(), optimize=True), inputs * outputs
    least = min(np.linalg.eigvalsh(part.reshape(side, side))[0] for part in (choi, choi.swapaxes(1, 3)))
    if least < -_NEAR:
        return None
    # What is left over then lies in the ball of separable matrices around a multiple of the identity.
    margin = max(least, 0) / 100
    target, enough = choi.reshape(side, side) - margin * np.eye(side), max(margin / 2, _EXACT)
    blocks, generator = target.reshape(choi.shape), np.random.default_rng(0)
    found = [_classical(blocks), _classical(blocks.transpose(1, 0, 3, 2))[::-1]]

    def error(pair: tuple[np.ndarray, np.ndarray]) -> float:
        return float(np.linalg.norm(_remainder(target, *pair)))

    rank = max(int((np.linalg.eigvalsh(target) > _NEAR).sum()), 1)
    for terms in (rank, rank + 1, 2 * rank, 3 * rank) if side <= _MOST_SIDE else ():
        if min(map(error, found)) < max(enough, 1e-9) or time.monotonic() > deadline:
            break
        start = gaussian(generator, terms, inputs + outputs) * (4 * terms * outputs) ** -0.25
        found.append(_fit(target, start, inputs, enough, deadline))
    sent, received = best = min(found, key=error)
    if error(best) > margin + _NEAR:
        return None
    return {"sent": write_array(sent), "received": write_array(received)}


def _classical(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The decomposition that is exact if the first system is classical, in any basis."""
    size = blocks.shape[1]
    root = gaussian(np.random.default_rng(0), size, size)
    basis = np.linalg.eigh(np.einsum("iajb,ba->ij", blocks, root + root.conj().T))[1]
    values, vectors = np.linalg.eigh(np.einsum("in,iajb,jn->nab", basis.conj(), blocks, basis, optimize=True))
    second = (vectors * np.sqrt(np.maximum(values, 0))[:, None]).swapaxes(1, 2)
    return basis.T.repeat(size, axis=0), second.reshape(-1, size)


def _remainder(target: np.ndarray, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
    vectors = (sent[:, :, None] * received[:, None]).reshape(len(sent), -1)
    return target - vectors.T @ vectors.conj()


def _fit(
    target: np.ndarray, point: np.ndarray, inputs: int, enough: float, deadline: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each row of `point` is a vector of the input, followed by one of the output.

    SciPy's `least_squares` takes several times as long here, with a singular value decomposition at each step.
    """

    def residual(at: np.ndarray) -> np.ndarray:
        remainder = _remainder(target, at[:, :inputs], at[:, inputs:])
        return (remainder.real + remainder.imag).ravel()  # an isometry on Hermitian matrices

    damping, left = 1.0, residual(point)
    for _ in range(_STEPS):
        if (size := np.linalg.norm(left)) < enough or damping > 1e12 or time.monotonic() > deadline:
            break
        slopes = _jacobian(point[:, :inputs], point[:, inputs:])
        is_tall = len(slopes) < len(left)
        gram = slopes @ slopes.T if is_tall else slopes.T @ slopes
        gram += (damping * size + 1e-14) * np.eye(len(gram))
        step = np.linalg.solve(gram, slopes @ left) if is_tall else slopes @ np.linalg.solve(gram, left)
        trial = point + step.view(complex).reshape(point.shape)
        if np.linalg.norm(remaining := residual(trial)) < size:
            point, left, damping = trial, remaining, damping / 3
        else:
            damping *= 8
    return point[:, :inputs], point[:, inputs:]


def _jacobian(sent: np.ndarray, received: np.ndarray) -> np.ndarray:
    """One row for the real and one for the imaginary part of each entry of the point."""
    (terms, inputs), outputs = sent.shape, received.shape[1]
    moves = np.concatenate(
        [np.einsum("pi,na->npia", np.eye(inputs), received), np.einsum("ni,pa->npia", sent, np.eye(outputs))],
        axis=1,
    ).reshape(terms, inputs + outputs, 1, -1) * np.array([[1], [1j]])
    half = np.einsum(
        "npcx,ny->npcxy", moves, (sent[:, :, None] * received[:, None]).reshape(terms, -1).conj()
    )
    whole = half + half.conj().swapaxes(3, 4)
    return (whole.real + whole.imag).reshape(-1, (inputs * outputs) ** 2)
