"""A sweep of a level of the hierarchy, over a parameter, the number of copies and the order."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from symcap.sdp.hierarchy.certify import Options
from symcap.verify.hierarchy import Verdict
from symcap.verify.quantities import CLASSICAL, DIVERGENCE, QUANTITIES

from ..bounds.compute import check_choice_of_map, compute_bound
from ..bounds.presentation import outward
from ..bounds.result import Bound
from ..io import plots
from ..io.csv_tables import Cell
from ..reading.operands import as_symmetry
from .grid import as_decimal, read_copies, read_orders
from .plan import Operands, Plan, not_drawn

_LINES = ("solid", "dashed", "dotted")


@dataclass(frozen=True)
class Enclosure:
    """A claim that the verifier accepted."""

    lower: Decimal
    upper: Decimal

    @property
    def width(self) -> float:
        return 0.0 if self.lower == self.upper else float(self.upper - self.lower)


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


@dataclass
class Levels(Plan):
    """A stored point that is wider than the tolerance is solved again, once for each tolerance and solver."""

    k: Any = 1
    alpha: Any = 2
    symmetry: Any = "auto"
    solver: str | None = None
    tolerance: float = 1e-6
    tune: bool = False
    product: bool = False

    axes = ("k", "alpha")
    identity = ("tune", "product")

    def __post_init__(self) -> None:
        self.tune, self.product = bool(self.tune), bool(self.product)
        check_choice_of_map(self.quantity, self.tune, self.product)
        _ = Options(solver=self.solver, tolerance=self.tolerance).solver_name  # or every point would fail
        self.k, self.alpha = read_copies(self.k), read_orders(self.alpha)
        self.symmetry = as_symmetry(self.symmetry)

    def operand_names(self) -> Sequence[str]:
        return ("N", "M") if self.quantity == DIVERGENCE else ("N",)

    def points(self, values: list[Fraction | None]) -> Iterator[Point]:
        for k, order, value in itertools.product(self.k, self.alpha, values):
            yield Point(value, k, order, best=order is None)

    def effort(self) -> dict[str, Any]:
        return {"solver": self.solver, "tolerance": float(self.tolerance)}

    def compute(self, point: Point, operands: Operands) -> Bound:
        options = {name: getattr(self, name) for name in ("symmetry", "solver", "tolerance", *self.identity)}
        return compute_bound(self.quantity, *operands, k=point.k, alpha=point.alpha or "best", **options)

    def is_about(self, verdict: Verdict, point: Point, operands: Operands) -> bool:
        problem = verdict.problem
        if self.quantity == CLASSICAL and (problem.reference is not None) != self.product:
            return False
        # The M of a two-way bound is part of the proof: the verifier has checked that it lies in Θ.
        maps = (problem.channel, problem.reference)[: len(operands)]
        wanted = self.quantity, point.k, point.alpha or problem.alpha, operands
        return wanted == (problem.quantity, problem.k, problem.alpha, maps)

    def proved(self, point: Point, verdict: Verdict) -> Point:
        enclosure = Enclosure(verdict.lower, verdict.upper)
        wide = f"The enclosure is {enclosure.width:.1e} bits wide, above the tolerance."
        note = wide if enclosure.width > self.tolerance else ""
        return replace(point, alpha=verdict.problem.alpha, note=note, _enclosure=enclosure)

    def is_closed(self, point: Any) -> bool:
        return bool(point._enclosure.width <= self.tolerance)

    def is_better(self, new: Any, old: Any) -> bool:
        return bool(new._enclosure.width < old._enclosure.width)

    def label(self, point: Any, parameter: str | None) -> str:
        if point.alpha is None:
            return super().label(replace(point, alpha="best"), parameter)
        return super().label(point, parameter) + " (best)" * bool(point.best)

    def stem(self, point: Point, parameter: str | None) -> str:
        return super().stem(replace(point, alpha=None) if point.best else point, parameter)

    def title(self, labels: Sequence[str]) -> str:
        return f"Upper bound on the {QUANTITIES[self.quantity].subject} of {' from '.join(labels)}"

    def meaning(self) -> str:
        return "In bits per channel use. Only upper is a bound; lower says how far the same k and alpha could go."

    def columns(self, points: Sequence[Point]) -> list[str]:
        described = ["label", "quantity", "channel", "reference", "certificate", "note"]
        return ["k", "alpha", "lower", "upper", "status", *described]

    def cells(self, point: Point) -> dict[str, Cell]:
        ends = {end: getattr(point._enclosure, end, None) for end in ("lower", "upper")}
        return {"k": point.k, "alpha": as_decimal(point.alpha) if point.alpha else None, **ends}

    def to_json(self, point: Point) -> dict[str, Any]:
        order = {"alpha": point.alpha and str(point.alpha), "best": point.best}
        return {"k": point.k, **order, "lower": point.lower, "upper": point.upper}

    def outcome(self, point: Any) -> str:
        text = f"upper {point._enclosure.upper:f}  lower {point._enclosure.lower:f}  {point.note}"
        return text.replace("Infinity", "inf")

    def chart(self, points: Sequence[Point], parameter: str | None) -> dict[str, Any]:
        """The upper bounds against the parameter, or if that does not vary against k, or else against α."""
        values, copies, orders = {point.value for point in points}, self.k, self.alpha
        axis = "value" if len(values) > 1 else "k" if len(copies) > 1 or len(orders) == 1 else "alpha"
        series: dict[tuple[int, Fraction | None], list[tuple[float, float]]] = {}
        for point in points:
            order = None if point.best else orders[0] if axis == "alpha" else point.alpha
            if (place := getattr(point, axis)) is not None:
                height = math.nan if point.upper is None else point.upper
                key = copies[0] if axis == "k" else point.k, order
                series.setdefault(key, []).append((float(place), height))
        curves = []
        for (k, order), marks in series.items():
            parts = [f"k = {k}"] * (axis != "k")
            parts += [f"α = {order or 'best'}"] * (axis != "alpha" or order is None)
            # With several of both, the colour tells k and the line tells α.
            is_grid = axis == "value" and len(copies) > 1
            line = _LINES[orders.index(order) % len(_LINES)] if is_grid else "solid"
            line = "none" if axis == "alpha" and order is None else line
            color = copies.index(k) if is_grid else None
            curves.append(plots.Curve(", ".join(parts), marks, line, color=color))
        return {
            "curves": curves,
            "x_label": {"value": str(parameter), "k": "number of copies k", "alpha": "order α"}[axis],
            "y_label": "certified upper bound (bits per channel use)",
            "note": not_drawn(points),
        }
