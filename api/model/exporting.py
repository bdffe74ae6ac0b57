"""Writing a user's program for other solvers."""

import warnings

import cvxpy as cp

from symcap.algebra.errors import InputError
from symcap.sdp.engine.own_programs import float_program
from symcap.sdp.modelling.export.problems import write_program
from symcap.sdp.modelling.plain.orbitals import state_by_orbitals
from symcap.sdp.modelling.plain.problems import state_plain
from symcap.sdp.plain.export import export_conic, export_plain
from symcap.sdp.stages import Stages

from ..plain.result import read_symmetry


def export(problem: cp.Problem, *, symmetry: str = "auto") -> str:
    """The problem in its blocks, as the text of a file in SDPA's sparse format.

    The optimum of the file is that of the problem, whether that is a minimum or a maximum. Its data are floats,
    so what a solver makes of them is not certified. A problem in plain cvxpy is reduced by the symmetry that is
    found in its data, unless `symmetry` is "none".

    Raises:
        InputError: for a part that cannot be stated, which is named.
        NotCertified: if the equalities alone show that there is no optimum.
    """
    if not isinstance(problem, cp.Problem):
        raise InputError(f"export() takes a cvxpy Problem, not a {type(problem).__name__}.")
    searches = read_symmetry(symmetry)
    if (stated := state_plain(problem) or state_by_orbitals(problem)) is not None:
        for warning in stated.remarks[1]:
            warnings.warn(warning, stacklevel=2)
        return export_plain(stated.program, searches, Stages())
    written = write_program(problem)
    for warning in written.warnings:
        warnings.warn(warning, stacklevel=2)
    return export_conic(float_program(written.program), isinstance(problem.objective, cp.Maximize))
