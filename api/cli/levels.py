"""The four commands that certify a bound."""

import argparse
import os
from dataclasses import replace
from typing import TYPE_CHECKING

from . import options, terminal
from .progress import showing_progress

if TYPE_CHECKING:
    from ..bounds.result import Bound
    from ..compare.listing import Comparison


def configure(parser: argparse.ArgumentParser) -> None:
    quantity = parser.get_default("command")
    parser.epilog = options.CHANNELS
    parser.set_defaults(m=None, states=False, tune=False, product=False, checkpoint=None)
    parser.add_argument("n", metavar="N", help="a channel, by name or as a file")
    if quantity == "divergence":
        parser.add_argument("m", metavar="M", help="the channel or subchannel to tell it from")
        options.add_states(parser)
    options.add_level(parser)
    if quantity == "classical-capacity":
        text = "take M to be the k-th power of a one-copy map, which reaches hundreds of copies"
        parser.add_argument("--product", action="store_true", help=text)
    if quantity in ("two-way-capacity", "classical-capacity"):
        parser.add_argument("--tune", action="store_true", help="improve the one-copy map M for this k")
    parser.add_argument(
        "--solver", metavar="NAME", help="fixed-point or a cvxpy solver (default: chosen by size)"
    )
    parser.add_argument(
        "--tolerance", type=float, default=1e-6, metavar="BITS", help="the width to aim for (default: 1e-6)"
    )
    options.add_certificate(parser)
    if quantity != "quantum-capacity":
        text = "where a long run keeps its state, to resume after a kill (default: in your cache folder)"
        parser.add_argument("--checkpoint", metavar="FOLDER", default=_cache_folder(), help=text)
    parser.add_argument(
        "--compare",
        action="store_true",
        help="also show other bounds and achievable rates, in floating point",
    )
    options.add_json(parser)
    options.add_quiet(parser)
    options.add_conventions(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.certificate is not None:
        options.require_writable(arguments.certificate, [arguments.n, arguments.m, arguments.symmetry])
    from ..bounds.result import Interrupted

    try:
        _deliver(_compute(arguments), arguments)
    except Interrupted as interruption:
        arguments.compare = False
        _deliver(interruption.bound, arguments)
        raise
    return 0


def _cache_folder() -> str:
    cache = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return os.path.join(cache, "symcap", "checkpoints")


def _compute(arguments: argparse.Namespace) -> "Bound":
    with showing_progress(arguments.quiet) as progress:
        from ..bounds.compute import compute_bound

        progress("reading the input")
        return compute_bound(
            arguments.command,
            arguments.n,
            arguments.m,
            k=arguments.k,
            alpha=arguments.alpha,
            symmetry=arguments.symmetry,
            solver=arguments.solver,
            tolerance=arguments.tolerance,
            tune=arguments.tune,
            product=arguments.product,
            progress=progress,
            checkpoint=arguments.checkpoint,
            conventions=options.conventions(arguments),
            states=arguments.states,
        )


def _deliver(bound: "Bound", arguments: argparse.Namespace) -> None:
    try:
        if arguments.certificate is not None:
            bound.save(arguments.certificate)
    finally:  # a full disk does not cost the result, nor a closed pipe the certificate
        for warning in bound.warnings:
            terminal.tell(f"warning: {warning}")
        (_print_object if arguments.json else _print_text)(bound, arguments)


def _print_object(bound: "Bound", arguments: argparse.Namespace) -> None:
    for note in () if arguments.quiet else bound.notes:
        terminal.tell(f"note: {note}")
    result = bound.to_json()
    if arguments.compare:
        result["comparisons"] = [other.to_json() for other in _comparisons(bound, arguments.quiet)]
    terminal.print_json(result)


def _print_text(bound: "Bound", arguments: argparse.Namespace) -> None:
    print(replace(bound, warnings=()), flush=True)  # the warnings have gone to standard error
    if arguments.compare:
        from ..compare.listing import describe

        print(f"\n{describe(_comparisons(bound, arguments.quiet))}")


def _comparisons(bound: "Bound", quiet: bool) -> "list[Comparison]":
    with showing_progress(quiet) as progress:
        progress("computing the comparisons")
        from ..compare.listing import comparisons

        channel, reference = bound.verdict.problem.channel, bound.verdict.problem.reference
        return comparisons(
            bound.quantity, channel, reference, bound.alpha, bound.k, bound.upper, lower=bound.lower
        )
