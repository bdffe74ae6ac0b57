"""A sweep of the rates that codes achieve, over a parameter and the number of copies."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from symcap.verify.codes import witness
from symcap.verify.codes.certificate import Verdict

from ..bounds.certified import Result
from ..bounds.presentation import outward
from ..codes.compute import coherent_information, require_qubit
from ..io import plots
from ..io.csv_tables import Cell
from ..reading.operands import Conventions
from .grid import read_copies
from .plan import Operands, Plan


@dataclass(frozen=True)
class RatePoint:
    """One row of a sweep, with the attributes of a `Point` where they apply. `lower` is None unless it is certified."""

    value: Fraction | None
    k: int
    status: str = "pending"
    lower: float | None = None
    certificate: Path | None = None
    note: str = ""
    reused: bool = False


@dataclass
class Rates(Plan):
    """The search is the same each time, so a stored point is never solved again."""

    k: Any = 1

    axes = ("k",)

    def __post_init__(self) -> None:
        self.k = read_copies(self.k, witness.MAX_COPIES)

    def read(self, given: list[Any], conventions: Conventions) -> Operands:
        operands = super().read(given, conventions)
        require_qubit(*operands)
        return operands

    def points(self, values: list[Fraction | None]) -> Iterator[RatePoint]:
        return (RatePoint(value, k) for k, value in itertools.product(self.k, values))

    def compute(self, point: RatePoint, operands: Operands) -> Result:
        return coherent_information(operands[0], point.k)

    def is_about(self, verdict: Verdict, point: RatePoint, operands: Operands) -> bool:
        return (point.k, *operands) == (verdict.k, verdict.channel)

    def proved(self, point: RatePoint, verdict: Verdict) -> RatePoint:
        lower = outward(verdict.lower, -math.inf)
        return replace(
            point, lower=lower, note="" if lower > 0 else "No code with a positive rate was found."
        )

    def title(self, labels: Sequence[str]) -> str:
        return f"Rates that codes achieve on {labels[0]}"

    def meaning(self) -> str:
        return "In bits per channel use. Each is a lower bound on the quantum capacity."

    def columns(self, points: Sequence[RatePoint]) -> list[str]:
        return ["k", "lower", "status", "label", "quantity", "channel", "certificate", "note"]

    def cells(self, point: RatePoint) -> dict[str, Cell]:
        return self.to_json(point)

    def to_json(self, point: RatePoint) -> dict[str, Any]:
        return {"k": point.k, "lower": point.lower}

    def outcome(self, point: RatePoint) -> str:
        return f"lower {point.lower:.10g}  {point.note}"

    def chart(self, points: Sequence[Any], parameter: str | None) -> dict[str, Any]:
        """The positive rates, on a log axis: against the parameter, or if that does not vary against k."""
        varies = len({point.value for point in points}) > 1
        series: dict[str, list[tuple[float, float]]] = {}
        for point in points:
            name, place = (f"k = {point.k}", float(point.value)) if varies else ("rate", point.k)
            height = point.lower if (point.lower or 0) > 0 else math.nan
            series.setdefault(name, []).append((place, height))
        missing = sum(not (point.lower or 0) > 0 for point in points)
        return {
            "curves": [plots.Curve(name, marks) for name, marks in series.items()],
            "x_label": str(parameter) if varies else "number of copies k",
            "y_label": "certified rate (bits per channel use)",
            "log": True,
            "note": f"Points not drawn: {missing} without a positive rate." if missing else "",
        }
