"""From the iterate at which the solver diverges to a certificate of infeasibility or unboundedness.

The embedding tends to the centre of the cone of rays. So if any ray lies strictly inside the cones, the iterate does,
and the verifier can correct it as it corrects a point.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.verify.errors import Rejected
from symcap.verify.programs.own_programs import check

from ..conic.float_program import Iterate
from ..conic.packing import Array
from ..errors import Infeasible, NoOptimum, Unbounded
from .preparation import Prepared
from .solution import written_points

_NEGLIGIBLE = (0, 1e-12, 1e-6)  # of the largest entry


def proved(
    failure: NoOptimum, prepared: Prepared, head: dict[str, Any], feasible: Callable[[], Any]
) -> NoOptimum:
    """The same finding with its proof, if there is one. `feasible()` gives a written primal point, or None."""
    if failure._iterate is None:
        return failure
    is_infeasible = isinstance(failure, Infeasible)
    if (point := None if is_infeasible else feasible()) is None and not is_infeasible:
        return failure
    end = "inf" if is_infeasible == (head["program"]["sense"] == "minimize") else "-inf"
    head = head | {"claim": {"lower": end, "upper": end}, "primal": point, "dual": None}
    head["status"] = "infeasible" if is_infeasible else "unbounded"
    for iterate in _cleaned(failure._iterate):
        certificate = head | {
            "ray": written_points(prepared.conic, iterate)["dual" if is_infeasible else "primal"]
        }
        with suppress(Rejected, LimitError):
            return (Infeasible if is_infeasible else Unbounded)._proved(certificate, check(certificate))
    return failure


def _cleaned(iterate: Iterate) -> Iterator[Iterate]:
    """The parts of a program that no ray uses must be exactly zero."""

    def without(vector: Array, share: float) -> Array:
        size = abs(vector).max(initial=0) or 1.0
        return np.where(abs(vector) > share * size, vector / size, 0)

    return (Iterate(without(iterate.primal, share), without(iterate.dual, share)) for share in _NEGLIGIBLE)
