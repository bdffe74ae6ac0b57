"""The blocks that a run will keep, and what it will cost. benchmarks/many_copies.py tests the fit."""

import math
from collections import Counter
from dataclasses import dataclass

from symcap.algebra.powers.blocks import block_size, count_labels
from symcap.verify.limits import Cost, require_memory
from symcap.verify.many_copies.cost import checking_cost, cores_for, require_listable
from symcap.verify.many_copies.one_copy import OneCopy

from .blocks import first_precision
from .selection import Selection, select

_LEAST_STEPS, _MOST_STEPS = 400, 5000
_PATIENT_SECONDS = 15  # cheap steps go on for this long, as estimated
_USUAL_STEPS = 70
_BUILDING = 0.4  # of the cost of checking


@dataclass(frozen=True)
class Plan:
    """`step` is the seconds of one step, and `checking` the verifier's cost, both on one core."""

    data: OneCopy
    selection: Selection
    tolerance: float
    checking: Cost
    step: float
    memory: float

    @property
    def cores(self) -> int:
        return cores_for(self.data, self.checking)

    @property
    def most_steps(self) -> int:
        return min(max(_LEAST_STEPS, int(_PATIENT_SECONDS / self.step)), _MOST_STEPS)

    def seconds(self, steps: int | None = None) -> float:
        """The whole run on one core, with this many steps or with the usual number for its tolerance."""
        if steps is None:
            steps = self.most_steps if self.tolerance < 1e-4 else _USUAL_STEPS * (1 + (self.tolerance < 3e-3))
        return (1 + _BUILDING) * self.checking.seconds + steps * self.step

    def seconds_to_estimate(self, steps: int) -> float:
        return _BUILDING * self.checking.seconds + steps * self.step


def plan(data: OneCopy, tolerance: float) -> Plan:
    """Raises LimitError for a run that is past a limit, or would not fit in memory."""
    problem, multiplicities = data.problem, data.joint.multiplicities
    require_listable(data, count_labels(multiplicities, problem.k, data.ranks))
    selection = select(data, min(tolerance * math.log(2) * float((problem.alpha - 1) * problem.k), 1) / 30)
    checking = checking_cost(
        data, selection.labels, max(first_precision(data), 128 + selection.cancelled), data.is_real
    )
    shapes = Counter(
        (block_size(label, multiplicities), block_size(label, data.ranks)) for label in selection.labels
    )
    step = 1e-3 + sum(
        3e-4
        + count
        * (size > 1)
        * (2e-5 + 3e-7 * (size**2 + rank**2) + 1e-9 * (size**3 + rank**3) + 1.5e-5 * size)
        for (size, rank), count in shapes.items()
    )
    entries = sum(count * (size**2 + rank**2 + 40) for (size, rank), count in shapes.items())
    width = 1 if data.is_real else 2
    memory = checking.memory + 100 * width * entries
    require_memory(Cost(memory, 0), f"At k = {problem.k} the run")
    return Plan(data, selection, tolerance, checking, step * width**1.5, memory)
