"""The command, with real worker processes."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from pool_tasks import has_ended, wait_until

from symcap.cli import main

FIGURE = Path(__file__).parents[2] / "data/reference/figure1.csv"
COMMAND = ["sweep", "divergence", "ad:0.3", "gad:p,0.9", "--plot", "none"]


@pytest.mark.long
def test_a_killed_sweep_resumes_and_matches_the_reference(tmp_path, capsys):
    command = [*COMMAND, "--over", "p=0.4:0.8:0.1", "-k", "1,6", "--workers", "2", "-o", str(tmp_path)]
    with psutil.Popen([sys.executable, "-m", "symcap", *command], stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: len(list(tmp_path.glob("certificates/*.json"))) >= 2)
            workers = process.children()
        finally:
            process.kill()
    wait_until(lambda: all(map(has_ended, workers)))
    finished = {str(path): path.stat().st_ino for path in tmp_path.glob("certificates/*.json")}
    assert workers and len(finished) < 10

    assert main([*command, "--json"]) == 0
    output = capsys.readouterr()
    assert "10/10" in output.err
    points = json.loads(output.out)["points"]
    assert {point["certificate"] for point in points if point["reused"]} == finished.keys()
    assert all(Path(path).stat().st_ino == inode for path, inode in finished.items())
    reference = {float(row["p"]): row for row in csv.DictReader(FIGURE.read_text().splitlines())}
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert len(rows) == 10
    for row in rows:
        value = float(reference[float(row["p"])][f"sharp_k{row['k']}"])
        assert float(row["lower"]) - 1e-7 <= value <= float(row["upper"]) + 1e-7


def test_a_failed_point_gives_status_1_and_another_problem_2(tmp_path, capsys):
    assert main([*COMMAND, "--over", "p=0.4,1.5", "-o", str(tmp_path), "-q"]) == 1
    text = capsys.readouterr().out
    assert "1 of 2 points certified" in text and "out of range" in text
    assert main(["sweep", "classical-capacity", "ad:p", "--over", "p=0.4", "-o", str(tmp_path)]) == 2
    assert "another problem" in capsys.readouterr().err
