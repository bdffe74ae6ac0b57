"""Estimating the memory and time of a run from its block sizes, and refusing what cannot fit.

The constants are fitted to the runs of benchmarks/reach.py. Time is a rough guide and refuses nothing.
"""

import contextlib
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from symcap.algebra.errors import LimitError
from symcap.algebra.symmetry import Symmetry
from symcap.sdp.preparation import program_of
from symcap.verify.problem import Problem
from symcap.verify.program import INPUT, Program, Space
from symcap.verify.reduction import block_spaces, monomial_count

_ITERATIONS = 35
_FLOPS = 5e10


@dataclass(frozen=True)
class Cost:
    blocks: int
    largest: int
    memory: float
    seconds: float

    def describe(self) -> str:
        time = f"{self.seconds:.0f} s" if self.seconds < 100 else f"{self.seconds / 60:.0f} min"
        return f"{self.blocks} blocks up to size {self.largest}; expecting about {_gigabytes(self.memory)} and {time}"


def admit(problem: Problem, symmetry: Symmetry, solver: str) -> Cost:
    """The cost of a run that fits this machine; otherwise a `LimitError` that names the largest k that does."""
    memory, program = available_memory(), program_of(problem, symmetry)

    def fitting(k: int) -> Cost:
        cost = cost_of(replace(program, problem=replace(problem, k=k)), solver)
        if cost.memory > memory:
            raise LimitError(
                f"At k = {k} the run needs about {_gigabytes(cost.memory)} of memory, "
                f"and {_gigabytes(memory)} is available."
            )
        return cost

    def is_refused(k: int) -> bool:
        try:
            fitting(k)
        except LimitError:
            return True
        return False

    try:
        return fitting(problem.k)
    except LimitError as refusal:
        above = 1
        while above < problem.k and not is_refused(above):  # from below, where counting blocks is cheap
            above = min(2 * above, problem.k)
        largest = bisect_left(range(above), True, lo=above // 2 + 1, key=is_refused) - 1
        advice = f"The largest k that fits is {largest}." if largest else "No k fits."
        raise LimitError(f"{refusal} {advice}") from None


def cost_of(program: Program, solver: str) -> Cost:
    spaces = block_spaces(program)
    matrices = [
        (program.algebras["joint" if name != "I" else "input"], m)
        for name, m in program.constants.items()
        if name != "1"
    ]
    is_complex = not all(block.is_real() for algebra, matrix in matrices for block in algebra.blocks(matrix))

    def coordinates(side: int) -> int:
        return side**2 if is_complex else side * (side + 1) // 2

    def total(space: Space, width: int = 1, power: int = 1) -> int:
        sizes = Counter(spaces[space].sizes.values())
        return sum(count * coordinates(width * size) ** power for size, count in sizes.items())

    links, varies = len(program.chain) - 2, "M" in program.variables
    shared = sum(total(space) for name, space in program.variables.items() if not program.chain.get(name))
    border, local = total(INPUT), program.active
    stored = [(space, 1) for space in program.variables.values()]
    stored += [(constraint.space, constraint.width) for constraint in program.constraints.values()]
    entries = sum(
        width**2 * spaces[space].dimension + 10 * len(spaces[space].labels) for space, width in stored
    )

    floats = (
        3 * (shared**2 + border**2)
        + border**2 * len(spaces[local].labels)
        + (6 + links) * border * total(local)
    )
    floats += (2 * links**2 + 5 * varies) * total(local, power=2)
    flops = (shared**3 + border**3 + (links + varies) ** 3 * total(local, power=3)) / 3
    flops += 300 * (links + varies) * total(local, power=2) + 4 * (links + 1) * border * total(local, power=2)
    if (
        solver != "native"
    ):  # a dense matrix for each cone, in a sparse factorisation; complex cones are doubled
        cones = [(constraint.space, constraint.width) for constraint in program.constraints.values()]
        floats += sum(total(space, width, 2) for space, width in cones) * (32 if is_complex else 8)
        flops += sum(total(space, width, 3) for space, width in cones) * (32 if is_complex else 4)
    monomials = monomial_count(spaces)
    memory = 2e8 + 8 * floats + 700 * entries + 500 * monomials
    seconds = 1 + _ITERATIONS * flops / _FLOPS + 6e-5 * entries + 2e-5 * monomials
    return Cost(len(spaces[local].labels), max(spaces[local].sizes.values()), memory, seconds)


def available_memory() -> float:
    """The least of the free memory, a container's limit and this process's limit on its address space."""
    limits = [psutil.virtual_memory().available]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with contextlib.suppress(AttributeError):  # only some systems have it
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def _gigabytes(memory: float) -> str:
    return f"{memory / 1e9:,.1f} GB"
