"""Handing over a result: its certificate first, then its warnings and its report."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .. import options
from . import terminal
from .progress import showing_progress

if TYPE_CHECKING:
    from ...bounds.certified import Result


def deliver(
    result: "Result", arguments: argparse.Namespace, more_json: Callable[[], dict[str, Any]] = dict
) -> None:
    """`more_json` gives further keys for `--json`. It may take long, as the certificate is saved by then."""
    try:
        if arguments.certificate is not None:
            result.save(arguments.certificate)
    finally:  # a full disk does not cost the result, nor a closed pipe the certificate
        for warning in result.warnings:
            terminal.tell(f"warning: {warning}")
        if arguments.json:
            for note in () if arguments.quiet else result.notes:
                terminal.tell(f"note: {note}")
            terminal.print_json(result.to_json() | more_json())
        else:
            print(result._report(with_warnings=False).text(), flush=True)


@contextmanager
def running(arguments: argparse.Namespace, *inputs: str | None) -> Iterator[Callable[[str], None]]:
    """The long part of a command that reads these files, with the function that shows its progress.

    It starts only if the certificate can be written. If Ctrl-C stops it after it has reached a result, that is
    handed over first.
    """
    if arguments.certificate is not None:
        options.require_writable(arguments.certificate, inputs)
    try:
        with showing_progress(arguments.quiet) as progress:
            yield progress
    except KeyboardInterrupt as interruption:
        if (reached := getattr(interruption, "bound", None)) is not None:
            deliver(reached, arguments)
        raise
