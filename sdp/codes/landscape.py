"""The coherent information of a code in floats."""

from dataclasses import dataclass

import numpy as np

from .frames import Frame
from .point_tables import PointTables, point_tables
from .series_tables import SeriesTables, series_tables
from .windows import window
from .witnesses import FloatCode

NOISE = 1e-10  # bits that the floats cannot tell from 0
_LEFT_OUT = 1e-11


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
        fading = 10 ** (-12 * (np.arange(weights) / weights - 0.5).clip(0) * (weights <= k))
        kept = window(frame, k, fading, _LEFT_OUT)
        if frame.is_covariant:
            return cls(frame, k, weights, series_tables(frame, k, weights, kept).pruned(fading, _LEFT_OUT))
        return cls(frame, k, weights, point_tables(frame, k, weights, kept))

    def information(self, amplitudes: np.ndarray, period: int = 1) -> tuple[float, np.ndarray]:
        """The bits for all k uses, and their gradient on the unit sphere."""
        references, bits, slopes = len(amplitudes), 0.0, []
        period = period if isinstance(self.tables, SeriesTables) else 1
        for stack in self.tables.blocks(amplitudes):
            rows, side = np.arange(stack.shape[1]), stack.shape[1] * references
            joint, charges = stack.reshape(-1, side, side), np.subtract.outer(rows, range(references)).ravel()
            whole, logarithm = _entropy(joint, charges % period)
            own, marginal = _entropy(np.einsum("bmrnr->bmn", stack), rows % period)
            bits += own - whole
            slopes.append(logarithm.reshape(stack.shape))
            for r in range(references):
                slopes[-1][:, :, r, :, r] -= marginal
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
