import csv
import json
import math
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from symcap import channels
from symcap.algebra.errors import InputError
from symcap.io import plots
from symcap.sweeps import run as sweeps
from symcap.sweeps.jobs import solve
from symcap.verify import Rejected, check
from symcap.workers.process import Failure

DATA = Path(__file__).parents[2] / "data"
PAIR = "divergence", "ad:0.3", "gad:p,0.9"


@pytest.fixture
def solved(monkeypatch):
    """Run the tasks in this process, which is quicker, and list the jobs that were solved."""
    jobs = []

    def run_here(function, tasks, workers):
        for index, task in enumerate(tasks):
            jobs.extend([task] if function is solve else [])
            try:
                yield index, function(task)
            except (InputError, Rejected) as error:
                yield index, Failure(str(error), final=True)

    monkeypatch.setattr(sweeps, "run_tasks", run_here)
    return jobs


@pytest.fixture
def sweep(tmp_path, solved):
    def run(*problem, **options):
        defaults = {"over": "p=0.4,0.8", "output": tmp_path / "out", "plot": None, "progress": False}
        return sweeps.sweep(*(problem or PAIR), **defaults | options)

    return run


def rows_of(result):
    return list(csv.DictReader(result.table.read_text().splitlines()))


def content_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_table_holds_the_closed_form_and_what_each_certificate_proves(sweep):
    result = sweep("divergence", "dephasing:t/2", "dephasing:1-t", over="t=1/3,0.5", k="1:2", alpha="4/3,2")
    assert len(rows_of(result)) == 8
    for point, row in zip(result.points, rows_of(result), strict=True):
        p, q, alpha = point.value / 2, 1 - point.value, point.alpha
        renyi = math.log2(p**alpha * q ** (1 - alpha) + (1 - p) ** alpha * (1 - q) ** (1 - alpha)) / (
            alpha - 1
        )
        assert renyi - 1e-6 <= point.lower <= renyi <= point.upper <= renyi + 1e-6
        verdict = check(result.table.parent / row["certificate"])
        assert (verdict.problem.k, verdict.problem.alpha) == (int(row["k"]), alpha)
        assert (str(verdict.lower), str(verdict.upper)) == (row["lower"], row["upper"])
        assert (float(row["t"]), float(row["alpha"])) == pytest.approx((point.value, alpha))
    assert rows_of(result)[0]["label"] == "t = 1/3, k = 1, alpha = 4/3"


@pytest.mark.parametrize("quantity", ["classical-capacity", "two-way-capacity", "quantum-capacity"])
def test_capacities_are_solved_and_reused(sweep, solved, quantity):
    first, second = (sweep(quantity, "ad:p", over="p=0") for _ in range(2))
    assert first.points[0].upper == second.points[0].upper == pytest.approx(1, abs=1e-5)
    assert len(solved) == 1


def test_the_best_order_is_reported_and_reused(sweep, solved):
    fixed, best = sweep(over="p=0.4", alpha="2,best").points
    assert best.best and best.upper < fixed.upper
    assert check(best.certificate).problem.alpha == best.alpha
    assert sweep(over="p=0.4", alpha="best").points[0].alpha == best.alpha
    assert len(solved) == 2


def test_extending_solves_only_the_new_points(sweep, solved):
    sweep()
    result = sweep(
        "divergence", DATA / "samples/ad03_kraus.json", "GAD: p, 0.9", over="p=2/5:4/5:1/5", k=[1, 2]
    )
    assert [point.reused for point in result.points] == [True, False, True, False, False, False]
    assert len(solved) == 6


