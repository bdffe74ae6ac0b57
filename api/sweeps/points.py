"""The result of a sweep, and how its points are shown: as JSON, as CSV, as a plot and as text."""

import html
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from symcap.algebra.errors import InputError

from ..channels.composition import CUTOFF
from ..io import plots
from ..io.csv_tables import Cell, csv_text
from ..io.files import quoted
from ..io.printable import printable
from .grid import as_decimal, exact_text
from .plan import Plan, plan_type

_MOST_LINES = 60
_CUT_SHORT = ("Skipped: ", "Stopped early: ")  # as the notes of a run with a budget say it
_TRUNCATED = "Upper bounds hold only with the cutoff."


@dataclass(frozen=True)
class Sweep:
    """The result of `sweep`: its points, and the files that were written.

    Attributes:
        quantity: the command that was swept.
        channels: what to call the channels.
        parameter: the name of the parameter, or None if only k and alpha vary.
        points: one for each row of the table. Each has the parameter's `value`, a `status`, a `note`, the path of
            its `certificate`, whether it was `reused`, and the bounds of its quantity.
        table: the path of the CSV file.
        plot: the path of the plot, or None.
        warnings: what may not be as was meant.
    """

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
        """Whether every point is certified. A point that fails raises nothing."""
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

    def figure(self, ax: Any = None, log: bool = False, only: Any = None) -> Any:
        """Draw the bounds for a paper, and return matplotlib's axes; `ax.figure.savefig(path)` saves them.

        Args:
            ax: axes of your own, whose labels and earlier content stay. By default a new figure is made.
            log: whether the bounds get a logarithmic axis. A band whose lower bound is 0 then runs to the
                bottom, and a cross there marks an upper bound of 0.
            only: the curves to draw, by their names in the legend or a part of these: "secret-key",
                ["quantum", "two-way"], "k=2". By default all are drawn.
        """
        chart = self._chart()
        curves, bands = chart["curves"], chart.get("bands", [])
        if only is not None:
            labels = _chosen([part.label for part in (*curves, *bands)], only)
            curves, bands = ([part for part in parts if part.label in labels] for parts in (curves, bands))
        if ax is not None and not hasattr(ax, "fill_between"):
            raise InputError(f"The argument ax must be one of matplotlib's axes, not a {type(ax).__name__}.")
        axes = plots.new_axes() if ax is None else ax
        legend = {"fontsize": "small", "title_fontsize": "small", "title": _TRUNCATED * self._has_cutoff}
        plots.plot(axes, curves, bands, chart["x_label"], chart["y_label"], log, legend)
        return axes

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

    @property
    def _has_cutoff(self) -> bool:
        return any(warning.endswith(CUTOFF) for warning in self.warnings)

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
                "than they could be. The notes in results.csv say which, and why."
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
        note = f"{chart.get('note', '')} {_TRUNCATED * self._has_cutoff}".strip()
        return chart | {"title": printable(title), "note": note}


@dataclass(frozen=True, repr=False)
class CapacitySweep(Sweep):
    """A `Sweep` whose points are `CapacityPoint`s."""


@dataclass(frozen=True, repr=False)
class RateSweep(Sweep):
    """A `Sweep` whose points are `RatePoint`s."""


def header_of(parameter: str | None, columns: list[str]) -> list[Cell]:
    return [*([parameter] if parameter else []), *columns]


def _chosen(labels: list[str], only: Any) -> set[str]:
    """The labels that `only` names, whole or by a part such as the k = 2 of "k = 2, α = 3/2"."""

    def key(name: Any) -> str:
        return re.sub(r"[\s_-]", "", str(name).lower()).replace("alpha", "α")

    names = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    if isinstance(only, str) and key(only) not in map(key, labels):
        names = only.split(",")
    chosen = set()
    for name in names or [""]:
        found = {label for label in labels if key(name) in (key(label), *key(label).split(","))}
        if not found:
            raise InputError(f"There is no curve {quoted(name)}; the curves are: {'; '.join(labels)}.")
        chosen |= found
    return chosen
