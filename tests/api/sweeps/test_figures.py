"""The figure of a sweep: what is on its axes, and what can be seen in its pixels."""

import dataclasses
import io

import numpy as np
import pytest

import symcap
from symcap.cli import main
from symcap.io import plots

matplotlib = pytest.importorskip("matplotlib")
Figure = pytest.importorskip("matplotlib.figure").Figure


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def drawn(bands, log):
    axes = Figure().subplots()
    plots.plot(axes, [], bands, "x", "y", log, {})
    return axes


@pytest.fixture(scope="module")
def levels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("levels")
    options = {"over": "p=0.5,0.9", "alpha": "2,3", "plot": None, "workers": 1, "progress": False}
    return symcap.sweep("two-way-capacity", "pure-loss:p,1", output=folder, **options)


@pytest.mark.long
def test_a_figure_has_the_chosen_bounds_on_the_users_axes(levels):
    axes = Figure().subplots()
    (own,) = axes.plot([0.5, 0.9], [1, 1], label="mine")
    axes.set_xlabel("transmission")
    assert levels.figure(axes, log=True, only="alpha=3") is axes
    assert (axes.get_xlabel(), axes.get_yscale()) == ("transmission", "log")
    assert legend(axes) == ["mine", "k = 1, α = 3"]
    assert list(axes.lines[1].get_ydata()) == [point.upper for point in levels.points if point.alpha == 3]
    assert not matplotlib.colors.same_color(own.get_color(), axes.lines[1].get_color())
    assert "cutoff" in axes.get_legend().get_title().get_text() and "cutoff" in repr(levels)


@pytest.mark.long
def test_a_figure_makes_its_own_axes_and_names_its_curves(levels):
    axes = dataclasses.replace(levels, warnings=()).figure()
    assert (len(axes.lines), axes.get_yscale(), axes.get_legend().get_title().get_text()) == (2, "linear", "")
    pytest.importorskip("matplotlib.pyplot").close(axes.figure)
    for only in ("k=2", [], 7):
        with pytest.raises(symcap.InputError, match="the curves are: k = 1, α = 2; k = 1, α = 3"):
            levels.figure(only=only)
    with pytest.raises(symcap.InputError, match="axes"):
        levels.figure(Figure())


@pytest.mark.parametrize("width", [0, 0.5])
def test_bands_that_coincide_can_all_be_seen(width):
    points = [(x, 2 - x, 2 - x + width) for x in (0, 0.5, 1)]
    axes = drawn([plots.Band(name, points) for name in "abc"], log=False)
    axes.get_legend().remove()
    image = io.BytesIO()
    axes.figure.savefig(image, format="rgba")
    pixels = np.frombuffer(image.getvalue(), np.uint8).reshape(-1, 4) / 255
    for color in ("C0", "C1", "C2"):
        assert (abs(pixels - matplotlib.colors.to_rgba(color)).max(axis=1) < 0.15).sum() > 100


@pytest.mark.filterwarnings("error")
def test_zero_has_its_place_on_a_log_axis():
    axes = drawn([plots.Band("key", [(0, 0.5, 1), (1, 1e-6, 1e-5), (2, 0, 1e-6), (3, 0, 0)])], log=True)
    assert 1e-7 < axes.get_ylim()[0] < 1e-6 and axes.get_xlim()[1] > 3
    assert legend(axes) == ["key", "key: exactly 0"]
    drawn([plots.Band("key", [(0, 0, 0), (1, np.nan, np.nan)])], log=True).figure.savefig(io.BytesIO())


@pytest.mark.long
def test_the_command_passes_log_on(levels, monkeypatch):
    scales = []
    monkeypatch.setattr(plots, "plot", lambda *given: scales.append(given[5]))
    words = f"sweep two-way-capacity pure-loss:p,1 --over p=0.5 -q --workers 1 -o {levels.table.parent} --log"
    assert main(words.split()) == 0 and scales == [True]


def test_the_ticks_of_a_log_axis_are_formulas_and_the_users_text_is_not():
    curves = [plots.Curve("$a$", [(0, 1), (1, 1e-3)])]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        image = plots.draw(curves, title="$b$", x_label="$c$", y_label="", format="svg", log=True).decode()
    assert all(f">${name}$</text>" in image for name in "abc")
    assert "}$</text>" not in image
