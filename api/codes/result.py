"""The result of `coherent_information`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcap.sdp.codes.rotations import rotated
from symcap.sdp.writing import dumps
from symcap.verify.codes.certificate import Verdict

from ..bounds.presentation import Report, outward
from ..io.files import PathLike, write_atomically
from . import report


@dataclass(frozen=True, eq=False, repr=False)
class CodeRate:
    """A rate that the verifier accepted for a code on k uses of a channel.

    Attributes:
        verdict: what the verifier accepted: the exact channel, and the rate as a decimal.
        certificate: the proof, which `symcap.verify.check` accepts and `save` writes.
        name: what to call the channel.
        notes: how floats were made exact, and whether the search found nothing.
        warnings: where the input may have meant another channel.
        seconds: the time that the run took.
    """

    verdict: Verdict
    certificate: dict[str, Any]
    name: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seconds: float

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

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        remarks = {"notes": list(self.notes), "warnings": list(self.warnings)}
        return report.summary(self.verdict, self.seconds) | remarks

    def save(self, path: PathLike) -> None:
        """Write the certificate to a file, for `symcap verify`."""
        write_atomically(path, dumps(self.certificate))

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        warnings = "".join(f"; warning: {warning}" for warning in self.warnings)
        return f"<CodeRate: {report.statement(self.verdict)} at k = {self.k}, certified{warnings}>"

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Report:
        remarks = [("note", text) for text in self.notes] + [("warning", text) for text in self.warnings]
        return report.report(self.verdict, [("N", self.name)], [("time", f"{self.seconds:.1f} s"), *remarks])


def _array(stored: dict[str, Any]) -> np.ndarray:
    real = np.reshape(stored["real"], stored["shape"])
    return real + 1j * np.reshape(stored["imag"], stored["shape"]) if "imag" in stored else real
