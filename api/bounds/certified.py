"""What the results with an accepted certificate have in common."""

from dataclasses import dataclass
from typing import Any

from symcap.sdp.writing import dumps

from ..channels.composition import CUTOFF
from ..io.files import PathLike, write_atomically
from ..kinds import description
from .presentation import Report, Rows

__all__ = ["Certified", "Result", "Rows"]


class Result:
    """A claim that the verifier accepted, with its proof. The description of its kind words it.

    A subclass is a frozen dataclass, with `eq=False` and `repr=False`, that has at least these fields.

    Attributes:
        verdict: what the verifier accepted: the exact problem, and the claim as decimals.
        certificate: the proof, which `symcap.verify.check` accepts and `save` writes.
        notes: how floats were made exact, and where the search fell short.
        warnings: where the input may have meant another problem.
        seconds: the time that the run took.
    """

    verdict: Any
    certificate: dict[str, Any]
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
        cutoffs = "".join(f"; {note}" for note in self.notes if note.endswith(CUTOFF))
        return f"<{type(self).__name__}: {self._statement()}{cutoffs}{warnings}>"

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self, with_warnings: bool = True) -> Report:
        after = [*self._run_rows(), *(("note", note) for note in self.notes)]
        after += [("warning", text) for text in self.warnings if with_warnings]
        return description(self.verdict).report(self.verdict, self._input_rows(), after)

    def _summary(self) -> dict[str, Any]:
        return description(self.verdict).summary(self.verdict, self.seconds)

    def _statement(self) -> str:
        return f"{description(self.verdict).statement(self.verdict)}, certified"

    def _input_rows(self) -> Rows:
        return []

    def _run_rows(self) -> Rows:
        """What the verdict does not tell about how it was found."""
        return [("time", f"{self.seconds:.1f} s")]


@dataclass(frozen=True, eq=False, repr=False)
class Certified(Result):
    """A `Result` on one channel or two, which are called `inputs`."""

    verdict: Any
    certificate: dict[str, Any]
    inputs: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seconds: float

    def _input_rows(self) -> Rows:
        return list(zip("NM", self.inputs, strict=False))
