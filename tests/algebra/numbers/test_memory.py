from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.memory import available_memory, require_room

MB, ROOT = 10**6, "/sys/fs/cgroup"


@pytest.fixture
def machine(monkeypatch):
    """A process that holds 20 MB on a machine with plenty, whose files are those of the dictionary."""
    files = {}

    def read(path, *_, **__):
        if path.as_posix() not in files:
            raise FileNotFoundError(path)
        return str(files[path.as_posix()])

    process = SimpleNamespace(memory_info=lambda: SimpleNamespace(rss=20 * MB, vms=20 * MB))
    monkeypatch.setattr(Path, "read_text", read)
    monkeypatch.setattr(psutil, "Process", lambda: process)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=9980 * MB))
    return files


@pytest.mark.parametrize(
    ("files", "megabytes"),
    [
        ({}, 10_000),
        ({f"{ROOT}/memory.max": "max\n"}, 10_000),
        ({"/proc/self/cgroup": "0::/job\n", f"{ROOT}/job/memory.max": 500 * MB}, 500),
        ({f"{ROOT}/memory.max": 2000 * MB, f"{ROOT}/memory.current": 1900 * MB}, 120),
        (
            {
                "/proc/self/cgroup": "0::/job/step\n",
                f"{ROOT}/job/step/memory.max": "max",
                f"{ROOT}/job/memory.max": 2000 * MB,
                f"{ROOT}/job/memory.current": 1900 * MB,
                f"{ROOT}/job/memory.stat": f"anon {900 * MB}\ninactive_file {1000 * MB}\n",
            },
            1120,
        ),
        (
            {
                "/proc/self/cgroup": "5:cpu:/other\n4:memory,pids:/slurm/job:1\n",
                f"{ROOT}/memory/other/memory.limit_in_bytes": 100 * MB,
                f"{ROOT}/memory/slurm/job:1/memory.limit_in_bytes": 800 * MB,
                f"{ROOT}/memory/slurm/job:1/memory.usage_in_bytes": 320 * MB,
            },
            500,
        ),
    ],
)
def test_the_cgroups_of_the_job_count_less_what_others_use(machine, files, megabytes):
    machine.update(files)
    assert available_memory() == megabytes * MB
    require_room((megabytes - 20) * MB, "This")
    with pytest.raises(LimitError, match="more memory"):
        require_room((megabytes - 19) * MB, "This")
