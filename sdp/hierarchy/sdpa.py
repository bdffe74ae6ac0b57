"""The reduced, preconditioned program in SDPA sparse format, for outside solvers."""

import math
from functools import partial

from scipy import sparse

from symcap.algebra.errors import InputError
from symcap.algebra.search.groups import Covariance
from symcap.verify.hierarchy import supports_nest
from symcap.verify.problem import Problem

from ..conic.packing import real_embedding
from ..conic.sdpa import sdpa_text
from ..stages import Stages
from .certify import Options, with_reference
from .methods import chain_program, with_advice
from .preparation import prepare, symmetry_of


def export_sdpa(problem: Problem, *, symmetry: str | Covariance = "auto") -> str:
    """Minimise c · x subject to Σ x_i F_i − F_0 ≥ 0. The comments at the top turn the optimum into bits."""
    if problem.reference is not None and not supports_nest(problem.channel, problem.reference):
        raise InputError(
            "The value is +∞, since N leaves the support of M, so there is no program to export."
        )
    found = symmetry_of(problem, symmetry)
    posed, _ = with_reference(problem, found, Options(), Stages())
    program, _ = with_advice(partial(chain_program, symmetry=found, solver="native"), posed)
    conic = prepare(program, Stages()).conic
    columns = 1 / abs(conic.matrix).max(axis=0).toarray().ravel()
    data = sparse.hstack([-conic.offset[:, None], conic.matrix @ sparse.diags_array(columns)], format="csr")
    sides = [real_embedding(cone.packing)[1] * cone.count for cone in conic.cones]
    # The start is y ≈ 1 and the optimum polynomially smaller, so this weight keeps the optimum away from zero.
    weight = math.ceil(math.log2(sum(sides)))
    cost = conic.cost * columns * 2.0**weight
    header = [
        f"symcap: {problem.quantity}, k = {problem.k}, alpha = {problem.alpha}; floating point, not certified",
        "bits per channel use = (log2(optimum) + shift) / divisor",
        f"shift = {conic.objective_exponent - weight}",
        f"divisor = {float((problem.alpha - 1) * problem.k)!r}",
    ]
    return sdpa_text(header, cost, data, [(cone.packing, cone.indices) for cone in conic.cones])
