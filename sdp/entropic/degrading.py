"""The search for a channel Ξ that turns the output into the environment, also after a part of the environment
has been handed to the receiver as a flag.

The bound is max over ρ of H(B) − H(Ξ(B)), plus a price for the distance δ from Ξ ∘ N to the complement. The
price has a cusp at δ = 0, where the best point often lies. So the distance is smoothed, and less so each round.
Between rounds the two inputs move: the state ρ, and the probe at which the distance is largest.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.stacks import spectral
from symcap.verify.entropic.dilations import MAX_SIDE

from .ascent import climb, descend, entropy, gaussian, nearest_isometry
from .centres import best_centre
from .witnesses import Candidate, principal_basis

_MOST_ENTRIES = 20_000  # of the degrading isometry
_SMOOTHINGS = (3e-2, 1e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6)
_STEPS = 250


@dataclass(frozen=True)
class _Point:
    """Isometries from the environment to flag ⊗ environment, and from output ⊗ flag to environment ⊗ rest."""

    splitter: np.ndarray
    degrader: np.ndarray
    state: np.ndarray
    probe: np.ndarray


def antidegradable(channel: np.ndarray, deadline: float = math.inf) -> Candidate:
    """The witness for a channel that takes the environment close to the output."""
    mirrored = channel.swapaxes(0, 1)
    point = _fitted(mirrored, _start(mirrored, 1, np.random.default_rng(0)), deadline)
    distance, excess, _ = _distance(mirrored, point)
    degrader = point.degrader.reshape(len(channel), -1, len(mirrored))
    return Candidate(
        "antidegradable", _price(distance, len(channel)), {"degrader": degrader, "excess": excess}
    )


def degradable(channel: np.ndarray, deadline: float = math.inf) -> Candidate:
    """The witness for the channel itself."""
    point = _fitted(channel, _start(channel, 1, np.random.default_rng(0)), deadline)
    fitted = _candidate(channel, point)[0]
    if _distance(channel, point)[0] < 1e-9:
        return fitted
    return min(fitted, _annealed(channel, point, _SMOOTHINGS[3:], deadline), key=lambda found: found.bits)


def flagged(channel: np.ndarray, deadline: float = math.inf, starts: int = 6) -> Iterator[Candidate]:
    """The best witness from each of several starts, with a flag of two levels or of one for each Kraus operator."""
    generator, environment = np.random.default_rng(0), channel.shape[1]
    if environment == 1:  # an isometry, which has nothing to flag
        return
    sizes = [flags for flags in (2, max(3, environment)) if _rest(channel, flags)]
    if not sizes:
        raise LimitError(f"An extension with {environment} Kraus operators is too large.")
    for attempt in range(starts):
        point = _start(channel, sizes[attempt % len(sizes)], generator)
        point = _fitted(channel, point, deadline, steps=60, moves_flag=False)
        yield _annealed(channel, point, _SMOOTHINGS, deadline)
        if time.monotonic() > deadline:
            return


def _rest(channel: np.ndarray, flags: int) -> int:
    """The number of Kraus operators to give Ξ, or 0 if the search or its check would be too large."""
    outputs, environment = len(channel) * flags, channel.shape[1]
    wanted = min(outputs * environment, 16) if flags == 1 else max(len(channel), flags)
    rest = max(min(wanted, _MOST_ENTRIES // (outputs * environment)), -(-outputs // environment))
    largest = max(outputs, rest, environment * channel.shape[2])
    return rest if rest * outputs * environment <= _MOST_ENTRIES and largest <= MAX_SIDE else 0


def _start(channel: np.ndarray, flags: int, generator: np.random.Generator) -> _Point:
    """A random Ξ, and a flag that tells next to nothing."""
    outputs, environment, inputs = channel.shape
    if not (rest := _rest(channel, flags)):
        raise LimitError(f"A degrading channel from dimension {outputs} to {environment} is too large.")
    splitter = np.eye(environment, dtype=complex)
    if flags > 1:
        marks = 0.05 * gaussian(generator, flags, environment, environment)
        marks[0] += splitter
        splitter = nearest_isometry(marks.reshape(-1, environment)) @ principal_basis(channel)
    degrader = nearest_isometry(gaussian(generator, environment * rest, outputs * flags))
    return _Point(splitter, degrader, np.eye(inputs) / inputs, np.eye(inputs) / inputs)


def _fitted(
    channel: np.ndarray, point: _Point, deadline: float, steps: int = 1500, moves_flag: bool = True
) -> _Point:
    """The point after least squares on the difference of the Choi matrices."""
    loss = partial(_loss, channel, None, np.eye(channel.shape[2]), 0.0)
    return _descended(loss, point, steps, deadline, moves_flag)


def _annealed(
    channel: np.ndarray, point: _Point, smoothings: tuple[float, ...], deadline: float
) -> Candidate:
    found, start = [], time.monotonic()
    for done, smoothing in enumerate(smoothings, 1):
        root, probe = (spectral(state, np.sqrt) for state in (point.state, point.probe))
        until = start + (deadline - start) * done / (len(smoothings) + 1)  # every round gets its turn
        point = _descended(partial(_loss, channel, root, probe, smoothing), point, _STEPS, until, True)
        candidate, centre, probe = _candidate(channel, point)
        point = replace(point, state=(point.state + centre) / 2, probe=(point.probe + probe) / 2)
        found.append(candidate)
        if time.monotonic() > deadline:
            break
    found.append(_candidate(channel, _fitted(channel, point, deadline, 600))[0])
    return min(found, key=lambda candidate: candidate.bits)


def _descended(loss: partial, point: _Point, steps: int, deadline: float, moves_flag: bool) -> _Point:
    if moves_flag and len(point.splitter) > point.splitter.shape[1]:
        splitter, degrader = descend(loss, [point.splitter, point.degrader], steps, deadline)
        return replace(point, splitter=splitter, degrader=degrader)

    def of_degrader(degrader: np.ndarray) -> tuple[float, list[np.ndarray]]:
        value, gradients = loss(point.splitter, degrader)
        return value, gradients[1:]

    return replace(point, degrader=descend(of_degrader, [point.degrader], steps, deadline)[0])


def _channels(
    channel: np.ndarray, splitter: np.ndarray, degrader: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The extension, and the extension followed by Ξ."""
    _, environment, inputs = channel.shape
    extension = (splitter @ channel).reshape(-1, environment, inputs)
    return extension, (degrader @ extension.reshape(len(extension), -1)).reshape(environment, -1, inputs)


