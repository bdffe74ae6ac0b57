import csv
import json
import shutil
from pathlib import Path

import pytest
from entropies import h

import symcap
from symcap.cli import main

NONE = 1e-9  # seconds: only what takes no search, so that nothing depends on the clock


def sweep(folder, over="p=0.1,0.2", time=NONE, **options):
    options |= {"over": over, "time": time, "output": folder, "workers": 1, "progress": False, "plot": None}
    return symcap.sweep("capacities", "dephasing:p", **options)


def test_the_command_writes_bands_a_table_and_certificates(tmp_path, capsys):
    arguments = [
        "sweep",
        "capacities",
        "dephasing:p",
        "--over",
        "p=0.1,1/3,2",
        "--time",
        str(NONE),
        "--workers",
        "1",
    ]
    assert main([*arguments, "-o", str(tmp_path), "--plot", "svg", "--json", "-q"]) == 1
    points = json.loads(capsys.readouterr().out)["points"]
    rows = list(csv.DictReader((tmp_path / "results.csv").open(encoding="utf-8")))
    assert [row["status"] for row in rows] == ["certified", "certified", "failed"] and points[2][
        "quantum"
    ] is None
    for row, point, p in zip(rows, points, (0.1, 1 / 3), strict=False):
        assert float(row["two_way_lower"]) == point["two-way"]["lower"] == pytest.approx(1 - h(p), abs=1e-6)
        assert float(row["secret_key_upper"]) == point["secret-key"]["upper"] >= 1 - h(p)
        proved = symcap.verify.check(tmp_path / row["certificate"]).intervals["quantum"]
        assert (float(proved.upper), proved.above.method) == (
            float(row["quantum_upper"]),
            row["quantum_upper_method"],
        )
    assert (tmp_path / "plot.svg").read_text().count("PolyCollection") == 4


@pytest.mark.long
def test_a_stored_point_is_verified_and_solved_again_only_with_more_time(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "data/answers/sweep_format_1", tmp_path, dirs_exist_ok=True)
    result = sweep(tmp_path, "p=0.1,0.2,0.3")
    assert [point.reused for point in result.points] == [True, True, False] and "[0.5310" in repr(result)
    damaged = json.loads(result.points[0].certificate.read_text())
    damaged["claim"]["quantum"]["upper"] = "0.1"
    result.points[0].certificate.write_text(json.dumps(damaged))
    result = sweep(tmp_path, time=2 * NONE)
    assert result.certified and "was not accepted" in result.warnings[0]
    assert json.loads((tmp_path / "sweep.json").read_text())["wide"]["p=0.2"] == {"time": 2 * NONE}
    shutil.copy(result.points[0].certificate, result.points[1].certificate)
    with pytest.raises(symcap.InputError, match="another problem"):
        sweep(tmp_path)


@pytest.mark.parametrize("sample", ["sweep_format_1", "sweep_format_1_key"])
def test_stored_points_stay_as_they_are_when_others_are_added(tmp_path, sample):
    def stored():
        with (tmp_path / "results.csv").open(encoding="utf-8") as table:
            rows = [row | {"note": ""} for row in csv.DictReader(table)]
        return rows, [path.read_bytes() for path in sorted(tmp_path.glob("certificates/*"))]

    shutil.copytree(Path(__file__).parents[2] / "data/answers" / sample, tmp_path, dirs_exist_ok=True)
    rows, files = stored()
    assert all(point.reused for point in sweep(tmp_path).points) and stored() == (rows, files)
    points = sweep(tmp_path, "p=0.1,0.2,0.3").to_json()["points"]
    more_rows, more_files = stored()
    assert more_files[:2] == files and all(rows[i].items() <= more_rows[i].items() for i in range(2))
    assert float(more_rows[2]["secret_key_lower"]) == pytest.approx(1 - h(0.3), abs=1e-6)
    assert (
        (points[0]["secret-key"] is None) == (more_rows[0]["secret_key_upper"] == "") == ("key" not in sample)
    )


@pytest.mark.parametrize(
    "options", [{"k": 2}, {"alpha": "best"}, {"tolerance": 1e-3}, {"time": -1}, {"tune": True}]
)
def test_options_that_do_not_apply_are_refused(tmp_path, options):
    with pytest.raises(symcap.InputError):
        sweep(tmp_path / "new", **options)
    with pytest.raises(symcap.InputError, match="budget of time"):
        symcap.sweep("quantum-capacity", "ad:0.3", time=5, output=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_the_summary_shows_only_the_wanted_capacities_and_the_table_all(tmp_path):
    result = sweep(tmp_path, only="quantum")
    assert "[0.5310044, " in str(result) and "classical" not in str(result)
    assert "classical_lower" in result.table.read_text()
