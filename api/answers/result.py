"""The results of `capacities` and `regularized_divergence`."""

import math
import os
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.writing import dumps
from symcap.verify.answers import capacities, intervals, regularized

from ..bounds.presentation import Report, outward
from ..io.files import PathLike, write_atomically
from . import report


@dataclass(frozen=True)
class Interval:
    """Certified ends for a capacity, in bits per use, and the method behind each.

    `converse` is "strong" if the error is known to tend to 1 at every rate above `upper`, and otherwise "weak".
    It is None for the Holevo information, which is no capacity.
    """

    lower: float
    upper: float
    lower_method: str
    upper_method: str
    converse: str | None

    @classmethod
    def of(cls, accepted: intervals.Interval) -> "Interval":
        ends = outward(accepted.lower, -math.inf), outward(accepted.upper, math.inf)
        return cls(*ends, accepted.below.method, accepted.above.method, accepted.above.converse)


@dataclass(frozen=True, eq=False, repr=False)
class _Answer:
    """What both results have.

    Attributes:
        verdict: what the verifier accepted: the exact channels, and the ends as decimals.
        certificate: the proofs, which `symcap.verify.check` accepts and `save` writes.
        inputs: what to call the channels.
        notes: how floats were made exact, and which methods were skipped and why.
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
        remarks = {"notes": list(self.notes), "warnings": list(self.warnings)}
        return report.summary(self.verdict, self.seconds) | remarks

    def save(self, path: PathLike) -> None:
        """Write the certificate to a file, for `symcap verify`."""
        write_atomically(path, dumps(self.certificate))

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        warnings = "".join(f"; warning: {warning}" for warning in self.warnings)
        return f"<{type(self).__name__}: {report.statement(self.verdict)}, certified{warnings}>"

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Report:
        rows = [("time", f"{self.seconds:.1f} s"), *(("note", note) for note in self.notes)]
        rows += [("warning", text) for text in self.warnings]
        return report.report(self.verdict, list(zip("NM", self.inputs, strict=False)), rows)


@dataclass(frozen=True, eq=False, repr=False)
class Capacities(_Answer):
    """Intervals that the verifier accepted for four capacities. `result["two-way"]` is `result.two_way`."""

    verdict: capacities.Verdict

    def __getitem__(self, quantity: str) -> Interval:
        if quantity == capacities.HOLEVO and self.holevo:
            return self.holevo
        return Interval.of(self.verdict.intervals[quantity])

    @property
    def holevo(self) -> Interval | None:
        """The Holevo information of one use, for a qubit input; otherwise None."""
        return Interval.of(self.verdict.holevo) if self.verdict.holevo else None

    @property
    def classical(self) -> Interval:
        """The classical capacity."""
        return self[capacities.CLASSICAL]

    @property
    def quantum(self) -> Interval:
        """The unassisted quantum capacity."""
        return self[capacities.QUANTUM]

    @property
    def two_way(self) -> Interval:
        """The quantum capacity with free classical communication both ways."""
        return self[capacities.TWO_WAY]

    @property
    def secret_key(self) -> Interval:
        """The capacity for secret key, with free public communication both ways."""
        return self[capacities.SECRET_KEY]


@dataclass(frozen=True, eq=False, repr=False)
class RegularizedDivergence(_Answer):
    """An interval [lower, upper], in bits per use, that the verifier accepted for the regularised divergence."""

    verdict: regularized.Verdict

    @property
    def alpha(self) -> Fraction:
        """The order: 1 for the Umegaki divergence."""
        return self.verdict.pair.alpha

    @property
    def lower(self) -> float:
        """At most the regularised divergence."""
        return Interval.of(self.verdict.interval).lower

    @property
    def upper(self) -> float:
        """At least the regularised divergence."""
        return Interval.of(self.verdict.interval).upper

    @property
    def lower_method(self) -> str:
        """What proves `lower`."""
        return self.verdict.interval.below.method

    @property
    def upper_method(self) -> str:
        """What proves `upper`."""
        return self.verdict.interval.above.method


def describe(given: Any, exact: CPMap) -> str:
    size = f"dimension {exact.input_dim} -> {exact.output_dim}"
    return f"{os.fspath(given)} ({size})" if isinstance(given, str | os.PathLike) else size
