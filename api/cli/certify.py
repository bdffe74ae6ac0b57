"""Bounds on the optimum of a semidefinite program in a file."""

import argparse
import os
import time

from symcap.algebra.errors import InputError
from symcap.sdp.errors import NoOptimum, NotCertified

from . import options
from .output.delivery import deliver
from .output.progress import showing_progress

_FORMATS = """\
FILE is in SDPA's sparse format (.dat-s) or is a SeDuMi .mat file, gzipped or not. Both state a minimum:
  SDPA     of c.x, where x1 F1 + ... + xm Fm - F0 is positive semidefinite
  SeDuMi   of c.x, where A x = b and x lies in the cones K.f, K.l and K.s"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _FORMATS
    parser.add_argument("file", metavar="FILE", help="the program")
    text = "look for symmetry in the data, or solve the program as it stands (default: auto)"
    parser.add_argument("--symmetry", choices=("auto", "none"), default="auto", help=text)
    text = "the relative width of the enclosure to aim for (default: 1e-6)"
    parser.add_argument("--tolerance", type=float, default=1e-6, metavar="WIDTH", help=text)
    text = "also try to prove the optimum exactly, as a fraction"
    parser.add_argument("--exact", action="store_true", help=text)
    text = "also write the program in its blocks, in SDPA's sparse format, for other solvers"
    parser.add_argument("--reduced", metavar="OUT", help=text)
    options.add_certificate(parser)
    options.add_json(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> int:
    start = time.perf_counter()
    if arguments.certificate is not None:
        options.require_writable(arguments.certificate, [arguments.file])
    if arguments.reduced is not None:
        options.require_writable(arguments.reduced, [arguments.file])
        if os.path.realpath(arguments.reduced) == os.path.realpath(arguments.certificate or os.sep):
            raise InputError("--reduced and --certificate name the same file.")
    with showing_progress(arguments.quiet) as progress:
        from symcap.sdp.plain.export import export_plain
        from symcap.sdp.stages import Stages

        from ..io.files import write_atomically
        from ..plain.compute import enclose
        from ..plain.result import Enclosure, read_options
        from ..reading.program_files import read_program_file

        tolerance, symmetry = read_options(arguments.tolerance, arguments.symmetry)
        progress("reading the program")
        program, notes, warnings = read_program_file(arguments.file)
        if arguments.reduced is not None:  # first, as it is most wanted where no proof is found
            try:
                write_atomically(arguments.reduced, export_plain(program, symmetry, Stages(progress)))
            except NotCertified as failure:
                warnings.append(f"{arguments.reduced} was not written. {failure}")
        try:
            result = enclose(
                program,
                tolerance,
                symmetry,
                Stages(progress),
                start,
                (notes, warnings),
                exact=arguments.exact,
            )
        except NoOptimum as proof:
            if proof.certificate is None:
                raise
            seconds = time.perf_counter() - start
            result = Enclosure(
                proof.verdict, proof.certificate, tuple(notes), (*warnings, *proof._doubts), seconds
            )
    deliver(result, arguments)
    return 0
