"""Guessing how large the solution of a program is, direction by direction, from its diagonal entries alone.

Each row of an inequality is a budget: what stands in it with a plus sign is shared evenly among the entries that
stand with a minus sign. The objective is one more budget, just large enough for the constants to be covered. The
guess only has to be right to a few orders of magnitude.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from symcap.verify.programs.statements.mean_chain import mediation
from symcap.verify.programs.statements.statement import Numbers

from ..conic.float_program import ConicProgram, Stack
from ..conic.packing import Array
from ..conic.scaling import Exponents, Scales

_FITS = 4
_LONGEST_JUMP, _HIGHEST_LEVEL = 300, 1000  # in bits; floats end at 1024


def guess_scales(conic: ConicProgram) -> Scales:
    """Scales for a program that was exported without any."""
    with np.errstate(all="ignore"):
        diagonal = _Budgets.of(conic).fitted()
        sizes = np.zeros(len(conic.cost))
        sizes[_diagonals(conic.variables)] = diagonal
        for stack in conic.variables:
            roots = np.sqrt(sizes[stack.diagonal])
            sizes[stack.indices] = roots[:, stack.packing.rows] * roots[:, stack.packing.columns]
        slacks = abs(conic.matrix) @ sizes + abs(conic.offset)
        objective = _halved(abs(conic.cost) @ sizes)
    rows = (*conic.cones, *conic.equalities)
    return Scales(_exponents(conic.variables, sizes), _exponents(rows, slacks), int(objective))


@dataclass(frozen=True)
class _Budgets:
    """Entries (rows, columns, values) and constants of the budgets. The last is the objective.

    Columns of one `group` belong to one variable. A `chain` has the columns of a mean's inner point, its place s,
    and the rows that hold the two ends.
    """

    rows: Array
    columns: Array
    values: Array
    constants: Array
    groups: Array
    chains: list[tuple[Array, float, Array, Array]]

    @classmethod
    def of(cls, conic: ConicProgram) -> "_Budgets":
        columns, cones, equalities = map(_diagonals, (conic.variables, conic.cones, conic.equalities))
        parts = [conic.matrix[cones], conic.matrix[equalities], -conic.matrix[equalities]]
        entries = sparse.vstack([*parts, sparse.csr_array(-conic.cost[None])], format="csr")[
            :, columns
        ].tocoo()
        offsets = [conic.offset[cones], conic.offset[equalities], -conic.offset[equalities], np.zeros(1)]
        groups = np.zeros(len(conic.cost), dtype=np.intp)
        for stack in conic.variables:
            is_plain = isinstance(conic.statement.variables[stack.name], Numbers)
            first = next(one.start for one in conic.variables if one.name == stack.name)
            groups[stack.indices] = stack.indices if is_plain else first

        def end(name: str, part: int) -> Array:
            stacks = [cone for cone in conic.cones if cone.name == name]
            halves = [np.hsplit(stack.diagonal, 2)[part] for stack in stacks]
            return np.searchsorted(cones, np.concatenate(halves, axis=None))

        chains = []
        for mean in conic.statement.means:
            links = mediation(mean.weight)
            left = end(next(f"{mean.tag}link {middle}" for start, middle, _ in links if start == 0), 0)
            right = end(f"{mean.tag}link {links[-1][1]}", 1)
            for name, place in mean.chain.items():
                own = _diagonals([stack for stack in conic.variables if stack.name == name])
                chains.append((np.searchsorted(columns, own), float(place), left, right))
        return cls(entries.row, entries.col, entries.data, np.concatenate(offsets), groups[columns], chains)

    def fitted(self) -> Array:
        """The sizes at the least objective that covers what does not grow with it."""
        level = 0.0
        for _ in range(_FITS):
            sizes, larger = self.sizes(2.0**level), self.sizes(2.0 ** (level + 1))
            fixed = np.where(sizes == larger, sizes, 0)
            need = self._sum(self.values < 0, fixed) + np.maximum(-self.constants, 0)
            have, more = (
                self._sum(self.values > 0, x) + np.maximum(self.constants, 0) for x in (sizes, larger)
            )
            slopes = np.log2(more / have)
            jumps = (np.log2(need / have) / slopes)[(need > 0) & (have > 0) & (slopes > 1e-5)]
            if not len(jumps) or abs(jumps.max()) < 1:
                return sizes
            level += float(np.clip(jumps.max(), -_LONGEST_JUMP, _LONGEST_JUMP))
            level = min(level, _HIGHEST_LEVEL)
        return self.sizes(2.0**level)

    def sizes(self, objective: float) -> Array:
        """The size of each column. Zero marks one that has none yet."""
        sizes, constants = np.zeros(len(self.groups)), self.constants
        is_free = np.ones(len(sizes), dtype=bool)
        for own, *_ in self.chains:
            is_free[own] = False
        while (found := self._shares(sizes, constants) * is_free).any():
            sizes += found
        is_priced = self.rows == len(constants) - 1
        priced, costs = self.columns[is_priced], -self.values[is_priced]
        if (sizes[priced[costs < 0]] > 0).all():
            budget = objective - costs[costs < 0] @ sizes[priced[costs < 0]]
            priced, shares = priced[costs > 0], budget / (costs > 0).sum() / costs[costs > 0]
            sizes[priced] = np.where(sizes[priced] > 0, np.minimum(sizes[priced], shares), shares)
        while not sizes.all():
            found = self._shares(sizes, constants) * is_free
            found = found if found.any() else self._means(sizes, constants)
            found = found if found.any() else self._matches(sizes, constants) * is_free
            if not (found > 0).any():
                found = (sizes == 0) & (is_free | sizes[is_free].all())
            sizes += np.where(found > 0, np.clip(found, 1e-280, 1e280), 0)
        return sizes

    def _sum(self, chosen: Array | bool, sizes: Array) -> Array:
        return np.bincount(self.rows, chosen * abs(self.values) * sizes[self.columns], len(self.constants))

    def _shares(self, sizes: Array, constants: Array) -> Array:
        """The least share that each column gets in a budget which no other variable can still enlarge."""
        is_open, is_plus = sizes[self.columns] == 0, self.values > 0
        budgets = self._sum(is_plus, sizes) + np.maximum(constants, 0)
        _, pairs = np.unique(
            self.rows.astype(np.intp) * (self.groups.max() + 1) + self.groups[self.columns],
            return_inverse=True,
        )
        donors = is_open & is_plus
        is_known = np.bincount(self.rows, donors)[self.rows] == np.bincount(pairs, donors)[pairs]
        takes = is_open & ~is_plus & is_known & (budgets[self.rows] > 0) & (self.rows < len(constants) - 1)
        shares = np.full(len(sizes), np.inf)
        counts = np.bincount(self.rows, ~is_plus)[self.rows]
        np.minimum.at(shares, self.columns[takes], (budgets[self.rows] / counts / abs(self.values))[takes])
        return np.where(np.isfinite(shares), shares, 0)

    def _means(self, sizes: Array, constants: Array) -> Array:
        totals = self._sum(True, sizes) + abs(constants)
        is_open = np.bincount(self.rows, sizes[self.columns] == 0, len(constants)) > 0
        found = np.zeros(len(sizes))
        for own, place, left, right in self.chains:
            is_ready = ~is_open[left] & ~is_open[right] & (sizes[own] == 0)
            found[own] = is_ready * totals[left] ** (1 - place) * totals[right] ** place
        return found

    def _matches(self, sizes: Array, constants: Array) -> Array:
        """For columns without a budget, the mean size at which they weigh as much as the rest of their rows."""
        totals = (self._sum(True, sizes) + abs(constants))[self.rows]
        chosen = (sizes[self.columns] == 0) & (totals > 0) & (self.rows < len(constants) - 1)
        logarithms = np.log(totals[chosen] / abs(self.values[chosen]))
        counts = np.bincount(self.columns[chosen], minlength=len(sizes))
        return np.where(
            counts > 0, np.exp(np.bincount(self.columns[chosen], logarithms, len(sizes)) / counts), 0
        )


def _diagonals(stacks: Sequence[Stack]) -> Array:
    return np.concatenate([np.zeros(0, np.intp), *(stack.diagonal for stack in stacks)], axis=None)


def _exponents(stacks: Sequence[Stack], sizes: Array) -> dict[str, Exponents]:
    exponents: dict[str, Exponents] = {stack.name: {} for stack in stacks}
    for stack in stacks:
        exponents[stack.name] |= stack.by_label(_halved(sizes[stack.diagonal]))
    return exponents


def _halved(sizes: Array) -> Array:
    return np.frexp(sizes)[1].astype(int) // 2
