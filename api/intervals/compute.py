"""The certified intervals, from channels as users give them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from time import monotonic
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.search.patience import search_time
from symcap.verify.cores import usable_cores
from symcap.verify.entropic.dilations import read_array
from symcap.verify.errors import Rejected
from symcap.verify.intervals import capacities as capacity_proofs
from symcap.verify.intervals import regularized as divergence_proofs
from symcap.verify.intervals.intervals import FORMAT
from symcap.verify.intervals.orders import CAPACITIES, HOLEVO, evident
from symcap.verify.quantities import CLASSICAL, DIVERGENCE

from ..bounds.requests import Progress, check_progress, check_time, describe, order, remarks
from ..bounds.result import STOPPED, unless_interrupted
from ..reading.operands import PLAIN, Conventions
from ..reading.problems import Alpha, read_problem
from ..workers.process import Failure
from . import divergence_methods
from .adapting import Campaign
from .aims import Aim
from .findings import Finding, Findings, rounded
from .notation import brief
from .result import Capacities, RegularizedDivergence
from .schedule import Method, run_methods

_MOST_CORES = 3  # no more methods are long at once
FIRST_LOOK_SIDE = 16  # of a Choi matrix that is small enough for work that cannot be killed
_QUICK_DIMENSION, _QUICK_ENTRIES = 8, 512  # of a dilation on which a quick method's steps are short
_READING_SHARE = 0.25  # of the budget, for the search for the symmetry of floats

_UNCOVERED = (
    "The distance --within is smaller than the move from the given numbers to the exact channel, so the bounds "
    "may not hold near those numbers. A note gives the size of the move."
)


def capacities(
    n: Any,
    time: float = 60,
    *,
    only: str | Sequence[str] | None = None,
    rtol: float | None = None,
    within: float | str | Fraction | None = None,
    progress: Progress = None,
) -> Capacities:
    """Certified intervals for the classical, quantum, two-way, secret-key, private and assisted capacities.

    Args:
        n: a `Channel`, a spelling such as "ad:0.3", a path, Kraus operators, a Choi matrix, or a library's object.
        time: the budget in seconds. The call returns earlier if no method has more to give.
        only: the capacities that get the budget, such as "secret-key,quantum". The others keep rough intervals.
        rtol: stop at an interval once its width is this share of its lower bound. It is an aim, and no promise.
        within: make the intervals hold for every channel N′ with ½‖N′ − N‖◇ at most this.
        progress: called with a short message at each step; `print` will do.

    Raises `InputError` for bad input. A method that fails or does not fit is named in the result's `notes`.
    Ctrl-C raises `Interrupted`, whose `bound` has the intervals that were reached.
    """
    return compute_capacities(n, Budget(time, progress), aim=Aim.of(only, rtol, within))


def regularized_divergence(
    n: Any, m: Any, alpha: Alpha = 1, time: float = 60, *, progress: Progress = None
) -> RegularizedDivergence:
    """A certified interval for the regularised divergence of two channels, the limit of D(N^⊗k ‖ M^⊗k)/k.

    For Umegaki's divergence this is the Stein exponent: the best rate at which the chance of taking M for N
    falls with the number of uses, while that of taking N for M vanishes.

    Args:
        n: a channel, in any form that `capacities` takes.
        m: the channel to tell it from. It may lose trace.
        alpha: 1 for Umegaki's divergence, or a rational above 1 for the sandwiched Rényi divergence of that order.
        time: the budget in seconds. The call returns earlier if no method has more to give.
        progress: called with a short message at each step; `print` will do.

    It raises what `capacities` does.
    """
    return compute_regularized(n, m, alpha, Budget(time, progress))


@dataclass(frozen=True)
class Budget:
    """Seconds from now, of which `spent` are gone already, on some cores or by default on all."""

    seconds: float
    progress: Progress = None
    cores: int | None = None
    spent: float = 0.0
    start: float = field(default_factory=monotonic)

    def __post_init__(self) -> None:
        check_time(self.seconds)
        check_progress(self.progress)

    @property
    def deadline(self) -> float:
        """When the methods must stop, so that the workers are ended and the result is written in time."""
        return self.start - self.spent + 0.99 * float(self.seconds) - 0.1

    def elapsed(self) -> float:
        return monotonic() - self.start + self.spent

    def reading(self) -> AbstractContextManager[None]:
        """Keeps the reading of the input to its share."""
        return search_time(_READING_SHARE * float(self.seconds))


def compute_capacities(
    n: Any, budget: Budget, conventions: Conventions = PLAIN, aim: Aim | None = None
) -> Capacities:
    aim = aim or Aim()
    with budget.reading():
        channel = read_problem(CLASSICAL, n, None, 1, 2, conventions).channel
    campaign = Campaign.of(channel, aim)
    claimed = (*CAPACITIES, *[HOLEVO] * (channel.input_dim == 2 or HOLEVO in aim.only))
    findings = Findings(claimed, evident(channel), only=aim.only, rtol=aim.rtol)
    for finding in campaign.evident():
        findings.add(finding)
    notes = spend(budget, findings, channel, channel, campaign.first_look, campaign.methods())
    claim = {quantity: findings.claim(quantity) for quantity in claimed}
    statement = {"format": FORMAT, "kind": "capacities", "channel": channel.to_json(), "claim": claim}
    if aim.within:
        statement["within"] = f"{aim.within:g}"
    on_the_move, is_uncovered = _on_the_move(channel, aim)
    answer = Capacities(
        verdict=capacity_proofs.accept(channel, claim, findings.ends, aim.within),
        certificate=statement | {"proofs": list(findings.proofs())},
        inputs=(describe(n, channel),),
        notes=(*remarks("notes", channel), *on_the_move, *notes),
        warnings=(*remarks("warnings", channel), *[_UNCOVERED] * is_uncovered),
        seconds=budget.elapsed(),
        _inputs={name: _sent(findings.proof_of(findings.best(name)[0])) for name in claimed},
        _only=aim.only,
    )
    return unless_interrupted(answer)


def _on_the_move(channel: CPMap, aim: Aim) -> tuple[list[str], bool]:
    """A note on the move from the given numbers to the exact channel, and whether the error bar falls short of it."""
    if not (moved := getattr(channel, "moved", 0) if remarks("notes", channel) else 0):
        return [], False
    distance = Context(2, ROUND_CEILING).create_decimal(f"{moved:.12e}")
    moved = float(distance)
    if aim.within is None:
        advice = f"to cover that move, give --within {moved:.1e} plus your own error bar"
    elif aim.within >= distance:
        left = Context(3, ROUND_FLOOR).subtract(aim.within, distance).copy_abs()
        advice = f"so the bounds hold for every channel within {float(left):.3g} of those numbers"
    else:
        advice = f"the error bar --within {aim.within:g} is too small to cover that move"
    note = (
        f"N: in all, the exact channel is within {moved:.1e} of the given numbers, as half a diamond distance"
    )
    return [f"{note}; {advice}"], aim.within is not None and aim.within < distance


def _sent(proof: dict[str, Any] | None) -> np.ndarray | None:
    """The state on the channel's input in a proof of a rate, if it has one."""
    proof = proof.get("proof", proof) if proof else None
    if not proof or "input" not in proof:
        return None
    amplitudes = balls.to_floats(read_array(proof["input"], "input", (None, None)))
    state = amplitudes.T @ amplitudes.conj()
    return state / state.trace().real


