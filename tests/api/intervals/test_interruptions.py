"""Ctrl-C, threads and a lack of memory."""

import json
import signal
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import budget_tasks
import pytest

import symcap
from symcap.cli import main
from symcap.intervals import capacity_methods, divergence_methods, schedule
from symcap.intervals.capacity_methods import CapacityMethod as Method
from symcap.workers import lifeline
from symcap.workers.process import Worker

DATA = Path(__file__).parents[2] / "data"


def press(*_):
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield folder
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("module", "quantity", "command"),
    [
        (capacity_methods, "classical", "capacities ad:0.3"),
        pytest.param(
            divergence_methods, "divergence", "regularized ad:0.3 gad:0.4,0.9", marks=pytest.mark.long
        ),
    ],
)
def test_ctrl_c_saves_what_is_certified(module, quantity, command, scratch, monkeypatch, capsys):
    monkeypatch.setattr(module, "METHODS", [Method("a worker's method", quantity, budget_tasks.hang)])
    monkeypatch.setattr("symcap.workers.crew.wait", press)
    file = scratch.parent / "c.json"
    assert main([*command.split(), "--json", "--certificate", str(file)]) == 130
    printed = json.loads(capsys.readouterr().out)
    assert printed.get("quantum", printed)["lower"] > 0.3 and "Ctrl-C" in printed["notes"][-1]
    assert symcap.verify.check(file).kind == printed["kind"] and not list(scratch.iterdir())


@pytest.mark.long
@pytest.mark.parametrize("step", ["__init__", "cut"])
def test_ctrl_c_while_a_worker_starts_or_ends_leaves_no_folder(step, scratch, monkeypatch):
    original = getattr(lifeline.Lifeline, step)
    monkeypatch.setattr(lifeline.Lifeline, step, lambda *arguments: (original(*arguments), press())[0])
    monkeypatch.setattr(capacity_methods, "METHODS", [Method("refusal", "classical", budget_tasks.refuse)])
    with pytest.raises(symcap.Interrupted) as interruption:
        symcap.capacities("ad:0.3")
    assert interruption.value.bound.quantum.lower > 0.3 and not list(scratch.iterdir())


@pytest.mark.long
def test_a_worker_that_is_stuck_at_its_cap_blames_memory(monkeypatch):
    monkeypatch.setattr(Worker, "lacks_memory", lambda _: True)
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(schedule, "time", clock)
    methods = [Method("stuck", "quantity", budget_tasks.hang)]
    results = schedule.run_methods(methods, 2, 10**5, 1, lambda _: True, lambda _: None)
    next(results)
    clock.monotonic = lambda: 10**6
    ((_, failure),) = results
    assert "memory" in failure.reason


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps the address space")
@pytest.mark.parametrize(("memory", "lacks"), [(2e7, True), (4e8, False)])
def test_a_worker_knows_when_it_is_at_its_cap_and_can_still_multiply(memory, lacks):
    worker = Worker(1, memory)
    try:
        assert worker.run(budget_tasks.multiply, 300) == 300 and worker.lacks_memory() == lacks
    finally:
        worker.close()


def test_threads_do_not_disturb_the_verifier():
    files = [
        min((DATA / folder).glob("*.json"), key=lambda file: file.stat().st_size)
        for folder in ("interpolation", "codes")
    ]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            verdicts = list(pool.map(symcap.verify.check, files * 3))
    finally:
        sys.setswitchinterval(interval)
    assert verdicts == [symcap.verify.check(file) for file in files] * 3
