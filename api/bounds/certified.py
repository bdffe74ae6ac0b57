"""What the results with an accepted certificate have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from symcap.sdp.writing import dumps

from ..io.files import PathLike, write_atomically
from .presentation import Report

Rows = list[tuple[str, str]]


@dataclass(frozen=True, eq=False, repr=False)
class Certified(ABC):
    """A claim that the verifier accepted, with its proof.

    Attributes:
        verdict: what the verifier accepted: the exact channels, and the claim as decimals.
        certificate: the proof, which `symcap.verify.check` accepts and `save` writes.
        inputs: what to call the channels.
        notes: how floats were made exact, and where the search fell short.
        warnings: where the input may have meant another channel.
        seconds: the time that the run took.
    """

    verdict: Any
    certificate: dict[str, Any]
    inputs: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seconds: float

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Infinity is "inf"."""
        return self._summary() | {"notes": list(self.notes), "warnings": list(self.warnings)}

    def save(self, path: PathLike) -> None:
        """Write the certificate to a file, for `symcap verify`."""
        write_atomically(path, dumps(self.certificate))

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        warnings = "".join(f"; warning: {warning}" for warning in self.warnings)
        return f"<{type(self).__name__}: {self._statement()}, certified{warnings}>"

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Report:
        rows = [("time", f"{self.seconds:.1f} s"), *(("note", note) for note in self.notes)]
        rows += [("warning", text) for text in self.warnings]
        return self._framed(list(zip("NM", self.inputs, strict=False)), rows)

    @abstractmethod
    def _summary(self) -> dict[str, Any]: ...

    @abstractmethod
    def _statement(self) -> str: ...

    @abstractmethod
    def _framed(self, before: Rows, after: Rows) -> Report: ...
