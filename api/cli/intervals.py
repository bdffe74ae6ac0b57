"""The two commands that bound the quantity itself from both sides."""

import argparse
import time

from . import options
from .output.delivery import deliver, running

START_UP = 0.1  # seconds that Python took to get here


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = options.CHANNELS
    parser.set_defaults(m=None)
    parser.add_argument("n", metavar="N", help="a channel, by name or as a file")
    if parser.get_default("command") == "regularized":
        parser.add_argument("m", metavar="M", help="the channel or subchannel to tell it from")
        text = "the order of the sandwiched divergence, such as 3/2 (default: 1, the Umegaki divergence)"
        parser.add_argument("--alpha", default="1", metavar="A", help=text)
    else:
        add_own_options(parser)
    add_budget(parser)
    options.add_conventions(parser)


def add_own_options(parser: argparse.ArgumentParser) -> None:
    """Those of the capacities, which a sweep takes too."""
    text = (
        "spend the budget on these alone, with commas between them: classical, quantum, two-way, secret-key, "
        "private, assisted, holevo"
    )
    parser.add_argument("--only", metavar="CAPACITIES", help=text)
    text = "stop at a capacity once the width of its interval is this share of its lower bound, such as 1e-2"
    parser.add_argument("--rtol", type=float, metavar="SHARE", help=text)
    text = "certify the capacities of every channel within this distance of N, which is half the diamond distance"
    parser.add_argument("--within", metavar="DELTA", help=text)


def add_budget(parser: argparse.ArgumentParser) -> None:
    """The options of every command that gives intervals."""
    text = "the budget for the whole command (default: 60)"
    parser.add_argument("--time", type=float, default=60, metavar="SECONDS", help=text)
    options.add_certificate(parser, "proofs")
    options.add_json(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> int:
    start = time.monotonic() - START_UP
    with running(arguments, arguments.n, arguments.m) as progress:
        from ..bounds.certified import Result
        from ..intervals.aims import Aim
        from ..intervals.compute import Budget, compute_capacities, compute_regularized

        progress("reading the input")
        budget, conventions = Budget(arguments.time, progress, start=start), options.conventions(arguments)
        answer: Result
        if arguments.command == "capacities":
            aim = Aim.of(arguments.only, arguments.rtol, arguments.within)
            answer = compute_capacities(arguments.n, budget, conventions, aim)
        else:
            answer = compute_regularized(arguments.n, arguments.m, arguments.alpha, budget, conventions)
    deliver(answer, arguments)
    return 0
