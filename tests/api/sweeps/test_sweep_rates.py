import csv
import json
import shutil
from pathlib import Path

import pytest

import symcap
from symcap.cli import main

FROZEN = Path(__file__).parents[2] / "data" / "codes" / "sweep_format_1"


def sweep(folder, n="gad:p,0.1", **options):
    options = {"over": "p=0.44035", "k": 4, "workers": 1, "progress": False, "plot": None} | options
    return symcap.sweep("coherent-information", n, output=folder, **options)


def test_the_command_extends_a_frozen_sweep(tmp_path, capsys):
    shutil.copytree(FROZEN, tmp_path, dirs_exist_ok=True)
    arguments = ["sweep", "coherent-information", "gad:p,0.1", "--over", "p=0.44035,2/3,2", "-k", "4"]
    assert main([*arguments, "--workers", "1", "-o", str(tmp_path), "--plot", "svg", "--json", "-q"]) == 1
    stored, hopeless, invalid = json.loads(capsys.readouterr().out)["points"]
    assert stored["reused"] and stored["lower"] == pytest.approx(0.00206566, abs=1e-8)
    assert hopeless["certified"] and hopeless["lower"] == 0 and "No code" in hopeless["note"]
    assert not invalid["certified"] and invalid["lower"] is None
    rows = list(csv.DictReader((tmp_path / "results.csv").open(encoding="utf-8")))
    assert [row["status"] for row in rows] == ["certified", "certified", "failed"]
    for row in rows[:2]:
        assert float(symcap.verify.check(tmp_path / row["certificate"]).lower) == float(row["lower"])
    assert "2 without a positive rate" in (tmp_path / "plot.svg").read_text()


def test_a_certificate_for_other_copies_is_refused(tmp_path):
    shutil.copytree(FROZEN, tmp_path, dirs_exist_ok=True)
    (tmp_path / "certificates/p=0.44035_k=4.json").rename(tmp_path / "certificates/p=0.44035_k=5.json")
    with pytest.raises(symcap.InputError, match="another problem"):
        sweep(tmp_path, k=5)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"alpha": 3}, "no alpha"),
        ({"time": 5}, "budget of time"),
        ({"tune": True}, "tun"),
        ({"n": "depolarizing:p,3"}, "qubit"),
        ({"k": 10**7}, "limit"),
    ],
)
def test_what_does_not_apply_is_refused_before_anything_is_written(options, reason, tmp_path):
    with pytest.raises(symcap.InputError, match=reason):
        sweep(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
