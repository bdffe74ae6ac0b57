"""The command that encloses the entanglement of a state."""

import argparse
import time

from .intervals import START_UP, add_budget
from .output.delivery import deliver, running

_STATES = """\
states:
  A file that holds a density matrix or a vector: JSON, .npy, .npz, .mat, .mtx, Mathematica or text.
  FILE:NAME picks one variable of a .mat or .npz file. Row a * B + b stands for |a>|b>.
  The name of a channel, such as ad:0.3 or depolarizing:0.2,3, stands for its Choi state."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _STATES
    parser.add_argument(
        "state", metavar="STATE", help="a state of two parties, as a file or by a channel's name"
    )
    add_own_options(parser)
    parser.add_argument(
        "--project", action="store_true", help="take the nearest state, and say how far it is"
    )
    add_budget(parser)


def add_own_options(parser: argparse.ArgumentParser) -> None:
    text = "the dimensions of a state's parties, such as 2,3 (default: those in the file, or two equal ones)"
    parser.add_argument("--dims", metavar="A,B", help=text)


def run(arguments: argparse.Namespace) -> int:
    start = time.monotonic() - START_UP
    with running(arguments, arguments.state) as progress:
        from ..exact.conventions import Conventions
        from ..intervals.compute import Budget
        from ..states.compute import compute_entanglement

        progress("reading the input")
        budget, conventions = (
            Budget(arguments.time, progress, start=start),
            Conventions(project=arguments.project),
        )
        answer = compute_entanglement(arguments.state, arguments.dims, budget, conventions)
    deliver(answer, arguments)
    return 0
