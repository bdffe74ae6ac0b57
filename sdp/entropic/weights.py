"""Two-way protocols that follow a channel's conserved charge: heralding its losses, and comparing weights."""

import math
import time
from collections.abc import Iterator

import numpy as np

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.verify.entropic.spectra import PRECISION
from symcap.verify.entropic.weights import qubit_choi, rates

from .inputs import coherent, reverse_coherent
from .witnesses import Candidate, float_dilation, write_array

_MOST_USES = 40
_EVERY_WEIGHT = 6  # up to this many uses; later only weights near the last best are tried
_PAIRS = 3
_MOST_LEVELS = 16  # past which the charges are taken to be diagonal
_FAINT = 1e-3  # of the strongest coherence


def heralded(channel: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """Keep the part of the output that coherences between charges reach, unless that is all of it."""
    turned = channel @ _charge_bases(channel)[0]
    images = np.einsum("aei,bej->aijb", turned, turned.conj(), optimize=True)
    coherences = images * (1 - np.eye(channel.shape[2]))[:, :, None]
    vectors, values, _ = np.linalg.svd(coherences.reshape(len(channel), -1), full_matrices=False)
    kept = vectors[:, values > _FAINT * values[0]]
    if 0 < kept.shape[1] < len(channel):
        inside = np.tensordot(kept.conj().T, channel, 1)
        chance = (
            np.linalg.norm(inside) ** 2 / channel.shape[2]
        )  # which must not make the search's steps small
        for search in (reverse_coherent, coherent):
            found = search(inside / math.sqrt(chance), deadline)
            yield Candidate("heralded", chance * found.bits, found.arrays | {"decoder": kept})


def compared(channel: CPMap, deadline: float = math.inf) -> Iterator[Candidate]:
    """One candidate for each choice of the qubits that beats the earlier ones."""
    record = 0.0
    for encoder, decoder in _qubits(float_dilation(channel)):
        with workprec(PRECISION):
            rate = rates(qubit_choi(channel, write_array(encoder), write_array(decoder)))
            best, weight = (0.0, 2, 1), 1
            for k in range(2, _MOST_USES + 1):
                weights = range(1, k) if k <= _EVERY_WEIGHT else range(max(weight - 1, 1), min(weight + 3, k))
                bits, weight = max((float(rate(k, ones)), ones) for ones in weights)
                best = max(best, (bits, k, weight)) if bits > 0 else best
                if k > best[1] + _EVERY_WEIGHT or time.monotonic() > deadline:
                    break
        if best[0] > record * (1 + 1e-9):
            record, others = best[0], {"k": best[1], "weight": best[2]}
            yield Candidate("weights", record, {"encoder": encoder, "decoder": decoder}, others)
        if time.monotonic() > deadline:
            return


def _qubits(channel: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of levels of the input and of the output, with the most coherence between them first."""
    sent, received = _charge_bases(channel)
    turned = np.einsum("ab,aei,ij->bej", received.conj(), channel, sent, optimize=True)
    coherence = abs(np.einsum("aei,bej->ijab", turned, turned.conj(), optimize=True))
    coherence *= np.tri(len(sent), k=-1).T[:, :, None, None] * (1 - np.eye(len(received)))
    for place in np.argsort(-coherence, axis=None)[:_PAIRS]:
        i, j, a, b = np.unravel_index(place, coherence.shape)
        if coherence[i, j, a, b] > coherence.max() / 2:
            yield sent[:, [i, j]], received[:, [a, b]]


def _charge_bases(channel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenbases of generic traceless A and B with N([A, ·]) = [B, N(·)], or of those that come nearest."""
    outputs, _, inputs = channel.shape
    if max(inputs, outputs) > _MOST_LEVELS:
        return np.eye(inputs), np.eye(outputs)
    choi = np.einsum("aei,bej->iajb", channel, channel.conj(), optimize=True).reshape(inputs * outputs, -1)
    units = [_hermitian(np.eye(size**2).reshape(-1, size, size)) for size in (inputs, outputs)]
    generators = [np.kron(unit.T, np.eye(outputs)) for unit in units[0]]
    generators += [-np.kron(np.eye(inputs), unit) for unit in units[1]]
    halves = np.array(generators) @ choi
    defects = (halves - halves.conj().swapaxes(1, 2)).reshape(len(halves), -1)
    traces = np.array([np.trace(generator).real for generator in generators])
    penalty = np.outer(traces, traces) * (np.sign(traces)[:, None] == np.sign(traces))
    values, vectors = np.linalg.eigh((defects @ defects.conj().T).real + penalty)
    least = vectors[:, values <= values[0] + 1e-10]
    mixture = least @ np.random.default_rng(0).normal(size=least.shape[1])
    first, second = mixture[: inputs**2].reshape(inputs, -1), mixture[inputs**2 :].reshape(outputs, -1)
    return np.linalg.eigh(_hermitian(first))[1], np.linalg.eigh(_hermitian(second))[1]


def _hermitian(real: np.ndarray) -> np.ndarray:
    """The isometry from real matrices onto Hermitian ones."""
    return ((1 + 1j) * real + (1 - 1j) * real.swapaxes(-1, -2)) / 2
