"""What the ball arithmetic of a program costs, known from its block sizes before any of it is done.

The constants are rough fits to the runs of benchmarks/reach.py.
"""

import contextlib
from collections import Counter
from dataclasses import dataclass
from math import comb
from pathlib import Path

import psutil

from symcap.algebra.blocks import count_labels
from symcap.algebra.errors import LimitError
from symcap.algebra.symmetric_power import SymmetricPower
from symcap.algebra.work import price
from symcap.verify.program import Program, Space

MAX_BLOCKS = 200_000
MAX_BLOCK_SIZE = 400
MAX_MONOMIALS = 10_000_000
MAX_SECONDS = 1800  # as estimated here, so that every machine refuses the same programs
MAX_STEPS = 300_000_000  # of the work that cannot be foreseen: exact arithmetic on one copy, and power maps


@dataclass(frozen=True)
class Cost:
    memory: float
    seconds: float


def block_spaces(program: Program) -> dict[Space, SymmetricPower]:
    """The blocks of every space of a program, refused if they are past the limits."""
    k, spaces = program.problem.k, {}
    for space in program.spaces:
        algebra = program.algebras[space.algebra]
        if count_labels(algebra.multiplicities, k, space.ranks) > MAX_BLOCKS:
            raise LimitError(f"At k = {k} the program has more than {MAX_BLOCKS:,} blocks.")
        spaces[space] = SymmetricPower.of(algebra, k, space.ranks)
        if max(spaces[space].sizes.values(), default=0) > MAX_BLOCK_SIZE:
            raise LimitError(f"At k = {k} the program has a block larger than {MAX_BLOCK_SIZE}.")
    return spaces


def verification_cost(program: Program, spaces: dict[Space, SymmetricPower], precision: int) -> Cost:
    """The cost of checking a primal and a dual point, refused if it is past the limits."""
    k = program.problem.k
    irreps = set().union(*(space.irreps() for space in spaces.values()))
    monomials = sum(comb(sum(partition) + size**2 - 1, size**2 - 1) for partition, size in irreps)
    if monomials > MAX_MONOMIALS:
        raise LimitError(f"At k = {k} the program's irreps hold more than {MAX_MONOMIALS:,} monomials.")
    sides = Counter(size for space in program.variables.values() for size in spaces[space].sizes.values())
    for constraint in program.constraints.values():
        sides.update(constraint.width * size for size in spaces[constraint.space].sizes.values())
    entries = sum(count * (side**2 + 4) for side, count in sides.items())
    products = sum(size**3 for size in spaces[program.active].sizes.values())
    slowdown = 1 + price(precision)
    seconds = slowdown * (4e-6 * entries + 1e-6 * products) + 5e-6 * monomials
    if seconds > MAX_SECONDS:
        raise LimitError(
            f"At k = {k} and {precision} bits, verifying would take over {MAX_SECONDS // 60} minutes."
        )
    return Cost(1e8 + (250 + precision / 4) * entries + 300 * monomials, seconds)


def require_memory(cost: Cost, what: str) -> None:
    """Refuse what would not fit: FLINT cannot recover from a failed allocation."""
    if cost.memory > (available := available_memory()):
        raise LimitError(
            f"{what} needs about {gigabytes(cost.memory)} of memory, and {gigabytes(available)} is available."
        )


def available_memory() -> float:
    """The least of the free memory, a container's limit and what is left of a limit on the address space."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available + process.memory_info().rss]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with contextlib.suppress(AttributeError):  # only some systems have it
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            limits.append(limit - process.memory_info().vms + process.memory_info().rss)
    return min(limits)


def gigabytes(memory: float) -> str:
    return f"{memory / 1e9:,.1f} GB"
