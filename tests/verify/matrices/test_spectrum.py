"""Enclosures of a spectrum, against pencils whose eigenvalues are known integers."""

import numpy as np
import pytest
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.verify.matrices.spectrum import eigenvalues, largest_eigenvalue


@pytest.mark.parametrize("exponent", [0, -340, 330, -5000, 5000])
@pytest.mark.parametrize("unit", [1, 1j])
def test_the_eigenvalues_of_a_pencil_are_enclosed_at_any_scale(exponent, unit):
    values, scale = [-2, 0, 0, 3], arb((1, exponent))
    frame = np.random.default_rng(0).integers(-2, 3, (4, 4)) * unit + 9 * np.eye(4)
    with workprec(128):
        matrix = balls.from_floats((frame * values) @ frame.conj().T) * scale
        found = eigenvalues(matrix, balls.from_floats(frame @ frame.conj().T))
        for ball, value in zip(found, values, strict=True):
            assert (ball / scale).contains(value) and (ball / scale).rad() < 1e-12


def test_the_order_of_the_suggested_values_is_not_trusted(monkeypatch):
    monkeypatch.setattr(np.linalg, "eigh", lambda floats: (floats.diagonal(), np.eye(2)))
    with workprec(128):
        assert largest_eigenvalue(balls.from_floats(np.diag([3.0, 1.0]))) >= 3
