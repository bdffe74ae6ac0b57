"""Bases of X and Y in which the generators of a floating-point group are simple numbers.

Each irreducible subspace gets a joint eigenvector of commuting generators, and the other generators carry it
around the subspace. Weights are then diagonal, ladder operators have square roots of fractions as entries,
and Pauli and Weyl operators are permutations with roots of unity.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy  # which loads its parts on first use

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.stacks import adjoint
from symcap.algebra.numbers.scalars import ZERO, Scalar, root_of_unity, scalar
from symcap.algebra.search.patience import spend

from .local_group import LocalGroup, clusters, commuting_part

MAX_DENOMINATOR = 100
MAX_TURN = 48
MAX_DISCRETE = 10


@dataclass(frozen=True, eq=False)
class Frame:
    """A unitary diag(U, V), and exact generators diag(A, B) of a group in the basis of its columns."""

    basis: np.ndarray
    infinitesimal: list[Matrix]
    discrete: list[Matrix]


def simple_frame(group: LocalGroup) -> Frame | None:
    """A frame for as much of the group as can be written exactly, or None if it is only the phases."""
    roots = group.simple_roots()
    discrete: list[np.ndarray] = []
    frame = None
    for element in group.discrete_elements():
        is_wanted = len(discrete) < MAX_DISCRETE and _is_new(group, element, discrete)
        if is_wanted and (larger := _frame(group, [*discrete, element], roots)) is not None:
            discrete, frame = [*discrete, element], larger
    if frame is None and len(group.lie_algebra) > 2:
        return _frame(group, [], roots) or _frame(group, [], [])
    return frame


def _is_new(group: LocalGroup, element: np.ndarray, discrete: Sequence[np.ndarray]) -> bool:
    """Whether the element is outside the components that the others generate."""
    known = [np.eye(len(element), dtype=complex)]
    for word in known:
        spend()
        for generator in discrete:
            if len(known) < 300 and not group.in_torus(adjoint(np.array(known)) @ generator @ word).any():
                known.append(generator @ word)
    return not group.in_torus(adjoint(np.array(known)) @ element).any()


def _frame(group: LocalGroup, discrete: Sequence[np.ndarray], roots: Sequence[np.ndarray]) -> Frame | None:
    spend()
    roots = _unrelated(roots, discrete)
    sides = []
    for part in (slice(group.inputs), slice(group.inputs, None)):
        on_side = ([each[part, part] for each in some] for some in (group.weights, roots, discrete))
        if (side := _side_basis(group, group.regular[part, part], *on_side)) is None:
            return None
        sides.append(side)
    basis = scipy.linalg.block_diag(*sides)
    exact = []
    for generator in (*group.weights, *roots, *discrete):
        rows = [
            [_simple(entry, group.tolerance) for entry in row] for row in adjoint(basis) @ generator @ basis
        ]
        if any(entry is None for row in rows for entry in row):
            return None
        exact.append(Matrix([[entry or ZERO for entry in row] for row in rows]))
    count = len(exact) - len(discrete)
    if any(each.adjoint() @ each != Matrix.identity(len(basis)) for each in exact[count:]):
        return None
    return Frame(basis, exact[:count], exact[count:])


def _unrelated(roots: Sequence[np.ndarray], discrete: Sequence[np.ndarray]) -> list[np.ndarray]:
    """One root of each orbit of the discrete elements: the phases of the others are no longer free."""
    kept: list[np.ndarray] = []
    reached: list[np.ndarray] = []

    def is_reached(root: np.ndarray) -> bool:
        return any(abs(np.vdot(other, root)) > 0.5 * np.vdot(root, root).real for other in reached)

    for root in roots:
        if not is_reached(root):
            kept.append(root)
            reached.append(root)
            for known in reached:
                images = (element @ known @ adjoint(element) for element in discrete)
                reached.extend(image for image in images if not is_reached(image))
    return kept


def _side_basis(
    group: LocalGroup,
    regular: np.ndarray,
    weights: list[np.ndarray],
    roots: list[np.ndarray],
    discrete: list[np.ndarray],
) -> np.ndarray | None:
    side, tolerance = len(regular), group.tolerance
    noise = group.random.normal(size=(side, side, 2)).view(complex)[..., 0]
    values, vectors = np.linalg.eigh(
        commuting_part(noise + adjoint(noise), weights + roots + discrete, tolerance)
    )
    labels = clusters(values, 10 * tolerance)
    movers = [*discrete, *map(adjoint, roots), *roots]
    found: list[np.ndarray] = []
    for label in range(labels[-1] + 1):
        orbit = [_first_vector(vectors[:, labels == label], regular, discrete, tolerance)]
        for vector in orbit:
            for mover in movers:
                known, image = np.array(found + orbit).T, mover @ vector
                image = image - known @ (adjoint(known) @ image)
                if np.linalg.norm(image) > 0.15:
                    orbit.append(image / np.linalg.norm(image))
        found += orbit
    if len(found) != side:
        return None
    left, _, right = np.linalg.svd(np.array(found).T)
    return left @ right


def _first_vector(
    space: np.ndarray, regular: np.ndarray, discrete: Sequence[np.ndarray], tolerance: float
) -> np.ndarray:
    """A vector of the highest weight in an irreducible space, narrowed down by discrete elements."""
    values, vectors = np.linalg.eigh(adjoint(space) @ regular @ space)
    space = space @ vectors[:, values > values[-1] - tolerance]
    words = [*discrete, *(a @ b for a in discrete for b in discrete)]
    words += [a @ b for a in discrete for b in words[len(discrete) :]]
    for word in words:
        if space.shape[1] == 1:
            break
        corner = adjoint(space) @ word @ space
        if np.abs(adjoint(corner) @ corner - np.eye(len(corner))).max() < 10 * tolerance:
            # The real part after a turn by an odd angle tells all roots of unity of low order apart.
            values, vectors = np.linalg.eigh(np.exp(0.37j) * corner + np.exp(-0.37j) * adjoint(corner))
            labels = clusters(values, 10 * tolerance)
            space = space @ vectors[:, labels == np.bincount(labels).argmin()]
    return space[:, 0]


def _simple(number: complex, tolerance: float) -> Scalar | None:
    """The square root of a short fraction, times a root of unity of low order."""
    size = abs(number)
    if size <= 3 * tolerance:
        return ZERO
    square = _shortest(size**2, 6 * size * tolerance, MAX_DENOMINATOR)
    turn = _shortest(cmath.phase(number) / math.tau, 3 * tolerance / (size * math.tau), MAX_TURN)
    if square is None or turn is None:
        return None
    return scalar(square).sqrt() * root_of_unity(turn.denominator, turn.numerator % turn.denominator)


def _shortest(number: float, error: float, limit: int) -> Fraction | None:
    fractions = (Fraction(round(number * below), below) for below in range(1, limit + 1))
    return next((fraction for fraction in fractions if abs(fraction - number) <= error), None)
