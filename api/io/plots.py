"""Curves and bands, on matplotlib's axes or as an image file. matplotlib is optional, and is imported only to draw."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from symcap.algebra.errors import InputError

FORMATS = ("png", "pdf", "svg")
SIGNATURE = "Drawn by symcap"  # in the metadata of every image, which tells it from a user's own
MISSING = "No plot was drawn, since matplotlib is not installed: in the clone, run pip install '.[plot]'."

_MARKERS = "os^Dv<>p"
_HATCHES = ("///", "\\\\\\", "|||", "---", "...", "xxx")
_MOST_MARKERS = 60
# Two bounds cannot be told apart within this share of the plot's height.
_CLOSE = 0.008
_LEGEND_ROWS = 18


@dataclass(frozen=True)
class Curve:
    """Points (x, y), with a gap wherever y is not finite.

    `line` is "solid", "dashed", "dotted" or "none". Markers without a line are hollow, so that they can lie
    over another curve. Curves of equal `color`, a number from 0, share one; by default each has its own.
    """

    label: str
    points: Sequence[tuple[float, float]]
    line: str = "solid"
    markers: bool = True
    color: int | None = None


@dataclass(frozen=True)
class Band:
    """The region between two curves, given by points (x, lower, upper), with a gap wherever a bound is not finite."""

    label: str
    points: Sequence[tuple[float, float, float]]


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def draw(
    curves: Sequence[Curve],
    *,
    title: str,
    x_label: str,
    y_label: str,
    note: str = "",
    format: str = "png",
    bands: Sequence[Band] = (),
    log: bool = False,
) -> bytes:
    """An image of the curves and bands, with the legend beside them and `note` beneath. All text is literal."""
    # A bare Figure needs no display, and leaves the user's pyplot state alone.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"text.parse_math": True, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file name may be in any script
        columns = max(1, math.ceil(len(curves) / _LEGEND_ROWS))
        figure = Figure(figsize=(6.2 + 2 * columns, 4.8), dpi=150, layout="constrained")
        axes = figure.subplots()
        legend = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": columns, "fontsize": 9}
        plot(axes, curves, bands, x_label, y_label, log, legend)
        axes.set_title(textwrap.fill(title, 64), fontsize="medium")
        axes.grid(alpha=0.3)
        if note:
            figure.supxlabel(textwrap.fill(note, 120), fontsize="small", parse_math=False)
        # Only the ticks of a log axis are formulas.
        entries = key.get_texts() if (key := axes.get_legend()) else []
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label, *entries):
            text.set_parse_math(False)
        image = io.BytesIO()
        figure.savefig(image, format=format, metadata={"Creator": SIGNATURE})
    return image.getvalue()


def new_axes() -> Any:
    """The axes of a new figure for a paper. It is pyplot's, so that a notebook or `pyplot.show` displays it."""
    if not can_plot():
        raise InputError(MISSING)
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(5, 3.6), dpi=150, layout="constrained")[1]


def plot(
    axes: Any,
    curves: Sequence[Curve],
    bands: Sequence[Band],
    x_label: str,
    y_label: str,
    log: bool,
    legend: dict[str, Any],
) -> None:
    """Add the curves and bands to axes, in colours that follow those in use. Labels that are set stay."""
    from matplotlib.ticker import MaxNLocator, ScalarFormatter

    log, used = log or axes.get_yscale() == "log", len({str(line.get_color()) for line in axes.lines})
    points = [point for drawn in (curves, bands) for part in drawn for point in part.points]
    heights = [height for point in points for y in point[1:] if not math.isnan(height := _height(y, log))]
    if log and not heights and not axes.has_data():
        axes.set_ylim(0.1, 1)
    if log:
        axes.set_yscale("log")
    for number, curve in enumerate(curves):
        _add_curve(axes, curve, used + number, used + (number if curve.color is None else curve.color), log)
    close = _CLOSE * (max(heights, default=0) - min(heights, default=0))
    for number, band in enumerate(bands):
        hidden = [[_coincide(band, other, side, close, log) for other in bands] for side in (1, 2)]
        layers = [(sum(others[:number]), sum(others[number + 1 :])) for others in hidden]
        _add_band(axes, band, used + len(curves) + number, layers, log)
    if places := [point[0] for point in points]:  # the axis covers the gaps as well
        axes.update_datalim([(min(places), 1), (max(places), 1)], updatey=False)
        axes.autoscale_view()
    if len(set(places)) > 2 and all(float(x).is_integer() for x in places) and axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    for axis, label in ((axes.xaxis, x_label), (axes.yaxis, y_label)):
        axis.set_label_text(axis.get_label_text() or label)
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, **legend)


