"""Check a certificate, and print the problem that it proves."""

import argparse
import time

from ..kinds import description
from . import options
from .output import terminal
from .output.progress import showing_progress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a certificate, as --certificate writes it")
    options.add_json(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> int:
    from symcap.verify import check
    from symcap.verify.duration import telling

    start = time.perf_counter()
    with showing_progress(arguments.quiet) as progress:
        progress("verifying")
        with telling(
            lambda seconds: progress(f"expecting the check to take about {seconds:,.0f} s on one core")
        ):
            verdict = check(arguments.file)
    described, seconds = description(verdict), time.perf_counter() - start
    if arguments.json:
        terminal.print_json(described.summary(verdict, seconds) | described.exact_json(verdict))
    else:
        after = [("verified", f"the certificate proves this claim; checked in {seconds:.1f} s")]
        print(described.exact_report(verdict, after).text())
    return 0
