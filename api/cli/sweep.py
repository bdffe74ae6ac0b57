"""The command that certifies a quantity over a grid."""

import argparse
from dataclasses import replace

from symcap.algebra.errors import InputError

from .. import kinds
from ..io.plots import FORMATS
from . import options
from .output import terminal

_EXAMPLES = """\
examples:
  symcap sweep capacities ad:p --over p=0:1:0.1 --time 10 --output bands
  symcap sweep divergence ad:0.3 gad:p,0.9 --over p=0.4:0.8:0.05 -k 1,2,6 --output damping
  symcap sweep classical-capacity ad:p --over p=0.1,0.3,0.5 --alpha 2,best --output classical
  symcap sweep regularized ad:0.3 gad:p,0.9 --over p=0.4:0.8:0.1 --alpha 1,2 --time 20 --output limit
  symcap sweep interpolate two-way-capacity ad:p --over p=0.1:0.9:0.2 --output converse
  symcap sweep coherent-information gad:p,0.1 --over p=0.44:0.46:0.005 -k 4,12,36 --output codes

The same command resumes a sweep that was stopped, and a larger grid reuses the finished points."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{options.CHANNELS}\n\n{_EXAMPLES}"
    add = parser.add_argument
    add(
        "quantity",
        metavar="QUANTITY",
        help=f"one of {', '.join(command.name for command in _commands())}; "
        "after interpolate comes the quantity that it bounds",
    )
    add("n", metavar="N", help="a channel; its spelling may hold the parameter, as in gad:p,0.9")
    add("m", metavar="M", nargs="*", help="the second channel of a divergence, likewise")
    add(
        "--over",
        action="append",
        metavar="NAME=VALUES",
        help="the parameter, as p=0:1:0.1 (start:stop:step) or p=0.1,1/3",
    )
    add("-k", action="append", help="numbers of copies, such as 1,2,6 or 1:6 (default: 1)")
    add(
        "--alpha",
        action="append",
        metavar="A",
        help="orders, such as 3/2,2,best (default: 2 for a level, else 1)",
    )
    add("--time", type=float, metavar="SECONDS", help="the budget of each point (default: the command's own)")
    add("-o", "--output", default="sweep", metavar="FOLDER", help="where the results go (default: sweep)")
    add("--plot", choices=(*FORMATS, "none"), default="png", help="the plot's format (default: png)")
    add("--log", action="store_true", help="plot the bounds on a logarithmic axis")
    add("--workers", type=options.integer, metavar="W", help="local processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster with this scheduler")
    add("--symmetry", default="auto", metavar="S", help="auto (the default), permutation, or a file")
    add("--solver", metavar="NAME", help="a cvxpy solver, in place of the built-in one")
    add("--tolerance", type=float, metavar="BITS", help="the width to aim for (default: the command's own)")
    add(
        "--tune",
        action="store_true",
        help="for the two-way capacity or --product, improve the map M for each k",
    )
    add("--product", action="store_true", help="for the classical capacity, take a one-copy map M")
    _add_own_options(parser)
    options.add_json(parser)
    options.add_quiet(parser)
    options.add_conventions(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..sweeps.run import sweep

    if arguments.over and len(arguments.over) > 1:
        raise InputError("A sweep runs over one parameter, so give --over once.")
    defaults = argparse.ArgumentParser()
    _add_own_options(defaults)
    own = {name: getattr(arguments, name) for name in vars(defaults.parse_args([]))}
    result = sweep(
        arguments.quantity,
        arguments.n,
        *arguments.m,
        over=arguments.over and arguments.over[0],
        k=arguments.k or 1,
        alpha=arguments.alpha,
        output=arguments.output,
        plot=None if arguments.plot == "none" else arguments.plot,
        log=arguments.log,
        symmetry=arguments.symmetry,
        solver=arguments.solver,
        tolerance=arguments.tolerance,
        tune=arguments.tune,
        product=arguments.product,
        time=arguments.time,
        conventions=options.conventions(arguments),
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=not arguments.quiet,
        **{name: value for name, value in own.items() if value != defaults.get_default(name)},
    )
    for warning in result.warnings:
        terminal.tell(warning)
    if arguments.json:
        terminal.print_json(result.to_json())
    else:
        print(replace(result, warnings=()))  # those have gone to standard error
    if not result.certified:
        terminal.tell(f"not certified: Some points failed; their rows in {result.table} say why.")
    return 0 if result.certified else 1


def _commands() -> list[kinds.Command]:
    return [command for command in kinds.commands().values() if command.sweep]


def _add_own_options(parser: argparse.ArgumentParser) -> None:
    """The flags that only some commands have."""
    for module in dict.fromkeys(command.module for command in _commands()):
        if add := getattr(kinds.load(module), "add_own_options", None):
            add(parser)
