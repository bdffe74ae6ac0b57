"""Sweeps of `regularized` and `interpolate`, which bound the limit of many copies at each order."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

from symcap.algebra.errors import InputError
from symcap.verify.interpolation import certificate
from symcap.verify.intervals import regularized
from symcap.verify.quantities import DIVERGENCE, QUANTITIES, WITH_FAMILIES

from ..bounds.certified import Result
from ..bounds.presentation import outward
from ..interpolation.compute import DEFAULT_SECONDS, check_tolerance, compute_interpolation
from ..intervals.compute import Budget, compute_regularized
from ..intervals.notation import brief
from ..intervals.result import Interval
from ..io import plots
from ..io.csv_tables import Cell
from .grid import as_decimal, read_limit_orders
from .plan import Operands, Timed, not_drawn


@dataclass(frozen=True)
class LimitPoint:
    """One row of a sweep, with the attributes of a `Point` where they apply.

    Here `lower` too bounds the limit itself. Interpolation gives only `upper`, and for a capacity has no `alpha`.
    """

    value: Fraction | None
    alpha: Fraction | None
    status: str = "pending"
    lower: float | None = None
    upper: float | None = None
    lower_method: str | None = None
    upper_method: str | None = None
    certificate: Path | None = None
    note: str = ""
    reused: bool = False


@dataclass
class _Limits(Timed):
    alpha: Any = 1

    axes = ("alpha",)
    found: ClassVar[tuple[str, ...]]  # the fields of a point that this kind fills

    def __post_init__(self) -> None:
        super().__post_init__()
        self.alpha = read_limit_orders(self.alpha)

    def operand_names(self) -> Sequence[str]:
        return ("N", "M")

    def points(self, values: list[Fraction | None]) -> Iterator[LimitPoint]:
        return (LimitPoint(value, order) for order, value in itertools.product(self.alpha, values))

    def columns(self, points: Sequence[LimitPoint]) -> list[str]:
        return [
            "alpha",
            *self.found,
            "status",
            "label",
            "quantity",
            "channel",
            "reference",
            "certificate",
            "note",
        ]

    def cells(self, point: LimitPoint) -> dict[str, Cell]:
        return self.to_json(point) | {"alpha": as_decimal(point.alpha) if point.alpha else None}

    def to_json(self, point: LimitPoint) -> dict[str, Any]:
        return {"alpha": point.alpha and str(point.alpha)} | {
            name: getattr(point, name) for name in self.found
        }

    def chart(self, points: Sequence[LimitPoint], parameter: str | None) -> dict[str, Any]:
        """Bands, or curves if there are only upper bounds: against the parameter, or else against α."""
        along_alpha = len(self.alpha) > 1 and len({point.value for point in points}) == 1
        series: dict[str, list[tuple[float, float, float]]] = {}
        for point in points:
            name = f"α = {point.alpha}" if point.alpha and not along_alpha else "certified"
            place = float((point.alpha if along_alpha else point.value) or 0)
            series.setdefault(name, []).append((place, _height(point.lower), _height(point.upper)))
        chart = {"x_label": "order α" if along_alpha else parameter or "", "note": not_drawn(points)}
        if "lower" in self.found:
            bands = [plots.Band(name, marks) for name, marks in series.items()]
            return chart | {"curves": [], "bands": bands, "y_label": "bits per channel use"}
        curves = [plots.Curve(name, [(x, upper) for x, _, upper in marks]) for name, marks in series.items()]
        return chart | {"curves": curves, "y_label": "certified upper bound (bits per channel use)"}


@dataclass
class Regularized(_Limits):
    found = ("lower", "upper", "lower_method", "upper_method")

    def compute(self, point: Any, operands: Operands) -> Result:
        return compute_regularized(operands[0], operands[1], point.alpha, Budget(self.time, cores=1))

    def is_about(self, verdict: regularized.Verdict, point: LimitPoint, operands: Operands) -> bool:
        return (*operands, point.alpha) == (verdict.pair.channel, verdict.pair.reference, verdict.pair.alpha)

    def proved(self, point: LimitPoint, verdict: regularized.Verdict) -> LimitPoint:
        interval = Interval.of(verdict.interval)
        return replace(point, **{name: getattr(interval, name) for name in self.found})

    def is_closed(self, point: LimitPoint) -> bool:
        return _width(point) < 1e-6

    def is_better(self, new: LimitPoint, old: LimitPoint) -> bool:
        return _width(new) < _width(old)

    def title(self, labels: Sequence[str]) -> str:
        return f"Certified intervals for the regularised divergence of {' from '.join(labels)}"

    def meaning(self) -> str:
        return "In bits per channel use. Both bounds hold for the regularised divergence of that order."

    def outcome(self, point: Any) -> str:
        return brief(point.lower, point.upper, 7)


@dataclass
class Interpolated(_Limits):
    """`bounded` is the quantity, which comes before the channels as it does in `interpolate`."""

    time: float = DEFAULT_SECONDS
    bounded: str = DIVERGENCE
    tolerance: float | None = None

    identity = ("bounded",)
    found = ("upper",)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_tolerance(self.tolerance)
        if self.bounded != DIVERGENCE:
            if self.alpha != [1]:
                raise InputError(f"The {self.bounded} has no order alpha; only the divergence has one.")
            self.alpha = [None]

    @classmethod
    def split(cls, given: list[Any]) -> tuple[dict[str, Any], list[Any]]:
        if not isinstance(given[0], str) or given[0] not in WITH_FAMILIES:
            raise InputError(
                f"After 'interpolate' comes the quantity, one of {', '.join(WITH_FAMILIES)}, and then the channels."
            )
        return {"bounded": given[0]}, given[1:]

    def operand_names(self) -> Sequence[str]:
        return ("N", "M") if self.bounded == DIVERGENCE else ("N",)

    def compute(self, point: LimitPoint, operands: Operands) -> Result:
        n, m = (*operands, None)[:2]
        return compute_interpolation(self.bounded, n, m, point.alpha or 1, self.tolerance, self.time, None)

    def is_about(self, verdict: certificate.Verdict, point: LimitPoint, operands: Operands) -> bool:
        stated = verdict.statement
        maps = (stated.channel, stated.reference)[: len(operands)]
        return (self.bounded, operands, point.alpha or stated.alpha) == (stated.quantity, maps, stated.alpha)

    def proved(self, point: LimitPoint, verdict: certificate.Verdict) -> LimitPoint:
        return replace(point, upper=outward(verdict.upper, math.inf))

    def is_closed(self, point: LimitPoint) -> bool:
        return False  # an upper bound alone does not tell

    def is_better(self, new: Any, old: Any) -> bool:
        return bool(new.upper < old.upper)

    def title(self, labels: Sequence[str]) -> str:
        return f"Upper bound on the {QUANTITIES[self.bounded].subject} of {' from '.join(labels)}"

    def meaning(self) -> str:
        return "In bits per channel use." + " Each is a strong converse." * (self.bounded != DIVERGENCE)

    def cells(self, point: LimitPoint) -> dict[str, Cell]:
        return super().cells(point) | {"quantity": self.bounded}

    def outcome(self, point: LimitPoint) -> str:
        return f"upper {point.upper}  {point.note}"


def _width(point: Any) -> float:
    return 0.0 if point.lower == point.upper else float(point.upper - point.lower)


def _height(end: float | None) -> float:
    return end if end is not None and math.isfinite(end) else math.nan
