"""The result of `coherent_information`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcap.sdp.codes.rotations import rotated
from symcap.verify.codes.certificate import Verdict

from ..bounds.certified import Certified
from ..bounds.presentation import outward
from . import report


@dataclass(frozen=True, eq=False, repr=False)
class CodeRate(Certified):
    """A rate, in bits per use, that the verifier accepted for a code on k uses of a channel."""

    verdict: Verdict

    @property
    def lower(self) -> float:
        """At most the code's coherent information per use, in bits, and so at most the quantum capacity."""
        return outward(self.verdict.lower, -math.inf)

    @property
    def k(self) -> int:
        """The number of copies."""
        return self.verdict.k

    @property
    def amplitudes(self) -> np.ndarray:
        """The code, indexed [reference, Dicke weight] in the channel's own basis, as `code` takes it."""
        stored, basis = (_array(self.certificate["code"][part]) for part in ("amplitudes", "input"))
        return rotated(np.pad(stored, [(0, 0), (0, self.k + 1 - stored.shape[1])]), basis)

    def _statement(self) -> str:
        return f"{report.statement(self.verdict)} at k = {self.k}, certified"


def _array(stored: dict[str, Any]) -> np.ndarray:
    real = np.reshape(stored["real"], stored["shape"])
    return real + 1j * np.reshape(stored["imag"], stored["shape"]) if "imag" in stored else real
