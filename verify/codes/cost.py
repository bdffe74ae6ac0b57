"""The time and memory that checking a code takes, from its sizes. The constants are fitted to benchmarks/codes.py."""

from math import ceil, gcd, prod
from typing import Any

import numpy as np
from flint import ctx

from symcap.algebra.linear import balls

from ..limits import Cost
from .qubit_blocks import LEAST_BATCH
from .witness import Code, Window

_STEP, _PRODUCT = (
    3e-7,
    1e-8,
)  # seconds for an operation on balls in Python, and for one within a product of matrices


def cost(code: Code) -> Cost:
    """At the current precision."""
    if code.window is not None:
        return _in_window(code, code.window)
    from . import irrep_blocks

    making, sides = irrep_blocks.cost(code)
    joint = len(code.amplitudes) * np.array(sides, dtype=float)
    return Cost(making.memory + 1500 * joint.max() ** 2, making.seconds * _slowdown() + 3 * _spectra(joint))


def _in_window(code: Code, window: Window) -> Cost:
    (references, weights), rows, flagged = code.amplitudes.shape, window.rows, prod(map(len, window.flags))
    if flagged > 1e9:
        return Cost(0, float("inf"))
    batch = min(len(window.singlets), max(rows, LEAST_BATCH))
    tall, period = min(batch + rows, code.k + 1), min(_period(code) or rows, rows)
    if code.is_covariant:
        reach, complexity = min(rows, weights), 1 if balls.is_real(code.amplitudes) else 3
        corners, held = references**2 * ceil(reach / period), 8 * (tall + weights) ** 2
        products, steps = (tall - reach * 2 / 3) * weights * reach / 2, (tall + weights) * weights
        shared = (30 * tall * (1 + len(window.flags)) + references**2 * reach) * weights
    else:
        points, complexity = (code.k + 1) ** 2, 3
        corners, held = references**2 * rows, 4 * points * (references**2 * tall + 2 * rows)
        products, steps = tall * points * rows / 2, tall * points / 2
        shared = points * (rows**2 + 100 * (1 + len(window.flags)))
    products += batch * tall**2 / 3
    steps += tall**2 + 3 * batch * rows + 50 * batch + 300
    making = (corners * (_PRODUCT * products + _STEP * steps) + _STEP * (shared + 3000)) * _slowdown()
    sides = references * (code.k + 1.0 - 2 * np.arange(window.singlets.start, window.singlets.stop)).clip(
        0, rows
    )
    spectra = period * _spectra(sides / period) + _STEP * (sides**2).sum()
    seconds = flagged * complexity * (ceil(len(sides) / batch) * making + spectra)
    blocks = (sides[:batch] ** 2).sum() * (8 + 60 * complexity / period)
    return Cost(held * complexity * (100 + ctx.prec / 8) + blocks + 1500 * sides[0] ** 2 / period, seconds)


def _period(code: Code) -> int:
    """If the weights within each word agree modulo this number, the blocks fall into as many summands."""
    if not code.is_covariant:
        return 1
    return gcd(*(gcd(*np.diff(np.flatnonzero(~(word == 0))).tolist()) for word in code.amplitudes))


def _spectra(sides: Any) -> float:
    return float((3e-6 * sides**2 + 5e-9 * sides**3 + 2e-5 * sides + 2e-4).sum())


def _slowdown() -> float:
    return 1 + (ctx.prec / 400) ** 1.6
