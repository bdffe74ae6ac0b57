"""The search for the order α with the lowest bound.

Every α gives a valid bound, so the search needs no proof: it runs in floating point, and only its winner is
certified. The level is taken to fall and then rise along α. Its minimum drifts with k, so the search follows it from
few copies, where solving is cheap. Where estimates become too dear, α − 1 goes on falling as 1/√k. No choice depends
on a clock.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from symcap.algebra.errors import LimitError
from symcap.algebra.search.symmetry import Symmetry
from symcap.verify.problem import Problem
from symcap.verify.programs.statements.mean_chain import mediation

from ..errors import NotCertified
from ..fixed_point import run
from ..stages import Stages
from ..threads import one_thread
from . import methods
from .certify import Options, Outcome, certify, is_infinite, with_reference
from .enclosure import float_level, solver_named
from .preparation import symmetry_of

_TWO = Fraction(2)
_GAIN = 2e-6  # a smaller gain, in bits, may be the error of the estimates
_ESTIMATE_BITS = 1e-5
_ESTIMATE_STEPS = 120
_SHORT_LINKS, _LINKS = 3, 4
# Where M is a variable a solve costs about links³, so the fourth link is allowed only in an algebra this small.
_CHEAP_DIMENSION = 500
_NEAR_ONE = tuple(Fraction(n, n - 1) for power in range(3, 13) for n in (3 << power, 4 << power))


def certify_best(problem: Problem, options: Options) -> Outcome:
    """The certified outcome at the best α found, with a note on the search."""
    if is_infinite(problem, options.symmetry):
        return certify(problem, options)
    symmetry = symmetry_of(problem, options.symmetry)
    winner, searched, levels = best_order(problem, symmetry, options)
    runners_up = sorted(levels, key=levels.__getitem__)[:2] if searched == problem.k else []
    outcomes: dict[Fraction, Outcome] = {}
    for alpha in dict.fromkeys([winner, *runners_up, _TWO]):
        if outcomes and (
            searched < problem.k or min(map(_upper, outcomes.values())) <= levels.get(alpha, math.inf) + _GAIN
        ):
            continue
        with suppress(NotCertified, LimitError, MemoryError):
            outcomes[alpha] = certify(replace(problem, alpha=alpha), _reporting(options, alpha), symmetry)
            if outcomes[alpha].is_interrupted:
                break
    if not outcomes:
        raise NotCertified("No bound could be certified at any alpha that was tried.")
    best = min(outcomes, key=lambda alpha: _upper(outcomes[alpha]))
    tried = ", ".join(str(alpha) for alpha in sorted(levels) if levels[alpha] < math.inf)
    note = f"alpha = {best} gave the lowest bound of those tried at this k: {tried}"
    if searched < problem.k:
        note = f"alpha = {best} was extrapolated from a search at k = {searched}"
    elif best != _TWO and levels.get(_TWO, math.inf) < math.inf:
        note += f"; alpha = 2 gives about {levels[_TWO]:.5f}"
    is_interrupted = any(outcome.is_interrupted for outcome in outcomes.values())
    return replace(outcomes[best], notes=(*outcomes[best].notes, note + "."), is_interrupted=is_interrupted)


@one_thread()
def best_order(
    problem: Problem, symmetry: Symmetry, options: Options
) -> tuple[Fraction, int, dict[Fraction, float]]:
    """The order to certify, the largest k at which levels were estimated, and those estimates."""
    plain, name = replace(options, tune=False, progress=None), options.solver_name

    likely = 1 + Fraction(2, math.isqrt(problem.k) + 1)

    @cache
    def posed(alpha: Fraction) -> Problem:
        """With the M that this order would get; or, since tuning is dear, one that is tuned at a likely order."""
        if not options.tune or problem.k == 1:
            return with_reference(replace(problem, alpha=alpha), symmetry, plain, Stages())[0]
        if alpha != likely:
            return replace(posed(likely), alpha=alpha)
        return with_reference(replace(problem, alpha=alpha), symmetry, options, Stages(options.progress))[0]

    def estimating(k: int, alpha: Fraction) -> methods.Methods:
        return methods.for_estimates(
            replace(posed(alpha), k=k), symmetry, name, _ESTIMATE_BITS, _ESTIMATE_STEPS
        )

    def is_dear(k: int, effort: float) -> bool:
        chosen = estimating(k, _TWO)
        return chosen.iteration is not None and chosen.cost.seconds > effort

    def level(k: int, alpha: Fraction) -> float:
        if (k, alpha) not in levels:
            Stages(options.progress).report(f"alpha = {alpha}: estimating the level at k = {k}")
            levels[k, alpha] = math.inf
            with suppress(NotCertified, LimitError, MemoryError):
                levels[k, alpha] = _estimate(estimating(k, alpha), options)
        return levels[k, alpha]

    # α = 2 has the shortest chain: whatever is refused there is refused at every α.
    cost = methods.choose(posed(_TWO), symmetry, name, options.tolerance).cost
    ladder, copies = _ladder(posed(_TWO), symmetry, options), [problem.k]
    while copies[0] > 1:
        copies.insert(0, copies[0] // 2)
    if posed(_TWO).reference is not None:
        effort = max(3, cost.seconds / 40)
        count = next((at for at, k in enumerate(copies) if is_dear(k, effort)), len(copies))
        copies = copies[: max(1, count)]
    levels: dict[tuple[int, Fraction], float] = {}
    winner, searched = search(level, copies, ladder), copies[-1]
    if searched == problem.k:
        winner = min(_TWO, winner, key=partial(level, searched))
    else:
        winner = nearest(ladder, float(winner - 1) * math.sqrt(searched / problem.k))
    return winner, searched, {alpha: value for (k, alpha), value in levels.items() if k == searched}


def search(
    level: Callable[[int, Fraction], float], copies: Sequence[int], ladder: Sequence[Fraction]
) -> Fraction:
    """A local minimum of level(k, ·) on the ladder, followed through each k in turn. A failure is infinite."""
    at = ladder.index(_TWO)
    for k in copies:
        stride = max(1, len(ladder) // (8 if k == copies[0] else 16))
        while stride:
            neighbours = (min(max(at + step, 0), len(ladder) - 1) for step in (-stride, stride))
            better = (index for index in neighbours if level(k, ladder[index]) < level(k, ladder[at]) - _GAIN)
            found = next(better, at)
            at, stride = found, stride // 2 if found == at else stride
    return ladder[at]


def nearest(ladder: Sequence[Fraction], excess: float) -> Fraction:
    """The order with α − 1 nearest to this, by ratio."""
    return min(ladder, key=lambda alpha: abs(math.log(float(alpha - 1) / excess)))


@cache
def orders(links: int) -> tuple[Fraction, ...]:
    """The α = q/p with q ≤ 2^links whose chains have at most this many links, in increasing order."""
    weights = {Fraction(p, q) for q in range(2, 2**links + 1) for p in range(1, q)}
    return tuple(sorted(1 / weight for weight in weights if len(mediation(weight)) <= links))


def _ladder(problem: Problem, symmetry: Symmetry, options: Options) -> tuple[Fraction, ...]:
    """The orders to choose from. A tolerance that short chains reach is not given up for a better order."""
    if problem.reference is None:
        dimension = math.comb(problem.k + symmetry.algebras["joint"].dimension - 1, problem.k)
        return orders(_LINKS if dimension <= _CHEAP_DIMENSION else _SHORT_LINKS)

    @cache
    def has_chain(links: int) -> bool:
        alpha = Fraction(2**links, 2**links - 1)
        with suppress(LimitError):
            chosen = methods.fitting(
                replace(problem, alpha=alpha), symmetry, options.solver_name, options.tolerance
            )
            return chosen.chain is not None
        return False

    ladder = tuple(
        sorted({*orders(_LINKS), *_NEAR_ONE, *(Fraction(n, n - 1) for n in (*range(2, 17), 18, 20))})
    )
    if options.solver_name in ("native", methods.FIXED_POINT) and not (
        options.tolerance < methods.TIGHT and has_chain(_SHORT_LINKS)
    ):
        return ladder
    return tuple(alpha for alpha in ladder if alpha == _TWO or has_chain(len(mediation(1 / alpha))))


def _estimate(chosen: methods.Methods, options: Options) -> float:
    if chosen.iteration is None:
        assert chosen.chain is not None
        return float_level(chosen.chain, solver_named(options.solver)[1], Stages())
    solved = run.solve(chosen.iteration, Stages(), _ESTIMATE_STEPS)
    if solved.is_interrupted:
        raise KeyboardInterrupt
    return solved.best.upper  # near α = 1 the iteration is slow, and anything lower could not be certified


def _reporting(options: Options, alpha: Fraction) -> Options:
    return replace(
        options, progress=lambda message: Stages(options.progress).report(f"alpha = {alpha}: {message}")
    )


def _upper(outcome: Outcome) -> float:
    return float(outcome.verdict.upper)
