"""The matrix of the Newton system, tr(A_i W A_j W), by the cheapest of three formulas for each block."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ...conic.packing import Array, Packing, adjoint, congruence
from .cones import Cone
from .standard import Standard

# Costs count the operations of a matrix product. These are what a gathered entry and a call of NumPy take.
_GATHER, _CALL = 60, 1e5
_MAX_FLOATS = 4e7
_CHUNK = 1 << 18


@dataclass(frozen=True)
class _Part:
    """Some blocks of a cone. `prepare()` gives the function from their frames to the matrix on `rows`."""

    cone: int
    blocks: slice
    rows: Array
    cost: float
    prepare: Callable[[], Callable[[Array], Array]]


class Schur:
    def __init__(self, standard: Standard) -> None:
        self._size = len(standard.right)
        self._parts = [(part, part.prepare()) for part in _parts(standard)]

    def at(self, frames: Sequence[Array]) -> Array:
        """The matrix for W = P* P, given the frames P of each cone."""
        total = np.zeros((self._size, self._size))
        for part, function in self._parts:
            places = ... if len(part.rows) == self._size else np.ix_(part.rows, part.rows)
            total[places] += function(frames[part.cone][part.blocks])
        return total


def iteration_cost(standard: Standard) -> float:
    """About how many operations one step of the interior-point method takes."""
    own = _fixed_cost(standard.cones, len(standard.right))
    return own + sum(part.cost for part in _parts(standard))


def dense_iteration_cost(cones: Sequence[Cone], rows: int) -> float:
    return _fixed_cost(cones, rows) + sum(_dense_cost(cone.packing, cone.count, rows) for cone in cones)


def _fixed_cost(cones: Sequence[Cone], rows: int) -> float:
    return rows**3 / 2 + sum(
        c.count * (150 * c.side**3 * (1 + 3 * c.packing.is_complex) + 1e4) for c in cones
    )


def _dense_cost(block: Packing, count: int, rows: int) -> float:
    congruences = 4 * block.side**3 * (1 + 3 * block.is_complex) + _GATHER * (block.side**2 + 20)
    return count * rows * (congruences + rows * block.dimension)


def _parts(standard: Standard) -> Iterator[_Part]:
    matrix, everything = standard.matrix, np.arange(len(standard.right))
    matrix = matrix.tocsc() if sparse.issparse(matrix) else matrix
    for number, cone in enumerate(standard.cones):
        data, block = matrix[:, cone.span], cone.packing
        cost = _dense_cost(block, cone.count, len(everything))
        if not sparse.issparse(data) or cost < 3 * _CALL * (1 if cone.side == 1 else cone.count):
            yield _Part(number, slice(None), everything, cost, partial(_by_congruences, block, data))
        elif cone.side == 1 and (own := _GATHER * (np.diff(data.indptr) ** 2.0).sum()) < cost:
            yield _Part(number, slice(None), everything, own, partial(_of_scalars, data))
        elif cone.side == 1:
            yield _Part(number, slice(None), everything, cost, partial(_by_congruences, block, data))
        else:
            for at in range(cone.count):
                own = data[:, at * block.dimension : (at + 1) * block.dimension]
                if len(rows := np.unique(own.indices)):
                    cost, formula = _cheapest(block, own := own.tocsr()[rows])
                    yield _Part(number, slice(at, at + 1), rows, cost, partial(formula, block, own))


def _cheapest(block: Packing, data: sparse.csr_array) -> tuple[float, Callable[..., Any]]:
    rows, side, used = data.shape[0], block.side, len(np.unique(data.indices))
    products = (2 * np.minimum(np.diff(data.indptr), 2 * side) + 30.0).sum() * side**2
    options: list[tuple[float, Callable[..., Any]]] = [
        (
            products * (1 + 3 * block.is_complex) + rows * (10 * _CALL + _GATHER * (4 * used + data.nnz)),
            _by_rows,
        )
    ]
    if rows * side**2 < _MAX_FLOATS:
        options.append((_dense_cost(block, 1, rows), _by_congruences))
    if rows * used < 4 * _MAX_FLOATS:
        options.append((_GATHER * used * (6.0 * used + data.nnz) + 10 * _CALL, _by_entries))
    return min(options, key=lambda option: option[0])


def _of_scalars(data: Any) -> Callable[[Array], Array]:
    return lambda frames: (data @ sparse.diags_array(frames.ravel() ** 4) @ data.T).toarray()


def _by_congruences(block: Packing, data: Any) -> Callable[[Array], Array]:
    dense = data.toarray() if sparse.issparse(data) else data
    matrices = block.unpack(dense.reshape(len(dense), dense.shape[1] // block.dimension, block.dimension))

    def product(frames: Array) -> Array:
        scaled = matrices * frames**2 if block.side == 1 else congruence(frames, matrices)
        rows = block.pack(scaled).reshape(dense.shape)
        return rows @ rows.T

    return product


def _by_entries(block: Packing, data: sparse.csr_array) -> Callable[[Array], Array]:
    """From the entries of W ⊗ W at the coordinates that occur."""
    used = np.unique(data.indices)
    rows, columns, phases, data = block.rows[used], block.columns[used], block.phases[used], data[:, used]

    def product(frames: Array) -> Array:
        scaling, half = adjoint(frames[0]) @ frames[0], np.empty(data.shape)
        for part in np.array_split(np.arange(len(used)), 1 + len(used) ** 2 // _CHUNK):
            left, right = scaling[:, rows[part]] * phases[part], scaling[:, columns[part]]
            images = left[rows] * right.conj()[columns] + right[rows] * left.conj()[columns]
            half[:, part] = data @ (2 * phases.conj()[:, None] * images).real
        return data @ half.T

    return product


def _by_rows(block: Packing, data: sparse.csr_array) -> Callable[[Array], Array]:
    """From W A_j W, which is a thin product where A_j has few entries."""
    used = np.unique(data.indices)
    rows, columns, phases, narrow = block.rows[used], block.columns[used], block.phases[used], data[:, used]

    def product(frames: Array) -> Array:
        scaling, total = adjoint(frames[0]) @ frames[0], np.empty((data.shape[0], data.shape[0]))
        for row, (start, stop) in enumerate(zip(data.indptr[:-1], data.indptr[1:], strict=True)):
            own, values = data.indices[start:stop], data.data[start:stop]
            left, right, values = block.rows[own], block.columns[own], values * block.phases[own]
            if len(own) > 2 * block.side:
                image = scaling @ (sparse.csr_array((values, (left, right)), shape=scaling.shape) @ scaling)
            else:
                image = (scaling[left].conj().T * values) @ scaling[right]
            total[row] = (
                narrow @ (2 * phases.conj() * (image[rows, columns] + image[columns, rows].conj())).real
            )
        return total

    return product
