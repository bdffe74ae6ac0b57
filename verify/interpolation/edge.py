"""An upper bound on ∫ log λ dμ along one edge of the strip, from the gauge at finitely many knots."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.work import charge

from .. import document
from ..errors import Rejected
from .gauges import Gauge, bordered
from .stored import read_doubles, read_hermitian, read_list

MAX_KNOTS = document.Limit(100_000)


class _Knot(NamedTuple):
    t: arb
    root: arb  # at least √λ
    bend: arb  # ∫ ‖V″‖² up to t
    mass: arb  # μ[0, t]
    density: arb


def integral(terms: Mapping[int, Balls], period: int, distance: arb, gauge: Gauge, stored: Any) -> arb:
    """The bound for V(t) = Σ terms[k] e^(2πikt/period), on an edge at this distance from θ.

    Real terms make λ even in t, and then the knots may cover t ≥ 0 alone.
    """
    knots = [
        read_list(knot, "knot", 2, 2 + len(gauge.sides)) for knot in read_list(stored, "edge", 2, MAX_KNOTS)
    ]
    places, values = np.array([read_doubles(knot[:2], "knot", 2) for knot in knots]).T.tolist()
    is_even = places[0] == 0 and all(
        entry.imag.is_zero() for term in terms.values() for entry in term.ravel().tolist()
    )
    if not (is_even or places[0] == -period / 2) or places[-1] != period / 2 or 0 not in places:
        raise Rejected("The knots of an edge must cover one period, and 0 must be among them.")
    if any(a >= b for a, b in pairwise(places)) or min(values) <= 0:
        raise Rejected("The knots of an edge must rise, and their values must be positive.")
    bend, slope = _bend(terms, period), (distance / 2).cot_pi()
    sine, cosine = distance.sin_cos_pi()

    def checked() -> Iterator[_Knot]:
        at = _curve(terms)
        for place, value, knot in zip(places, values, knots, strict=True):
            t, turn = arb(place), acb(2 * arb(place) / period).exp_pi_i()
            if not _holds(gauge, at(turn), arb(value), knot[2:]):
                raise Rejected(f"The gauge at the knot t = {place} is not shown to be below {value}.")
            mass = ((arb.pi() * t / 2).tanh() * slope).atan() / arb.pi()
            density = sine / (2 * ((arb.pi() * t).cosh() - cosine))
            yield _Knot(t, arb(value).sqrt(), bend(t, turn), mass, density)

    total, covered, highest, halves = arb(0), arb(0), arb(0), 2 if is_even else 1
    for a, b in pairwise(checked()):
        # √λ is a norm of V, so it lies under its chord plus the gap. The logarithm lies under its tangent.
        length = b.t - a.t
        gap = (gauge.ceiling * length**3 * (b.bend - a.bend) / 48).abs_upper().sqrt()
        middle = (a.root + b.root) / 2 + gap
        moment = abs(b.density - a.density) * length**2 / 8
        total += (b.mass - a.mass) * middle.log() + moment * abs(b.root - a.root) / (length * middle)
        covered, highest = covered + b.mass - a.mass, highest.max(a.root.max(b.root) + gap)
    return 2 * (halves * total + (1 - distance - halves * covered) * highest.log())


def _curve(terms: Mapping[int, Balls]) -> Callable[[acb], Balls]:
    """V as a function of e^(2πit/period), up to a phase, which changes no gauge."""
    zero, powers = balls.zeros(*terms[0].shape), range(min(terms), max(terms) + 1)
    require_room(150 * len(powers) * zero.size, "A family with this range of powers")
    charge(len(powers) * zero.size)
    table = np.array([terms.get(k, zero).ravel() for k in powers])
    entries = [acb_poly(column.tolist()) for column in table.T]
    price = sum(2 + entry.length() for entry in entries)

    def at(turn: acb) -> Balls:
        charge(price)
        return np.array([entry(turn) for entry in entries], dtype=object).reshape(zero.shape)

    return at


def _bend(terms: Mapping[int, Balls], period: int) -> Callable[[arb, acb], arb]:
    """An antiderivative of ‖V″‖² in the Frobenius norm, which is a trigonometric polynomial."""
    step = 2 * arb.pi() / period
    second = np.array([term.ravel() * (k * step) ** 2 for k, term in terms.items()])
    charge(len(second) * second.size)
    gram, sums = balls.product(second, balls.adjoint(second)), [acb(0)] * (max(terms) - min(terms) + 1)
    for i, k in enumerate(terms):
        for j, other in enumerate(terms):
            if k >= other:
                sums[k - other] += gram[i, j]
    waves = acb_poly([0, *(2 * total / acb(0, m * step) for m, total in enumerate(sums) if m)])
    return lambda t, turn: sums[0].real * t + waves(turn).real


def _holds(gauge: Gauge, v: Balls, value: arb, stored: list[Any]) -> bool:
    read_list(stored, "witnesses of a knot", len(gauge.sides), len(gauge.sides))
    charge(100 + len(v) * v.size / 8 + gauge.price)
    witnesses = [
        read_hermitian(part, "witness", side) for part, side in zip(stored, gauge.sides, strict=True)
    ]
    first, *others = gauge.conditions(np.array([[value]]), *witnesses)
    load = bordered(v) if gauge.is_bordered else balls.product(v, balls.adjoint(v))
    return all(map(_is_positive, [first - load, *others]))


def _is_positive(hermitian: Balls) -> bool:
    """Whether every pivot is positive. Exact zeros are passed over, which is all the use that is made of symmetry."""
    rows = hermitian.tolist()
    for i, row in enumerate(rows):
        if not (pivot := row[i].real) > 0:
            return False
        links = [j for j in range(i + 1, len(rows)) if not row[j].is_zero()]
        charge(len(links) ** 2)
        for at, j in enumerate(links):
            factor, below = acb(row[j]).conjugate() / pivot, rows[j]
            for k in links[at:]:
                below[k] -= factor * row[k]
    return True
