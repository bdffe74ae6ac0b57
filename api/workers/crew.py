"""The worker processes of this machine, and the tasks that they are at. Sweeps and intervals both run on them."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from .interrupts import interrupts_deferred
from .process import Failure, Worker


class Crew:
    """Workers with `threads` BLAS threads and `memory` bytes each. Closing it ends them all.

    A worker is in the crew from its first task until it is dismissed, which happens to any that may be unwell.
    """

    def __init__(self, threads: int, memory: float | None) -> None:
        self._threads, self._memory = threads, memory
        self._tasks: dict[Worker, Future[None] | None] = {}

    def __contains__(self, worker: Worker) -> bool:
        return worker in self._tasks

    def give(self, function: Callable[[Any], Any], task: Any, worker: Worker | None = None) -> Worker:
        """Start a task on this worker, or else on an idle one, or else on a new one."""
        with interrupts_deferred():
            worker = worker or next(iter(self.idle()), None) or Worker(self._threads, self._memory)
            self._tasks[worker] = None  # so that it is ended even if the task cannot be sent
            self._tasks[worker] = worker.submit(function, task)
        return worker

    def idle(self) -> list[Worker]:
        return [worker for worker, future in self._tasks.items() if future is None]

    def results(self, timeout: float) -> dict[Worker, Any]:
        """Wait at most so long for a task to end, and take the result or the Failure of each that has."""
        busy = {future: worker for worker, future in self._tasks.items() if future is not None}
        results = {}
        for future in wait(busy, max(0, timeout), FIRST_COMPLETED).done:
            worker = busy[future]
            self._tasks[worker] = None
            results[worker] = result = worker.result(future)
            if isinstance(result, Failure) and not result.final:
                self.dismiss(worker)
        return results

    def dismiss(self, *workers: Worker) -> None:
        with interrupts_deferred():
            for worker in workers:
                worker.close()
                self._tasks.pop(worker, None)

    def close(self) -> None:
        self.dismiss(*self._tasks)
