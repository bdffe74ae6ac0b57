"""The blocks of the output for parts of any dimensions, from the proved tables of irreps. They suit few copies."""

from collections.abc import Iterator

import numpy as np

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.powers.star_algebra import Component, StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower

from ..limits import Cost, tables_cost
from ..tables.irrep_proof import check_irrep
from .moments import product_states
from .witness import Code

MAX_ENTRIES = 2_000_000
_MAX_TERMS = 2.5e9  # entries times points; more cannot be summed within the limit on time


def blocks(code: Code) -> Iterator[Balls]:
    """Each block of ⟨Z^⊗k⟩, times the number of its repetitions, indexed [m, r, m', s]."""
    space, references = _space(code), len(code.amplitudes)
    for irrep in sorted(space.irreps()):
        check_irrep(*irrep)
    parts, weights = product_states(code)
    total = balls.zeros(references**2, space.dimension)
    for line in np.arange(len(weights)).reshape(code.k + 1, -1):
        powers = [space.flatten(space.power_of_blocks([part[point] for part in parts])) for point in line]
        total += balls.product(weights[line].reshape(len(line), -1).T, np.array(powers))
    total *= space.entry_repeats
    for label, side in space.sizes.items():
        entries = total[:, space.offsets[label] : space.offsets[label] + side**2]
        yield entries.reshape(references, references, side, side).transpose(2, 0, 3, 1)


def cost(code: Code) -> tuple[Cost, list[int]]:
    """What `blocks` takes, and the sides of the blocks."""
    space, points, pairs = _space(code), (code.k + 1) ** 2, len(code.amplitudes) ** 2
    tables = tables_cost([space])
    memory = tables.memory + 400 * (space.dimension * (code.k + 2 * pairs) + points * pairs)
    seconds = tables.seconds * (1 + points / 10) + 2e-7 * space.dimension * points * pairs
    seconds += points * (1e-4 + 6e-5 * len(space.labels))
    return Cost(memory, seconds), list(space.sizes.values())


def _space(code: Code) -> SymmetricPower:
    sizes = [len(part[0, 0]) for part in code.parts]
    entries, letters = 1, sum(size**2 for size in sizes)
    # Even listing the blocks is dear, so closed forms refuse first.
    most = int(min(MAX_ENTRIES, 2 * MAX_ENTRIES / len(sizes), _MAX_TERMS / (code.k + 1) ** 2))
    for index in range(1, letters):  # C(k + letters − 1, k), unless it is huge
        if (entries := entries * (code.k + index) // index) > most:
            raise LimitError(
                f"At k = {code.k}, the blocks of an output with {len(sizes)} parts, of dimension up to {max(sizes)}, "
                "have too many entries to check; lower k."
            )
    identity, starts = Matrix.identity(sum(sizes)), np.cumsum([0, *sizes]).tolist()
    components = (
        Component(size, 1, identity.submatrix(range(sum(sizes)), range(start, start + size)))
        for size, start in zip(sizes, starts, strict=False)
    )
    return SymmetricPower.of(StarAlgebra(tuple(components)), code.k)
