"""The bound on an edge's integral, against quadrature of the exact gauge."""

import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap.algebra.linear import balls
from symcap.verify.errors import Rejected
from symcap.verify.interpolation import edge, gauges

PERIOD = 6


def random_terms(seed, is_real):
    generator = np.random.default_rng(seed)
    parts = generator.normal(size=(4, 2, 2, 3)) * np.array([0.3, 0.5, 2, 0.2])[:, None, None, None]
    return {
        k: real + (0 if is_real else 1j * imag) for k, (real, imag) in zip((-3, -1, 0, 2), parts, strict=True)
    }


def gauge_at(terms, t):
    v = sum(
        term * np.exp(2j * np.pi * k * np.asarray(t)[:, None, None] / PERIOD) for k, term in terms.items()
    )
    return np.linalg.svd(v, compute_uv=False)[:, 0] ** 2


def quadrature(terms, distance):
    s = np.linspace(-1, 1, 4001) * np.arcsinh(12 / distance)
    t = distance * np.sinh(s)
    density = np.sin(np.pi * distance) / (2 * (np.cosh(np.pi * t) - np.cos(np.pi * distance)))
    return np.trapezoid(np.log(gauge_at(terms, t)) * density * distance * np.cosh(s), s)


def bound(terms, distance, places, factor=1 + 1e-12):
    knots = [[t, value * factor] for t, value in zip(places, gauge_at(terms, places).tolist(), strict=True)]
    with ctx.workprec(128):
        enclosed = {k: balls.from_floats(term) for k, term in terms.items()}
        return float(edge.integral(enclosed, PERIOD, arb(distance), gauges.operator_norm(2), knots).upper())


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.booleans(),
    st.sampled_from([0.001, 0.2, 0.5, 0.99]),
    st.sets(st.integers(-299, 299), max_size=12),
)
def test_any_knots_give_an_upper_bound(seed, is_real, distance, inner):
    terms, places = random_terms(seed, is_real), sorted({-3.0, 0.0, 3.0, *(t / 100 for t in inner)})
    places = [t for t in places if t >= 0] if is_real else places
    assert bound(terms, distance, places) >= quadrature(terms, distance)


@pytest.mark.parametrize("distance", [0.01, 0.5, 0.9])
@pytest.mark.parametrize("is_real", [True, False])
def test_many_knots_lose_little(distance, is_real):
    terms, half = random_terms(1, is_real), 3 * np.linspace(0, 1, 200) ** 2
    places = (half if is_real else np.unique([*-half, *half])).tolist()
    assert 0 <= bound(terms, distance, places) - quadrature(terms, distance) < 1e-3


def test_a_family_that_is_small_only_at_the_knots_gains_nothing():
    terms = {0: 1.01 * np.eye(2, 3), 12: -np.eye(2, 3)}
    places = np.linspace(0, 3, 7).tolist()
    assert gauge_at(terms, places).max() < 1e-3
    assert bound(terms, 0.5, places) >= quadrature(terms, 0.5) > -0.5


@pytest.mark.parametrize(
    ("places", "factor", "reason"),
    [
        ([-3, 0, 3], 1 - 1e-9, "not shown"),
        ([0, 3], 2, "cover one period"),
        ([-3, 0, 2.5], 2, "cover one period"),
        ([-3, 1, 3], 2, "among them"),
        ([-3, 0, 2, 1, 3], 2, "must rise"),
        ([-3, 0, 3], -1, "positive"),
    ],
)
def test_bad_knots_are_rejected(places, factor, reason):
    with pytest.raises(Rejected, match=reason):
        bound(random_terms(0, False), 0.3, places, factor)


@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([-1e-9, 1e-9]))
def test_positivity_is_decided_by_the_least_eigenvalue(seed, side, least):
    generator = np.random.default_rng(seed)
    real, imaginary = generator.normal(size=(2, side, side)) * (generator.random((side, side)) < 0.4)
    matrix = real + real.T + 1j * (imaginary - imaginary.T)
    matrix += (least - np.linalg.eigvalsh(matrix)[0]) * np.eye(side)
    with ctx.workprec(128):
        assert edge._is_positive(np.frompyfunc(acb, 1, 1)(matrix)) == (least > 0)