def compute_regularized(
    n: Any, m: Any, alpha: Alpha, budget: Budget, conventions: Conventions = PLAIN
) -> RegularizedDivergence:
    with budget.reading():
        exact, problem = order(alpha), read_problem(DIVERGENCE, n, m, 1, 2, conventions)
    channel, reference = problem.channel, problem.reference
    assert reference is not None
    pair = divergence_proofs.Pair(channel, reference, exact)
    findings = Findings((divergence_proofs.QUANTITY,), divergence_proofs.evident(pair))
    notes = spend(budget, findings, pair, channel, divergence_methods.first_look, divergence_methods.METHODS)
    claim = findings.claim(divergence_proofs.QUANTITY)
    statement = {"format": FORMAT, "kind": "regularized", "channel": channel.to_json()}
    statement |= {"reference": reference.to_json(), "alpha": str(exact), "claim": claim}
    answer = RegularizedDivergence(
        verdict=divergence_proofs.accept(pair, claim, findings.ends),
        certificate=statement | {"proofs": list(findings.proofs())},
        inputs=(describe(n, channel), describe(m, reference)),
        notes=(*remarks("notes", channel, reference), *notes),
        warnings=remarks("warnings", channel, reference),
        seconds=budget.elapsed(),
    )
    return unless_interrupted(answer)


def spend(
    budget: Budget,
    findings: Findings,
    subject: Any,
    channel: CPMap,
    first_look: Callable[[Any], Iterator[Finding]],
    methods: Sequence[Method],
) -> list[str]:
    """Add what the methods find within the budget, and return notes on those that failed."""

    def report(activity: str) -> None:
        if budget.progress is not None:
            ends = {
                name: [float(rounded(end)) for end in findings.best(name)]
                for name in findings.only or findings.quantities
            }
            known = ", ".join(f"{name} {brief(lower, upper, 4)}" for name, (lower, upper) in ends.items())
            budget.progress(f"{known}; now {activity}")

    def is_wanted(method: Method) -> bool:
        lower = float(findings.best(method.quantity)[0].value)
        return not findings.is_closed(method.quantity) and method.applies(subject, lower)

    used: list[str] = []
    if not _is_small(channel):
        methods = [replace(method, is_quick=False) for method in methods]
    failed: dict[str, list[Method]] = {}
    heard, cores = set(), budget.cores or min(usable_cores(), _MOST_CORES)
    try:
        if channel.choi.shape[0] <= FIRST_LOOK_SIDE and any(map(is_wanted, methods)):
            with suppress(LimitError, Rejected):  # the methods will meet it again, and say so
                for finding in first_look(subject):
                    findings.add(finding)
                    used += [end.method for end in finding.ends]
        with closing(run_methods(methods, subject, budget.deadline, cores, is_wanted, report)) as results:
            for method, result in results:
                if isinstance(result, Failure):
                    failed.setdefault(result.reason, []).append(method)
                else:
                    heard.add(method.name)
                    findings.add(result)
    except KeyboardInterrupt:
        return [STOPPED]
    # An end from the first look goes by the name of the method that would have improved on it.
    used += [end.method for end in findings.ends]
    heard |= {
        method.name for method in methods if any(method.name.removeprefix("the ") in name for name in used)
    }
    notes = []
    for reason, group in failed.items():
        for verb, was_heard in (("Skipped", False), ("Stopped early", True)):
            if names := [
                method.name for method in group if is_wanted(method) and (method.name in heard) == was_heard
            ]:
                notes.append(f"{verb}: {'; '.join(dict.fromkeys(names))}. {reason}")
    return notes


def _is_small(channel: CPMap) -> bool:
    if max(channel.input_dim, channel.output_dim) > _QUICK_DIMENSION:
        return False
    return channel.choi.shape[0] * int(np.linalg.matrix_rank(channel.choi.to_numpy())) <= _QUICK_ENTRIES
