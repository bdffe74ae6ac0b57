"""The coherent information of a code in floats, and the climb to a local maximum."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from .frames import Frame
from .point_tables import PointTables, point_tables
from .series_tables import SeriesTables, series_tables
from .windows import window
from .witnesses import FloatCode

NOISE = 1e-11  # bits that the floats cannot tell from 0
_LEFT_OUT = 1e-12


@dataclass(frozen=True)
class Landscape:
    """The codes on the first `weights` Dicke weights of k copies, in a frame."""

    frame: Frame
    k: int
    weights: int
    tables: SeriesTables | PointTables

    @classmethod
    def of(cls, frame: Frame, k: int, weights: int) -> "Landscape":
        if not frame.is_flagged_qubit:
            return cls(frame, k, weights, point_tables(frame, k, weights, None))
        # Short of all weights, a good code has faded by the last one.
        fading = 10 ** (-6 * np.arange(weights) / weights * (weights <= k))
        kept = window(frame, k, fading, _LEFT_OUT)
        if frame.is_covariant:
            return cls(frame, k, weights, series_tables(frame, k, weights, kept).pruned(fading, _LEFT_OUT))
        return cls(frame, k, weights, point_tables(frame, k, weights, kept))

    def information(self, amplitudes: np.ndarray, period: int = 1) -> tuple[float, np.ndarray]:
        """The bits for all k uses, and their gradient on the unit sphere. What is left out is paid for."""
        references, slopes = len(amplitudes), []
        period, price = period if isinstance(self.tables, SeriesTables) else 1, math.log2(references)
        bits = -price
        for stack in self.tables.blocks(amplitudes):
            rows, side = np.arange(stack.shape[1]), stack.shape[1] * references
            joint, charges = stack.reshape(-1, side, side), np.subtract.outer(rows, range(references)).ravel()
            whole, logarithm = _entropy(joint, charges % period)
            own, marginal = _entropy(np.trace(stack, axis1=2, axis2=4), rows % period)
            bits += own - whole + price * np.einsum("bii->", joint).real
            slopes.append(logarithm.reshape(stack.shape))
            for r in range(references):
                slopes[-1][:, :, r, :, r] += price * np.eye(len(rows)) - marginal
        gradient = self.tables.gradient(amplitudes, slopes)
        return float(bits), gradient - amplitudes * np.vdot(amplitudes, gradient).real

    def placed(self, code: FloatCode) -> FloatCode:
        """The same amplitudes here, cut or padded, and evaluated."""
        is_real = isinstance(self.tables, SeriesTables)
        amplitudes = np.zeros((len(code.amplitudes), self.weights), dtype=float if is_real else complex)
        amplitudes[:, : code.amplitudes.shape[1]] = code.amplitudes[:, : self.weights]
        amplitudes /= np.linalg.norm(amplitudes)
        return FloatCode(
            self.frame, self.k, amplitudes, code.period, self.information(amplitudes, code.period)[0]
        )


def climb(
    landscape: Landscape, start: FloatCode, steps: int, tolerance: float, deadline: float = math.inf
) -> FloatCode:
    """L-BFGS from a code that is placed here, until five steps gain less than the fraction `tolerance`."""
    free = np.subtract.outer(range(len(start.amplitudes)), range(landscape.weights)) % start.period == 0
    heights, smoothing = [start.bits], _smoothing(free, start.period) / 50  # the first step has length 1

    def moved(point: np.ndarray) -> np.ndarray:
        amplitudes = np.zeros_like(start.amplitudes)
        amplitudes[free] = smoothing @ point.view(amplitudes.dtype)
        return amplitudes + start.amplitudes

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        length = np.linalg.norm(amplitudes := moved(point))
        bits, gradient = landscape.information(amplitudes / length, start.period)
        return -bits, -(smoothing @ gradient[free]).view(float) / length

    def watch(intermediate_result: OptimizeResult) -> None:
        heights.append(now := -intermediate_result.fun)
        is_flat = len(heights) > 5 and now - heights[-6] < tolerance * abs(now)
        if is_flat or len(heights) > steps or time.monotonic() > deadline:
            raise StopIteration

    point = np.zeros_like(start.amplitudes[free]).view(float)
    options = {"maxcor": 60, "ftol": 1e-15, "gtol": 1e-14, "maxls": 8}
    found = minimize(depth, point, jac=True, method="L-BFGS-B", callback=watch, options=options)
    amplitudes = moved(found.x)
    return replace(start, amplitudes=amplitudes / np.linalg.norm(amplitudes), bits=-float(found.fun))


def _smoothing(free: np.ndarray, period: int) -> np.ndarray:
    """About the inverse root of the Hessian: a code with a period is stiff against ripples in its envelope."""
    weights = np.nonzero(free)[1]
    if period == 1:
        return np.eye(len(weights))
    order = np.argsort(weights, kind="stable")
    ripples = np.diff(np.eye(len(weights))[order], axis=0)
    stiffness = (
        np.eye(len(weights)) + ripples.T * (weights[order][:-1] * (np.diff(weights[order]) > 0)) @ ripples
    )
    values, vectors = np.linalg.eigh(stiffness)
    return vectors / np.sqrt(values) @ vectors.T


def _entropy(stack: np.ndarray, sectors: np.ndarray) -> tuple[float, np.ndarray]:
    """The sum of the entropies of matrices that do not link different sectors, and their logarithms."""
    total, logarithms = 0.0, np.zeros_like(stack, order="C")
    for sector in np.unique(sectors):
        rows = np.flatnonzero(sectors == sector)
        values, vectors = np.linalg.eigh(stack[:, rows[:, None], rows])
        logs = np.log2(np.maximum(values, 1e-17 * values[:, -1:]).clip(1e-300))
        total -= (values * logs).sum()
        logarithms[:, rows[:, None], rows] = vectors * logs[:, None] @ vectors.conj().swapaxes(1, 2)
    return total, logarithms
