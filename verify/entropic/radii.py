"""Upper bounds on the Holevo information χ, which for every state σ is at most max over pure ρ of D(N(ρ)‖σ).

That divergence is tr ρ L − H(N(ρ)), with L = −N*(log σ), and σ is near the output at the stored `centre`.
"""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations, count, islice, pairwise, product
from typing import Any

import numpy as np
from flint import arb, fmpq

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix

from .. import document
from ..errors import Rejected
from .concave import surprisal
from .dilations import apply, choi, dilation, read_array
from .distances import continuity, half_diamond
from .spectra import eigen, entropy, entropy_term, isometry, largest_eigenvalue

Direction = tuple[Fraction, ...]

_HALF_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
_LEAST = arb(2.0**-24)


def letters(channel: CPMap, centre: Any, basis: Any) -> arb:
    """For a channel that measures its input in a basis, plus the price of its distance from one that does."""
    inputs = channel.input_dim
    unitary = isometry(read_array(basis, "basis", (inputs, inputs)))
    turned = balls.product(dilation(channel).reshape(-1, inputs), unitary).reshape(dilation(channel).shape)
    letter = np.arange(inputs).repeat(channel.output_dim)
    coherences = np.where(letter[:, None] == letter, arb(0), choi(turned))
    entropies = balls.diagonal([entropy(turned[:, :, index]) for index in range(inputs)])
    linear = balls.congruence(balls.adjoint(unitary), _linear_part(channel, centre))
    return largest_eigenvalue(linear - entropies) + continuity(
        half_diamond(coherences, inputs), channel.output_dim
    )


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
    steps = document.integer(cuts, "number of cuts", 0, most_cuts(channel))
    return next(islice(refinements(channel, centre), steps, None))


def most_cuts(channel: CPMap) -> int:
    return document.Limit((1 << 19) // (25 + channel.output_dim**2))


def refinements(channel: CPMap, centre: Any) -> Iterator[arb]:
    """Falling bounds, from cells that cover the Bloch sphere. Each step cuts the worst cell in two."""
    outputs, costs = _on_paulis(channel, centre)
    x, y, z = (tuple(Fraction(i == j) for j in range(3)) for i in range(3))
    axes = [[axis, tuple(-entry for entry in axis)] for axis in (x, y, z)]
    if _conserves_charge(channel):  # the entropy is then the same on a whole parallel
        axes, costs[1] = [[x], axes[2]], (costs[1] * costs[1] + costs[2] * costs[2]).upper().sqrt()

    @cache
    def unit(direction: Direction) -> Balls:
        vector = np.array([arb(fmpq(*entry.as_integer_ratio())) for entry in direction])
        return vector * np.dot(vector, vector).rsqrt()

    def value(vector: Balls) -> arb:
        """With x log max(x, 2⁻²⁴) for x log x, which is no less, and convex on the whole line."""
        point = np.array([arb(1), *vector])
        spectrum = eigen(np.tensordot(point, outputs, 1))
        ends = ([middle - spectrum.error, middle + spectrum.error] for middle in spectrum.values)
        terms = (max((end * end.max(_LEAST).log_base(2)).upper() for end in pair) for pair in ends)
        return (sum(terms) + np.dot(point, costs)).upper()

    @cache
    def outside(direction: Direction, exponent: int) -> arb:
        return value(unit(direction) * (1 + arb((1, exponent))))

    def bound(cell: tuple[Direction, ...]) -> arb:
        """The cell is in the hull of 0 and its corners, once these are stretched past 1 / (least |mixture|)."""
        cosine = min(np.dot(unit(a), unit(b)).lower() for a, b in combinations(cell, 2))
        exponent = balls.exponent(((cosine + (1 - cosine) / len(cell)).rsqrt() - 1).upper())
        return max(middle, *(outside(corner, exponent) for corner in cell))

    middle, order = value(balls.zeros(3)), count()
    heap = sorted((-bound(cell), next(order), cell) for cell in product(*axes))
    while True:
        negated, _, cell = heapq.heappop(heap)
        yield -negated
        edge = max(
            combinations(cell, 2), key=lambda ends: sum((a - b) ** 2 for a, b in zip(*ends, strict=True))
        )
        halfway = tuple((a + b) / 2 for a, b in zip(*edge, strict=True))
        for dropped in edge:
            half = tuple(halfway if corner == dropped else corner for corner in cell)
            heapq.heappush(heap, (max(negated, -bound(half)), next(order), half))


def _conserves_charge(channel: CPMap) -> bool:
    """Whether there are numbers q with q_a − q_b = i − j wherever ⟨a|N(|i⟩⟨j|)|b⟩ is not zero."""
    size = channel.output_dim
    places = [(divmod(row, size), divmod(column, size)) for row, column, _ in channel.choi.entries()]
    terms = (
        (number, *term)
        for number, ((i, a), (j, b)) in enumerate(places)
        for term in ((a, 1), (b, -1), (size, i - j))
    )
    return size not in Matrix.from_entries(len(places), size + 1, terms).pivots()


def _on_paulis(channel: CPMap, centre: Any) -> tuple[Balls, Balls]:
    """N(ρ) and tr ρ L at ρ = I/2, X/2, Y/2 and Z/2."""
    if channel.input_dim != 2:
        raise Rejected("This bound on the Holevo information is for a qubit input.")
    linear, halves = _linear_part(channel, centre), balls.from_floats(_HALF_PAULIS)
    outputs = np.array([apply(dilation(channel), half) for half in halves])
    return outputs, np.array([balls.product(half, linear).trace().real for half in halves])


def _linear_part(channel: CPMap, centre: Any) -> Balls:
    return surprisal(dilation(channel), read_array(centre, "centre", (channel.input_dim, channel.input_dim)))