def _choi_factors(extension: np.ndarray, degraded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of the complement and of its imitation."""
    side = extension.shape[1] * extension.shape[2]
    return extension.transpose(2, 1, 0).reshape(side, -1), degraded.transpose(2, 0, 1).reshape(side, -1)


def _loss(
    channel: np.ndarray,
    root: np.ndarray | None,
    probe: np.ndarray,
    smoothing: float,
    splitter: np.ndarray,
    degrader: np.ndarray,
) -> tuple[float, list[np.ndarray]]:
    """The smoothed bound at the square roots of both inputs, or without `root` the squared error of the fit."""
    extension, degraded = _channels(channel, splitter, degrader)
    outputs, environment, inputs = extension.shape
    true, imitation = _choi_factors(extension @ probe, degraded @ probe)
    difference = true @ true.conj().T - imitation @ imitation.conj().T
    if root is None:
        value, slope = np.vdot(difference, difference).real, 2 * difference
    else:
        values, vectors = np.linalg.eigh(difference)
        soft = np.hypot(values, smoothing)
        distance = smoothing + (soft - smoothing).sum() / 2
        value, rate = _price(distance, environment), math.log2(environment**2 * (1 + 1 / distance))
        slope = (vectors * (rate * values / soft / 2)) @ vectors.conj().T
    by_extension = (2 * slope @ true).reshape(inputs, environment, -1).transpose(2, 1, 0) @ probe
    by_degraded = (-2 * slope @ imitation).reshape(inputs, environment, -1).transpose(1, 2, 0) @ probe
    if root is not None:
        kept, kept_slope = entropy((extension @ root).reshape(outputs, -1))
        lost, lost_slope = entropy((degraded @ root).reshape(environment, -1))
        value += kept - lost
        by_extension += kept_slope.reshape(extension.shape) @ root
        by_degraded -= lost_slope.reshape(degraded.shape) @ root
    by_degraded = by_degraded.reshape(len(degrader), -1)
    by_extension += (degrader.conj().T @ by_degraded).reshape(extension.shape)
    by_splitter = (by_extension.reshape(len(channel), -1, inputs) @ channel.conj().swapaxes(1, 2)).sum(axis=0)
    return value, [by_splitter, by_degraded @ extension.reshape(outputs, -1).conj().T]


def _candidate(channel: np.ndarray, point: _Point) -> tuple[Candidate, np.ndarray, np.ndarray]:
    """The witness at a point, with the state that is worst for it and a worse probe."""
    environment = channel.shape[1]
    extension = _channels(channel, point.splitter, point.degrader)[0]
    degrader = point.degrader.reshape(environment, -1, len(extension))
    bits, centre = best_centre([(extension, degrader)], point.state, 60)
    distance, excess, probe = _distance(channel, point)
    arrays, method = {"degrader": degrader, "excess": excess, "centre": centre}, "degradable"
    if len(point.splitter) > environment:
        arrays, method = (
            {"splitter": point.splitter.reshape(-1, environment, environment), **arrays},
            "flagged",
        )
    return Candidate(method, bits + _price(distance, environment), arrays), centre, probe


def _distance(channel: np.ndarray, point: _Point) -> tuple[float, np.ndarray, np.ndarray]:
    """A bound on half the diamond distance, the factor of its Z, and a probe that is a step worse than the point's.

    With K = G ⊗ I, the matrix Z = K⁻¹ (K J K*)₊ K⁻* is above 0 and J. It is optimal at the input G that
    maximises tr (K J K*)₊.
    """
    true, imitation = _choi_factors(*_channels(channel, point.splitter, point.degrader))
    difference, inputs = true @ true.conj().T - imitation @ imitation.conj().T, len(point.probe)
    scale = max(float(np.linalg.norm(difference)), 1e-30)

    def positive_part(amplitudes: np.ndarray) -> np.ndarray:
        frame = np.kron(amplitudes, np.eye(channel.shape[1]))
        values, vectors = np.linalg.eigh(frame @ difference @ frame.conj().T)
        return (vectors * np.sqrt(np.maximum(values, 0))).reshape(inputs, -1)

    def objective(amplitudes: np.ndarray) -> tuple[float, np.ndarray]:
        rows = positive_part(amplitudes) / math.sqrt(scale)
        return np.vdot(rows, rows).real, 2 * rows @ (np.linalg.pinv(amplitudes) @ rows).conj().T

    start = spectral(point.probe, np.sqrt).T
    worst = climb(objective, start.astype(complex), tolerance=1e-10)[1]
    worst = spectral(worst.conj().T @ worst, lambda weights: np.sqrt(np.maximum(weights, 1e-7)))
    excesses = [np.linalg.solve(amplitudes, positive_part(amplitudes)) for amplitudes in (start, worst)]
    excess, rows = min(excesses, key=partial(np.linalg.norm, ord=2)), positive_part(start)
    step = rows.conj() @ rows.T / scale + 1e-9 * np.eye(inputs)
    return np.linalg.norm(excess, 2) ** 2, excess.reshape(len(difference), -1), step / step.trace().real


def _price(distance: float, dimension: int) -> float:
    distance = max(distance, 1e-300)
    return distance * math.log2(dimension**2 / distance) + (1 + distance) * math.log2(1 + distance)
