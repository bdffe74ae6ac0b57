"""Check a certificate, and print the problem that it proves."""

import argparse
import time
from importlib import import_module

from . import options, terminal
from .progress import showing_progress

_PRESENTERS = {
    "capacities": "symcap.intervals.report",
    "regularized": "symcap.intervals.report",
    "interpolation": "symcap.interpolation.report",
    "code": "symcap.codes.report",
    "program": "symcap.bounds.program_report",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a certificate, as --certificate writes it")
    options.add_json(parser)
    options.add_quiet(parser)


def run(arguments: argparse.Namespace) -> int:
    from symcap.verify import check

    from ..bounds import presentation
    from ..io.choi_text import exactly

    start = time.perf_counter()
    with showing_progress(arguments.quiet) as progress:
        progress("verifying")
        verdict = check(arguments.file)
    if verdict.kind != "level":
        presenter, seconds = import_module(_PRESENTERS[verdict.kind]), time.perf_counter() - start
        if arguments.json:
            terminal.print_json(presenter.verified_json(verdict, seconds))
        else:
            print(presenter.verified_text(verdict, seconds))
        return 0
    # All that is shown is written anew from the problem that was proved, never copied from the file.
    problem, seconds = verdict.problem, time.perf_counter() - start
    if arguments.json:
        terminal.print_json(presentation.summary(verdict, seconds) | {"problem": problem.to_json()})
        return 0
    maps = zip(presentation.operand_names(problem), (problem.channel, problem.reference), strict=True)
    before = [(name, exactly(channel)) for name, channel in maps if channel is not None]
    after = [("blocks", presentation.blocks(verdict))] if verdict.block_count else []
    after.append(("verified", f"the certificate proves this claim; checked in {seconds:.1f} s"))
    print(presentation.report(verdict, before, after).text())
    return 0
