"""Workers give an answer, or a plain reason, in surroundings where pools of processes fail."""

import errno
import subprocess
import sys
import tempfile

import pytest

from symcap.verify.cores import usable_cores
from symcap.workers.pool import run_tasks

WORK = """
def work():
    from symcap.verify.cores import map_on_cores
    from symcap.workers.pool import run_tasks
    print(list(run_tasks(abs, [-1])), list(map_on_cores(abs, [-2, -3], 2)))
"""
SURROUNDINGS = {
    "after the main thread": """
import threading
threading.Thread(target=lambda: (threading.main_thread().join(), work())).start()
""",
    "deleted folder": """
import os, tempfile
import symcap.workers.pool
os.chdir(folder := tempfile.mkdtemp())
os.rmdir(folder)
work()
""",
}


@pytest.mark.skipif(sys.platform == "win32", reason="a working folder cannot be deleted there")
@pytest.mark.parametrize("name", SURROUNDINGS)
def test_there_is_an_answer(name):
    script = WORK + SURROUNDINGS[name]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=200)
    assert (done.stdout, done.stderr) == ("[(0, 1)] [2, 3]\n", "")


@pytest.mark.parametrize("value", ["", "many", "1.5"])
def test_a_malformed_count_of_cores_is_ignored(value, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", value)
    assert usable_cores() >= 1
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert usable_cores() == 1


@pytest.mark.parametrize("module, name", [(subprocess, "Popen"), (tempfile, "mkdtemp")])
def test_a_refusal_to_start_is_named(module, name, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EAGAIN, "Resource temporarily unavailable")

    usable_cores()
    monkeypatch.setattr(module, name, refuse)
    ((_, failure),) = run_tasks(abs, [-1])
    assert failure.reason == "No worker process could be started (Resource temporarily unavailable)."
