"""The points of a sweep, and how they are shown: as CSV, as a plot and as text."""

import html
import math
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..bounds.presentation import outward
from ..io import plots
from ..io.csv_tables import Cell, csv_text
from ..io.printable import printable
from .grid import as_decimal, exact_text
from .jobs import Enclosure

_TITLES = {
    "divergence": "Upper bound on the regularised divergence of {} from {}",
    "classical-capacity": "Upper bound on the classical capacity of {}",
    "two-way-capacity": "Upper bound on the two-way assisted capacity of {}",
    "quantum-capacity": "Upper bound on the quantum capacity of {}",
}
_MEANING = "In bits per channel use. Only upper is a bound; lower says how far the same k and alpha could go."
_LINES = ("solid", "dashed", "dotted")
_MOST_LINES = 60


@dataclass(frozen=True)
class Point:
    """One row of a sweep. `status` is "certified", "failed" or, while the sweep runs, "pending".

    Attributes:
        value: the parameter, or None if the sweep has none.
        best: whether the order was searched for; `alpha` is then the one found, or None before that.
        certificate: the file that proves the enclosure [lower, upper], all None unless certified.
        note: why the point failed, or that its enclosure is wider than the tolerance.
        reused: whether the certificate is from an earlier run.
    """

    value: Fraction | None
    k: int
    alpha: Fraction | None
    best: bool
    status: str = "pending"
    certificate: Path | None = None
    note: str = ""
    reused: bool = False
    _enclosure: Enclosure | None = field(default=None, repr=False)

    @property
    def lower(self) -> float | None:
        return outward(self._enclosure.lower, -math.inf) if self._enclosure else None

    @property
    def upper(self) -> float | None:
        return outward(self._enclosure.upper, math.inf) if self._enclosure else None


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

    @property
    def certified(self) -> bool:
        """Whether every point is."""
        return all(point.status == "certified" for point in self.points)

    def _points_json(self) -> list[dict[str, Any]]:
        def end(number: float | None) -> float | str | None:
            return str(number) if number is not None and math.isinf(number) else number

        return [
            self._point_json(
                point,
                k=point.k,
                alpha=point.alpha and str(point.alpha),
                best=point.best,
                lower=end(point.lower),
                upper=end(point.upper),
            )
            for point in self.points
        ]

    @staticmethod
    def _point_json(point: Any, **own: Any) -> dict[str, Any]:
        """The keys that every kind of point has, around its own."""
        return {
            "value": None if point.value is None else exact_text(point.value),
            **own,
            "certified": point.status == "certified",
            "certificate": point.certificate and str(point.certificate),
            "reused": point.reused,
            "note": point.note,
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "parameter": self.parameter,
            "certified": self.certified,
            "table": str(self.table),
            "plot": self.plot and str(self.plot),
            "warnings": list(self.warnings),
            "points": self._points_json(),
        }

    def __repr__(self) -> str:
        failed = [point for point in self.points if point.status == "failed"]
        shown = list(self.points) if len(self.points) <= _MOST_LINES else failed[:_MOST_LINES]
        count = sum(point.status == "certified" for point in self.points)
        summary = f"{count} of {len(self.points)} points certified"
        if reused := sum(point.reused for point in self.points):
            summary += f" ({reused} reused and verified again)"
        if failed:
            summary += f"; {len(failed)} failed, and will be tried again by the same command"
        files = " and ".join(str(path) for path in (self.table, self.plot) if path)
        return "\n".join(
            map(printable, [*self._lines(shown), *self.warnings, f"{summary}.", f"Wrote {files}."])
        )

    def _lines(self, shown: list[Any]) -> list[str]:
        labels = [label_of(point, self.parameter) for point in shown]
        width = max(map(len, labels), default=0)
        rows = [f"  {label:{width}}  {_outcome(point)}" for label, point in zip(labels, shown, strict=True)]
        return [_TITLES[self.quantity].format(*self.channels), *rows, _MEANING]

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def label_of(point: Point, parameter: str | None) -> str:
    place = "" if point.value is None else f"{parameter} = {exact_text(point.value)}, "
    order = "best" if point.alpha is None else f"{point.alpha} (best)" if point.best else point.alpha
    return f"{place}k = {point.k}, alpha = {order}"


def header_of(parameter: str | None) -> list[Cell]:
    described = ["label", "quantity", "channel", "reference", "certificate", "note"]
    return [*([parameter] if parameter else []), "k", "alpha", "lower", "upper", "status", *described]


def table_of(sweep: Sweep) -> str:
    """The CSV. Its numeric columns hold no fractions, which a spreadsheet would turn into dates."""
    channel, reference = (*sweep.channels, None)[:2]
    rows = [header_of(sweep.parameter)]
    for point in sweep.points:
        enclosure = point._enclosure
        rows.append(
            [
                *([] if point.value is None else [as_decimal(point.value)]),
                point.k,
                as_decimal(point.alpha) if point.alpha else None,
                enclosure.lower if enclosure else None,
                enclosure.upper if enclosure else None,
                point.status,
                label_of(point, sweep.parameter),
                sweep.quantity,
                channel,
                reference,
                point.certificate.relative_to(sweep.table.parent).as_posix() if point.certificate else None,
                point.note,
            ]
        )
    return csv_text(rows)


def plot_of(sweep: Sweep, format: str) -> bytes:
    """The upper bounds against the parameter, or if that does not vary against k, or else against α."""
    values, copies = {point.value for point in sweep.points}, sorted({point.k for point in sweep.points})
    orders = list(dict.fromkeys(None if point.best else point.alpha for point in sweep.points))
    axis = "value" if len(values) > 1 else "k" if len(copies) > 1 or len(orders) == 1 else "alpha"
    series: dict[tuple[int, Fraction | None], list[tuple[float, float]]] = {}
    for point in sweep.points:
        order = None if point.best else orders[0] if axis == "alpha" else point.alpha
        if (place := getattr(point, axis)) is not None:
            height = math.nan if point.upper is None else point.upper
            series.setdefault((copies[0] if axis == "k" else point.k, order), []).append(
                (float(place), height)
            )
    curves = []
    for (k, order), points in series.items():
        parts = [f"k = {k}"] * (axis != "k") + [f"α = {order or 'best'}"] * (axis != "alpha" or order is None)
        # With several of both, the colour tells k and the line tells α.
        is_grid = axis == "value" and len(copies) > 1
        line = _LINES[orders.index(order) % len(_LINES)] if is_grid else "solid"
        line = "none" if axis == "alpha" and order is None else line
        curves.append(plots.Curve(", ".join(parts), points, line, color=copies.index(k) if is_grid else None))
    title = _TITLES[sweep.quantity].format(*sweep.channels)
    if axis != "value" and (value := values.pop()) is not None:
        title += f" at {sweep.parameter} = {exact_text(value)}"
    gaps = {
        "infinite": sum(point.upper == math.inf for point in sweep.points),
        "failed": sum(point.status == "failed" for point in sweep.points),
    }
    missing = " and ".join(f"{count} {kind}" for kind, count in gaps.items() if count)
    return plots.draw(
        curves,
        title=printable(title),
        x_label={"value": str(sweep.parameter), "k": "number of copies k", "alpha": "order α"}[axis],
        y_label="certified upper bound (bits per channel use)",
        note=missing and f"Points not drawn: {missing}.",
        format=format,
    )


def _outcome(point: Point) -> str:
    if point._enclosure is None:
        return f"{point.status}: {point.note}"
    text = f"upper {point._enclosure.upper:f}  lower {point._enclosure.lower:f}  {point.note}"
    return text.replace("Infinity", "inf").rstrip()
