"""Certificates that a program is infeasible or unbounded."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.verify.errors import Rejected
from symcap.verify.plain.certificate import PlainVerdict, check
from symcap.verify.plain.program import PlainProgram
from symcap.verify.plain.rationals import Array, Rationals

from ..rational.equalities import Equalities
from ..rational.points import written_dual, written_primal
from ..rational.programs import summed
from ..rational.vectors import from_numerators, write_rationals
from .answers import Boundary, variables_of
from .derived import Entries, dual_of, matrix_of
from .reduction import Faces

Proof = tuple[dict[str, Any], PlainVerdict]


def infeasibility(boundary: Boundary, hint: Array | None) -> Proof | None:
    """The solver's ray in floats is the `hint`. It serves if it lies inside the cones."""
    program = boundary.search.program

    def rays() -> Iterator[dict[str, Any]]:
        if hint is not None:
            yield written_dual(program, hint / abs(hint).max(), 0)
        yield write_rationals(_contradiction(program))
        if (faces := boundary.primal).ray and (ray := faces.lifted(faces.ray, 0)):
            yield write_rationals(boundary.real.pulled_back(ray))

    return _first_accepted(boundary, "infeasible", None, rays())


def unboundedness(boundary: Boundary, hint: Array | None) -> Proof | None:
    search, program = boundary.search, boundary.search.program
    if "primal" in search.best:
        point = search.best["primal"][1]
    elif found := boundary.primal.feasible_point():
        point = write_rationals(found.point)
    else:
        return None

    def rays() -> Iterator[dict[str, Any]]:
        if hint is not None:
            yield written_primal(program, hint / abs(hint).max(), 0)
        dual = dual_of(boundary.real.program)
        yield write_rationals(variables_of(_contradiction(dual), program))
        faces = Faces.of(dual, boundary.symmetry, search.stages)
        if faces.ray and (ray := faces.lifted(faces.ray, 0)):
            yield write_rationals(variables_of(ray, program))

    return _first_accepted(boundary, "unbounded", point, rays())


def _contradiction(program: PlainProgram) -> Rationals:
    """Multipliers that add the equalities up to −1 = 0, if there are any. However small a defect is, it is found."""
    rows, columns, values = matrix_of(program)
    own = (rows > 0) & (rows <= program.equalities)
    entries = Entries.total([Entries(columns[own], rows[own], values[own]), Entries.of(0, 0)])
    rows, columns, values = summed(*entries)
    start = np.eye(1, program.height)[0]
    found = Equalities(rows, columns, from_numerators(values, 1)).met_near(start, 1 - start)
    return Rationals(found.values, found.index[1:], found.denominator)


def _first_accepted(
    boundary: Boundary, status: str, point: Any, rays: Iterator[dict[str, Any]]
) -> Proof | None:
    program = boundary.search.program
    end = "inf" if (status == "infeasible") != program.maximises else "-inf"
    head = {
        "format": 2,
        "kind": "plain",
        "status": status,
        "claim": {"lower": end, "upper": end},
        "exact": None,
    }
    with suppress(LimitError):
        for ray in rays:
            certificate = head | {"program": program.stored, "primal": point, "dual": None, "ray": ray}
            with suppress(Rejected), boundary.search.stages.timing("verify", "verifying a ray"):
                return certificate, check(certificate)
    return None
