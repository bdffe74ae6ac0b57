"""A sweep of the capacities, whose points are intervals and whose plot is the bands between their ends."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from symcap.sdp.writing import dumps
from symcap.verify import check
from symcap.verify.intervals.capacities import ALWAYS_CLAIMED, QUANTITIES, SECRET_KEY, Verdict

from ..channels.channel import Channel
from ..intervals.compute import Budget, compute_capacities
from ..intervals.report import brief
from ..intervals.result import Interval
from ..io import plots
from ..io.csv_tables import Cell, csv_text
from ..io.files import write_atomically
from ..io.printable import printable
from .grid import as_decimal, exact_text
from .points import Sweep
from .resume import Run

QUANTITY = "capacities"
_TITLE = "Certified intervals for the capacities of {}"
_ENDS, _METHODS = ("lower", "upper"), ("lower_method", "upper_method", "converse")

Intervals = dict[str, Interval]


@dataclass(frozen=True)
class CapacityPoint:
    """One row of a sweep, with the attributes of a `Point` where they apply.

    `intervals` has one for "classical", "quantum", "two-way" and "secret-key", and is None unless the point is
    certified. A stored point whose certificate makes no claim on the secret key has none for it.
    """

    value: Fraction | None
    status: str = "pending"
    intervals: Intervals | None = None
    certificate: Path | None = None
    note: str = ""
    reused: bool = False


@dataclass(frozen=True, repr=False)
class CapacitySweep(Sweep):
    """A `Sweep` whose points are `CapacityPoint`s."""

    def _points_json(self) -> list[dict[str, Any]]:
        return [
            self._point_json(
                point, **{name: (part := _part(point, name)) and asdict(part) for name in QUANTITIES}
            )
            for point in self.points
        ]

    def _lines(self, shown: list[Any]) -> list[str]:
        labels = [_label(point, self.parameter) for point in shown]
        width = max(map(len, labels), default=0)
        lines = [
            _TITLE.format(*self.channels),
            f"  {'':{width}}" + "".join(f"  {name:22}" for name in _shown(shown)),
        ]
        for label, point in zip(labels, shown, strict=True):
            ends = [brief(part.lower, part.upper, 7) for part in (point.intervals or {}).values()]
            lines.append(f"  {label:{width}}  {'  '.join(ends) or f'{point.status}: {point.note}'}")
        return [
            *map(str.rstrip, lines),
            "In bits per channel use. The table names the method behind each end.",
        ]


@dataclass(frozen=True)
class Job:
    seconds: float
    channels: tuple[Channel, ...]


def solve(job: Job) -> tuple[Intervals, str, str]:
    """The intervals, the text of their certificate, and what was skipped."""
    (channel,) = job.channels
    answer = compute_capacities(replace(channel, notes=()), Budget(job.seconds, cores=1))
    return _intervals(answer.verdict), dumps(answer.certificate), " ".join(answer.notes)


def recheck(stored: tuple[Job, Path]) -> Intervals | None:
    """What the file proves for the job, or None if it proves another problem. Raises if it proves nothing."""
    job, verdict = stored[0], check(stored[1])
    return (
        _intervals(verdict) if isinstance(verdict, Verdict) and job.channels[0] == verdict.channel else None
    )


@dataclass
class Bands(Run):
    """A stored point is solved again only with more time than it has had."""

    def name(self, index: int) -> str:
        return self.label(index).replace(" ", "").replace("/", "over")

    def label(self, index: int) -> str:
        return _label(self.points[index], self.outline.parameter)

    def take_stored(self, index: int, found: Intervals) -> bool:
        self._certify(index, found, "", reused=True)
        tried = self.store.tried(self.name(index))
        seconds = tried.get("time") if isinstance(tried, dict) else None
        return _width(found, found) < 1e-6 * len(found) or (
            isinstance(seconds, int | float) and seconds >= self.effort["time"]
        )

    def take_solved(self, index: int, found: tuple[Intervals, str, str]) -> None:
        (intervals, certificate, note), known = found, self.points[index].intervals
        # At equal width, the one that has more capacities is better.
        if known is None or (_width(intervals, known), len(known)) < (_width(known, known), len(intervals)):
            write_atomically(self.path(index), certificate)
            self._certify(index, intervals, note, reused=False)
        self.store.note_tried(self.name(index), self.effort)

    def table(self) -> str:
        has_key = SECRET_KEY in _shown(self.points)
        rows = [header_of(self.outline.parameter, has_key)]
        for index, point in enumerate(self.points):
            file = point.certificate and point.certificate.relative_to(self.store.folder).as_posix()
            rows.append(
                [
                    *([] if point.value is None else [as_decimal(point.value)]),
                    *_cells(point, ALWAYS_CLAIMED, _ENDS),
                    point.status,
                    *_cells(point, ALWAYS_CLAIMED, _METHODS),
                    *(self.label(index), self.outline.channels[0], file, point.note),
                    *_cells(point, [SECRET_KEY] * has_key, _ENDS + _METHODS),
                ]
            )
        return csv_text(rows)

    def image(self, format: str) -> bytes:
        def ends(point: CapacityPoint, name: str) -> tuple[float, float, float]:
            part = _part(point, name)
            return float(point.value or 0), part.lower if part else math.nan, part.upper if part else math.nan

        note = (
            "Each capacity lies between its marks, ▲ achievable and ▼ converse. Only the marks are certified."
        )
        if failed := sum(point.status == "failed" for point in self.points):
            note += f" Points not drawn: {failed} failed."
        return plots.draw(
            [],
            bands=[
                plots.Band(name, [ends(point, name) for point in self.points]) for name in _shown(self.points)
            ],
            title=printable(_TITLE.format(*self.outline.channels)),
            x_label=self.outline.parameter or "",
            y_label="bits per channel use",
            note=note,
            format=format,
        )

    def _certify(self, index: int, intervals: Intervals, note: str, reused: bool) -> None:
        self.points[index] = CapacityPoint(
            self.points[index].value, "certified", intervals, self.path(index), note, reused
        )


def header_of(parameter: str | None, has_key: bool) -> list[Cell]:
    """The key's columns come last, so that every other column has the same place with or without them."""

    def columns(parts: tuple[str, ...], names: Sequence[str] = ALWAYS_CLAIMED) -> list[str]:
        return [f"{name.replace('-', '_')}_{part}" for name in names for part in parts]

    described = [
        "label",
        "channel",
        "certificate",
        "note",
        *columns(_ENDS + _METHODS, [SECRET_KEY] * has_key),
    ]
    return [*([parameter] if parameter else []), *columns(_ENDS), "status", *columns(_METHODS), *described]


def _shown(points: Iterable[CapacityPoint]) -> Sequence[str]:
    """The capacities of a table: without the key if the certified points all lack it."""
    known = [point.intervals for point in points if point.intervals]
    return ALWAYS_CLAIMED if known and all(SECRET_KEY not in intervals for intervals in known) else QUANTITIES


def _part(point: CapacityPoint, name: str) -> Interval | None:
    return (point.intervals or {}).get(name)


def _cells(point: CapacityPoint, names: Sequence[str], parts: tuple[str, ...]) -> list[Cell]:
    return [getattr(_part(point, name), part, None) for name in names for part in parts]


def _intervals(verdict: Verdict) -> Intervals:
    return {name: Interval.of(interval) for name, interval in verdict.intervals.items()}


def _width(intervals: Intervals, names: Iterable[str]) -> Fraction:
    """Exact, so that a tiny rate counts beside a large upper end."""
    return sum(
        (Fraction(intervals[name].upper) - Fraction(intervals[name].lower) for name in names), Fraction()
    )


def _label(point: CapacityPoint, parameter: str | None) -> str:
    return "N" if point.value is None else f"{parameter} = {exact_text(point.value)}"
