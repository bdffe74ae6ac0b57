"""Progress on standard error, once a run has turned out to be long."""

import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TextIO

_SILENT_SECONDS = 2
_LOG_SECONDS = 5
_HEARTBEAT_SECONDS = 60
_NOTICES = re.compile(r"expecting|checkpoint|gives up\)$")  # messages that come once and should not be missed


@dataclass
class Display:
    """The latest message: on a terminal as one line that is rewritten, in a log as a line now and then."""

    stream: TextIO
    message: str = "starting"
    notices: list[str] = field(default_factory=list)
    shown: str = ""
    shown_at: float = 0.0

    def report(self, message: str) -> None:
        if _NOTICES.search(message):
            self.notices.append(message)
        else:
            self.message = message

    def refresh(self, seconds: float) -> None:
        if seconds < _SILENT_SECONDS:
            return
        clock, message = f"[{int(seconds) // 60}:{int(seconds) % 60:02}]", self.message
        while self.notices:
            self.clear()
            self.stream.write(f"{clock} {self.notices.pop(0)}\n")
        if self.stream.isatty():
            line = f"{clock} {message}"[: shutil.get_terminal_size().columns - 1]
            self.stream.write(f"\r{line:<{len(self.shown)}}")
            self.shown = line
        elif not self.shown or seconds - self.shown_at >= (
            _HEARTBEAT_SECONDS if message == self.shown else _LOG_SECONDS
        ):
            self.stream.write(f"{clock} {message}\n")
            self.shown, self.shown_at = message, seconds
        self.stream.flush()

    def clear(self) -> None:
        if self.shown and self.stream.isatty():
            self.stream.write(f"\r{' ' * len(self.shown)}\r")
            self.stream.flush()


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Callable[[str], None]]:
    """A function that takes messages. A thread shows them, so that the clock runs during a long step too."""
    display, start, done = Display(sys.stderr), time.monotonic(), threading.Event()

    def show() -> None:
        with suppress(OSError):
            while not done.wait(0.25):
                display.refresh(time.monotonic() - start)
            display.clear()

    thread = threading.Thread(target=show, daemon=True)
    if not quiet:
        with suppress(RuntimeError):  # a tight limit on memory leaves no room for a thread
            thread.start()
    try:
        yield display.report
    finally:
        done.set()
        if thread.is_alive():
            thread.join()
