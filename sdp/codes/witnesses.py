"""From a code in floats to what the verifier reads."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcap.verify.codes.witness import MAX_PRECISION

from ..entropic.witnesses import write_array
from .frames import Frame
from .series_tables import narrowed
from .windows import window

_LEFT_OUT = 1e-16
_MANY = 200  # copies from which narrowing a window pays, and rows up to which it is quick


@dataclass(frozen=True, eq=False)
class FloatCode:
    """Amplitudes [reference, Dicke weight] of norm 1 in a frame, and an estimate of the bits for all k uses.

    Word r has only weights that are r modulo `period`.
    """

    frame: Frame
    k: int
    amplitudes: np.ndarray
    period: int = 1
    bits: float = 0.0

    def witness(self, floor: float = 1e-9, narrows: bool = True) -> dict[str, Any]:
        """The code without its amplitudes below `floor`. Near an optimum that costs about floor².

        Unless it `narrows`, the window is a quick estimate, which will do to foresee the cost of the check.
        """
        frame, amplitudes = self.frame, np.where(abs(self.amplitudes) < floor, 0, self.amplitudes)
        weights = int(np.flatnonzero(amplitudes.any(axis=0))[-1]) + 1
        amplitudes = amplitudes[amplitudes.any(axis=1), :weights]
        stored = {"k": self.k, "precision": 128, "weights": weights, "amplitudes": write_array(amplitudes)}
        stored |= {
            "input": write_array(frame.input),
            "output": write_array(frame.output),
            "parts": frame.sizes,
        }
        if frame.is_flagged_qubit:
            kept = window(frame, self.k, probabilities := (abs(amplitudes) ** 2).sum(axis=0), _LEFT_OUT)
            if (
                narrows
                and frame.is_covariant
                and self.k >= _MANY
                and weights > 1
                and max(weights, kept.rows) <= _MANY
            ):
                kept = narrowed(frame, self.k, probabilities, kept, 10 * _LEFT_OUT)
            singlets, *flags = ([span[0], span[-1]] for span in (kept.singlets, *kept.flags))
            stored["window"] = {"singlets": singlets, "flags": flags, "rows": kept.rows}
            stored["covariant"] = bool(frame.is_covariant)
            cancelled = 1.4 * weights * math.sqrt(weights / self.k) if frame.is_covariant else 3 * self.k
            stored["precision"] = min(64 * math.ceil((72 + cancelled) / 64), int(MAX_PRECISION))
        return stored
