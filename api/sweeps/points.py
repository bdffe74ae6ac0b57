"""The result of a sweep, and how its points are shown: as JSON, as CSV, as a plot and as text."""

import html
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..io.csv_tables import Cell, csv_text
from ..io.printable import printable
from .grid import as_decimal, exact_text
from .plan import Plan, plan_type

_MOST_LINES = 60
_CUT_SHORT = ("Skipped: ", "Stopped early: ")  # as the notes of a run with a budget say it


@dataclass(frozen=True)
class Sweep:
    """The points in the order of the table's rows, and the files that were written."""

    quantity: str
    channels: tuple[str, ...]
    parameter: str | None
    points: tuple[Any, ...]
    table: Path
    plot: Path | None = None
    warnings: tuple[str, ...] = ()
    _request: Plan | None = field(default=None, compare=False)

    @property
    def certified(self) -> bool:
        """Whether every point is."""
        return all(point.status == "certified" for point in self.points)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Infinity is "inf"."""
        return {
            "quantity": self.quantity,
            **self._plan.problem(),
            "parameter": self.parameter,
            "certified": self.certified,
            "table": str(self.table),
            "plot": self.plot and str(self.plot),
            "warnings": list(self.warnings),
            "points": [self._point_json(point) for point in self.points],
        }

    def __repr__(self) -> str:
        failed = [point for point in self.points if point.status == "failed"]
        shown = list(self.points) if len(self.points) <= _MOST_LINES else failed[:_MOST_LINES]
        files = " and ".join(str(path) for path in (self.table, self.plot) if path)
        lines = [*self._lines(shown), *self.warnings, *self._summary(len(failed)), f"Wrote {files}."]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    @property
    def _plan(self) -> Plan:
        return self._request or plan_type(self.quantity)(self.quantity)

    def _point_json(self, point: Any) -> dict[str, Any]:
        own = self._plan.to_json(point)
        return {
            "value": None if point.value is None else exact_text(point.value),
            **{key: str(part) if part in (math.inf, -math.inf) else part for key, part in own.items()},
            "certified": point.status == "certified",
            "certificate": point.certificate and str(point.certificate),
            "reused": point.reused,
            "note": point.note,
        }

    def _lines(self, shown: list[Any]) -> list[str]:
        plan = self._plan
        rows = [("", heading)] if (heading := plan.heading(shown)) else []
        for point in shown:
            outcome = plan.outcome(point) if point.status == "certified" else f"{point.status}: {point.note}"
            rows.append((plan.label(point, self.parameter), outcome))
        width = max((len(label) for label, _ in rows), default=0)
        lines = [f"  {label:{width}}  {outcome}".rstrip() for label, outcome in rows]
        return [plan.title(self.channels), *lines, plan.meaning()]

    def _summary(self, failed: int) -> list[str]:
        certified = [point for point in self.points if point.status == "certified"]
        count = f"{len(certified)} of {len(self.points)} points certified"
        if reused := sum(point.reused for point in self.points):
            count += f" ({reused} reused and verified again)"
        if failed:
            count += f"; {failed} failed, and will be tried again by the same command"
        lines = [f"{count}."]
        if short := sum(any(mark in point.note for mark in _CUT_SHORT) for point in certified):
            lines.append(
                f"At {short} of them some methods were skipped or stopped early, so the bounds may be looser "
                "than they could be. The table's notes say which, and why."
            )
        return lines

    def _csv(self) -> str:
        plan = self._plan
        columns = plan.columns(self.points)
        rows = [header_of(self.parameter, columns)]
        for point in self.points:
            cells: dict[str, Cell] = {
                "status": point.status,
                "label": plan.label(point, self.parameter),
                "quantity": self.quantity,
                **dict(zip(("channel", "reference"), (*self.channels, None), strict=False)),
                "certificate": point.certificate
                and point.certificate.relative_to(self.table.parent).as_posix(),
                "note": point.note,
                **plan.cells(point),
            }
            place = [] if point.value is None else [as_decimal(point.value)]
            rows.append([*place, *(cells[column] for column in columns)])
        return csv_text(rows)

    def _chart(self) -> dict[str, Any]:
        """The keywords of `plots.draw`, but for the format."""
        chart, title = self._plan.chart(self.points, self.parameter), self._plan.title(self.channels)
        if self.parameter and chart["x_label"] != self.parameter:
            title += f" at {self.parameter} = {exact_text(self.points[0].value)}"
        return chart | {"title": printable(title)}


@dataclass(frozen=True, repr=False)
class CapacitySweep(Sweep):
    """A `Sweep` whose points are `CapacityPoint`s."""


@dataclass(frozen=True, repr=False)
class RateSweep(Sweep):
    """A `Sweep` whose points are `RatePoint`s."""


def header_of(parameter: str | None, columns: list[str]) -> list[Cell]:
    return [*([parameter] if parameter else []), *columns]
