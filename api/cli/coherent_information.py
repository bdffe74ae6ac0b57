"""The rate of a code on k copies."""

import argparse

from . import options
from .output.delivery import deliver, running


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = options.CHANNELS
    parser.add_argument("n", metavar="N", help="a channel with a qubit input, by name or as a file")
    parser.add_argument(
        "-k", type=options.integer, help="the number of copies (default: that of --code, or 1)"
    )
    text = "take this code and do not search: amplitudes [reference, Dicke weight], with k + 1 columns"
    parser.add_argument("--code", metavar="FILE", help=text)
    text = "the dimension of the reference in a search (default: 2)"
    parser.add_argument("--rank", type=options.integer, metavar="R", help=text)
    options.add_certificate(parser)
    options.add_json(parser)
    options.add_quiet(parser)
    options.add_conventions(parser)


def run(arguments: argparse.Namespace) -> int:
    with running(arguments, arguments.n, arguments.code) as progress:
        from ..codes.compute import compute_code_rate

        progress("reading the input")
        conventions = options.conventions(arguments)
        result = compute_code_rate(
            arguments.n, arguments.k, arguments.code, arguments.rank, progress, conventions
        )
    deliver(result, arguments)
    return 0
