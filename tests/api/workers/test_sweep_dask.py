"""Against a real cluster on the loopback interface, which the tests start."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Thread

import psutil
import pytest
from pool_tasks import hanging_process, has_ended, perform, wait_until

from symcap.algebra.errors import InputError
from symcap.sweeps.run import sweep
from symcap.verify import check
from symcap.workers import cluster as sweep_dask

pytestmark = pytest.mark.long

distributed = pytest.importorskip("distributed")
PAIR = "divergence", "ad:0.3", "gad:p,0.9"
OTHER_WAYS = "address", "cluster", "client, closed itself"


def local_cluster(folder, **options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(folder),
        **options,
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("dask"), n_workers=2, threads_per_worker=2) as started:
        yield started


def test_a_sweep_outlives_a_worker_that_is_killed_midway(cluster, tmp_path):
    def busy_worker():
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        return next((worker for worker in workers if worker.children()), None)

    options = {"over": "p=0.4:0.8:0.1", "output": tmp_path, "plot": None, "progress": False}
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(sweep, *PAIR, scheduler=cluster.scheduler_address, **options)
        wait_until(lambda: running.done() or list(tmp_path.glob("certificates/*.json")))
        wait_until(lambda: running.done() or busy_worker()).kill()
        result = running.result()
    assert result.certified and len(result.points) == 5
    for point in result.points:
        assert float(check(point.certificate).upper) == pytest.approx(point.upper)


def test_a_crash_fails_one_task_and_closing_stops_the_rest(cluster, tmp_path):
    with distributed.Client(cluster) as client:
        results = dict(sweep_dask.run_on_cluster(perform, [("die", None), ("return", 1)], client))
        assert "killed" in results[0].reason and results[1] == 1
        tasks = [("hang", tmp_path / "pid"), ("return", 1)]
        client.wait_for_workers(2)
        with closing(sweep_dask.run_on_cluster(perform, tasks, client)) as results:
            assert next(results) == (1, 1)
            process = hanging_process(tmp_path / "pid")
        wait_until(lambda: has_ended(process))


@pytest.mark.parametrize(
    "given", ["client", *(pytest.param(way, marks=pytest.mark.slow) for way in OTHER_WAYS)]
)
def test_a_sweep_stops_when_its_cluster_closes_and_keeps_its_points(tmp_path, given):
    folder, outcome = tmp_path / "sweep", []
    options = {"over": "p=0.4:0.8:0.005", "output": folder, "plot": None, "progress": False}

    def run(scheduler):
        with pytest.raises(InputError) as caught:
            sweep(*PAIR, scheduler=scheduler, **options)
        outcome.append(str(caught.value))

    with (
        local_cluster(tmp_path, n_workers=1, threads_per_worker=1) as cluster,
        distributed.Client(cluster) as client,
    ):
        scheduler = {"address": cluster.scheduler_address, "cluster": cluster}.get(given, client)
        thread = Thread(target=run, args=(scheduler,), daemon=True)
        thread.start()
        wait_until(lambda: list(folder.glob("certificates/*.json")))
        (client if "itself" in given else cluster).close()
        wait_until(lambda: not thread.is_alive())
    assert "cluster was closed" in outcome[0]
    table, kept = (folder / "results.csv").read_text(), list(folder.glob("certificates/*.json"))
    assert table.count(",certified") == len(kept) and "failed" not in table
    assert all(check(path).upper > 0 for path in kept)


def test_an_absent_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_dask, "CONNECTION_SECONDS", 0.2)
    with socket.socket() as reserved, pytest.raises(InputError, match="cannot be reached"):
        reserved.bind(("127.0.0.1", 0))
        sweep(*PAIR, over="p=0.4", output=tmp_path, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert not list(tmp_path.iterdir())


def test_without_dask_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[dask\]"):
        sweep(*PAIR, over="p=0.4", output=tmp_path, scheduler="unused")
