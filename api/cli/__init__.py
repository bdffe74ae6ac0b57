"""The command line. A command is a module with `configure(parser)` and `run(arguments) -> exit status`."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

import symcap
from symcap.algebra.errors import InputError
from symcap.sdp.errors import NotCertified
from symcap.verify.errors import Rejected

from . import terminal

# Each command with its module, which is imported only when the command is run.
_COMMANDS = {
    "capacities": (
        "intervals",
        "Enclose the classical, quantum, two-way and secret-key capacities of a channel",
    ),
    "regularized": ("intervals", "Enclose the regularised divergence of two channels"),
    "interpolate": ("interpolate", "Bound a capacity or a regularised divergence from above, on one copy"),
    "coherent-information": ("coherent_information", "Certify the rate of a quantum code on k copies"),
    "divergence": ("levels", "Bound the regularised divergence of two channels, or of two states"),
    "classical-capacity": ("levels", "Bound the classical capacity of a channel"),
    "two-way-capacity": ("levels", "Bound the two-way assisted quantum capacity of a channel"),
    "quantum-capacity": ("levels", "Bound the unassisted quantum capacity of a channel"),
    "verify": ("verify", "Check a certificate, without a solver"),
    "blocks": ("blocks", "List the blocks of the invariant operators on k copies"),
    "sweep": ("sweep", "Certify a quantity over a parameter range, to CSV and a plot"),
    "export": ("export", "Write a reduced program in SDPA sparse format"),
    "reproduce": ("reproduce", "Recompute the paper's tables and figures"),
}
_EPILOG = """\
examples:
  symcap capacities ad:0.3 --time 20
  symcap divergence ad:0.3 gad:0.4,0.9 -k 10 --certificate c.json
  symcap verify c.json
  symcap classical-capacity ad:0.5 -k 4 --alpha best --compare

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
    parser = _Parser(
        prog="symcap",
        description="Certified bounds on quantum capacities and divergences, by symmetry reduction.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, (_, summary) in _COMMANDS.items():
        commands.add_parser(name, help=summary, description=summary + ".")
    try:
        if not argv or argv[0] not in _COMMANDS:
            if not parser.parse_args(argv).version:
                parser.error(f"give a command, one of {', '.join(_COMMANDS)}")
            print(f"symcap {symcap.__version__}")
            return 0
        module, parser = import_module(f"{__name__}.{_COMMANDS[argv[0]][0]}"), commands.choices[argv[0]]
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


def _fail(sentence: str, status: int) -> int:
    with suppress(OSError):
        sys.stdout.flush()
    terminal.tell(sentence)
    return status
