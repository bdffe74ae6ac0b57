"""The iteration: each block moves towards its best A for the input state ρ, and ρ towards where tr_Y A is largest.

Convergence is of first order. Nesterov's momentum shortens the slow rotations of A by about the square root, and is
cut back where it makes the saddle point oscillate. Floors on ρ, Ω and A follow the gap down: a direction that has
collapsed early would take long to regrow.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from symcap.algebra.linear.stacks import spectral

from ..conic.packing import Array
from . import stacks
from .reduction import Reduced
from .stacks import Evaluation, Point

_CHECK_EVERY = 5
_FLOOR_RATE = 0.9
_DUAL_MOMENTUM = 0.5
_PATIENCE = 3
_LEAST_FLOOR = 1e-9


@dataclass(frozen=True)
class Schedule:
    """`age` counts the steps since momentum was restarted, and `unsettled` the checks in a row that oscillated.

    `gap` is the least so far between the logarithms of the two ends, and `recent` the least since the restart.
    """

    step: int = 0
    age: int = 0
    cap: float = 1.0
    floor: float = 0.5
    gap: float = math.inf
    recent: float = math.inf
    unsettled: int = 0

    @property
    def momentum(self) -> float:
        return min(self.cap, max(0, self.age - 1) / (self.age + 2))


@dataclass(frozen=True)
class Iterate:
    """ρ ∝ exp(`log_state`) + floor, by flattened input blocks. `anchor` is its logarithm before momentum."""

    points: list[Point]
    log_state: Array
    anchor: Array
    schedule: Schedule

    @classmethod
    def start(cls, reduced: Reduced) -> "Iterate":
        zero = np.zeros(sum(index.size for index in reduced.inputs))
        return cls([Point.start(stack) for stack in reduced.stacks], zero, zero, Schedule())


@dataclass(frozen=True)
class Checked:
    """An iterate with its ρ, the bounds on the level that it gives in floats, and the Lagrangian between them."""

    iterate: Iterate
    state: Array
    lower: float
    value: float
    upper: float

    @property
    def score(self) -> float:
        """Lower is better. The upper end, which is the bound, counts most."""
        return 4 * self.upper - self.lower


def iterate(reduced: Reduced, current: Iterate, cores: int = 1) -> Generator[Checked, None, None]:
    """Every fifth iterate from this one on, for ever."""
    with ExitStack() as context:
        pool = None
        with suppress(RuntimeError):  # Python refuses pools once the main thread has ended
            if cores > 1:
                from concurrent.futures import ThreadPoolExecutor

                pool = context.enter_context(ThreadPoolExecutor(cores))

        def each(*arguments: Any) -> Iterator[Any]:
            with suppress(RuntimeError):
                if pool is not None:
                    return pool.map(*arguments)
            return map(*arguments)

        while True:
            schedule, state = current.schedule, _state(reduced, current.log_state)
            is_checked = schedule.step % _CHECK_EVERY == 0
            evaluate = partial(
                stacks.evaluate, state=state, alpha=float(reduced.data.problem.alpha), with_lower=is_checked
            )
            found = list(each(evaluate, reduced.stacks, current.points))
            marginal, upper = _marginal(reduced, current.points, found)
            value = _total([part.value for part in found])
            if not math.isfinite(upper - value):
                return
            if is_checked:
                lower = _total([part.lower for part in found])
                yield Checked(current, state, *map(reduced.bits, (lower, value, upper)))
                schedule = _judged(schedule, upper - lower)
            current = _advance(reduced, current, found, marginal, state, _next(schedule), each)


def lagrangian(reduced: Reduced, checked: Checked) -> float:
    """The `value` of a point for other data, which to first order is the level for those data."""
    alpha, pairs = float(reduced.data.problem.alpha), zip(reduced.stacks, checked.iterate.points, strict=True)
    return reduced.bits(_total([stacks.evaluate(*pair, checked.state, alpha, False).value for pair in pairs]))


def _judged(schedule: Schedule, gap: float) -> Schedule:
    """A gap that stays above its recent least is an oscillation: restart, and with less momentum."""
    unsettled = schedule.unsettled + 1 if gap > 1.5 * schedule.recent else 0
    schedule = replace(
        schedule, gap=min(schedule.gap, gap), recent=min(schedule.recent, gap), unsettled=unsettled
    )
    if unsettled < _PATIENCE:
        return schedule
    return replace(
        schedule, age=0, cap=max(0.5, 1 - 1.5 * (1 - schedule.momentum)), recent=math.inf, unsettled=0
    )


def _next(schedule: Schedule) -> Schedule:
    floor = max(_FLOOR_RATE * schedule.floor, min(schedule.floor, schedule.gap / 5), 1e-12)
    return replace(schedule, step=schedule.step + 1, age=schedule.age + 1, floor=floor)


def _advance(
    reduced: Reduced,
    current: Iterate,
    found: list[Evaluation],
    marginal: Array,
    state: Array,
    schedule: Schedule,
    each: Any,
) -> Iterate:
    momentum, dual_momentum = schedule.momentum, _DUAL_MOMENTUM * schedule.momentum**4
    count = sum(index.shape[0] * index.shape[1] for index in reduced.inputs)
    mean = np.vdot(state, marginal).real
    step = _function(reduced, marginal / mean, lambda values: np.log(np.maximum(values, 0.1)))
    anchor = _floored(reduced, current.log_state + step, schedule.floor / count)
    log_state = _floored(reduced, anchor + dual_momentum * (anchor - current.anchor), schedule.floor / count)
    floor = max(schedule.floor / (3 * max(count, reduced.stacks[0].lower.shape[1])), _LEAST_FLOOR)
    advance = partial(
        stacks.advance, state=_state(reduced, log_state), floor=floor, momentum=(momentum, dual_momentum)
    )
    return Iterate(list(each(advance, reduced.stacks, current.points, found)), log_state, anchor, schedule)


def _marginal(reduced: Reduced, points: list[Point], found: list[Evaluation]) -> tuple[Array, float]:
    """A multiple of tr_Y A for the feasible A, and ln ‖tr_Y A‖."""
    shift = max(part.upper.max() for part in found)
    total: Any = sum(
        stacks.marginal(stack, point, np.exp(part.upper - shift))
        for stack, point, part in zip(reduced.stacks, points, found, strict=True)
    )
    if reduced.selection.rest is not None:
        total = total + np.exp(reduced.selection.rest - shift)
    return total, shift + math.log(_spectrum(reduced, total).max())


def _state(reduced: Reduced, log_state: Array) -> Array:
    return _function(reduced, log_state, np.exp) / np.exp(_spectrum(reduced, log_state)).sum()


def _floored(reduced: Reduced, log_state: Array, floor: float) -> Array:
    """The logarithm of a state, with no eigenvalue below the floor."""
    shift = _total([_spectrum(reduced, log_state)])
    return _function(reduced, log_state, lambda values: np.maximum(values - shift, math.log(floor)))


def _function(reduced: Reduced, entries: Array, function: Callable[[Array], Array]) -> Array:
    result = np.empty_like(entries)
    for index in reduced.inputs:
        result[index] = spectral(entries[index], function)
    return result


def _spectrum(reduced: Reduced, entries: Array) -> Array:
    return np.concatenate([np.linalg.eigvalsh(entries[index]).ravel() for index in reduced.inputs])


def _total(logarithms: list[Any]) -> float:
    return float(np.logaddexp.reduce(np.concatenate(logarithms)))
