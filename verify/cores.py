"""Independent pieces of ball arithmetic on several cores. Its precision is global, so threads will not do."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from typing import TypeVar

import psutil

Task = TypeVar("Task")
Result = TypeVar("Result")

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)
_MOST_CORES = 8
# How loky refuses: for the system, a shutdown, a malformed setting, and a daemon as the parent.
_NO_POOL = OSError, RuntimeError, ValueError, AssertionError


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota."""
    with suppress(*_NO_POOL):
        from loky import cpu_count

        return int(cpu_count())
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cores_of_a_run() -> int:
    """The cores that one run may take. OMP_NUM_THREADS lowers their number."""
    chosen = os.environ.get("OMP_NUM_THREADS", "")
    return min(usable_cores(), int(chosen) if chosen.isdecimal() and int(chosen) else _MOST_CORES)


def in_batches(blocks: Sequence[Task], sizes: Sequence[int]) -> list[Sequence[Task]]:
    """Runs of consecutive blocks, each about a second's work or one large block."""
    batches, start, work = [], 0, 0
    for end, size in enumerate(sizes, 1):
        work += (size + 10) ** 2
        if work > 40_000 or end == len(sizes):
            batches.append(blocks[start:end])
            start, work = end, 0
    return batches


def map_on_cores(
    function: Callable[[Task], Result], tasks: Sequence[Task], cores: int
) -> Generator[Result, None, None]:
    """`map(function, tasks)`, in that many fresh processes, which end with the iteration.

    Where no pool can be had, as after the main thread has ended or in a deleted folder, this process does the work.
    """
    with ExitStack() as pool:
        futures = None
        if min(cores, len(tasks)) > 1:
            with suppress(*_NO_POOL):
                from loky import BrokenProcessPool, ProcessPoolExecutor

                environment = dict.fromkeys(THREAD_VARIABLES, "1") | {"PYTHONSAFEPATH": "1"}
                executor = ProcessPoolExecutor(
                    cores, initializer=_follow, initargs=(os.getpid(),), env=environment
                )
                pool.callback(executor.shutdown, kill_workers=True)
                futures = [executor.submit(function, task) for task in tasks]
        if futures is None:
            pool.close()
            yield from map(function, tasks)
            return
        try:
            for future in futures:
                yield future.result()
        except BrokenProcessPool:
            raise MemoryError("A worker process was killed.") from None


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
