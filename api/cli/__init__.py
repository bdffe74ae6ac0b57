"""The command line. A command is a module with `configure(parser)` and `run(arguments) -> exit status`."""

import argparse
import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import symcap
from symcap.algebra.errors import InputError
from symcap.sdp.errors import NotCertified
from symcap.verify.errors import Rejected

from .. import kinds
from ..kinds import BOUNDS, CHECKING, GROUPS, PAPER, PROGRAMS, Command
from .output import terminal

# The commands that belong to no one kind of result.
_TOOLS = (
    Command("sweep", ".cli.sweep", BOUNDS, "Certify a quantity over a parameter range, to CSV and a plot"),
    Command("blocks", ".cli.blocks", PROGRAMS, "List the blocks of the operators that have a symmetry"),
    Command(
        "export", ".cli.export", PROGRAMS, "Write the program of a bound on k copies, in SDPA's sparse format"
    ),
    Command("reproduce", ".cli.reproduce", PAPER, "Recompute the published tables and figures"),
    Command("verify", ".cli.verify", CHECKING, "Check a certificate, without a solver"),
)
_PURPOSE = """\
Certified bounds on quantum channels, states and semidefinite programs, with an
exact algebra of symmetries. Every bound has a proof that 'verify' can recheck."""
_EPILOG = """\
examples:
  symcap capacities ad:0.3 --time 20 --certificate c.json
  symcap verify c.json
  symcap entanglement rho.npy --dims 2,3
  symcap certify program.dat-s --exact
  symcap blocks --unitary "U^20 U*" --dim 3 --check
  symcap reproduce table3

A channel is a file or a name: ad:0.3 is amplitude damping with probability 0.3.
'symcap COMMAND --help' lists the options of a command.
Exit status: 0 certified, 1 rejected or not certified, 2 bad input or a refused size."""
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports the two signals


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:].rstrip('.')}; see '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Every failure becomes one sentence on standard error."""
    terminal.prepare_streams()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.tell(f"warning: {message}")
            status = _run(sys.argv[1:] if argv is None else list(argv))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return _fail("Interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        terminal.discard_output()
        return _PIPE_CLOSED
    except MemoryError:
        return _fail("error: The run needs more memory than is available; lower k.", 2)
    except OSError as error:
        terminal.discard_output()
        place = f" ({error.filename})" if error.filename else ""
        return _fail(f"error: {error.strerror or error}{place}.", 2)
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except Exception as error:
        if os.environ.get("SYMCAP_DEBUG"):
            raise
        return _fail(
            f"error: An unexpected {type(error).__name__} stopped the run ({error}); "
            "SYMCAP_DEBUG=1 shows where.",
            1,
        )


def _run(argv: list[str]) -> int:
    commands = kinds.commands() | {tool.name: tool for tool in _TOOLS}
    try:
        if not argv or argv[0] not in commands:
            return _without_command(argv, commands)
        command = commands[argv[0]]
        module = kinds.load(command.module)
        parser = _Parser(prog=f"symcap {command.name}", description=f"{command.summary}.")
        parser.set_defaults(command=argv[0])
        module.configure(parser)
        arguments = parser.parse_intermixed_args(argv[1:])
    except SystemExit:  # after --help
        return 0
    try:
        return module.run(arguments)
    except (Rejected, NotCertified) as failure:
        if getattr(arguments, "json", False):
            terminal.print_json({"certified": False, "error": str(failure)})
        return _fail(f"{'rejected' if isinstance(failure, Rejected) else 'not certified'}: {failure}", 1)


def _without_command(argv: list[str], commands: dict[str, Command]) -> int:
    """Print the help or the version, or say what is wrong."""
    parser = _Parser(
        prog="symcap",
        usage="symcap [-h] [--version] COMMAND ...",
        description=f"{_PURPOSE}\n\n{_listing(commands.values())}",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    parser.add_argument("command", nargs="?", choices=commands, metavar="COMMAND", help=argparse.SUPPRESS)
    if not parser.parse_args(argv).version:
        parser.error(f"give a command, one of {', '.join(commands)}")
    print(f"symcap {symcap.__version__}")
    return 0


def _listing(commands: Collection[Command]) -> str:
    margin = 4 + max(len(command.name) for command in commands)
    width = max(shutil.get_terminal_size().columns - 2, margin + 30)

    def line(command: Command) -> str:
        name = f"  {command.name}".ljust(margin)
        return textwrap.fill(command.summary, width, initial_indent=name, subsequent_indent=" " * margin)

    return "\n\n".join(
        "\n".join([f"{group}:", *(line(command) for command in commands if command.group == group)])
        for group in GROUPS
    )


def _fail(sentence: str, status: int) -> int:
    with suppress(OSError):
        sys.stdout.flush()
    terminal.tell(sentence)
    return status
