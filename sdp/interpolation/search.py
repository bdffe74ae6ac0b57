"""Ever wider windows of exponentials, while they help and fit, and the proof for the best family found."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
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
_MOST_KNOTS = 30_000
_MOST_POWERS = 160
_MOST_MEMORY = 6e9
_SHORT = 0.3  # seconds that are spent on the best witnesses of the constant family, whatever the budget
_ROUGH = 2e-2  # the tolerance of a first family
_FINE = 1e-5  # below this tolerance rounding may spoil a family, so one for this tolerance is sought first
_LEAST_THETA = Fraction(1, 10**7)  # the margins for rounding cost about 1e-14/θ


def proofs(
    setting: Setting,
    alpha: Fraction | None,
    tolerance: float,
    deadline: float,
    check: Callable[[dict[str, Any]], Checked],
    report: Callable[[str], None] = lambda _: None,
    least_theta: Fraction = Fraction(0),
) -> Iterator[tuple[dict[str, Any], Checked, bool]]:
    """Ever better stored families, each with what `check` made of it and whether the search had settled.

    `alpha` is the order of a divergence, and None for a capacity. The tolerance is in bits, and the deadline
    a reading of `time.monotonic`. A rough family comes first if time is short. If memory is what stopped the
    search, a `LimitError` says so after the last family.
    """
    search = _Search(setting, alpha, deadline, check, report, least_theta)
    if not setting.is_dual:
        yield from search.constant(tolerance)
    elif (memory := _node_memory(setting)) > _room():
        raise _too_large(setting, "the search", memory)
    if tolerance < _ROUGH / 4 and search.is_hurried(tolerance):
        yield from ((stored, checked, False) for stored, checked, _ in search.widening(_ROUGH, 1))
    if tolerance < _FINE:
        yield from ((stored, checked, False) for stored, checked, _ in search.widening(_FINE))
    yield from search.widening(tolerance)
    if search.lacks:
        raise _too_large(setting, "a wider family", search.lacks)


@dataclass
class _Search:
    """`slowness` is the time that work takes here, over its estimate. `lacks` are bytes that were not there."""

    setting: Setting
    alpha: Fraction | None
    deadline: float
    check: Callable[[dict[str, Any]], Any]
    report: Callable[[str], None]
    least_theta: Fraction
    slowness: float = 1.0
    lacks: float = 0.0

    def constant(self, tolerance: float) -> Iterator[tuple[dict[str, Any], Any, bool]]:
        """The constant family: with witnesses in closed form if the best ones take long, and then with those."""
        setting, window = self.setting, Window(self._theta(tolerance), 8, 0, 0)
        seconds, memory = _knot_seconds(setting, window, 1), _node_memory(setting)
        begun, worked = time.monotonic(), time.process_time()

        def proved(setting: Setting) -> tuple[dict[str, Any], Any, bool]:
            family, loss = _start(setting, window), tolerance * math.log(2)
            return *_proved(setting, family, loss, (0, 0), self.check, self.report), False

        plain = setting.plain if setting.checked[1].witnesses else setting
        is_plain = plain is setting or seconds > _SHORT or memory > _room()
        if plain and is_plain:
            yield proved(plain)
        if memory > _room():
            raise _too_large(setting, "the search", memory)
        if plain is not setting and (not plain or seconds <= max(_SHORT, self.deadline - time.monotonic())):
            yield proved(setting)
        # Other processes may take most of the core.
        self.slowness = max((time.monotonic() - begun) / (time.process_time() - worked + 0.02), 1)

    def is_hurried(self, tolerance: float) -> bool:
        """Whether a search to this tolerance might be stopped before it has delivered anything."""
        window = next(self._windows(tolerance), None)
        seconds = _cost(self.setting, window)[0] if window else math.inf
        return self.slowness * (10 * seconds + 30) > self.deadline - time.monotonic()

    def widening(
        self, tolerance: float, count: int | None = None
    ) -> Iterator[tuple[dict[str, Any], Any, bool]]:
        """The best family of up to `count` windows, unless not even the first fits."""
        setting, loss = self.setting, tolerance * math.log(2)
        found, best, gain, self.lacks = None, math.inf, math.inf, 0
        for window in islice(self._windows(tolerance), count):
            begun, (seconds, memory) = time.monotonic(), _cost(setting, window)
            knots = 300 * sum(_knot_seconds(setting, window, side) for side in (0, 1))
            until = self.deadline - min(self.slowness * knots, (self.deadline - begun) / 3)
            if begun + self.slowness * seconds > until:
                break
            if memory > _room():
                self.lacks = memory
                break
            self.report(f"searching an analytic family of {len(window.powers)} exponentials")
            with one_thread():
                family, value = _optimised(
                    setting, window, found or _start(setting, window), loss / 20, until
                )
            self.slowness = max((time.monotonic() - begun) / seconds, 0.5)
            gain = best - value
            if value < best:
                found, best = family, value
            if gain < loss:  # each window leaves a third or less of what the last one left
                break
        if found is not None:
            seconds = 0.4 * max(self.deadline - time.monotonic(), 0) / self.slowness
            most = [
                int(min(seconds / _knot_seconds(setting, found.window, side), _MOST_KNOTS)) for side in (0, 1)
            ]
            stored, checked = _proved(setting, found, loss / 3, most, self.check, self.report)
            has_knots = all(len(edge) < limit for edge, limit in zip(stored["edges"], most, strict=True))
            yield stored, checked, gain < loss and has_knots and found.window.period == _period(tolerance)

    def _theta(self, tolerance: float) -> Fraction:
        return max(_theta(self.alpha, tolerance, self.setting.is_dual), self.least_theta)

    def _windows(self, tolerance: float) -> Iterator[Window]:
        theta = self._theta(tolerance)
        seconds = (self.deadline - time.monotonic()) / max(self.slowness, 1)
        return _windows(self.setting, theta, self.alpha, tolerance, seconds)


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
    report("placing the grid points")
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
    wanted = Fraction(1, math.ceil((10 if alpha is None else 100) / tolerance))
    return own if is_dual else max(own, wanted, _LEAST_THETA)


def _period(tolerance: float) -> int:
    """A period P costs about 20 e^(−πP/2) bits."""
    return max(math.ceil(2 / math.pi * math.log(30 / tolerance)), 4)


def _windows(
    setting: Setting, theta: Fraction, alpha: Fraction | None, tolerance: float, seconds: float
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
    while period > 4 and 2.5 * _cost(setting, window(period, rate))[0] > seconds:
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


def _node_memory(setting: Setting) -> float:
    """About the bytes that the program for one node's witnesses takes."""
    entries, unknowns, _ = _sizes(setting, 1)
    sides = [len(setting.left), *setting.searched[1].gauge.sides]
    return 8 * (
        8 * unknowns**2 + 2 * entries * setting.free.size + 12 * unknowns * sum(side**2 for side in sides)
    )


def _room() -> float:
    return min(available_memory(), _MOST_MEMORY)


def _too_large(setting: Setting, what: str, memory: float) -> LimitError:
    return LimitError(
        f"An analytic family for this channel has {int(setting.free.sum()):,} free entries, and {what} needs about "
        f"{gigabytes(memory)} of memory, where it may use {gigabytes(_room())}."
    )
