"""A sweep of the rates that codes achieve, over a parameter and the number of copies."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from symcap.sdp.writing import dumps
from symcap.verify import check
from symcap.verify.codes.certificate import Verdict

from ..bounds.presentation import outward
from ..channels.channel import Channel
from ..codes.compute import coherent_information
from ..io import plots
from ..io.csv_tables import Cell, csv_text
from ..io.files import write_atomically
from ..io.printable import printable
from .grid import as_decimal, exact_text
from .points import Sweep
from .resume import Run

QUANTITY = "coherent-information"
_TITLE = "Rates that codes achieve on {}"
_NONE_FOUND = "No code with a positive rate was found."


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


@dataclass(frozen=True, repr=False)
class RateSweep(Sweep):
    """A `Sweep` whose points are `RatePoint`s."""

    def _points_json(self) -> list[dict[str, Any]]:
        return [self._point_json(point, k=point.k, lower=point.lower) for point in self.points]

    def _lines(self, shown: list[Any]) -> list[str]:
        labels = [_label(point, self.parameter) for point in shown]
        width, lines = max(map(len, labels), default=0), [_TITLE.format(*self.channels)]
        for label, point in zip(labels, shown, strict=True):
            outcome = f"{point.status}:" if point.lower is None else f"lower {point.lower:.10g} "
            lines.append(f"  {label:{width}}  {outcome} {point.note}".rstrip())
        return [*lines, "In bits per channel use. Each is a lower bound on the quantum capacity."]


@dataclass(frozen=True)
class Job:
    k: int
    channels: tuple[Channel, ...]


def solve(job: Job) -> tuple[float, str]:
    """The rate, and the text of its certificate."""
    result = coherent_information(job.channels[0], job.k)
    return result.lower, dumps(result.certificate)


def recheck(stored: tuple[Job, Path]) -> float | None:
    """What the file proves for the job, or None if it proves another problem. Raises if it proves nothing."""
    job, verdict = stored[0], check(stored[1])
    if not isinstance(verdict, Verdict) or (job.k, *job.channels) != (verdict.k, verdict.channel):
        return None
    return outward(verdict.lower, -math.inf)


@dataclass
class Rates(Run):
    """The search is the same each time, so a stored point is never solved again."""

    def name(self, index: int) -> str:
        return self.label(index).replace(", ", "_").replace(" ", "").replace("/", "over")

    def label(self, index: int) -> str:
        return _label(self.points[index], self.outline.parameter)

    def take_stored(self, index: int, found: float) -> bool:
        self._certify(index, found, reused=True)
        return True

    def take_solved(self, index: int, found: tuple[float, str]) -> None:
        write_atomically(self.path(index), found[1])
        self._certify(index, found[0], reused=False)

    def table(self) -> str:
        rows = [header_of(self.outline.parameter)]
        for index, point in enumerate(self.points):
            file = point.certificate and point.certificate.relative_to(self.store.folder).as_posix()
            place = [] if point.value is None else [as_decimal(point.value)]
            described = self.label(index), QUANTITY, self.outline.channels[0], file, point.note
            rows.append([*place, point.k, point.lower, point.status, *described])
        return csv_text(rows)

    def image(self, format: str) -> bytes:
        """The logarithms of the positive rates: against the parameter, or if that does not vary against k."""
        values, title = {point.value for point in self.points}, _TITLE.format(*self.outline.channels)
        series: dict[str, list[tuple[float, float]]] = {}
        for point in self.points:
            name, place = (f"k = {point.k}", float(point.value)) if len(values) > 1 else ("rate", point.k)
            height = math.log10(point.lower) if (point.lower or 0) > 0 else math.nan
            series.setdefault(name, []).append((place, height))
        if len(values) == 1 and None not in values:
            title += f" at {self.outline.parameter} = {exact_text(*values)}"
        missing = sum(not (point.lower or 0) > 0 for point in self.points)
        return plots.draw(
            [plots.Curve(name, points) for name, points in series.items()],
            title=printable(title),
            x_label=str(self.outline.parameter) if len(values) > 1 else "number of copies k",
            y_label="log₁₀ of the certified rate (bits per channel use)",
            note=f"Points not drawn: {missing} without a positive rate." if missing else "",
            format=format,
        )

    def _certify(self, index: int, lower: float, reused: bool) -> None:
        found = {"lower": lower, "certificate": self.path(index), "note": "" if lower > 0 else _NONE_FOUND}
        self.points[index] = replace(self.points[index], status="certified", reused=reused, **found)


def header_of(parameter: str | None) -> list[Cell]:
    described = ["label", "quantity", "channel", "certificate", "note"]
    return [*([parameter] if parameter else []), "k", "lower", "status", *described]


def _label(point: RatePoint, parameter: str | None) -> str:
    return ("" if point.value is None else f"{parameter} = {exact_text(point.value)}, ") + f"k = {point.k}"
