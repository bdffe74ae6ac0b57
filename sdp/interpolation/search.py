"""Ever wider windows of exponentials, while they help and fit, and the proof for the best family found."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.memory import available_memory, gigabytes
from symcap.verify.errors import Rejected

from ..threads import one_thread
from .descent import descend
from .dual import ascend
from .grid import Family, Grid, Window
from .knots import write_family
from .setting import Setting

Checked = TypeVar("Checked")

_FLOPS = 2e10  # of one core, about; the time that a window took corrects it
_STEPS = 22  # of one descent, about
_MOST_KNOTS = 12_000
_MOST_POWERS = 160
_MOST_MEMORY = 6e9


def proofs(
    setting: Setting,
    alpha: Fraction | None,
    tolerance: float,
    deadline: float,
    check: Callable[[dict[str, Any]], Checked],
    report: Callable[[str], None] = lambda _: None,
) -> Iterator[tuple[dict[str, Any], Checked, bool]]:
    """Ever better stored families, each with what `check` made of it and whether the search had settled.

    `alpha` is the order of a divergence, and None for a capacity. The tolerance is in bits, and the deadline
    a reading of `time.monotonic`.
    """
    loss, best, slowness, gain = tolerance * math.log(2), math.inf, 1.0, math.inf
    theta = _theta(alpha, tolerance, setting.is_dual)
    _require_room(setting)
    if not setting.is_dual:
        constant = _start(setting, Window(theta, 8, 0, 0))
        yield *_proved(setting, constant, loss, (0, 0), check, report), False
    found = None
    for window in _windows(setting, theta, alpha, tolerance, deadline):
        begun, (seconds, memory) = time.monotonic(), _cost(setting, window)
        reserve = min(
            slowness * 300 * sum(_knot_seconds(setting, window, side) for side in (0, 1)),
            (deadline - begun) / 3,
        )
        if begun + slowness * seconds + reserve > deadline or memory > min(available_memory(), _MOST_MEMORY):
            break
        report(f"searching a family of {len(window.powers)} exponentials")
        with one_thread():
            family, value = _optimised(
                setting, window, found or _start(setting, window), loss / 20, deadline - reserve
            )
        slowness = max((time.monotonic() - begun) / seconds, 0.5)
        gain = best - value
        if value < best:
            found, best = family, value
        if gain < loss:  # each window leaves a third or less of what the last one left
            break
    if found is not None:
        seconds = 0.4 * max(deadline - time.monotonic(), 0) / slowness
        most = [
            int(min(seconds / _knot_seconds(setting, found.window, side), _MOST_KNOTS)) for side in (0, 1)
        ]
        stored, checked = _proved(setting, found, loss / 3, most, check, report)
        has_knots = all(len(edge) < limit for edge, limit in zip(stored["edges"], most, strict=True))
        yield stored, checked, gain < loss and has_knots and found.window.period == _period(tolerance)


def _proved(
    setting: Setting,
    family: Family,
    loss: float,
    most: Sequence[int],
    check: Callable[[dict[str, Any]], Checked],
    report: Callable[[str], None],
    caution: float = 1,
) -> tuple[dict[str, Any], Checked]:
    """The stored family and its check. If rounding has broken a knot, the margins are widened."""
    report("placing the knots")
    with one_thread():
        stored = write_family(setting, family, loss, most, caution)
    report("verifying")
    try:
        return stored, check(stored)
    except Rejected:
        if caution > 1000:
            raise
    return _proved(setting, family, loss, most, check, report, 100 * caution)


def _optimised(
    setting: Setting, window: Window, start: Family, accuracy: float, deadline: float
) -> tuple[Family, float]:
    """A family, and a value in nats that is the lower the better it is."""
    grid = Grid(window, setting.is_real, setting.is_dual)
    with np.errstate(all="ignore"):
        if not setting.is_dual:
            return descend(setting.programs, grid, start, accuracy, deadline)
        family, value = ascend(setting.views, setting.centre[setting.free], grid, start, accuracy, deadline)
    return family, -value


def _theta(alpha: Fraction | None, tolerance: float, is_dual: bool) -> Fraction:
    """The bound rises with θ, by about half the variance of the information times θ."""
    own = 1 - 1 / (alpha or Fraction(1))
    return own if is_dual else max(own, Fraction(1, math.ceil((10 if alpha is None else 100) / tolerance)))


def _period(tolerance: float) -> int:
    """A period P costs about 20 e^(−πP/2) bits."""
    return max(math.ceil(2 / math.pi * math.log(30 / tolerance)), 4)


def _windows(
    setting: Setting, theta: Fraction, alpha: Fraction | None, tolerance: float, deadline: float
) -> Iterator[Window]:
    """The divergence needs rates far below 0, the more so near α = 1. Short of time, the period is cut."""
    period = _period(tolerance)

    def window(period: int, rate: float) -> Window:
        below = (
            rate
            if alpha is None
            else rate * (3 - 2 * theta) + max(math.log(np.linalg.norm(setting.centre, 2)), 0)
        )
        lowest, highest = -round(below * period / (2 * math.pi)), round(rate * period / (2 * math.pi))
        return Window(theta, period, lowest, highest)

    rate = 2.5 if alpha is None else 4.0
    while period > 4 and 2.5 * _cost(setting, window(period, rate))[0] > deadline - time.monotonic():
        period -= 1
    while len((wider := window(period, rate)).powers) <= _MOST_POWERS:
        yield wider
        rate *= 1.6


def _start(setting: Setting, window: Window) -> Family:
    """A constant family; but in a divergence, the directions in which N far exceeds M fall off towards edge 1."""
    centre, coefficients = (
        setting.centre,
        np.zeros((len(window.powers), *setting.centre.shape), setting.centre.dtype),
    )
    if setting.is_dual:
        centre = centre.conj()
    elif setting.reference is not None and len(window.powers):
        _, values, rows = np.linalg.svd(centre, full_matrices=False)
        parts = np.einsum("ij,kj,kl->kil", centre, rows.conj(), rows)
        level, logs = (
            _one_use(setting, setting.reference, max(float(window.theta), 1e-3)) / 2,
            np.log(values + 1e-200),
        )
        for part, log in zip(parts, logs, strict=True):
            if (power := max(-int((log - level) * window.period / (2 * np.pi)), window.lowest)) < 0:
                coefficients[power - window.lowest] += part
    return Family(window, centre[setting.free], coefficients[:, setting.free])


def _one_use(setting: Setting, frame: np.ndarray, theta: float) -> float:
    """About the divergence of one use at the maximally entangled input, in nats."""
    dx = setting.views[0].shape[1]
    _, values, rows = np.linalg.svd(frame / np.sqrt(dx), full_matrices=False)
    powered = np.linalg.svd(values[:, None] ** (1 - theta) * rows @ setting.centre, compute_uv=False)
    return max(
        float(np.logaddexp.reduce(2 / (1 - theta) * np.log(powered + 1e-200))) * (1 - theta) / theta, 0
    )


def _sizes(setting: Setting, side: int) -> tuple[int, int, float]:
    """The entries of x; the unknowns of a node, with V V*; and the operations to eliminate them."""
    entries, edge = 2 * int(setting.free.sum()), setting.searched[side]
    rows = abs(edge.view(setting.free[None] * 1.0)[0])
    squares = len(rows) ** 2 if setting.is_dual else int(np.count_nonzero(rows @ rows.T))
    own = sum(int(witness.mask.sum()) for witness in edge.witnesses)
    return entries, own + squares, 3 * (own + squares) ** 3 + 2e5 * (2 + len(edge.witnesses))


def _cost(setting: Setting, window: Window) -> tuple[float, float]:
    """About the seconds and the bytes of one descent."""
    terms, flops, numbers = len(window.powers) * (1 if setting.is_real else 2), 0.0, 0.0
    for side in (0, 1):
        (entries, unknowns, local), nodes = _sizes(setting, side), len(window.nodes(side, setting.is_real)[0])
        flops += nodes * (local + entries**2 * (terms**2 + min(unknowns, entries) * 2 + 200))
        numbers += nodes * (3 * entries**2 + 4 * unknowns**2 + 2 * entries * unknowns)
    dense = terms * entries / 2
    return (3 if setting.is_dual else 1) * _STEPS * ((flops + dense**3 / 3) / _FLOPS + 0.005), 8 * (
        numbers + dense**2
    )


def _knot_seconds(setting: Setting, window: Window, side: int) -> float:
    """About what one knot takes, to find and to check."""
    edge = setting.checked[side]
    search = 5 * _sizes(setting, side)[2] / _FLOPS if edge.witnesses else 0
    return search + 1e-6 * (
        200 + 2 * edge.gauge.price + setting.free.sum() * len(window.powers) + 3 * setting.free.size
    )


def _require_room(setting: Setting) -> None:
    entries, unknowns, _ = _sizes(setting, 1)
    sides = [len(setting.left), *setting.searched[1].gauge.sides]
    needed = 8 * (
        8 * unknowns**2 + 2 * entries * setting.free.size + 12 * unknowns * sum(side**2 for side in sides)
    )
    if needed > (most := min(available_memory(), _MOST_MEMORY)):
        raise LimitError(
            f"A family for this channel has {entries // 2:,} free entries, and the search needs about "
            f"{gigabytes(needed)} of memory, where it may use {gigabytes(most)}."
        )
