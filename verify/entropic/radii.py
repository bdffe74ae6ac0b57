"""The Holevo information of a qubit input from above: for every state σ it is at most max D(N(ρ)‖σ) over pure ρ.

That divergence is tr ρ L − H(N(ρ)), with L = −N*(log σ), and σ is near the output at the stored `centre`.
"""

import heapq
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, islice, pairwise, product
from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix

from .. import document
from ..duration import expect
from ..errors import Rejected
from ..matrices.spectrum import eigenvalues, largest_eigenvalue, norm
from .concave import surprisal
from .dilations import apply, dilation, read_array
from .spectra import eigen, entropy_term

Cell = tuple[int, ...]  # the corners of a triangle or an arc on the sphere

MAX_CUTS = document.Limit(30_000)
_HALF_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
_LEAST = arb(2.0**-24)


def chords(channel: CPMap, centre: Any, knots: Any, multipliers: Any) -> arb:
    """For a qubit output, whose −H is convex in its squared Bloch radius u, and so below some chord."""
    if channel.output_dim != 2:
        raise Rejected("Chords bound the entropy of a qubit output only.")
    squared_radius, linear = bloch_forms(channel, centre)
    places = read_array(knots, "list of knots", (None,))
    shifts = read_array(multipliers, "list of multipliers", (max(len(places) - 1, 1),))
    if not (balls.is_real(places) and balls.is_real(shifts)):
        raise Rejected("The knots and the multipliers must be real.")
    if not (places[0] == 0 and places[-1] == 1 and all(left < right for left, right in pairwise(places))):
        raise Rejected("The knots must rise from 0 to 1.")
    heights = [-sum(entropy_term((1 + sign * place.sqrt()) / 2) for sign in (1, -1)) for place in places]
    bounds = []
    for (left, right), (low, high), shift in zip(pairwise(places), pairwise(heights), shifts, strict=True):
        slope = (high - low) / (right - left)
        # On the sphere x = (1, r) has |x|² = 2, and the form diag(1, −1, −1, −1) vanishes.
        form = squared_radius * slope + linear + balls.diagonal([shift, -shift, -shift, -shift])
        bounds.append((2 * largest_eigenvalue(form) + low - slope * left).upper())
    return max(bounds)


def bloch_forms(channel: CPMap, centre: Any) -> tuple[Balls, Balls]:
    """u and tr ρ L, as quadratic forms in (1, r) for the input's Bloch vector r."""
    outputs, costs = _on_paulis(channel, centre)
    rows = outputs.reshape(4, -1)
    gram = balls.product(rows, balls.adjoint(rows))
    squared_radius, linear = np.array([[2 * entry.real for entry in row] for row in gram]), balls.zeros(4, 4)
    squared_radius[0, 0] -= 1
    linear[0] = costs / 2
    return squared_radius, linear + linear.T


def cover(channel: CPMap, centre: Any, cuts: Any) -> arb:
    """For a qubit input: the bound of `refinements` after this many cuts."""
    steps = document.integer(cuts, "number of cuts", 0, MAX_CUTS)
    expect(7e-4 * steps)
    if (bound := next(islice(refinements(channel, centre), steps, None), None)) is None:
        raise LimitError("The number of cuts is past the limit for an output of this size.")
    return bound


