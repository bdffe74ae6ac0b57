"""What a code makes of polynomials in the entries of Z = N((|0⟩ + x|1⟩)(⟨0| + y⟨1|)).

For the words r and s, let ⟨·⟩ be the linear map x^a y^b ↦ g[r, a] · conj g[s, b], with g the code's `coefficients`.
The corner (r, s) of the output on k copies is then ⟨Z^⊗k⟩.

Let the qubit part of Z be [[A, B], [C, D]], with determinant Δ, let flag i have the entry z_i and the count e_i, and
let q = k − Σ e_i. All blocks are sums of the moments

    μ[J, α, β] = ⟨ Π z_i^e_i · Δ^J A^(q − 2J) · (C/A)^α (B/A)^β ⟩ / (α! β!).

Those sums are polynomials, so ⟨·⟩ may be extended to powers of 1/A in any linear way. Each of the two ways here yields
(α − β, r, s, μ[J, β]) for 0 ≤ β ≤ α < rows and for all given J but the last α − β, and may leave out what is zero.
An entry is valid only if J + α is a given J too; no block needs the others.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, product

import numpy as np
from flint import acb, arb, arb_poly, fmpq

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Ball, Balls

from .witness import Code

Moments = Iterator[tuple[int, int, int, Balls]]

_BAND = 64  # columns in one product


def product_states(code: Code) -> tuple[list[Balls], Balls]:
    """Each part of Z at (k + 1)² points, and weights[point, r, s] that give ⟨·⟩ up to degree k in x and in y.

    The points are (x_p, conj x_q), with the x_p evenly on a circle: this is the discrete Fourier transform. The radius
    is transcendental, so that A vanishes at none of them unless it is zero.
    """
    count, coefficients = code.k + 1, code.coefficients()
    circle = np.array([acb(fmpq(2 * p, count)).exp_pi_i() * 3 / arb.pi() for p in range(count)], dtype=object)
    words = balls.product(_powers(1 / circle, coefficients.shape[1]).T, coefficients.T) / count
    vectors = _powers(circle, 2).T
    inputs = np.kron(vectors, balls.conjugate(vectors))
    parts = [balls.product(inputs, part.reshape(4, -1)).reshape(-1, *part.shape[2:]) for part in code.parts]
    return parts, np.kron(words, balls.conjugate(words)).reshape(count**2, *2 * [len(coefficients)])


def by_points(code: Code, counts: Sequence[int], determinants: range, rows: int) -> Moments:
    """The moments for any channel, as sums over `product_states`."""
    (qubit, *flags), weights = product_states(code)
    a, b, c, d = qubit.reshape(-1, 4).T
    ratio, raised = (a * d - b * c) / (a * a), np.frompyfunc(balls.power, 2, 1)
    first = raised(a, code.k - sum(counts)) * raised(ratio, determinants[0])
    for flag, count in zip(flags, counts, strict=True):
        first = first * raised(flag[:, 0, 0], count)
    scalars = weights.transpose(1, 2, 0)[:, :, None] * (_powers(ratio, len(determinants)) * first)
    down, across = (_powers(entry / a, rows) / _factorials(rows)[:, None] for entry in (c, b))
    for shift in range(rows):
        used = scalars[:, :, : len(determinants) - shift]
        moments = balls.product(used.reshape(-1, len(a)), (down[shift:] * across[: rows - shift]).T)
        moments = moments.reshape(*used.shape[:3], -1)
        yield from ((shift, r, s, moments[r, s]) for r, s in np.ndindex(scalars.shape[:2]))


def asymmetry(code: Code) -> arb:
    """At least half the diamond distance between the measured channel and its average over phases.

    The entries that the average removes bound the change within the parts, and again that of the outcome "in no part".
    """
    removed: Iterator[Ball] = (
        abs(part[a, b, u, v])
        for part in code.parts
        for a, b, u, v in np.ndindex(part.shape)
        if a - b != u - v
    )
    return sum(removed, arb(0))


def by_series(code: Code, counts: Sequence[int], determinants: range, rows: int) -> Moments:
    """The moments for the channel averaged over phases, as power series in t = xy.

    Here A, D and the z_i are linear in t, and C = c x and B = c y. A phase on the output makes c real.
    """
    (qubit, *flags), coefficients = code.parts, code.coefficients()
    length, coherence = coefficients.shape[1], abs(qubit[1, 0, 1, 0])
    a, d = _linear(qubit, 0), _linear(qubit, 1)
    determinant = a * d - arb_poly([0, coherence * coherence])
    running = _power(determinant, determinants[0], length)
    for flag, count in zip(flags, counts, strict=True):
        running = _cut(running * _power(_linear(flag, 0), count, length), length)
    scalars = balls.zeros(len(determinants), length)
    for row, exponent in zip(scalars, determinants, strict=True):
        series = running * arb_poly(_binomial_series(a, code.k - sum(counts) - 2 * exponent, length))
        row[:], running = [series[u] for u in range(length)], _cut(running * determinant, length)

    reach = min(rows, length)  # ⟨x^α y^β ⋯⟩ is zero once α passes the largest weight
    scale = _powers(np.array([coherence / a[0]], dtype=object), reach)[:, 0] / _factorials(reach)
    for shift, r, s in product(range(reach), *2 * [range(len(coefficients))]):
        values = coefficients[r, shift:] * balls.conjugate(coefficients[s, : length - shift])  # ⟨x^shift t^u⟩
        if not (values == 0).all():
            quotients = _quotients(values, a[1] / a[0], shift, reach - shift)
            quotients *= scale[shift:] * scale[: reach - shift]
            yield shift, r, s, _triangular_product(scalars[: len(scalars) - shift], quotients)


def _quotients(values: Balls, slope: arb, shift: int, count: int) -> Balls:
    """Entry [u, β] is L(t^(u + β) / (1 + slope · t)^(2β + shift)), where L(t^u) is values[u], and 0 past their end.

    With W[u] = L(t^u f), the same numbers for f / (1 + slope · t) are W'[u] = W[u] − slope · W'[u + 1].
    """
    table, backwards = balls.zeros(len(values), count), list(values[::-1])
    for beta in range(count):
        for _ in range(2 if beta else shift):
            backwards = list(accumulate(backwards, lambda later, value: value - slope * later))
        table[: len(backwards), beta] = backwards[::-1]
        backwards.pop()
    return table


def _triangular_product(scalars: Balls, quotients: Balls) -> Balls:
    """The entries [J, β] of the product that have J + β < len(scalars). Column β of `quotients` ends in β zeros."""
    table = balls.zeros(len(scalars), quotients.shape[1])
    for beta in range(0, min(table.shape), _BAND):
        height, depth, band = len(scalars) - beta, len(quotients) - beta, slice(beta, beta + _BAND)
        table[:height, band] = balls.product(scalars[:height, :depth], quotients[:depth, band])
    return table


def _linear(part: Balls, index: int) -> arb_poly:
    return arb_poly([part[0, 0, index, index].real, part[1, 1, index, index].real])


def _binomial_series(linear: arb_poly, exponent: int, length: int) -> list[Ball]:
    """The first coefficients of any integer power of a linear polynomial."""
    terms, slope = [linear[0] ** exponent], linear[1] / linear[0]
    for u in range(1, length):
        terms.append(terms[-1] * slope * (exponent - u + 1) / u)
    return terms


def _power(series: arb_poly, exponent: int, length: int) -> arb_poly:
    if not exponent:
        return arb_poly([1])
    half = _power(series, exponent // 2, length)
    return _cut(half * half * series if exponent % 2 else half * half, length)


def _cut(series: arb_poly, length: int) -> arb_poly:
    return arb_poly(series.coeffs()[:length])


def _powers(values: Balls, count: int) -> Balls:
    """Row n holds the n-th powers."""
    return np.multiply.accumulate(np.array([[arb(1)] * len(values)] + [values] * (count - 1), dtype=object))


def _factorials(count: int) -> Balls:
    return np.array([arb.fac_ui(n) for n in range(count)], dtype=object)
