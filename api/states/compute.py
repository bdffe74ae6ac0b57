"""The certified intervals, from a state as users give it."""

import os
from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.verify.intervals import entanglement as proofs
from symcap.verify.intervals.intervals import FORMAT

from ..bounds.requests import Progress
from ..bounds.result import unless_interrupted
from ..intervals.compute import Budget, spend
from ..intervals.findings import Findings
from ..reading.operands import Conventions
from ..reading.states import as_bipartite_state
from . import methods
from .report import dimensions
from .result import Entanglement

_UNSETTLED = (
    "The search by interpolation did not converge, so more time may narrow the interval of the Rains bound."
)


def entanglement(
    state: Any, dims: Any = None, time: float = 60, *, project: bool = False, progress: Progress = None
) -> Entanglement:
    """Certified intervals for the distillable entanglement and key, the cost and the regularised Rains bound.

    Args:
        state: a density matrix, a vector, a path, or a state of qiskit or QuTiP. A `Channel`, or a spelling such
            as "ad:0.3", stands for its Choi state.
        dims: the dimensions of the two parties, in the order of the tensor product. They may be left out if they
            are equal, or if the file or the object states them.
        time: the budget in seconds. The call returns earlier if no method has more to give.
        project: take the nearest state to a matrix that is not one, and say how far it is.
        progress: called with a short message at each step; `print` will do.

    Raises `InputError` for bad input. A method that fails or does not fit is named in the result's `notes`.
    Ctrl-C raises `Interrupted`, whose `bound` has the intervals that were reached.
    """
    return compute_entanglement(state, dims, Budget(time, progress), Conventions(project=project))


def compute_entanglement(
    given: Any, dims: Any, budget: Budget, conventions: Conventions | None = None
) -> Entanglement:
    with budget.reading():
        read = as_bipartite_state(given, dims, conventions)
    state = CPMap(read.matrix, *read.dims)
    findings = Findings(proofs.QUANTITIES, proofs.evident(state))
    notes = spend(budget, findings, state, state, methods.first_look, methods.for_state(state))
    below, above = findings.best(proofs.RAINS)
    if not notes and above.value - below.value > 3 * methods.TOLERANCE:
        notes = [_UNSETTLED]
    claim = {quantity: findings.claim(quantity) for quantity in findings.quantities}
    statement = {"format": FORMAT, "kind": "entanglement", "state": proofs.write_state(state), "claim": claim}
    size = dimensions(state)
    answer = Entanglement(
        verdict=proofs.accept(state, claim, findings.ends),
        certificate=statement | {"proofs": list(findings.proofs())},
        inputs=(f"{os.fspath(given)} ({size})" if isinstance(given, str | os.PathLike) else size,),
        notes=(*read.notes, *notes),
        warnings=read.warnings,
        seconds=budget.elapsed(),
    )
    return unless_interrupted(answer)
