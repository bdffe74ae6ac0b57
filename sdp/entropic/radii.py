"""Witnesses for upper bounds on the Holevo information, each after the ensemble whose mean is its centre."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.verify.entropic import radii
from symcap.verify.entropic.spectra import PRECISION

from . import centres, inputs
from .ascent import gaussian, nearest_isometry
from .witnesses import Candidate, float_dilation, write_array

_GAP = 3e-8  # above the ensemble, at which a search ends
_MOST_KNOTS = 200
_PATIENCE = 2500  # cuts, after which a wider gap will do
_NEARLY_CLASSICAL = 1e-3
_CONE = np.diag([1.0, -1, -1, -1])


def radius(channel: CPMap, deadline: float = math.inf, may_cover: bool = True) -> Iterator[Candidate]:
    """An ensemble and then an upper bound, if the input is a qubit or nearly classical. Only a cover is slow."""
    isometry = float_dilation(channel)
    basis, coherence = _measured_basis(isometry)
    is_classical = coherence < (1e-9 if channel.input_dim == 2 else _NEARLY_CLASSICAL)
    if not (is_classical or (channel.input_dim == 2 and (may_cover or channel.output_dim == 2))):
        return
    yield (ensemble := inputs.holevo(isometry, deadline, basis.T if is_classical else None))
    centre = ensemble.arrays["input"].T @ ensemble.arrays["input"].conj()
    if is_classical:  # entanglement is then of no help, so C_E is the radius
        yield centres.assisted(
            isometry, deadline, (1 - _GAP) * centre + _GAP * np.eye(len(centre)) / len(centre)
        )
        return
    with workprec(PRECISION):
        found = (_chords if channel.output_dim == 2 else _cover)(channel, centre, ensemble.bits, deadline)
    yield replace(found, arrays={"centre": centre} | found.arrays, others=found.others | {"products": None})


def depolarizing(channel: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """The unitary of the eigenvector of the Choi matrix that stands apart, if it is nearly one."""
    if (size := len(channel)) == channel.shape[2] > 2:
        columns = channel.swapaxes(1, 2).reshape(size**2, -1)
        values, vectors = np.linalg.eigh(columns @ columns.conj().T)
        apart = vectors[:, np.argmax(abs(values - np.median(values)))].reshape(size, size)
        if np.sort(abs(values - np.median(values)))[-2] < 0.1:
            yield Candidate("depolarizing", math.nan, {"unitary": nearest_isometry(apart)})


def _measured_basis(channel: np.ndarray) -> tuple[np.ndarray, float]:
    """The eigenbasis of a generic effect, and the largest coherence between its vectors that the channel keeps."""
    root = gaussian(np.random.default_rng(0), len(channel), len(channel))
    effect = np.einsum("aei,ab,bej->ij", channel.conj(), root + root.conj().T, channel, optimize=True)
    basis = np.linalg.eigh(effect)[1]
    turned = channel @ basis
    kept = np.linalg.norm(np.einsum("aei,bej->ijab", turned, turned.conj(), optimize=True), axis=(2, 3))
    return basis, float(np.triu(kept, 1).max())


def _chords(channel: CPMap, centre: np.ndarray, reached: float, deadline: float) -> Candidate:
    """Halve the worst piece until its chord is as good as the curve."""
    squared_radius, linear = map(balls.to_floats, radii.bloch_forms(channel, write_array(centre)))

    def height(place: float) -> float:
        return sum(x * math.log2(x) for sign in (1, -1) if (x := (1 + sign * math.sqrt(place)) / 2) > 0)

    def piece(left: float, right: float) -> tuple[float, float, float, float]:
        slope = (height(right) - height(left)) / (right - left)
        form = slope * squared_radius + linear
        high = 2 * float(np.linalg.norm(form)) + 1e-9
        low = -high
        for _ in range(44):  # the largest eigenvalue is convex in the multiplier
            shift = (low + high) / 2
            values, vectors = np.linalg.eigh(form + shift * _CONE)
            low, high = (low, shift) if vectors[0, -1] ** 2 > 0.5 else (shift, high)
        return 2 * values[-1] + height(left) - slope * left, left, right, shift

    pieces = [piece(0.0, 1.0)]
    while len(pieces) + 1 < _MOST_KNOTS:
        bits, left, right, _ = worst = max(pieces)
        middle = (left + right) / 2
        if min(bits - reached, (height(left) + height(right)) / 2 - height(middle)) < _GAP:
            break
        pieces.remove(worst)
        pieces += [piece(left, middle), piece(middle, right)]
    bounds, lefts, _, shifts = np.array(sorted(pieces, key=lambda entry: entry[1])).T
    return Candidate("chords", bounds.max(), {"knots": np.append(lefts, 1.0), "multipliers": shifts})


def _cover(channel: CPMap, centre: np.ndarray, reached: float, deadline: float) -> Candidate:
    """As many cuts as help. The verifier makes them again, so they get less than half of the time."""
    until = time.monotonic() + 0.45 * (deadline - time.monotonic())
    bounds = []
    for bound in radii.refinements(channel, write_array(centre)):
        bounds.append(float(bound))
        enough = 20 * _GAP if len(bounds) < _PATIENCE else 1000 * _GAP
        if bounds[-1] - reached < enough or time.monotonic() > until:
            break
    return Candidate("cover", bounds[-1], others={"cuts": len(bounds) - 1})
