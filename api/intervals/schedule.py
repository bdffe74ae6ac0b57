"""Sharing a budget of time among methods, each a generator in a worker process that is killed when time is up.

On a busy machine a worker takes seconds to start, so the quick methods run in the calling process meanwhile.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from symcap.algebra.errors import InputError
from symcap.sdp.threads import one_thread
from symcap.verify.errors import Rejected
from symcap.verify.limits import available_memory

from ..workers.crew import Crew
from ..workers.process import Failure, Worker

_LEAST_SHARE = 0.5  # seconds; less does not get a search anywhere
_LATE = Failure("There was not enough time.", final=True)
_STARVED = Failure("There was not enough memory.")
_WORKER_BYTES = 4e8  # with less, fewer workers share what there is

_running: Iterator[Any] = iter(())  # in a worker: the generator of its method


@dataclass(frozen=True)
class Method:
    """`search(subject, deadline)` yields results, none of them None, that narrow the interval of `quantity`.

    It must be importable, and should end by its deadline, a reading of `time.monotonic`. Its share of the time that
    is left is in proportion to `weight`. One that `is_quick` cannot be killed, so it must watch the clock. It is
    wanted only while `applies(subject, lower)`, for the best lower end of its quantity so far.
    """

    name: str
    quantity: str
    search: Callable[[Any, float], Iterator[Any]]
    weight: float = 1
    is_quick: bool = False
    applies: Callable[[Any, float], bool] = lambda _subject, _lower: True


@dataclass
class _Lane:
    """A worker, which starts up or is at a method. After `late` that method must make way for those that wait."""

    worker: Worker
    born: float
    start_up: float = 0.0  # the seconds that it took, and that its replacement would
    method: Method | None = None
    late: float = math.inf
    has_result: bool = False


def run_methods(
    methods: Sequence[Method],
    subject: Any,
    deadline: float,
    cores: int,
    is_wanted: Callable[[Method], bool],
    report: Callable[[str], None],
) -> Generator[tuple[Method, Any], None, None]:
    """Yield each result with its method, until the deadline. A method that fails or gets no time gives a Failure.

    Methods start in order, one to a core, and are dropped once they are no longer wanted. The quick ones take
    the first core.
    """
    quick, waiting = ([method for method in methods if method.is_quick == flag] for flag in (True, False))
    cores = max(1, min(cores, int(available_memory() / _WORKER_BYTES)))
    lanes, crew = list[_Lane](), Crew(1, available_memory() / cores if cores > 1 else None)

    def share(method: Method, left: float) -> float:
        return cores * method.weight / sum(other.weight for other in (method, *quick, *waiting)) * left

    def start_next(lane: _Lane) -> None:
        now = time.monotonic()
        lane.method, lane.has_result, left = waiting.pop(0), False, deadline - now
        lane.start_up, seconds = lane.start_up or now - lane.born, max(share(lane.method, left), _LEAST_SHARE)
        crew.give(_first, (lane.method.search, subject, seconds, deadline), lane.worker)
        lane.late = now + max(1.5 * seconds, left / 3) + max(_LEAST_SHARE, min(lane.start_up, left / 3))

    longest = 0.0  # of the light quick methods so far, which tells the machine's pace
    try:
        if deadline > time.monotonic() and any(map(is_wanted, quick)):
            _warm_up([])
        while (left := deadline - time.monotonic()) > 0:
            quick[:], waiting[:] = filter(is_wanted, quick), filter(is_wanted, waiting)
            if (
                quick and quick[0].weight > 1 and left < 2 * longest
            ):  # it would overrun, so it must be killable
                waiting.insert(0, quick.pop(0))
                continue
            # Workers that start up slow the lightest methods down, and these may leave nothing to do.
            most = cores if not quick else cores - 1 if quick[0].weight > 1 else 0
            while len(lanes) < most and sum(lane.method is None for lane in lanes) < len(waiting):
                worker = crew.give(_warm_up, [method.search for method in waiting])
                lanes.append(_Lane(worker, time.monotonic()))
            names = [method.name for method in (*quick[:1], *(lane.method for lane in lanes)) if method]
            if not names and not waiting:
                return
            report(" and ".join(names) or "starting the workers")
            if quick:
                own = quick.pop(0)
                # A small budget goes to these first: up to a second for each unit of weight.
                seconds = max(share(own, left), own.weight * min(1, left / (own.weight + 3)))
                yield from ((own, result) for result in _here(own, subject, seconds, deadline, is_wanted))
                if own.weight <= 1:
                    longest = max(longest, left - (deadline - time.monotonic()))
                until = 0.0
            else:
                until = min([deadline, *(lane.late for lane in lanes if waiting)])
            results = crew.results(until - time.monotonic())
            for lane in list(lanes):
                if lane.worker in results:
                    result = results[lane.worker]
                elif lane.method and (
                    not is_wanted(lane.method) or (waiting and time.monotonic() >= lane.late)
                ):
                    result = _STARVED if lane.worker.lacks_memory() and is_wanted(lane.method) else _LATE
                else:
                    continue
                # A worker that cannot start costs a method, so that the attempts come to an end.
                method = lane.method or (waiting.pop(0) if waiting and result is not None else None)
                if method and result is not None and not (result is _LATE and lane.has_result):
                    lane.has_result = True
                    if is_wanted(method) or result is not _LATE:
                        yield method, result
                waiting[:] = filter(is_wanted, waiting)
                is_usable = lane.worker in results and lane.worker in crew
                if method and result is not None and not isinstance(result, Failure) and is_wanted(method):
                    crew.give(_next, None, lane.worker)
                elif is_usable and waiting:
                    start_next(lane)
                else:
                    crew.dismiss(lane.worker)
                    lanes.remove(lane)
        for lane in lanes:
            if lane.method and is_wanted(lane.method):
                if lane.worker.lacks_memory():
                    yield lane.method, _STARVED
                elif not lane.has_result:
                    yield lane.method, _LATE
        yield from ((method, _LATE) for method in (*quick, *waiting) if is_wanted(method))
    finally:
        crew.close()


def _here(
    method: Method, subject: Any, seconds: float, deadline: float, is_wanted: Callable[[Method], bool]
) -> Iterator[Any]:
    """The results of a method in this process, and then perhaps a Failure."""
    try:
        with one_thread():
            for result in _started(method.search, subject, seconds, deadline):
                yield result
                if time.monotonic() > deadline or not is_wanted(method):
                    return
    except (InputError, Rejected) as error:
        yield Failure(str(error))
    except MemoryError:
        yield _STARVED
    except Exception as error:  # as in a worker, it costs no other method
        yield Failure(f"Unexpected {type(error).__name__}: {error}")


def _started(
    search: Callable[[Any, float], Iterator[Any]], subject: Any, seconds: float, deadline: float
) -> Iterator[Any]:
    now = time.monotonic()
    return search(subject, now + min(seconds, 0.9 * (deadline - now)))  # the rest is for the verifier


def _warm_up(_searches: list[Any]) -> None:
    """Load what the methods need, as unpickling them has begun to, before the clock of the first one starts."""
    import_module("scipy.optimize")


def _first(request: tuple[Any, Any, float, float]) -> Any:
    global _running
    _running = _started(*request)
    return _next(None)


def _next(_: None) -> Any:
    return next(_running, None)
