"""Ending a worker, and every process that it has started, however its parent ends.

The worker joins the process group of a shell that only waits on a pipe from the parent, and kills the group when
the pipe closes. Unlike a thread, that works while a solver holds the interpreter's lock. The terminal's Ctrl-C
does not reach the group, so it is the parent's to act on.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading

import psutil


class Lifeline:
    """The parent's end. If the parent dies, the worker's `folder` is removed too."""

    def __init__(self, folder: str) -> None:
        self.group = 0
        if sys.platform != "win32":
            self._shell = subprocess.Popen(
                ["/bin/sh", "-c", 'read -r line; rm -rf -- "$0"; kill -s KILL 0', folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
            self.group = self._shell.pid

    def cut(self) -> None:
        """Kill the group. Until the shell has been waited for, no other process can have its number."""
        if self.group:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.group, signal.SIGKILL)
            self.group = 0
            self._shell.communicate()


def kill_family(process: "subprocess.Popen[bytes]") -> None:
    """Kill a worker and its descendants, also those that have left its group."""
    with contextlib.suppress(psutil.Error):
        children = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
        for child in children:
            with contextlib.suppress(psutil.Error):
                child.kill()
    process.kill()
    process.wait()


def hold(group: int, parent: int) -> None:
    """The worker's end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if not group:  # Windows has no such groups
        threading.Thread(target=_end_with, args=(psutil.Process(parent),), daemon=True).start()
        return
    if os.getppid() != parent:  # cut already
        os._exit(1)


def _end_with(parent: psutil.Process) -> None:
    parent.wait()
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)
