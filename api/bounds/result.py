"""The result of a certified run."""

import math
import time
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from symcap.sdp.hierarchy.certify import Outcome
from symcap.verify.hierarchy import Verdict

from . import presentation
from .certified import Result, Rows

Reached = TypeVar("Reached", bound=Result)


@dataclass(frozen=True, eq=False, repr=False)
class Bound(Result):
    """An enclosure [lower, upper] of level k of a hierarchy, in bits per use, that the verifier accepted.

    Only `upper` bounds the capacity or the regularised divergence.
    `lower` shows how closely the level was solved.

    Attributes:
        verdict: what the verifier accepted: the exact problem, the two bounds as decimals, and the block sizes.
        certificate: the proof, which `symcap.verify.check` accepts and `save` writes.
        inputs: what to call the channels, or the states.
        symmetry: the symmetry that was used; empty for an infinite value, which needs none.
        dimension: the dimension of the algebra of operators that have this symmetry.
        solver: the name of the solver.
        notes: how floats were made exact, how alpha was chosen, and where less symmetry had to do.
        warnings: what fell short, such as an enclosure that is wider than the tolerance.
        seconds: the time that the run took.
    """

    verdict: Verdict
    certificate: dict[str, Any]
    inputs: tuple[str, ...]
    symmetry: str
    dimension: int
    solver: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    seconds: float

    @property
    def quantity(self) -> str:
        """The name of the command that computes this bound, such as "classical-capacity"."""
        return self.verdict.problem.quantity

    @property
    def k(self) -> int:
        """The number of copies."""
        return self.verdict.problem.k

    @property
    def alpha(self) -> Fraction:
        """The order that was certified: for alpha="best", the winner."""
        return self.verdict.problem.alpha

    @property
    def lower(self) -> float:
        """At most the value of level k. It is not a lower bound on the capacity or regularised divergence."""
        return presentation.outward(self.verdict.lower, -math.inf)

    @property
    def upper(self) -> float:
        """At least the value of level k, and so at least the capacity or the regularised divergence."""
        return presentation.outward(self.verdict.upper, math.inf)

    def _summary(self) -> dict[str, Any]:
        run = {"symmetry": self.symmetry, "dimension": self.dimension, "solver": self.solver}
        return super()._summary() | run

    def _statement(self) -> str:
        level = f"level k = {self.k}, alpha = {self.alpha} lies in {presentation.enclosure(self.verdict)}"
        return f"{super()._statement()}; {level}"

    def _input_rows(self) -> Rows:
        return list(zip(presentation.operand_names(self.verdict.problem), self.inputs, strict=False))

    def _run_rows(self) -> Rows:
        timing = "time", f"{self.seconds:.1f} s, with the {self.solver} solver"
        return [("symmetry", self.symmetry), *self._savings(), timing] if self.symmetry else []

    def _savings(self) -> Rows:
        side = self.verdict.problem.channel.choi.shape[0]
        blocks = f"{presentation.blocks(self.verdict)}, in place of one matrix of size {_count(side**self.k)}"
        dimension, permutations = _count(self.dimension), math.comb(self.k + side**2 - 1, self.k)
        rivals = []
        if self.dimension < permutations:
            rivals.append(f"{_count(permutations)} with permutations alone")
        if max(self.dimension, permutations) < side ** (2 * self.k):
            rivals.append(f"{_count(side ** (2 * self.k))} unreduced")
        against = f", against {' and '.join(rivals)}" if rivals else ""
        return [("blocks", blocks), ("dimension", dimension + against)]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `bound` is the result that it had reached, certified like any other."""

    def __init__(self, bound: Any) -> None:
        super().__init__(bound)
        self.bound = bound


STOPPED = "Ctrl-C stopped the search, so better bounds may exist."


def unless_interrupted(result: Reached) -> Reached:
    """The result; but if it has the note `STOPPED`, the Ctrl-C goes on and carries it."""
    if STOPPED in result.notes:
        raise Interrupted(result)
    return result


def bound_of(outcome: Outcome, start: float) -> Bound:
    """The result of a run that began at `start`, on the performance counter."""
    symmetry = outcome.symmetry
    return Bound(
        verdict=outcome.verdict,
        certificate=outcome.certificate,
        inputs=(),
        symmetry=symmetry.description if symmetry else "",
        dimension=outcome.dimension,
        solver=outcome.solver,
        notes=(*outcome.notes, *(symmetry.notes if symmetry else ())),
        warnings=outcome.warnings,
        seconds=time.perf_counter() - start,
    )


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**12 else f"{Decimal(number):.1e}".replace("+", "")
