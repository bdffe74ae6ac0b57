import numpy as np
import pytest
from entropies import choi_of, complex_normal, h, random_isometry, von_neumann
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from random_channels import random_channel

from symcap.algebra.linear import balls
from symcap.algebra.linear.matrices import Matrix
from symcap.reading.operands import as_channel
from symcap.verify import Rejected
from symcap.verify.entropic import dilations, spectra
from symcap.verify.matrices.factors import factor
from symcap.verify.matrices.spectrum import largest_eigenvalue

SEEDS, SIDES = st.integers(0, 10**6), st.integers(1, 5)


@given(SEEDS, SIDES, SIDES, st.integers(-2, 0))
@ctx.workprec(128)
def test_entropy_matches_the_density_matrix(seed, rows, columns, exponent):
    factor = complex_normal(seed, rows, columns) * 10.0**exponent / 5
    ball = spectra.entropy(balls.from_floats(factor))
    assert ball.rad() < 1e-12
    assert float(ball) == pytest.approx(von_neumann(factor @ factor.conj().T), abs=1e-11)


@ctx.workprec(128)
def test_entropy_encloses_a_closed_form_with_a_zero_eigenvalue():
    rotation = np.array([[arb(fmpq(x, 3)) for x in row] for row in ([1, 2, 2], [2, 1, -2], [2, -2, 1])])
    roots = np.array([arb(fmpq(1, 4)).sqrt(), arb(fmpq(3, 4)).sqrt(), arb(0)])
    ball = spectra.entropy(balls.product(rotation * roots, rotation))
    assert ball.contains(2 - 3 * arb(3).log_base(2) / 4) and float(ball) == pytest.approx(h(0.25))


@ctx.workprec(128)
def test_wrong_suggestions_from_floats_only_loosen_the_result(monkeypatch):
    matrix = balls.from_floats(np.array([[2.0, 1.0], [1.0, 2.0]]))
    assert 3 <= largest_eigenvalue(matrix) < 3 + 1e-13
    monkeypatch.setattr(np.linalg, "eigh", lambda _: (np.zeros(2), np.eye(2)))
    monkeypatch.setattr(np.linalg, "svd", lambda *_, **__: (np.eye(2), np.array([0.25, 0.25]), np.eye(2)))
    assert largest_eigenvalue(matrix) >= 3
    found = spectra.singular(matrix)
    assert max(found.values) + found.error >= 3


@ctx.workprec(128)
def test_an_isometry_encloses_the_polar_factor():
    exact = np.array([[arb(fmpq(3, 5))], [arb(fmpq(4, 5))]])
    found = spectra.isometry(balls.from_floats(np.array([[0.6], [0.8]]) * 1.004))
    assert all(ball.contains(entry) for ball, entry in zip(found.flat, exact.flat, strict=True))


@pytest.mark.parametrize(
    "matrix", [np.eye(2) * 1.1, np.zeros((3, 2)), np.eye(2, 3), np.ones((2, 2)) / 2**0.5]
)
def test_what_is_no_isometry_is_rejected(matrix):
    with pytest.raises(Rejected, match="isometry"):
        spectra.isometry(balls.from_floats(matrix))


@pytest.mark.parametrize(("inputs", "outputs", "rank"), [(2, 2, 1), (2, 3, 2), (3, 2, 6), (3, 3, 4)])
@ctx.workprec(128)
def test_the_dilation_is_the_channel(inputs, outputs, rank):
    channel = random_channel(1, inputs, outputs, rank=rank, is_complex=True)
    isometry = dilations.dilation(channel)
    assert isometry.shape == (outputs, rank, inputs)
    assert choi_of(balls.to_floats(isometry)) == pytest.approx(channel.choi.to_numpy())
    then = random_isometry(0, 2, 3, outputs)
    chained = np.einsum("cgb,bea->cgea", then, balls.to_floats(isometry)).reshape(2, -1, inputs)
    assert balls.to_floats(dilations.choi(isometry, balls.from_floats(then))) == pytest.approx(
        choi_of(chained)
    )


def test_a_tiny_eigenvalue_raises_the_precision_of_the_factor():
    matrix = Matrix([[1, "1/3"], ["1/3", "1/9 + 1/10^120"]])
    assert float(factor(matrix)[1, 1]) == pytest.approx(1e-60, rel=1e-9, abs=0)
    assert dilations.dilation(as_channel("ad:0")).shape == (2, 1, 2)
