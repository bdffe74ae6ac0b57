"""From a plain program to its certificate, whatever its status."""

from typing import Any

from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import read_rationals

from ..errors import Infeasible, InTheLimit, Unbounded, rounding_hint
from ..stages import Stages
from ..threads import one_thread
from .certify import Certified, Search
from .faces.answers import Boundary
from .faces.rays import infeasibility, unboundedness
from .numeric.posing import posed
from .numeric.standard import Diverges

_IN_THE_LIMIT = (
    "Nothing was proved. The program seems to be infeasible only in the limit: points miss its constraints by as "
    "little as one likes, so no single combination of them gives a contradiction."
)


@one_thread()
def certify_plain(
    program: PlainProgram, tolerance: float, symmetry: bool, stages: Stages, exact: bool = False
) -> Certified:
    """The narrowest enclosure found, which stops at a relative width of `tolerance`, or if `exact` at none.

    Raises `Infeasible` or `Unbounded`, with a certificate if one was found, and else `NotCertified`.
    """
    search, is_settled, divergence = Search(program, tolerance, stages), False, None
    try:
        with stages.timing("pose", "stating the program in standard form"):
            form = posed(program)
        is_settled = search.run(form, symmetry)
    except Diverges as found:
        divergence = found
    boundary = Boundary(search, symmetry)
    if divergence is not None:
        _refuse(boundary, divergence)
    if not is_settled:
        boundary.enclose()
        _refuse(boundary, None)
        if boundary.primal.ray:
            raise InTheLimit(_IN_THE_LIMIT)
    if (
        divergence is not None
        and ("primal" if divergence.primal_is_infeasible else "dual") not in search.best
    ):
        raise (Infeasible if divergence.primal_is_infeasible else Unbounded)._unproved() from divergence
    if exact and len(search.best) == 2 and search.exact() is None:
        boundary.round()
    return search.result(exact)


def _refuse(boundary: Boundary, divergence: Diverges | None) -> None:
    """Raise if the program is proved to have no optimum. A point that was proved rules out one of the two ways."""
    best = boundary.search.best
    ways = [(Infeasible, infeasibility, "primal"), (Unbounded, unboundedness, "dual")]
    for kind, proof, side in ways[:: 1 if divergence is None or divergence.primal_is_infeasible else -1]:
        is_hinted = divergence is not None and divergence.primal_is_infeasible == (kind is Infeasible)
        if side not in best and (
            found := proof(boundary, divergence.ray if divergence and is_hinted else None)
        ):
            raise kind._proved(
                *found, _doubt(boundary.search.program, found[0]) if kind is Infeasible else ""
            )


def _doubt(program: PlainProgram, certificate: dict[str, Any]) -> str:
    """A remark if the contradiction that a ray shows is so slight that it may come from rounded data."""
    ray = read_rationals(certificate["ray"], "ray", program.height - 1).numerators
    own = (program.columns == 0) & (program.rows > 0)
    constants = program.coefficients.values[program.coefficients.index[own]]
    defect = -(constants * ray[program.rows[own] - 1]).sum()
    return rounding_hint(defect / (abs(ray).max() * max(program.coefficients.denominator, *abs(constants))))
