"""A process that runs one task at a time for its parent, and does not outlive it.

It never imports the user's main module, so scripts need no main guard and notebooks work. It is a plain
subprocess, because an executor loses every running task when one of its processes dies, and refuses to work
once the main thread has ended. Tasks and results travel in files, and the pipes carry one short line for each.
"""

import contextlib
import functools
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from symcap.algebra.errors import InputError, LimitError
from symcap.sdp.errors import NotCertified
from symcap.verify.cores import THREAD_VARIABLES
from symcap.verify.errors import Rejected

from . import lifeline
from .interrupts import interrupts_deferred

_DONE = b"symcap: done\n"
_BUFFER_BYTES = 64 << 20


@dataclass(frozen=True)
class Failure:
    """Why a task has no result. It is `final` unless a fresh process with more memory might succeed."""

    reason: str
    final: bool = False


class Worker:
    """The parent's end of a worker with `threads` BLAS threads that may allocate `memory` bytes, or any.

    A task may start processes of its own, as many as OMP_NUM_THREADS says. They end with the worker.
    If the system refuses to start it, every task gets a Failure that says why.
    """

    def __init__(self, threads: int, memory: float | None) -> None:
        self._lock, self._is_killed, self._refusal = threading.Lock(), False, ""
        self._to_kill, self._to_close = contextlib.ExitStack(), contextlib.ExitStack()
        try:
            with interrupts_deferred():
                self._start(threads, memory)
        except BaseException as error:
            self.close()
            if not isinstance(error, OSError):
                raise
            self._refusal = f"No worker process could be started ({error.strerror or error})."

    def _start(self, threads: int, memory: float | None) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="symcap-", ignore_cleanup_errors=True)
        self._folder = Path(self._to_close.enter_context(scratch))
        line = lifeline.Lifeline(scratch.name)
        self._to_kill.callback(line.cut)
        arguments = scratch.name, line.group, os.getpid(), int(memory or 0)
        with open(self._folder / "log", "wb") as log:  # what a solver prints is not for the terminal
            self._process = subprocess.Popen(
                [sys.executable, "-c", f"from {__name__} import _main; _main()", *map(str, arguments)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | _environment(threads),
                process_group=line.group or None,
            )
        self._to_close.enter_context(self._process)
        self._to_kill.callback(lifeline.kill_family, self._process)

    def run(self, function: Callable[[Any], Any], task: Any) -> Any:
        """`function(task)`, or a Failure."""
        return self.result(self.submit(function, task))

    def submit(self, function: Callable[[Any], Any], task: Any) -> Future[None]:
        """Start a task. Its `result` must be taken before the next one starts."""
        request, future = pickle.dumps((function, task)), Future[None]()
        try:
            with self._lock:
                if self._is_killed:
                    raise OSError
                (self._folder / "message").write_bytes(request)
                threading.Thread(target=self._await, args=(future,), daemon=True).start()
        except (OSError, RuntimeError) as error:
            future.set_exception(error)
        return future

    def _await(self, future: Future[None]) -> None:
        assert self._process.stdin is not None and self._process.stdout is not None
        with contextlib.suppress(OSError, ValueError):  # the process has ended, or its pipes were closed
            self._process.stdin.write(b"\n")
            while line := self._process.stdout.readline():
                if line.endswith(_DONE):  # a start-up script may have printed something
                    return future.set_result(None)
        future.set_exception(EOFError())

    def result(self, future: Future[None]) -> Any:
        """Wait for the task that `submit` started."""
        if (error := future.exception()) is not None:
            return Failure(self._cause(error, has_died=isinstance(error, EOFError)))
        try:
            return pickle.loads((self._folder / "message").read_bytes())
        except Exception as unreadable:
            return Failure(self._cause(unreadable, has_died=False))

    def lacks_memory(self) -> bool:
        """Whether the process is near the cap on its address space, where a library may wait and never fail."""
        with contextlib.suppress(AttributeError, psutil.Error):
            process = psutil.Process(self._process.pid)
            return 0 < process.rlimit(psutil.RLIMIT_AS)[0] < process.memory_info().vms + _BUFFER_BYTES
        return False

    def kill(self) -> None:
        """End the process and its children at once; any thread may call this."""
        with self._lock:
            self._is_killed = True
            self._to_kill.close()

    def close(self) -> None:
        with interrupts_deferred():
            self.kill()
            self._to_close.close()

    def _cause(self, error: BaseException, has_died: bool) -> str:
        if self._is_killed:
            return self._refusal or "The worker process was killed."
        if not has_died:
            return f"The worker process returned no result ({type(error).__name__}: {error})."
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        if (status := self._process.returncode) == -9:
            return "The worker process was killed, perhaps for lack of memory."
        last_words = ""
        with contextlib.suppress(OSError), open(self._folder / "log", "rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
            last_words = log.read().decode(errors="replace").strip().rpartition("\n")[2]
        cause = f"of signal {-status}" if status < 0 else f"with status {status}"
        return f"The worker process died {cause}" + (f" ({last_words})." if last_words else ".")


def _environment(threads: int) -> dict[str, str]:
    folders = []
    for folder in sys.path:
        with contextlib.suppress(OSError):  # a relative one, when the working folder has been deleted
            folders.append(os.path.abspath(folder))
    environment = {
        "PYTHONPATH": os.pathsep.join(folders),
        "PYTHONSAFEPATH": "1",  # a file in the working folder must not stand in for a module
        "PYTHONFAULTHANDLER": "",  # its dump would bury the last words of a crash
    }
    for name in THREAD_VARIABLES:
        chosen = os.environ.get(name, os.environ.get("OMP_NUM_THREADS", ""))
        environment[name] = str(min(threads, int(chosen) or threads) if chosen.isdecimal() else threads)
    return environment


def _main() -> None:
    """In the worker: serve one task for each line from the parent, on pipes that tasks cannot reach."""
    folder, (group, parent, memory) = Path(sys.argv[1]), map(int, sys.argv[2:])
    lifeline.hold(group, parent)
    with (
        open(os.dup(0), "rb", 0) as requests,
        open(os.dup(1), "wb", 0) as replies,
        open(os.devnull) as nothing,
    ):
        os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        if sys.platform != "win32":  # a forked child that kept the pipe open would hide the worker's death
            os.register_at_fork(after_in_child=replies.close)
        while requests.readline():
            _serve(folder / "message", memory or None)
            replies.write(_DONE)


def _serve(message: Path, memory: float | None) -> None:
    """In the worker: replace the request in the file by its reply."""
    try:
        function, task = pickle.loads(message.read_bytes())
        if memory is not None:
            _limit_memory(memory)
        message.write_bytes(pickle.dumps(function(task)))
        return
    except (InputError, NotCertified, Rejected) as error:
        failure = Failure(str(error), final=not isinstance(error, LimitError))
    except MemoryError:
        failure = Failure("The run ran out of memory.")
    except Exception as error:
        failure = Failure(f"Unexpected {type(error).__name__}: {error}")
    message.write_bytes(pickle.dumps(failure))


def _limit_memory(memory: float) -> None:
    """Cap the address space, which the estimate before a run respects. A cap is only ever lowered."""
    with contextlib.suppress(AttributeError):  # only some systems have it
        process = psutil.Process()
        _claim_buffers()
        soft, hard = process.rlimit(psutil.RLIMIT_AS)
        wanted = process.memory_info().vms + int(memory)
        process.rlimit(psutil.RLIMIT_AS, (wanted if soft < 0 else min(soft, wanted), hard))


@functools.cache
def _claim_buffers() -> None:
    """OpenBLAS maps its buffers at the first product, and if a cap forbids that, it tries again for ever."""
    import numpy as np
    from scipy.linalg.blas import dgemm

    square = np.ones((200, 200))
    dgemm(1, square @ square, square)
