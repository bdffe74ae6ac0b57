"""Estimating the memory and time of a run through the chain, from its block sizes.

The constants are rough fits to the runs of benchmarks/reach.py.
"""

import math
from collections import Counter

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.linear_maps import transpose_output
from symcap.algebra.search.sparse_bases import minimal_projectors
from symcap.algebra.search.symmetry import Symmetry
from symcap.verify.limits import Cost
from symcap.verify.problem import Problem
from symcap.verify.programs.blocks.cost import Layouts, block_spaces, verification_cost
from symcap.verify.programs.statements.program import INPUT, Program
from symcap.verify.programs.statements.statement import Home
from symcap.verify.quantities import CLASSICAL, QUANTUM

from .preparation import first_precision

MAX_TRANSPOSED_COPIES = 60
CANCELLATION = "the partial transpose cancels more digits than floats hold"
_SPARE_BITS = {CLASSICAL: 24, QUANTUM: 32}  # that the solver can lose and still converge
_ITERATIONS = 25
_FLOPS = 3e10


def cost_of(program: Program, solver: str) -> Cost:
    """The cost of the whole run. Building the blocks and the frames costs about as much as verifying."""
    if "M" in program.variables and program.problem.k > MAX_TRANSPOSED_COPIES:
        raise LimitError(f"At k = {program.problem.k} {CANCELLATION}.")
    spaces = block_spaces(program)
    checking = verification_cost(program, spaces, first_precision(program), [program.active])
    floats, flops = _solver_cost(program, spaces, solver)
    return Cost(1.5 * checking.memory + 8 * floats, 1 + 2 * checking.seconds + _ITERATIONS * flops / _FLOPS)


def reliable_copies(problem: Problem, symmetry: Symmetry) -> float:
    """The k up to which floats can be relied on to hold the partial transpose of a variable M.

    The transpose of the identity is the identity, but in block coordinates it is a sum of terms with both
    signs. If their sizes add up to γ on one copy, they add up to γ^k on k. Blocks larger than 1 lose about a
    bit a copy in any case.
    """
    if problem.reference is not None or problem.quantity not in _SPARE_BITS:
        return math.inf
    flip = transpose_output(problem.channel.input_dim, problem.channel.output_dim)
    joint, transposed = (symmetry.algebras[name] for name in ("joint", "transposed"))
    sources = np.array([flip(projector).to_numpy().ravel() for projector in minimal_projectors(joint)])
    targets = np.array([projector.to_numpy().ravel() for projector in minimal_projectors(transposed)])
    overlaps = np.abs(sources.conj() @ targets.T)
    growth = (overlaps.sum(axis=0) / np.linalg.norm(targets, axis=1) ** 2).max()
    if problem.quantity == CLASSICAL:  # which also transposes R back
        growth = max(growth, (overlaps.sum(axis=1) / np.linalg.norm(sources, axis=1) ** 2).max())
    if max(joint.multiplicities + transposed.multiplicities) > 1:
        growth = max(growth, 2)
    bits = max(math.log2(growth) - 1e-9, 1e-9)
    return min(MAX_TRANSPOSED_COPIES, math.floor(_SPARE_BITS[problem.quantity] / bits))


def _solver_cost(program: Program, spaces: Layouts, solver: str) -> tuple[int, float]:
    """The floats that a solver holds, and its operations in one iteration."""
    chois = [
        given.choi for given in (program.problem.channel, program.problem.reference) if given is not None
    ]
    is_complex = not all(
        block.is_real() for choi in chois for block in program.algebras["joint"].blocks(choi)
    )

    def total(space: Home, width: int = 1, power: int = 1) -> int:
        sides = Counter(width * size for size in spaces[space].sizes.values())
        return sum(
            count * (side**2 if is_complex else side * (side + 1) // 2) ** power
            for side, count in sides.items()
        )

    links, varies = len(program.means[0].chain), "M" in program.variables
    shared = sum(
        total(space)
        for name, space in program.variables.items()
        if name not in ("A", *program.means[0].chain)
    )
    border, local = total(INPUT), program.active
    # Where a marginal is not diagonal, M has frames, which make its partial transpose a dense matrix.
    marginals = [algebra for name, algebra in program.algebras.items() if name in ("input", "output")]
    dense = max(size for algebra in marginals for size in algebra.multiplicities) > 1

    floats = (2 + 6 * dense) * shared**2 + (3 + len(spaces[local].labels)) * border**2
    floats += (6 + links) * border * total(local) + (links**2 + 5 * varies) * total(local, power=2)
    floats += (links + varies) ** 2 * max(spaces[local].sizes.values()) ** 4 * (4 if is_complex else 1) // 2
    flops = ((1 + 3 * dense) * shared**3 + border**3 + (links + varies) ** 3 * total(local, power=3)) / 3
    flops += (300 * (links + varies) + 4 * (links + 1) * border) * total(local, power=2) + 500 * shared**2
    if (
        solver != "native"
    ):  # a dense matrix for each cone, in a sparse factorisation; complex cones are doubled
        cones = [(constraint.space, constraint.width) for constraint in program.constraints.values()]
        floats += sum(total(space, width, 2) for space, width in cones) * (32 if is_complex else 8)
        flops += sum(total(space, width, 3) for space, width in cones) * (32 if is_complex else 4)
    return floats, flops
