"""The four commands that certify a bound."""

import argparse
import os
from typing import TYPE_CHECKING, Any

from symcap.verify.quantities import CLASSICAL, DIVERGENCE, QUANTITIES, QUANTUM

from . import options
from .output.delivery import deliver, running
from .output.progress import showing_progress

if TYPE_CHECKING:
    from ..bounds.result import Bound
    from ..compare.listing import Comparison


def configure(parser: argparse.ArgumentParser) -> None:
    quantity = parser.get_default("command")
    parser.epilog = options.CHANNELS
    parser.set_defaults(m=None, states=False, tune=False, product=False, checkpoint=None)
    parser.add_argument("n", metavar="N", help="a channel, by name or as a file")
    if quantity == DIVERGENCE:
        parser.add_argument("m", metavar="M", help="the channel or subchannel to tell it from")
        options.add_states(parser)
    options.add_level(parser)
    if quantity == CLASSICAL:
        text = "take M to be the k-th power of a one-copy map, which reaches hundreds of copies"
        parser.add_argument("--product", action="store_true", help=text)
    if QUANTITIES[quantity].has_map:
        parser.add_argument("--tune", action="store_true", help="improve the one-copy map M for this k")
    parser.add_argument(
        "--solver", metavar="NAME", help="fixed-point or a cvxpy solver (default: chosen by size)"
    )
    parser.add_argument(
        "--tolerance", type=float, default=1e-6, metavar="BITS", help="the width to aim for (default: 1e-6)"
    )
    options.add_certificate(parser)
    if quantity != QUANTUM:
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
    bound = _compute(arguments)

    def compared() -> dict[str, Any]:
        return {"comparisons": [other.to_json() for other in _comparisons(bound, arguments.quiet)]}

    deliver(bound, arguments, compared if arguments.compare else dict)
    if arguments.compare and not arguments.json:
        from ..compare.listing import describe

        print(f"\n{describe(_comparisons(bound, arguments.quiet))}")
    return 0


def _cache_folder() -> str:
    cache = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    return os.path.join(cache, "symcap", "checkpoints")


def _compute(arguments: argparse.Namespace) -> "Bound":
    with running(arguments, arguments.n, arguments.m, arguments.symmetry) as progress:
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


def _comparisons(bound: "Bound", quiet: bool) -> "list[Comparison]":
    with showing_progress(quiet) as progress:
        progress("computing the comparisons")
        from ..compare.listing import comparisons

        channel, reference = bound.verdict.problem.channel, bound.verdict.problem.reference
        return comparisons(
            bound.quantity, channel, reference, bound.alpha, bound.k, bound.upper, lower=bound.lower
        )
