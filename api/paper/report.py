"""Recomputed values beside the published ones: as CSV, as plots and as a summary."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from ..io.csv_tables import Cell, csv_text
from ..io.plots import Curve, draw
from .items import MAX, Entry
from .published_values import SOURCE

EXACT, CERTIFIED, FLOATING = "exact", "certified", "floating point"

# The paper prints at least four decimals: half a unit of the fourth, and the width of an enclosure.
_AGREEMENT = Decimal("0.000051")
_HEADER = (
    "series",
    "k",
    "p",
    "paper",
    "ours",
    "difference",
    "agrees",
    "method",
    "lower",
    "certificate",
    "note",
)
_TITLES = {
    "figure1": "Divergence of AD(0.3) from GAD(p, 0.9)",
    "figure2": "Upper bounds on the two-way capacity of AD(p)",
}


@dataclass(frozen=True)
class Row:
    """Our value for an entry: the upper end if it is certified, and None if it failed, as `note` says."""

    entry: Entry
    method: str
    ours: Decimal | None = None
    lower: Decimal | None = None
    certificate: str | None = None
    note: str = ""

    @property
    def published(self) -> Decimal | None:
        return None if self.entry.published is None else Decimal(self.entry.published)

    @property
    def difference(self) -> Decimal | None:
        """Ours minus the paper's."""
        return None if self.ours is None or self.published is None else self.ours - self.published


def table(rows: Sequence[Row]) -> str:
    """CSV with one line for each number."""
    return csv_text([_HEADER, *map(_cells, rows)])


def summary(rows: Sequence[Row]) -> list[str]:
    """A line for each series: how it was computed, and where it leaves the paper."""
    groups = {"dimensions and block sizes": list(rows)} if rows[0].method == EXACT else _by_series(rows)
    width = max(map(len, groups))
    return [f"{name:<{width}}  {_finding(group)}" for name, group in groups.items()]


def images(item: str, rows: Sequence[Row]) -> Iterator[tuple[str, bytes]]:
    """File names and plots. Figure 1 gets a second one of D# alone, since the differences lie there."""
    if item not in _TITLES:
        return
    # The paper draws one curve for the geometric and the max divergence, which coincide here.
    yield f"{item}.png", _image(_TITLES[item], [row for row in rows if row.entry.series != MAX])
    if item == "figure1":
        sharp = [row for row in rows if isinstance(row.entry.recipe, str)]
        yield "figure1_sharp.png", _image(_TITLES[item], sharp)


def _cells(row: Row) -> list[Cell]:
    entry, difference = row.entry, row.difference
    p = None if entry.p is None else Decimal(entry.p)
    agrees = None if difference is None else "yes" if abs(difference) <= _AGREEMENT else "no"
    values = [row.published, row.ours, difference, agrees, row.method, row.lower]
    return [entry.series, entry.k, p, *values, row.certificate, row.note]


def _by_series(rows: Sequence[Row]) -> dict[str, list[Row]]:
    def name(row: Row) -> str:
        return (
            f"{row.entry.series}, k = {row.entry.k}"
            if isinstance(row.entry.recipe, str)
            else row.entry.series
        )

    return {label: list(group) for label, group in groupby(rows, name)}


def _finding(rows: Sequence[Row]) -> str:
    done = [row for row in rows if row.ours is not None]
    parts = [f"{len(done)} {done[0].method}"] if done else []
    if len(done) < len(rows):
        parts.append(f"{len(rows) - len(done)} FAILED")
    differences = [(row.difference, row.entry) for row in done if row.difference is not None]
    if apart := [pair for pair in differences if abs(pair[0]) > _AGREEMENT]:
        largest, entry = max(apart, key=lambda pair: abs(pair[0]))
        place = f"k = {entry.k}" if entry.p is None else f"p = {entry.p}"
        parts.append(f"the published value differs at {len(apart)}, most at {place} (ours {largest:+.5f})")
    elif done:
        parts.append("as published" if differences else "with no published value")
    return ", ".join(parts)


def _image(title: str, rows: Sequence[Row]) -> bytes:
    curves = []
    for color, (name, group) in enumerate(_by_series(rows).items()):
        certified = isinstance(group[0].entry.recipe, str)
        label, line = f"{name} ({CERTIFIED if certified else FLOATING})", "solid" if certified else "dashed"
        curves.append(Curve(label, [_point(row, row.ours) for row in group], line, False, color))
        if group[0].published is not None:
            points = [_point(row, row.published) for row in group]
            curves.append(Curve("    as published", points, "none", True, color))
    note = f"Lines: symcap. Markers: {SOURCE}."
    return draw(curves, title=title, x_label="p", y_label="bits per channel use", note=note)


def _point(row: Row, value: Decimal | None) -> tuple[float, float]:
    return float(str(row.entry.p)), math.nan if value is None else float(value)
