"""Finding the part of a channel that carries anything, in any basis, by exact linear algebra.

The outputs of a flagged channel keep a subspace and its complement apart. On the useless one they do not depend on
the input, or they commute. So the useful one is the least invariant subspace that holds the images of traceless
inputs, or of commutators. A few generic inputs stand for all, and the verifier checks the result.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import trace_input, trace_output
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import I, Scalar, scalar
from symcap.algebra.numbers.work import work_limit
from symcap.verify.entropic.separable import is_plainly_separable
from symcap.verify.errors import Rejected
from symcap.verify.intervals.flags import Split, read_split

_STEPS = 2_000_000  # of exact arithmetic, for each attempt


def find_split(channel: CPMap) -> tuple[dict[str, Any], Split] | None:
    """A stored split and its check. Loss is preferred, as it bounds every capacity, unless the part is much heavier."""
    found = []
    with suppress(InputError):
        for useful in _useful_subspaces(channel):
            for attempt in (_heralded, _shared_loss):
                with suppress(InputError, Rejected), work_limit(_STEPS):
                    if stored := attempt(channel, useful):
                        found.append((stored, read_split(channel, stored)))
                        break
    return min(found, key=lambda pair: float(pair[1].weight) * (1 if pair[1].is_loss else 2), default=None)


def _useful_subspaces(channel: CPMap) -> Iterator[Matrix]:
    """Bases of proper subspaces of the output, as columns."""
    if min(channel.input_dim, channel.output_dim) < 2:
        return
    with work_limit(_STEPS):
        mean = trace_input(channel.input_dim, channel.output_dim)(channel.choi)
        first, second = (_generic_output(channel, seed) for seed in (1, 2))
        commutators = [a @ b - b @ a for a, b in ((first, second), (first + second, mean))]
        spans = [_closure(seeds, [first, second, mean]) for seeds in ([first, second], commutators)]
    yield from (Matrix.from_columns(span) for span in spans if 0 < len(span) < channel.output_dim)
    with work_limit(_STEPS):
        levels = _entangling_levels(channel)
    if 0 < len(levels) < min(channel.output_dim, len(spans[1])):
        yield Matrix.identity(channel.output_dim).submatrix(range(channel.output_dim), levels)


def _generic_output(channel: CPMap, seed: int) -> Matrix:
    """The image of a generic traceless Hermitian matrix."""
    dx, dy = channel.input_dim, channel.output_dim
    real, imaginary = (
        Matrix(part) for part in np.random.default_rng(seed).integers(1, 99, (2, dx, dx)).tolist()
    )
    weights = (half := real + imaginary * I) + half.adjoint()
    weights = weights * dx - Matrix.identity(dx) * weights.trace()
    entries = channel.choi.entries()
    return Matrix.from_entries(
        dy, dy, ((i % dy, j % dy, weights[i // dy, j // dy] * x) for i, j, x in entries)
    )


def _closure(seeds: list[Matrix], generators: list[Matrix]) -> list[Matrix]:
    """A basis in echelon form of the least subspace that holds the seeds' columns and that the generators keep."""
    size, basis = seeds[0].shape[0], list[Matrix]()
    while columns := [*basis, *(seed.column(j) for seed in seeds for j in range(seed.shape[1]))]:
        if not (complement := Matrix.from_columns(columns).adjoint().kernel()):
            return Matrix.identity(size).image()
        if len(wider := Matrix.from_columns(complement).adjoint().kernel()) == len(basis):
            break
        basis, seeds = wider, [generator @ Matrix.from_columns(wider) for generator in generators]
    return basis


def _entangling_levels(channel: CPMap) -> list[int]:
    """The output's levels, without those blocks of them that break entanglement."""
    dx, dy = channel.input_dim, channel.output_dim
    pattern = np.eye(dy, dtype=bool)
    for i, j, _ in channel.choi.entries():
        pattern[i % dy, j % dy] = True
    count, labels = connected_components(pattern, directed=False)
    kept = []
    for levels in (np.flatnonzero(labels == label).tolist() for label in range(count if count > 1 else 0)):
        rows = [x * dy + y for x in range(dx) for y in levels]
        if not is_plainly_separable(CPMap(channel.choi.submatrix(rows, rows), dx, len(levels))):
            kept += levels
    return sorted(kept)


def _heralded(channel: CPMap, useful: Matrix) -> dict[str, Any] | None:
    """The split at this subspace, if the chance of arriving there does not depend on the input."""
    columns: list[Matrix] = []
    for column in useful.image():
        for other in columns:
            column = column - other * (_inner(other, column) / _inner(other, other))
        columns.append(column)
    isometry = Matrix.from_columns([column / _inner(column, column).sqrt() for column in columns])
    embedding = Matrix.identity(channel.input_dim).kron(isometry)
    carried = embedding.adjoint() @ channel.choi @ embedding
    chances = trace_output(channel.input_dim, len(columns))(carried)
    if not chances[0, 0] or chances != Matrix.identity(channel.input_dim) * chances[0, 0]:
        return None
    return _stored(channel, chances[0, 0], isometry, carried)


def _shared_loss(channel: CPMap, useful: Matrix) -> dict[str, Any] | None:
    """Otherwise, take away the loss that all inputs share, if that is most of the channel."""
    dx, identity = channel.input_dim, Matrix.identity(channel.output_dim)
    outside = identity - useful @ (useful.adjoint() @ useful).inverse() @ useful.adjoint()
    if not (lost := outside @ trace_input(dx, channel.output_dim)(channel.choi) @ outside).trace():
        return None
    loss = Matrix.identity(dx).kron(lost / lost.trace())
    values, vectors = np.linalg.eigh(loss.to_numpy())
    whitening = vectors[:, values > 1e-12] / np.sqrt(values[values > 1e-12])
    shared = np.linalg.eigvalsh(whitening.conj().T @ channel.choi.to_numpy() @ whitening)[0]
    if shared < 0.5:
        return None
    weight = scalar(Fraction(f"{1.001 * (1 - shared) + 1e-14:.3e}"))
    return _stored(channel, weight, identity, channel.choi - loss * (1 - weight))


def _stored(channel: CPMap, weight: Scalar, isometry: Matrix, carried: Matrix) -> dict[str, Any]:
    part = CPMap(carried / weight, channel.input_dim, isometry.shape[1])
    return {"weight": str(weight), "isometry": isometry.to_json(), "part": part.to_json()}


def _inner(left: Matrix, right: Matrix) -> Scalar:
    return (left.adjoint() @ right)[0, 0]
