"""Independent tasks on local worker processes, each failing on its own."""

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Sequence
from numbers import Integral
from typing import Any, TypeVar

from symcap.algebra.errors import InputError
from symcap.verify.cores import usable_cores
from symcap.verify.limits import available_memory

from .crew import Crew
from .process import Failure, Worker

Task = TypeVar("Task")
Result = TypeVar("Result")

_LEAST_SHARE = 1e9  # bytes for each worker, when their number is ours to choose


def run_tasks(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int | None = None
) -> Generator[tuple[int, Result | Failure], None, None]:
    """Yield (index, function(task) or a Failure) as tasks finish. Closing the generator ends the workers.

    The workers split the cores and the free memory evenly. A task whose worker died, or which needs more
    than its share, gets one more try at the end, with the machine to itself. `function` must be importable.
    """
    check_workers(workers)
    cores, memory = usable_cores(), available_memory()
    count = min(workers or max(1, min(cores, int(memory / _LEAST_SHARE))), len(tasks))
    if count == 0:
        return
    share = memory / count if count > 1 else None
    again = []
    first = _run(function, dict(enumerate(tasks)), count, max(1, cores // count), share)
    with contextlib.closing(first):
        for index, result in first:
            if isinstance(result, Failure) and not result.final:
                again.append(index)
            else:
                yield index, result
    yield from _run(function, {index: tasks[index] for index in again}, 1, cores, None)


def check_workers(workers: object) -> None:
    if workers is not None and (
        isinstance(workers, bool) or not isinstance(workers, Integral) or int(workers) < 1
    ):
        raise InputError("The number of workers must be a positive integer.")


def _run(
    function: Callable[[Any], Any], tasks: dict[int, Any], count: int, threads: int, memory: float | None
) -> Generator[tuple[int, Any], None, None]:
    """One try of each task, on `count` workers."""
    waiting, running, finished = deque(tasks), dict[Worker, int](), list[tuple[int, Any]]()
    with contextlib.closing(Crew(threads, memory)) as crew:
        while waiting or running or finished:
            while waiting and len(running) < count:
                index = waiting.popleft()
                try:
                    running[crew.give(function, tasks[index])] = index
                except Exception as error:
                    reason = f"The task could not be given to a worker process ({error})."
                    finished.append((index, Failure(reason)))
            crew.dismiss(*crew.idle())  # no task is left for them, and their memory is wanted
            yield from finished
            # The timeout is for Windows, where Ctrl-C does not interrupt a wait.
            finished = [(running.pop(worker), result) for worker, result in crew.results(timeout=1).items()]
