"""The toy kind's command."""

from symcap.cli import options
from symcap.cli.output.delivery import deliver


def configure(parser):
    parser.add_argument("state", metavar="STATE")
    add_own_options(parser)
    options.add_certificate(parser)
    options.add_json(parser)
    options.add_quiet(parser)


def add_own_options(parser):
    parser.add_argument("--decimals", type=options.integer, default=3)


def run(arguments):
    from .description import purity

    deliver(purity(arguments.state, arguments.decimals), arguments)
    return 0