def test_a_failed_point_says_why_and_is_retried(sweep, solved, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(
            "symcap.sweeps.jobs.solve", lambda job: solve(job) if job.point.k == 1 else Failure("No luck.")
        )
        result = sweep(over="p=0.4,1.5", k=[1, 2])
    assert [row["status"] for row in rows_of(result)] == ["certified", "failed", "failed", "failed"]
    assert "out of range" in rows_of(result)[1]["note"] and rows_of(result)[2]["note"] == "No luck."
    assert not result.certified and rows_of(result)[2]["upper"] == ""
    assert sweep(over="p=0.4", k=[1, 2]).certified
    assert [job.point.k for job in solved] == [2]


def test_another_problem_is_refused_and_nothing_changes(sweep, tmp_path):
    file = tmp_path / "n.json"
    file.write_text(json.dumps(channels.amplitude_damping("0.3").to_json()))
    sweep("divergence", file, "gad:p,0.9")
    before = content_of(tmp_path / "out")
    file.write_text(json.dumps(channels.amplitude_damping("0.31").to_json()))
    for problem, cause in [
        (("divergence", file, "gad:p,0.9"), "content of N"),
        (("divergence", "ad:0.3", "gad:p,0.8"), "its M is"),
        (("divergence", "gad:p,0.9", "ad:0.3"), "its N is"),
        (("classical-capacity", "ad:p"), "its quantity"),
    ]:
        with pytest.raises(InputError, match=cause):
            sweep(*problem, over="p=0.5")
    assert content_of(tmp_path / "out") == before


def test_a_changed_function_is_refused(sweep):
    assert sweep("divergence", "ad:0.3", lambda p: channels.generalized_amplitude_damping(p, 0.9)).certified
    with pytest.raises(InputError, match="another problem"):
        sweep("divergence", "ad:0.3", lambda p: channels.generalized_amplitude_damping(p, 0.8))


def test_a_valid_certificate_of_another_point_is_refused(sweep):
    grid = {"k": [1, 2], "alpha": [2, 3]}
    points = sweep(**grid).points
    for other in (1, 2, 4):  # another p, alpha and k
        shutil.copy(points[other].certificate, points[0].certificate)
        with pytest.raises(InputError, match="proves another problem"):
            sweep(**grid)


@pytest.mark.parametrize("damage", ["false claim", "cut off", "unrelated"])
def test_a_rejected_certificate_is_kept_aside_and_solved_again(sweep, solved, damage):
    point = sweep(over="p=0.4").points[0]
    text = point.certificate.read_text()
    forged = json.dumps(json.loads(text) | {"claim": {"lower": "1", "upper": "1"}})
    damaged = {"false claim": forged, "cut off": text[:200], "unrelated": "[1]"}[damage]
    point.certificate.write_text(damaged)
    result = sweep(over="p=0.4")
    assert result.points[0].upper == pytest.approx(point.upper) and len(solved) == 2
    assert "not accepted" in result.warnings[0]
    assert damaged.encode() in content_of(point.certificate.parent).values()


def test_a_tighter_tolerance_is_tried_once(sweep, solved, monkeypatch):
    sweep(over="p=0.4", tolerance=1e-2)
    point = sweep(over="p=0.4", tolerance=1e-7).points[0]
    assert point.upper - point.lower <= 1e-7 and len(solved) == 2
    stubborn = []
    monkeypatch.setattr("symcap.sweeps.jobs.solve", lambda job: stubborn.append(job) or solve(solved[0]))
    for _ in range(2):
        kept = sweep(over="p=0.4", tolerance=1e-14).points[0]
        assert kept.upper == point.upper and "above the tolerance" in kept.note
    assert len(stubborn) == 1


@pytest.mark.parametrize("name", ["results.csv", "plot.png", "sweep.json", "certificates"])
@pytest.mark.parametrize("resumed", [False, True])
def test_a_users_file_is_never_overwritten(sweep, tmp_path, name, resumed):
    pytest.importorskip("matplotlib")
    folder = tmp_path / "out"
    folder.mkdir()
    if resumed:
        sweep(over="p=0")
        shutil.rmtree(folder / "certificates")
    (folder / name).write_text('{"mine": 1}')
    before = content_of(folder)
    with pytest.raises(InputError, match=name):
        sweep(plot="png")
    assert content_of(folder) == before


def test_a_second_sweep_in_the_folder_is_refused_while_the_first_runs(sweep, monkeypatch):
    def intrude(job):
        with pytest.raises(InputError, match="Another sweep is running"):
            sweep()
        return solve(job)

    monkeypatch.setattr("symcap.sweeps.jobs.solve", intrude)
    assert sweep(over="p=0.4").certified


def test_an_interrupted_sweep_leaves_its_table(sweep, solved, monkeypatch, tmp_path):
    def interrupt(job):
        if job.point.k == 2:
            raise KeyboardInterrupt
        return solve(job)

    monkeypatch.setattr("symcap.sweeps.jobs.solve", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sweep(over="p=0.4", k="1,2")
    rows = csv.DictReader((tmp_path / "out/results.csv").read_text().splitlines())
    assert [row["status"] for row in rows] == ["certified", "pending"]


@pytest.mark.parametrize(
    "problem, options, cause",
    [
        (PAIR, {"over": "q=0.5"}, "appears in no channel"),
        (PAIR, {"over": None}, "gad:p,0.9"),
        (PAIR, {"over": "p=2,3"}, "out of range"),
        (("divergence", "ad:p", "erasure:0.5"), {}, "dimensions"),
        (("divergence", "ad:p"), {}, "second channel"),
        (("capacity", "ad:p"), {}, "quantity"),
        (PAIR, {"solver": "nothing"}, "solver"),
        (PAIR, {"tolerance": 0}, "tolerance"),
        (PAIR, {"workers": 0}, "workers"),
        (PAIR, {"plot": "gif"}, "format"),
        (PAIR, {"over": "p=0:1:0.001", "k": "1:200"}, "limit"),
    ],
)
def test_a_wrong_request_is_refused_before_any_file_is_made(sweep, tmp_path, problem, options, cause):
    with pytest.raises(InputError, match=cause):
        sweep(*problem, **options)
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_table_is_still_written(sweep, monkeypatch):
    monkeypatch.setattr(plots, "find_spec", lambda name: None)
    result = sweep(over="p=0", plot="png")
    assert rows_of(result)[0]["upper"] == "inf" == result.to_json()["points"][0]["upper"]
    assert result.plot is None and "'.[plot]'" in result.warnings[0]


@pytest.mark.parametrize(
    "grid, axis, legend",
    [
        ({"over": "p=0,0.4,2"}, ">p<", "1 infinite and 1 failed"),
        ({"over": "p=0.4", "k": "1:2"}, "number of copies", "α = 2"),
        ({"over": "p=0.4", "alpha": "2,3"}, "order α", "k = 1"),
    ],
)
def test_the_plot_runs_along_what_varies(sweep, grid, axis, legend):
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        image = sweep(plot="svg", **grid).plot.read_text()
    assert axis in image and legend in image


@pytest.mark.parametrize("format", plots.FORMATS)
def test_a_sweep_replaces_its_own_plot(sweep, format):
    pytest.importorskip("matplotlib")
    first = sweep(over="p=0", plot=format).plot.read_bytes()
    assert sweep(over="p=0.4", plot=format).plot.read_bytes() != first


def test_a_sweep_stored_in_format_1_is_reused(sweep, solved, tmp_path):
    """The sample is frozen: every later release must open it as it is."""
    folder = shutil.copytree(DATA / "sweep_format_1", tmp_path / "out")
    stored = (folder / "results.csv").read_text()
    result = sweep(over="p=0,1/3,0.4", alpha="2,best", k=2)
    assert result.certified and not solved and result.table.read_text() == stored
    assert result.points[1].value == Fraction(1, 3)


def test_a_newer_format_is_refused(sweep, tmp_path):
    sweep(over="p=0")
    manifest = tmp_path / "out/sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match="newer symcap"):
        sweep(over="p=0")
