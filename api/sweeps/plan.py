"""What a sweep must know about a kind of result. The runner does the rest, alike for every kind."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, ClassVar

from symcap.algebra.errors import InputError

from .. import kinds
from ..bounds.certified import Result
from ..bounds.requests import check_time
from ..io.csv_tables import Cell
from ..reading.operands import Conventions, as_channel, as_channel_pair
from .grid import exact_text

Operands = tuple[Any, ...]


@dataclass
class Plan(ABC):
    """How the command `quantity` is swept. The further fields of a subclass are its options, each with a default.

    A point is a frozen dataclass with `value`, `status`, `certificate`, `note` and `reused`, beside fields of its
    own. Plans and points travel to the workers by pickle.
    """

    quantity: str

    axes: ClassVar[tuple[str, ...]] = ()  # the options that span the grid, which are fields of a point too
    identity: ClassVar[tuple[str, ...]] = ()  # the options that change the problem; a folder holds one choice

    # The request

    @classmethod
    def split(cls, given: list[Any]) -> tuple[dict[str, Any], list[Any]]:
        """The options among the positional arguments, and the operands."""
        return {}, given

    def operand_names(self) -> Sequence[str]:
        return ("N",)

    def read(self, given: list[Any], conventions: Conventions) -> Operands:
        """The exact operands. Each has `notes` and `warnings`, and is a `Channel` or has `as_map()`."""
        if len(given) == 1:
            return (as_channel(given[0], conventions),)
        return as_channel_pair(given[0], given[1], conventions)

    @abstractmethod
    def points(self, values: list[Fraction | None]) -> Iterator[Any]:
        """The pending points, in the order of the table."""

    def problem(self) -> dict[str, Any]:
        """The options that a folder is bound to, if they are set."""
        return {name: value for name, value in self._as_json(self.identity).items() if value}

    def effort(self) -> dict[str, Any]:
        """The other options that are set, which a folder records for each point that they leave open."""
        names = [field.name for field in fields(self)[1:] if field.name not in self.axes + self.identity]
        return {name: value for name, value in self._as_json(names).items() if value is not None}

    def _as_json(self, names: Sequence[str]) -> dict[str, Any]:
        return dict(json.loads(json.dumps({name: getattr(self, name) for name in names}, default=str)))

    # One point

    @abstractmethod
    def compute(self, point: Any, operands: Operands) -> Result:
        """Certify the point, on one core."""

    @abstractmethod
    def is_about(self, verdict: Any, point: Any, operands: Operands) -> bool:
        """Whether a verdict of this kind is on exactly the point's problem, the `identity` included."""

    @abstractmethod
    def proved(self, point: Any, verdict: Any) -> Any:
        """The point with the bounds of the verdict."""

    def remark(self, notes: list[str]) -> str:
        """What the point's note keeps of the notes of its run."""
        return ""

    def is_closed(self, point: Any) -> bool:
        """Whether no further effort is wanted at a certified point."""
        return True

    def is_spent(self, tried: Any) -> bool:
        """Whether an open point that has had the effort `tried` has nothing to gain from this one."""
        return bool(tried == self.effort())

    def is_better(self, new: Any, old: Any) -> bool:
        return False

    # What is shown

    def label(self, point: Any, parameter: str | None) -> str:
        """The point's place in the grid."""
        places = {name: getattr(point, name) for name in self.axes}
        parts = [] if point.value is None else [f"{parameter} = {exact_text(point.value)}"]
        parts += [f"{name} = {place}" for name, place in places.items() if place is not None]
        return ", ".join(parts) or self.operand_names()[0]

    def stem(self, point: Any, parameter: str | None) -> str:
        """The name of the point's certificate."""
        return self.label(point, parameter).replace(", ", "_").replace(" ", "").replace("/", "over")

    @abstractmethod
    def title(self, labels: Sequence[str]) -> str:
        """What is bounded, for operands with these labels."""

    @abstractmethod
    def meaning(self) -> str:
        """A sentence beneath the printed table."""

    @abstractmethod
    def columns(self, points: Sequence[Any]) -> list[str]:
        """The columns after the parameter's, which are keys of `cells` or those that every kind has.

        These are status, label, quantity, channel, reference, certificate and note.
        """

    def layouts(self) -> list[list[str]]:
        """All that `columns` gives, or has given in a stored sweep."""
        return [self.columns(())]

    @abstractmethod
    def cells(self, point: Any) -> dict[str, Cell]:
        """The point's own cells. A numeric one holds no fraction, which a spreadsheet would turn into a date."""

    @abstractmethod
    def to_json(self, point: Any) -> dict[str, Any]:
        """The point's own keys."""

    def heading(self, points: Sequence[Any]) -> str:
        """A line above the outcomes."""
        return ""

    @abstractmethod
    def outcome(self, point: Any) -> str:
        """A certified point, in a line."""

    @abstractmethod
    def chart(self, points: Sequence[Any], parameter: str | None) -> dict[str, Any]:
        """The keywords of `plots.draw`, but for the title and the format."""


@dataclass
class Timed(Plan):
    """Each point has `time` seconds. An open one is solved again only with more of them, or with other options."""

    time: float = 60

    def __post_init__(self) -> None:
        check_time(self.time)
        self.time = float(self.time)

    def remark(self, notes: list[str]) -> str:
        return " ".join(note if note.endswith(".") else f"{note}." for note in notes)

    def is_spent(self, tried: Any) -> bool:
        if not isinstance(tried, dict) or not isinstance(tried.get("time"), int | float):
            return False
        return tried["time"] >= self.time and super().is_spent(tried | {"time": self.time})


def plan_type(quantity: Any) -> type[Plan]:
    """The plan that the table of kinds names for a command."""
    plans = {name: command.sweep for name, command in kinds.commands().items() if command.sweep}
    if not isinstance(quantity, str) or quantity not in plans:
        raise InputError(f"The quantity must be one of {', '.join(plans)}.")
    module, _, name = plans[quantity].rpartition(".")
    found: type[Plan] = getattr(kinds.load(module), name)
    return found


def not_drawn(points: Sequence[Any]) -> str:
    """A sentence for beneath a plot, if it has gaps."""
    gaps = {
        "infinite": sum(getattr(point, "upper", None) == math.inf for point in points),
        "failed": sum(point.status == "failed" for point in points),
    }
    missing = " and ".join(f"{count} {cause}" for cause, count in gaps.items() if count)
    return missing and f"Points not drawn: {missing}."