def _height(y: float, log: bool) -> float:
    """Where a value lies along the axis; NaN if it has no place there."""
    if not math.isfinite(y) or (log and y <= 0):
        return math.nan
    return math.log10(y) if log else y


def _drawable(values: Sequence[float], log: bool) -> list[float]:
    return [math.nan if math.isnan(_height(y, log)) else y for y in values]


def _coincide(band: Band, other: Band, side: int, close: float, log: bool) -> bool:
    """Whether one of the bounds of `other` lies on that of `band` for a good part of its length."""
    others = {point[0]: [_height(y, log) for y in point[1:]] for point in other.points}
    own = [(point[0], y) for point in band.points if not math.isnan(y := _height(point[side], log))]
    hidden = sum(any(abs(y - height) <= close for height in others.get(x, ())) for x, y in own)
    return 2 * hidden > len(own)


def _add_curve(axes: Any, curve: Curve, number: int, color: int, log: bool) -> None:
    points, is_bare = sorted(curve.points), curve.line == "none"
    axes.plot(
        [x for x, _ in points],
        _drawable([y for _, y in points], log),
        label=curve.label,
        color=f"C{color % 10}",
        linestyle=curve.line,
        linewidth=1.4,
        marker=_MARKERS[number % len(_MARKERS)] if curve.markers else "",
        markersize=6 if is_bare else 3.5 if len(points) <= _MOST_MARKERS else 1.5,
        fillstyle="none" if is_bare else "full",
    )


def _add_band(axes: Any, band: Band, number: int, layers: list[tuple[int, int]], log: bool) -> None:
    """A hatched band. For each bound, `layers` counts the bands that coincide with it, beneath and above.

    Such bounds share their line in dashes of alternating colours, and their marks grow towards the bottom layer.
    On a log axis a lower bound of 0 lets the band run to the bottom, and a cross there marks an upper bound of 0.
    """
    from matplotlib.colors import to_rgba

    across, lower, upper = zip(*sorted(band.points), strict=True)
    color, has_marks = f"C{number % 10}", len(across) <= _MOST_MARKERS
    axes.fill_between(
        across,
        [max(y, 0) if log else y for y in lower],
        _drawable(upper, log),
        facecolor=to_rgba(color, 0.15),
        edgecolor=to_rgba(color, 0.55),
        hatch=_HATCHES[number % len(_HATCHES)],
        linewidth=0,
        label=band.label,
    )
    for values, marker, (beneath, above) in zip((lower, upper), "^v", layers, strict=True):
        axes.plot(
            across,
            _drawable(values, log),
            color=color,
            linewidth=1.2,
            linestyle=(0, (4 * (above + 1), 4 * beneath)) if beneath else "solid",
            marker=marker if has_marks else "",
            markersize=3.5 + 2 * above,
            markeredgewidth=0.5,
        )
    if zeros := [x for x, y in zip(across, upper, strict=True) if log and y <= 0]:
        level = [0.02 + 0.03 * (number % 10)] * len(zeros)
        label = f"{band.label}: exactly 0"
        axes.plot(
            zeros, level, "x", color=color, markersize=4, transform=axes.get_xaxis_transform(), label=label
        )
