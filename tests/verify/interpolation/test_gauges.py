"""The facts about the gauges that the check relies on, on explicit matrices."""

import numpy as np
import pytest
from flint import ctx
from random_channels import random_channel

from symcap.algebra.linear import balls
from symcap.verify.errors import Rejected
from symcap.verify.interpolation import gauges
from symcap.verify.matrices.factors import factor, factors


def least(matrices):
    return min(np.linalg.eigvalsh(np.atleast_2d(matrix))[0] for matrix in matrices)


@pytest.mark.parametrize("schmidt", [[1, 0], [1, 1], [2.4, 1], [3, 1, 1], [1, 1, 1], [3, 1, 1, 1]])
def test_one_column_has_each_gauge_under_the_ceiling(schmidt):
    s = np.array(schmidt) / np.linalg.norm(schmidt)
    d, square = len(s), np.outer(np.diag(s), np.diag(s))
    m, r = square, np.diag(np.outer(s, s).ravel())
    for gauge, witnesses in (
        (gauges.two_way(d, d), (m, r)),
        (gauges.classical(d, d), (m, r, s[0] * np.diag(s))),
    ):
        first, *others = gauge.conditions(gauge.ceiling, *witnesses)
        assert least([first - square, *others]) > -1e-12
        assert least(gauge.conditions(0.99 * s[0] * s.sum(), *witnesses)) < 0


def test_a_large_piece_is_a_sum_of_products():
    """Measure the second part in four mutually unbiased bases, and prepare the outcome."""
    p, turn = random_channel(0, 3, 3, is_complex=True).choi.to_numpy(), np.exp(2j * np.pi / 3)
    x = np.arange(3)
    vectors = [*np.eye(3), *(turn ** (a * x**2 + b * x) / np.sqrt(3) for a in x for b in x)]
    products = sum(
        np.kron(np.einsum("ayb z,y,z->ab", p.reshape(3, 3, 3, 3), v.conj(), v), np.outer(v, v.conj()))
        for v in vectors
    )
    gauge = gauges.secret_key(3, 3, [(np.eye(3), np.eye(3))], np.matmul)
    assert np.allclose(gauge.conditions(1, p)[0], products)


def test_a_small_piece_must_have_a_positive_partial_transpose():
    entangled = np.outer(np.eye(2), np.eye(2))
    gauge = gauges.secret_key(3, 3, [(np.eye(3, 2), np.eye(3, 2))], np.matmul)
    assert least(gauge.conditions(9, entangled)) < -0.9
    assert least(gauge.conditions(9, entangled + np.eye(4))) > -1e-12


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_the_factors_multiply_to_the_choi_matrices(rank):
    small = random_channel(1, rank=rank, is_complex=True).choi
    large = small + random_channel(2, rank=1).choi
    with ctx.workprec(128):
        frame, centre = map(balls.to_floats, factors(small, large))
    assert frame.shape == (4, min(rank + 1, 4)) and np.allclose(frame @ frame.conj().T, large.to_numpy())
    assert np.allclose(frame @ centre, dilation := balls.to_floats(factor(small)))
    assert np.allclose(dilation @ dilation.conj().T, small.to_numpy())


def test_factors_need_nested_supports():
    with pytest.raises(Rejected, match="support"):
        factors(random_channel(1).choi, random_channel(2, rank=3).choi)
