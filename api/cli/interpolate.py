"""One upper bound on the limit of many copies, by interpolation."""

import argparse

from symcap.verify.quantities import WITH_FAMILIES

from . import options
from .output.delivery import deliver, running


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = options.CHANNELS
    text = f"one of {', '.join(WITH_FAMILIES)}"
    parser.add_argument("quantity", metavar="QUANTITY", help=text)
    parser.add_argument("n", metavar="N", help="a channel, by name or as a file")
    text = "for the divergence: the channel or subchannel to tell it from"
    parser.add_argument("m", metavar="M", nargs="?", help=text)
    text = "the order of the sandwiched divergence, such as 3/2 (default: 1, the Umegaki divergence)"
    parser.add_argument("--alpha", default="1", metavar="A", help=text)
    text = (
        "stop about this far above the best possible bound (default: 2e-4, or 1e-3 beyond dimension 2 -> 3)"
    )
    parser.add_argument("--tolerance", type=float, metavar="BITS", help=text)
    text = "the most that the search plans for (default: 720)"
    parser.add_argument("--time", type=float, default=720, metavar="SECONDS", help=text)
    options.add_certificate(parser)
    options.add_json(parser)
    options.add_quiet(parser)
    options.add_conventions(parser)


def run(arguments: argparse.Namespace) -> int:
    with running(arguments, arguments.n, arguments.m) as progress:
        from ..interpolation.compute import compute_interpolation

        progress("reading the input")
        problem = arguments.quantity, arguments.n, arguments.m, arguments.alpha
        bound = compute_interpolation(
            *problem, arguments.tolerance, arguments.time, progress, options.conventions(arguments)
        )
    deliver(bound, arguments)
    return 0
