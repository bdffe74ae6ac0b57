"""The kinds of result: who describes each, which commands make it, and how it is swept.

The table names modules and imports none, so that a command loads only its own kind. A name that begins with a dot
is within symcap. docs/architecture.md has the recipe for a new kind.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from symcap.verify.quantities import DIVERGENCE, QUANTITIES, WITH_LEVELS

if TYPE_CHECKING:
    from .bounds.presentation import Report, Rows

BOUNDS, PROGRAMS, PAPER, CHECKING = GROUPS = (
    "bounds on channels and states",
    "your own programs and symmetries",
    "the tables of Fawzi, Shayeghi and Ta (arXiv 2203.02127)",
    "checking",
)


class Description(Protocol):
    """The module that words a kind's verdicts, alike for a new result and for a certificate that was checked."""

    def statement(self, verdict: Any) -> str:
        """The claim, in a line."""

    def report(self, verdict: Any, before: "Rows", after: "Rows") -> "Report":
        """The claim, with rows that go before and after its own."""

    def summary(self, verdict: Any, seconds: float) -> dict[str, Any]:
        """The keys that `--json` prints for every accepted claim."""

    def exact_report(self, verdict: Any, after: "Rows") -> "Report":
        """The report with its problem, written anew from what was proved and never copied from the file."""

    def exact_json(self, verdict: Any) -> dict[str, Any]:
        """The keys that state the problem, which `symcap verify --json` adds to the summary."""


class Command(NamedTuple):
    """`module` has `configure(parser)` and `run(arguments) -> exit status`, and `group` is a heading of `--help`.

    `sweep` names the subclass of `sweeps.plan.Plan` that runs the command over a grid, if there is one. The
    module may then have `add_own_options(parser)`, for flags that `sweep` passes on to the plan.
    """

    name: str
    module: str
    group: str
    summary: str
    sweep: str = ""


class Kind:
    """The module that is the kind's `Description`, and the commands that make its certificates."""

    def __init__(self, description: str, *commands: Command) -> None:
        self.description, self.commands = description, commands


def _level_command(name: str) -> Command:
    operands = "two channels or states" if name == DIVERGENCE else "a channel"
    summary = f"Bound the {QUANTITIES[name].subject} of {operands} from above, on k copies"
    return Command(name, ".cli.levels", BOUNDS, summary, ".sweeps.levels.Levels")


KINDS = {
    "capacities": Kind(
        ".intervals.report",
        Command(
            "capacities",
            ".cli.intervals",
            BOUNDS,
            "Enclose the classical, quantum, secret-key and other capacities of a channel",
            sweep=".sweeps.bands.Capacities",
        ),
    ),
    "regularized": Kind(
        ".intervals.report",
        Command(
            "regularized",
            ".cli.intervals",
            BOUNDS,
            "Enclose the regularised divergence of two channels, which is their Stein exponent",
            sweep=".sweeps.limits.Regularized",
        ),
    ),
    "entanglement": Kind(
        ".states.report",
        Command(
            "entanglement",
            ".cli.entanglement",
            BOUNDS,
            "Enclose the distillable entanglement, key, cost and regularised Rains bound of a state",
            sweep=".sweeps.states.Entanglement",
        ),
    ),
    "interpolation": Kind(
        ".interpolation.report",
        Command(
            "interpolate",
            ".cli.interpolate",
            BOUNDS,
            "Bound a capacity or a regularised divergence from above, on one copy",
            sweep=".sweeps.limits.Interpolated",
        ),
    ),
    "code": Kind(
        ".codes.report",
        Command(
            "coherent-information",
            ".cli.coherent_information",
            BOUNDS,
            "Certify the rate of a quantum code on k copies",
            sweep=".sweeps.rates.Rates",
        ),
    ),
    "level": Kind(".bounds.presentation", *map(_level_command, WITH_LEVELS)),
    "plain": Kind(
        ".plain.report",
        Command(
            "certify", ".cli.certify", PROGRAMS, "Bound the optimum of any semidefinite program in a file"
        ),
    ),
    "program": Kind(".bounds.program_report"),
}


def description(verdict: Any) -> Description:
    return cast(Description, load(KINDS[verdict.kind].description))


def commands() -> dict[str, Command]:
    return {command.name: command for kind in KINDS.values() for command in kind.commands}


def load(module: str) -> Any:
    return import_module(module, __package__)
