"""Sweeps whose points are named intervals, and whose plot is the bands between their bounds."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

from symcap.algebra.errors import InputError
from symcap.verify.intervals import capacities, orders

from ..bounds.certified import Result
from ..intervals.aims import Aim
from ..intervals.compute import Budget, compute_capacities
from ..intervals.notation import brief
from ..intervals.report import claimed
from ..intervals.result import Interval
from ..io import plots
from ..io.csv_tables import Cell
from .plan import Operands, Timed, not_drawn

_ENDS, _METHODS = ("lower", "upper"), ("lower_method", "upper_method", "converse")

Intervals = dict[str, Interval]


@dataclass(frozen=True)
class CapacityPoint:
    """One row of a sweep, with the attributes of a `Point` where they apply.

    `intervals` has one for each quantity, such as "quantum" or "secret-key", and is None unless the point is
    certified. A stored point has only those on which its certificate makes a claim.
    """

    value: Fraction | None
    status: str = "pending"
    intervals: Intervals | None = None
    certificate: Path | None = None
    note: str = ""
    reused: bool = False


@dataclass
class Bands(Timed):
    """For a kind whose verdict has `intervals` by name. A subclass adds `compute`, `is_about` and the words below.

    A name that is appended to `names` gets its columns last, and only once a point has it. So every column of a
    stored sweep keeps its place.
    """

    subject: ClassVar[str]  # as in "Certified intervals for the capacities of ..."
    names: ClassVar[Sequence[str]]
    first_names: ClassVar[int | None] = None  # how many of them every table has; None for all
    unit: ClassVar[str] = "bits per channel use"
    legend: ClassVar[str] = "Each quantity lies between its marks, ▲ below and ▼ above."

    def points(self, values: list[Fraction | None]) -> Iterator[CapacityPoint]:
        return map(CapacityPoint, values)

    def proved(self, point: CapacityPoint, verdict: Any) -> CapacityPoint:
        return replace(point, intervals={name: Interval.of(part) for name, part in verdict.intervals.items()})

    def is_closed(self, point: Any) -> bool:
        has_own_aim = self.effort().keys() > {"time"}  # which this width may not meet
        parts = point.intervals.values()
        has_digits = all(part.upper <= 1.001 * part.lower for part in parts if part.lower > 0)
        return not has_own_aim and has_digits and _width(point.intervals, point.intervals) < 1e-6 * len(parts)

    def is_better(self, new: Any, old: Any) -> bool:
        """No quantity may be lost. At equal width, the point that has more of them is better."""
        found, known = new.intervals, old.intervals
        return found.keys() >= known.keys() and (
            (_width(found, known), len(known)) < (_width(known, known), len(found))
        )

    def title(self, labels: Sequence[str]) -> str:
        return f"Certified intervals for the {self.subject} of {labels[0]}"

    def meaning(self) -> str:
        return f"In {self.unit}. The file results.csv names the method behind each bound."

    def columns(self, points: Sequence[CapacityPoint]) -> list[str]:
        return self._columns(len(self._shown(points)))

    def layouts(self) -> list[list[str]]:
        return [self._columns(count) for count in range(self._least, len(self.names) + 1)]

    def cells(self, point: CapacityPoint) -> dict[str, Cell]:
        return {
            _column(name, key): getattr(_part(point, name), key, None)
            for name in self.names
            for key in _ENDS + _METHODS
        }

    def to_json(self, point: CapacityPoint) -> dict[str, Any]:
        parts = {name: _part(point, name) for name in self.names}
        return {
            name: part and {key: getattr(part, key) for key in _ENDS + _METHODS}
            for name, part in parts.items()
        }

    def heading(self, points: Sequence[CapacityPoint]) -> str:
        return _spaced(filter(self._is_wanted, self._shown(points)))

    def outcome(self, point: CapacityPoint) -> str:
        parts = (_part(point, name) for name in self.names if self._is_wanted(name))
        return _spaced(brief(part.lower, part.upper, 7) if part else "" for part in parts)

    def chart(self, points: Sequence[CapacityPoint], parameter: str | None) -> dict[str, Any]:
        def mark(point: CapacityPoint, name: str) -> tuple[float, float, float]:
            part = _part(point, name)
            return float(point.value or 0), part.lower if part else math.nan, part.upper if part else math.nan

        return {
            "curves": [],
            "bands": [
                plots.Band(name, [mark(point, name) for point in points])
                for name in filter(self._is_wanted, self._shown(points))
            ],
            "x_label": parameter or "",
            "y_label": self.unit,
            "note": f"{self.legend} Only the marks are certified. {not_drawn(points)}".rstrip(),
        }

    def _is_wanted(self, name: str) -> bool:
        """Whether the plot and the printed summary show this quantity. The table has them all."""
        return True

    @property
    def _least(self) -> int:
        return self.first_names or len(self.names)

    def _shown(self, points: Iterable[CapacityPoint]) -> Sequence[str]:
        """The names, without the last ones if the certified points all lack them."""
        known = {name for point in points for name in point.intervals or ()}
        counts = [count for count, name in enumerate(self.names, 1) if name in known]
        return self.names[: max(self._least, *counts)] if counts else self.names

    def _columns(self, count: int) -> list[str]:
        first, later = self.names[: self._least], self.names[self._least : count]
        return [
            *(_column(name, key) for name in first for key in _ENDS),
            "status",
            *(_column(name, key) for name in first for key in _METHODS),
            *("label", "channel", "certificate", "note"),
            *(_column(name, key) for name in later for key in _ENDS + _METHODS),
        ]


@dataclass
class Capacities(Bands):
    """The private and the assisted capacity have columns if `only` names them, and the plot shows what it names."""

    only: Any = None
    rtol: float | None = None
    within: Any = None

    subject = "capacities"
    first_names = len(capacities.ALWAYS_CLAIMED)
    identity = ("only", "within")
    legend = "Each capacity lies between its marks, ▲ achievable and ▼ converse."

    def __post_init__(self) -> None:
        super().__post_init__()
        aim = Aim.of(self.only, self.rtol, self.within)
        if orders.HOLEVO in aim.only:
            raise InputError(
                "A sweep has no band for the Holevo information; 'classical' has it as a lower bound."
            )
        self.only, self.rtol, self.within = aim.only or None, aim.rtol, aim.within

    @property
    def names(self) -> Sequence[str]:  # type: ignore[override]
        return [name for name in orders.CAPACITIES if name in (*orders.QUANTITIES, *(self.only or ()))]

    def title(self, labels: Sequence[str]) -> str:
        return super().title(
            [f"every channel within {self.within:g} of {labels[0]}"] if self.within else labels
        )

    def chart(self, points: Sequence[CapacityPoint], parameter: str | None) -> dict[str, Any]:
        ball = f",\nfor every channel within {self.within:g}" if self.within else ""
        return super().chart(points, parameter) | {"y_label": self.unit + ball}

    def _is_wanted(self, name: str) -> bool:
        return not self.only or name in self.only

    def compute(self, point: CapacityPoint, operands: Operands) -> Result:
        aim = Aim(self.only or (), self.rtol, self.within)
        return compute_capacities(operands[0], Budget(self.time, cores=1), aim=aim)

    def is_about(self, verdict: capacities.Verdict, point: CapacityPoint, operands: Operands) -> bool:
        return operands == (verdict.channel,) and verdict.within == self.within

    def proved(self, point: CapacityPoint, verdict: Any) -> CapacityPoint:
        parts = {name: Interval.of(part) for name, part in claimed(verdict).items() if name in self.names}
        return replace(point, intervals=parts)


def _part(point: CapacityPoint, name: str) -> Interval | None:
    return (point.intervals or {}).get(name)


def _column(name: str, key: str) -> str:
    return f"{name.replace('-', '_')}_{key}"


def _spaced(texts: Iterable[str]) -> str:
    return "  ".join(f"{text:22}" for text in texts)


def _width(intervals: Intervals, names: Iterable[str]) -> Fraction:
    """Exact, so that a tiny rate counts beside a large upper bound."""
    return sum(
        (Fraction(intervals[name].upper) - Fraction(intervals[name].lower) for name in names), Fraction()
    )