def refinements(channel: CPMap, centre: Any) -> Iterator[arb]:
    """Falling bounds, from cells that cover the Bloch sphere. Each step cuts the worst cell in two."""
    outputs, costs = _on_paulis(channel, centre)
    spectrum, most_cuts = _spectra(outputs)
    corners = [*balls.identity(3), *-balls.identity(3)]  # unit vectors, to which a cell refers by number
    axes = [[0, 3], [1, 4], [2, 5]]
    if _conserves_charge(channel):  # the entropy is then the same on a whole parallel, and a meridian will do
        axes, costs[1] = [[0], [2, 5]], (costs[1] * costs[1] + costs[2] * costs[2]).upper().sqrt()

    def value(vector: Balls) -> arb:
        """With x log max(x, 2⁻²⁴) for x log x, which is no less, and convex on the whole line."""
        eigenvalues = spectrum(point := np.array([arb(1), *vector]))
        total = sum(x * x.max(_LEAST).log_base(2) for x in eigenvalues) + np.dot(point, costs)
        if not total.is_finite():  # which no comparison would notice
            raise Rejected("A value on the cover could not be enclosed.")
        return total.upper()

    @cache
    def outside(corner: int, exponent: int) -> arb:
        return value(corners[corner] * (1 + arb((1, exponent))))

    @cache
    def apart(edge: Cell) -> arb:
        return 1 - np.dot(corners[edge[0]], corners[edge[1]])

    @cache
    def halfway(edge: Cell) -> int:
        total = corners[edge[0]] + corners[edge[1]]
        corners.append(total * (4 - 2 * apart(edge)).rsqrt())
        return len(corners) - 1

    def bound(cell: Cell) -> arb:
        """The cell is in the hull of 0 and its corners, stretched by more than 1 / (the shortest mixture of them)."""
        widest = max(apart(edge).upper() for edge in combinations(cell, 2))
        exponent = balls.exponent(((1 - widest + widest / len(cell)).rsqrt() - 1).upper())
        return max(middle, *(outside(corner, exponent) for corner in cell))

    middle = value(balls.zeros(3))
    heap = sorted((-bound(cell), tuple(sorted(cell))) for cell in product(*axes))
    for _ in range(most_cuts + 1):
        negated, cell = heapq.heappop(heap)
        yield -negated
        longest = max(combinations(cell, 2), key=lambda edge: float(apart(edge)))
        for dropped in longest:
            half = tuple(sorted({*cell, halfway(longest)} - {dropped}))
            heapq.heappush(heap, (max(negated, -bound(half)), half))


def _spectra(outputs: Balls) -> tuple[Callable[[Balls], Balls], int]:
    """Balls around the eigenvalues of a combination of the outputs, and the number of cuts that their cost allows."""
    basis = eigen(np.tensordot(balls.from_floats(np.sqrt([2, 3, 5, 7])), outputs, 1)).vectors
    turned = [balls.congruence(balls.adjoint(basis), output) for output in outputs]
    rests = [arb(0, norm(output - balls.diagonal(output.diagonal()))) for output in turned]
    if all(rest.rad() < 1e-9 for rest in rests):  # they nearly commute, so one basis serves all
        diagonals = np.array(
            [balls.real_diagonal(output) + rest for output, rest in zip(turned, rests, strict=True)]
        )
        return lambda point: np.dot(point, diagonals), MAX_CUTS

    def spectrum(point: Balls) -> Balls:
        return np.array(eigenvalues(np.tensordot(point, outputs, 1)), dtype=object)

    return spectrum, (1 << 19) // (25 + len(basis) ** 2)


def _conserves_charge(channel: CPMap) -> bool:
    """Whether there are numbers q with q_a − q_b = i − j wherever ⟨a|N(|i⟩⟨j|)|b⟩ is not zero."""
    size = channel.output_dim
    (i, a), (j, b) = (
        divmod(part, size) for part in np.array([entry[:2] for entry in channel.choi.entries()]).T
    )
    units = np.eye(size, dtype=int)
    equations = np.column_stack([units[a] - units[b], i - j])
    return (
        size not in Matrix((equations.T @ equations).tolist()).pivots()
    )  # the last column depends on the others


def _on_paulis(channel: CPMap, centre: Any) -> tuple[Balls, Balls]:
    """N(ρ) and tr ρ L at ρ = I/2, X/2, Y/2 and Z/2."""
    if channel.input_dim != 2:
        raise Rejected("This bound on the Holevo information is for a qubit input.")
    linear = surprisal(dilation(channel), read_array(centre, "centre", (2, 2)))
    halves = balls.from_floats(_HALF_PAULIS)
    outputs = np.array([apply(dilation(channel), half) for half in halves])
    return outputs, np.array([balls.product(half, linear).trace().real for half in halves])
