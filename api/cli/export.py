"""Write a reduced program in SDPA sparse format."""

import argparse
import sys

from symcap.verify.quantities import WITH_LEVELS

from . import options
from .output import terminal
from .output.progress import showing_progress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = options.CHANNELS
    parser.add_argument("quantity", metavar="QUANTITY", help=f"one of {', '.join(WITH_LEVELS)}")
    parser.add_argument("n", metavar="N", help="a channel, by name or as a file")
    parser.add_argument("m", metavar="M", nargs="?", help="the second channel, for a divergence")
    options.add_states(parser)
    options.add_level(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="where to write (default: standard output)")
    options.add_quiet(parser)
    options.add_conventions(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output is not None:
        options.require_writable(arguments.output, [arguments.n, arguments.m, arguments.symmetry])
    with showing_progress(arguments.quiet) as progress:
        from ..bounds.compute import export_program, input_notes, input_warnings
        from ..io.files import write_atomically
        from ..reading.problems import is_best, read_problem

        progress("building the program")
        given = arguments.quantity, arguments.n, arguments.m, arguments.k, arguments.alpha
        problem = read_problem(*given, options.conventions(arguments), arguments.states)
        text = export_program(problem, is_best(arguments.alpha), arguments.symmetry)
    for warning in input_warnings(problem):
        terminal.tell(f"warning: {warning}")
    for note in () if arguments.quiet else input_notes(problem):
        terminal.tell(f"note: {note}")
    if arguments.output is None:
        sys.stdout.write(text)
    else:
        write_atomically(arguments.output, text)
    return 0
