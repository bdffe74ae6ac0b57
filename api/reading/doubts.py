"""Warnings that the problem, as it was read, may not be the one that was meant."""

import inspect
import warnings
from collections.abc import Sequence
from itertools import product

import numpy as np

from symcap.algebra.linear.linear_maps import trace_output
from symcap.algebra.linear.matrices import Matrix

from ..exact.diagnosis import Rival
from ..exact.exact_choi import Reading
from ..exact.float_choi import norm
from ..exact.nested_supports import doubtful_leak


def doubts(*readings: Reading) -> list[tuple[str, ...]]:
    """The warnings for each operand of a problem about N, or about N and M."""
    found = _rival_warnings(readings)
    if len(readings) == 2:
        found[0] += _leak_warning(*readings)
    found[-1] += _loss_warning(readings[-1])
    return [tuple(dict.fromkeys(texts)) for texts in found]


def issue(**found: Sequence[str]) -> None:
    """Issue the warnings of each named operand as Python warnings, at the line that called symcap."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("symcap."):
        frame, level = frame.f_back, level + 1
    for name, texts in found.items():
        for text in texts:
            warnings.warn(f"{name}: {text}", stacklevel=level)


def _loss_warning(m: Reading) -> list[str]:
    loss = Matrix.identity(m.input_dim) - trace_output(m.input_dim, m.output_dim)(m.choi)
    if m.input_dim == 1 or loss.is_zero():
        return []
    warning = f"the map loses up to {norm(loss.to_numpy()):.3g} of the trace, and was taken as a subchannel"
    if m.mistake is None:
        return [warning]
    return [f"{warning}, although {m.mistake}; --m-as gives an option to M alone"]


def _leak_warning(n: Reading, m: Reading) -> list[str]:
    if (leak := doubtful_leak(n, m)) is None:
        return []
    advice = "give the entries exactly" if n.project and m.project else "--project makes them nest exactly"
    return [
        f"the divergence is infinite, although the supports nest to within rounding or noise, about {leak:.1e}; "
        f"if they are meant to nest, {advice}"
    ]


def _rival_warnings(readings: Sequence[Reading]) -> list[list[str]]:
    """The warnings of the rival readings that pose another problem, alone or with one of the other operand."""
    found: list[list[str]] = [[] for _ in readings]
    if not any(reading.rivals for reading in readings):
        return found
    chois, inputs = [reading.choi.to_numpy() for reading in readings], readings[0].input_dim
    errors = (
        norm(choi - reading.floats.estimate.given) + reading.floats.estimate.noise
        for choi, reading in zip(chois, readings, strict=True)
        if reading.floats is not None
    )
    own, tolerance = _invariants(chois, inputs), 10 * sum(errors) + 1e-10
    choices = list(product(*([None, *_rivals(reading, is_reordering=False)] for reading in readings)))
    if len(readings) == 2:
        choices += product(*(_rivals(reading, is_reordering=True) for reading in readings))
    for choice in choices:
        other = [choi if rival is None else rival.choi for choi, rival in zip(chois, choice, strict=True)]
        if np.abs(_invariants(other, inputs) - own).max() > tolerance:
            changed = [(at, rival) for at, rival in enumerate(choice) if rival is not None]
            for at, rival in changed:
                if rival.warning and norm(rival.choi - chois[at]) > tolerance / 10:
                    found[at].append(rival.warning)
    return found


def _rivals(reading: Reading, is_reordering: bool) -> list[Rival]:
    return [rival for rival in reading.rivals if rival.is_reordering == is_reordering]


def _invariants(chois: Sequence[np.ndarray], inputs: int) -> np.ndarray:
    """Numbers that stay when all maps get the same unitaries before and after them, or are conjugated.

    No quantity tells such problems apart: a noisy gate and its transpose have the same capacities.
    """
    outputs = len(chois[0]) // inputs
    first, last = chois[0] / inputs, chois[-1] / inputs
    mixed = first + 0.61 * last
    spectra = [np.linalg.eigvalsh(mixed) * inputs]
    for word in (mixed @ mixed, mixed @ mixed @ mixed, 1j * (first @ last - last @ first)):
        tensor = word.reshape(inputs, outputs, inputs, outputs)
        for marginal in (np.einsum("iaja->ij", tensor), np.einsum("iaib->ab", tensor)):
            spectra.append(np.sort(np.abs(np.linalg.eigvalsh(marginal))))
    return np.concatenate(spectra)
