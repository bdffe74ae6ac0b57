"""The partial trace on k copies, one block of the joint algebra at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.linear_maps import LinearMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.power_maps import power_map
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower

from ..tables.irrep_proof import check_irrep
from .power_blocks import weights

Letters = list[list[int]]


@dataclass(frozen=True)
class BlockTrace:
    """Entry `targets[n]` of the flattened input blocks gains `values[n]` times entry (`rows[n]`, `columns[n]`)."""

    targets: NDArray[np.intp]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: Balls

    def add_square(self, total: Balls, factor: Balls, weight: arb) -> None:
        """Add the partial trace of weight · factor · factor* to `total`."""
        if (self.rows == self.columns).all():
            entries = (factor * balls.conjugate(factor)).sum(axis=1, initial=arb(0))[self.rows]
        else:
            entries = balls.product(factor, balls.adjoint(factor))[self.rows, self.columns]
        np.add.at(total, self.targets, self.values * entries * weight)

    def add_diagonal(self, total: Balls, diagonal: Balls) -> None:
        on = self.rows == self.columns
        np.add.at(total, self.targets[on], self.values[on] * diagonal[self.rows[on]])

    def adjoint(self, state: Balls, size: int) -> Balls:
        """The R with tr(R A) = Σ tr(state · tr_Y A), each input block counted once."""
        matrix = balls.zeros(size, size)
        np.add.at(matrix, (self.rows, self.columns), balls.conjugate(self.values) * state[self.targets])
        return matrix


def input_letters(trace: LinearMap, joint: StarAlgebra, inputs: StarAlgebra) -> Letters | None:
    """For each basis vector of each joint component, the x with that vector under P_x ⊗ I, if there always is one.

    The P_x are the minimal projectors of a commutative input algebra.
    """
    if max(inputs.multiplicities) > 1:
        return None
    letters = [[-1] * size for size in joint.multiplicities]
    for letter, (norm,) in enumerate(inputs.norms):
        unit = [Matrix([[norm if other == letter else 0]]) for other in range(len(inputs.norms))]
        for component, block in enumerate(joint.blocks(trace.adjoint()(inputs.element(unit)))):
            for row, column, entry in block.entries():
                if row != column or entry != joint.norms[component][row]:
                    return None
                letters[component][row] = letter
    return letters


def block_traces(
    trace: LinearMap, letters: Letters | None, joint: SymmetricPower, inputs: SymmetricPower
) -> Callable[[Label], BlockTrace]:
    """The partial trace of each block of `joint`, by counting letters if there are any, and else from tables."""
    if letters is not None:
        places = {tuple(map(sum, label)): index for index, label in enumerate(inputs.labels)}
        shares = cache(lambda index: 1 / arb(inputs.repeats[inputs.labels[index]]))

        def by_types(label: Label) -> BlockTrace:
            found = types(label, letters, len(inputs.algebra.components)).tolist()
            targets, diagonal = [places[tuple(counts)] for counts in found], np.arange(len(found))
            values = np.array([shares(index) for index in targets], dtype=object) * arb(joint.repeats[label])
            return BlockTrace(np.array(targets), diagonal, diagonal, values)

        return by_types

    for irrep in joint.irreps() | inputs.irreps():
        check_irrep(*irrep)
    whole = power_map(trace, joint, inputs)
    order = np.argsort(whole.columns, kind="stable")
    columns = whole.columns[order]

    def by_tables(label: Label) -> BlockTrace:
        offset, size = joint.offsets[label], joint.sizes[label]
        part = slice(*np.searchsorted(columns, [offset, offset + size**2]))
        rows, inner = np.divmod(columns[part] - offset, size)
        return BlockTrace(whole.rows[order[part]], rows, inner, whole.values[order[part]])

    return by_tables


def types(label: Label, letters: Sequence[Sequence[int]], count: int) -> NDArray[np.intp]:
    """For each basis vector of a block, how many of the k copies have each input letter.

    The block of (Σ t_x P_x ⊗ I)^{⊗k} is diagonal, with the monomials t^type as its entries.
    """
    result = np.zeros((1, count), dtype=np.intp)
    for partition, row in zip(label, letters, strict=True):
        if partition:
            counts = weights(partition, len(row)) @ np.eye(count, dtype=np.intp)[list(row)]
            result = (result[:, None] + counts).reshape(-1, count)
    return result
