"""A gauge as a small semidefinite program, cut into the blocks that the symmetry leaves.

The family's value at a node is a real vector x, the real and then the imaginary parts of its free entries. The
unknowns y are λ and the witnesses. Each slack is linear in y, less the entries of V V* that are quadratic in x.
For a bordered gauge the slacks are affine in x, and (x, 1) takes the place of those entries.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from symcap.verify.interpolation.gauges import Gauge, bordered

from ..conic.packing import adjoint
from .cones import coordinates, hermitian
from .grid import complex_form


@dataclass(frozen=True)
class Block:
    """The coordinates of one slack are `matrix` times the entries `used` of the vector (y, V V*)."""

    side: int
    used: np.ndarray
    matrix: np.ndarray


class NodeProgram:
    """`views` holds the matrix V of each free entry, and `masks` mark the free entries of the witnesses."""

    def __init__(self, gauge: Gauge, views: np.ndarray, masks: Sequence[np.ndarray]) -> None:
        self.views, self.masks, self.is_bordered = views, masks, gauge.is_bordered
        self.unknowns = 1 + sum(int(mask.sum()) for mask in masks)
        conditions = gauge.conditions(*self.unpacked(np.eye(self.unknowns)))
        if self.is_bordered:
            constants = gauge.conditions(*self.unpacked(np.zeros((1, self.unknowns))))
            self.squares, blocks = 2 * len(views) + 1, _affine_blocks(conditions, constants, views)
        else:
            self.squares, blocks = self._quadratic_blocks(conditions)
        blocks.sort(key=lambda block: block.side)
        self.groups = [list(group) for _, group in groupby(blocks, lambda block: block.side)]
        self.degree, self.rows = sum(block.side for block in blocks), views.shape[1]
        self._maps = [
            sparse.vstack([self._spread(block) for block in group]).tocsr() for group in self.groups
        ]

    def unpacked(self, y: np.ndarray) -> list[np.ndarray]:
        """λ as 1 × 1 matrices, and the witnesses."""
        matrices, start = [y[:, 0, None, None]], 1
        for mask in self.masks:
            flat = np.zeros((len(y), mask.size))
            flat[:, mask.ravel()] = y[:, start : (start := start + int(mask.sum()))]
            matrices.append(hermitian(flat, len(mask)))
        return matrices

    def slacks(self, y: np.ndarray, squares: np.ndarray) -> list[np.ndarray]:
        """For each group, a stack indexed [node, block]."""
        joined = np.hstack([y, squares]).T
        return [
            hermitian((linear @ joined).T.reshape(len(y), len(group), -1), group[0].side)
            for linear, group in zip(self._maps, self.groups, strict=True)
        ]

    def pulled_back(self, stacks: Sequence[np.ndarray]) -> np.ndarray:
        """The adjoint of `slacks`."""
        flat = [coordinates(stack).reshape(len(stack), -1).T for stack in stacks]
        return np.sum([linear.T @ part for linear, part in zip(self._maps, flat, strict=True)], axis=0).T

    def half_jacobian(self, x: np.ndarray) -> np.ndarray:
        """Half the derivative of V V*, indexed [node, coordinate, entry of x]."""
        return np.ascontiguousarray((self._by_vector @ x.T).T).reshape(len(x), self.squares, -1)

    def square(self, x: np.ndarray) -> np.ndarray:
        """The coordinates of V V*."""
        if self.is_bordered:
            return np.hstack([x, np.ones((len(x), 1))])
        return (self.half_jacobian(x) @ x[..., None])[..., 0]

    def quadratic(self, weights: np.ndarray) -> np.ndarray:
        """The matrices of the forms x ↦ weights · V V*."""
        side = 2 * len(self.views)
        return np.ascontiguousarray((self._by_weight @ weights.T).T).reshape(-1, side, side)

    def norms(self, x: np.ndarray) -> np.ndarray:
        """‖V‖²."""
        v = np.tensordot(complex_form(x), self.views, 1)
        return np.linalg.eigvalsh(v @ adjoint(v))[:, -1]

    def _quadratic_blocks(self, conditions: list[np.ndarray]) -> tuple[int, list[Block]]:
        """The number of coordinates of V V*, and the slacks. This also tabulates those coordinates as forms in x."""
        reach = abs(self.views).sum(axis=0)
        parts = components(reach @ reach.T + abs(conditions[0]).sum(axis=0))
        blocks, start = [], self.unknowns
        for part in parts:
            blocks.append(_block(conditions[0], part, np.arange(start, start := start + len(part) ** 2)))
        rows = [sparse.csr_array(row) for row in self.views.swapaxes(0, 1)]
        forms = [_form(rows, part, unit) for part in parts for unit in np.eye(len(part) ** 2)]
        self._by_vector = sparse.vstack(forms).tocsr()
        self._by_weight = sparse.vstack([form.reshape(1, -1) for form in forms]).T.tocsr()
        return start - self.unknowns, blocks + _split(conditions[1:])

    def _spread(self, block: Block) -> sparse.csr_array:
        rows, columns = np.nonzero(block.matrix)
        shape = len(block.matrix), self.unknowns + self.squares
        return sparse.csr_array((block.matrix[rows, columns], (rows, block.used[columns])), shape=shape)


def components(pattern: np.ndarray) -> list[np.ndarray]:
    """The sets of indices that the nonzero entries link."""
    count, labels = connected_components(pattern != 0, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _affine_blocks(
    conditions: list[np.ndarray], constants: list[np.ndarray], views: np.ndarray
) -> list[Block]:
    """The slacks of a bordered gauge, as linear maps of (y, x, 1)."""
    loads = [np.zeros((2 * len(views), *constant.shape[1:])) for constant in constants]
    loads[0] = bordered(np.concatenate([views, 1j * views]))
    parts = zip(conditions, loads, constants, strict=True)
    return _split([np.concatenate([own - constant, -load, constant]) for own, load, constant in parts])


def _split(conditions: list[np.ndarray]) -> list[Block]:
    return [_block(stack, part) for stack in conditions for part in components(abs(stack).sum(axis=0))]


def _block(condition: np.ndarray, part: np.ndarray, squares: np.ndarray | None = None) -> Block:
    matrix = coordinates(condition[:, part[:, None], part]).T
    used = np.flatnonzero(matrix.any(axis=0))
    if squares is None:
        return Block(len(part), used, matrix[:, used])
    return Block(len(part), np.append(used, squares), np.hstack([matrix[:, used], -np.eye(len(matrix))]))


def _form(rows: list[sparse.csr_array], part: np.ndarray, unit: np.ndarray) -> sparse.csr_array:
    """The real matrix of x ↦ tr E V V*, where E has the coordinates `unit` on the rows `part`."""
    weight = hermitian(unit, len(part))
    first, *others = (
        weight[a, b] * (rows[part[a]].conj() @ rows[part[b]].T)
        for a, b in zip(*np.nonzero(weight), strict=True)
    )
    form = sum(others, first).tocoo()
    places = (
        np.array([form.row, form.col])[:, None]
        + form.shape[0] * np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[..., None]
    )
    entries = np.concatenate([form.data.real, -form.data.imag, form.data.imag, form.data.real])
    return sparse.csr_array((entries, tuple(places.reshape(2, -1))), shape=(2 * form.shape[0],) * 2)
