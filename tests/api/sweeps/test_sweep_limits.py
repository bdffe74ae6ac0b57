import csv
import json
import math
import shutil

import pytest
from entropies import h

import symcap
from symcap.cli import main

NONE = 1e-9  # seconds: only what takes no search, so that nothing depends on the clock
PAIR = "dephasing:p", "dephasing:0.5"


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    def run_here(function, tasks, workers):
        yield from enumerate(map(function, tasks))

    monkeypatch.setattr("symcap.sweeps.run.run_tasks", run_here)
    monkeypatch.chdir(tmp_path)


def sweep(*problem, **options):
    return symcap.sweep(*problem, **{"over": "p=0.1", "plot": None, "progress": False} | options)


def rows():
    with open("sweep/results.csv", encoding="utf-8") as table:
        return list(csv.DictReader(table))


def test_regularized_encloses_the_classical_divergence_at_each_order(capsys):
    command = ["sweep", "regularized", *PAIR, "--over", "p=0.1,2", "--alpha", "1,2", "--time", str(NONE)]
    assert main([*command, "--json", "-q", "--plot", "svg"]) == 1
    points = json.loads(capsys.readouterr().out)["points"]
    assert [row["status"] for row in rows()] == ["certified", "failed"] * 2
    values = 1 - h(0.1), math.log2(2 * (0.1**2 + 0.9**2))
    for point, row, value in zip(points[::2], rows()[::2], values, strict=True):
        assert value - 1e-5 < point["lower"] == float(row["lower"]) <= value <= float(point["upper"])
        assert symcap.verify.check(point["certificate"]).pair.alpha == int(row["alpha"])
    shutil.copy(points[2]["certificate"], points[0]["certificate"])
    with pytest.raises(symcap.InputError, match="another problem"):
        sweep("regularized", *PAIR, time=NONE)


def test_the_summary_tells_of_skipped_methods_also_when_the_points_are_reused():
    first, second = (sweep("regularized", "ad:p", "gad:0.4,0.9", time=NONE) for _ in range(2))
    assert second.points[0].reused and "Skipped" in first.points[0].note == second.points[0].note
    for result in (first, second, sweep("capacities", "ad:p", time=NONE, output="bands")):
        assert "At 1 of them some methods were skipped" in repr(result)


def test_interpolate_bounds_a_known_capacity_and_keeps_to_its_quantity(capsys):
    command = ["sweep", "interpolate", "two-way-capacity", "dephasing:p", "--over", "p=0.1", "--json", "-q"]
    for is_stored in (False, True):
        assert main([*command, "--tolerance", "0.05"]) == 0
        (point,) = json.loads(capsys.readouterr().out)["points"]
        assert point["reused"] == is_stored and 0 <= point["upper"] - (1 - h(0.1)) < 0.1
    assert (rows()[0]["quantity"], rows()[0]["alpha"]) == ("two-way-capacity", "")
    with pytest.raises(symcap.InputError, match="another problem"):
        sweep("interpolate", "secret-key-capacity", "dephasing:p")


def test_interpolate_takes_two_channels_after_the_quantity(capsys):
    assert main(["sweep", "interpolate", "divergence", "ad:p", "identity", "--over", "p=0.1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["points"][0]["upper"] == "inf" == rows()[0]["upper"]


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (("regularized", "ad:p"), {}, "second channel"),
        (("regularized", *PAIR), {"k": 2}, "no k"),
        (("regularized", *PAIR), {"alpha": "best"}, "alpha"),
        (("regularized", *PAIR), {"alpha": 0.5}, "alpha"),
        (("interpolate", *PAIR), {}, "comes the quantity"),
        (("interpolate", "two-way-capacity"), {}, "given nothing"),
        (("interpolate", "two-way-capacity", *PAIR), {}, "given 2"),
        (("interpolate", "two-way-capacity", "ad:p"), {"alpha": 2}, "no order"),
        (("interpolate", "divergence", *PAIR), {"tolerance": 1e-9}, "tolerance"),
    ],
)
def test_a_wrong_request_is_refused_before_any_file_is_made(tmp_path, problem, options, cause):
    with pytest.raises(symcap.InputError, match=cause):
        sweep(*problem, **options)
    assert not list(tmp_path.iterdir())
