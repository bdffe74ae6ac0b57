"""Progress, checkpoints and Ctrl-C."""

import json
import re

import pytest

import symcap
from symcap.cli import main
from symcap.sdp.fixed_point import run

PROBLEM = "ad:0.3", "gad:0.4,0.9", 8, "8/7"
OPTIONS = {"solver": "fixed-point", "tolerance": 1e-3}


class Killed(BaseException):
    pass


def stop_at(step, error):
    def progress(message):
        if message.startswith(f"step {step}:"):
            raise error

    return progress


@pytest.fixture
def killed(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(run, "_WRITING_SHARE", 1e9)
    with pytest.raises(Killed):
        symcap.sharp_divergence(*PROBLEM, checkpoint=tmp_path, progress=stop_at(20, Killed), **OPTIONS)
    (path,) = tmp_path.iterdir()
    return path


def test_a_killed_run_resumes_where_it_was_and_cleans_up(killed):
    messages = []
    bound = symcap.sharp_divergence(*PROBLEM, checkpoint=killed.parent, progress=messages.append, **OPTIONS)
    steps = [
        found for message in messages if (found := re.match(r"step (\d+): about 1\.\d+ bits.* left", message))
    ]
    assert steps[0][1] == "20" and "step 15" in bound.notes[0] and not list(killed.parent.iterdir())
    assert bound.upper == pytest.approx(symcap.sharp_divergence(*PROBLEM, **OPTIONS).upper, abs=1e-4)


def test_another_problem_leaves_the_checkpoint_alone(killed):
    assert not symcap.sharp_divergence(*PROBLEM[:3], "7/6", checkpoint=killed.parent, **OPTIONS).notes
    assert list(killed.parent.iterdir()) == [killed]


@pytest.mark.parametrize("length", [0, 10, 3000])
def test_a_damaged_checkpoint_is_passed_over(killed, length):
    killed.write_bytes(killed.read_bytes()[:length])
    bound = symcap.sharp_divergence(*PROBLEM, checkpoint=killed.parent, **OPTIONS)
    assert not bound.notes and not bound.warnings


def test_a_folder_that_cannot_be_written_costs_only_the_checkpoint(killed):
    messages = []
    assert not symcap.sharp_divergence(
        *PROBLEM, checkpoint=killed, progress=messages.append, **OPTIONS
    ).warnings
    assert sum("without a checkpoint" in message for message in messages) == 1


def test_ctrl_c_hands_over_a_certified_bound():
    with pytest.raises(KeyboardInterrupt) as stop:
        symcap.sharp_divergence(*PROBLEM, progress=stop_at(10, KeyboardInterrupt), **OPTIONS)
    bound, final = stop.value.bound, symcap.sharp_divergence(*PROBLEM, **OPTIONS)
    assert isinstance(stop.value, symcap.Interrupted) and "interrupted" in bound.warnings[0]
    assert bound.lower < final.lower < final.upper < bound.upper < final.upper + 0.1
    assert symcap.verify.check(bound.certificate) == bound.verdict


def test_ctrl_c_on_the_command_line_prints_and_saves_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        "symcap.cli.output.progress.Display.report", staticmethod(stop_at(10, KeyboardInterrupt))
    )
    path = tmp_path / "c.json"
    options = ["-k", "8", "--alpha", "8/7", "--solver", "fixed-point", "--json", "--certificate", str(path)]
    assert main(["divergence", *PROBLEM[:2], *options]) == 130
    assert json.loads(capsys.readouterr().out)["upper"] == float(symcap.verify.check(path).upper)
