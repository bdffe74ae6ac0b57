"""Equalities that overlap are met exactly, and those that only nearly overlap are not taken to."""

from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from symcap import model
from symcap.algebra.linear import balls
from symcap.algebra.numbers.scalars import scalar
from symcap.algebra.numbers.surds import NotASurd, Surd
from symcap.sdp.modelling.export.problems import write_program
from symcap.verify import Rejected
from symcap.verify.programs.blocks.cost import block_spaces
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.blocks.reduction import Reduction
from symcap.verify.programs.duality.elimination import eliminate
from symcap.verify.programs.duality.framed import Framed
from symcap.verify.programs.statements.stored import read_program

FRACTIONS = st.fractions(-9, 9, max_denominator=9)


@given(FRACTIONS, FRACTIONS, st.integers(1, 12))
def test_surds_agree_with_the_exact_scalars(a, b, n):
    first, second = (scalar(q) * scalar(n).sqrt() for q in (a, b))
    x, y = Surd.of(first), Surd.of(second)
    for surd, exact in [(x + y, first + second), (x * y, first * second), (arb(-0.75) * -x, first * 3 / 4)]:
        assert surd.square == Surd.of(exact).square and surd.is_zero() == (not exact)
        assert float(surd.ball()) == pytest.approx(float(exact))


def test_what_is_no_surd_is_not_taken_for_one():
    for wrong in [
        lambda: Surd(fmpq(2)) + Surd(fmpq(3)),
        lambda: Surd(fmpq(1)) + Surd(fmpq(4, 3)),
        lambda: Surd.of(scalar("1 + sqrt(2)")),
        lambda: Surd.of(scalar("i")),
        lambda: Surd.of(arb(1) / 3),
    ]:
        with pytest.raises(NotASurd):
            wrong()


def corrected(constraints, has_frames=False):
    """Whether a random point could be corrected, and then the entries that the equalities leave over."""
    program = read_program(write_program(cp.Problem(cp.Minimize(0), constraints)).program)
    spaces, source = block_spaces(program), np.random.default_rng(0)

    def blocks(home, is_real):
        parts = {label: source.normal(size=(2, side, side)) for label, side in spaces[home].sizes.items()}
        return {label: real if is_real else real + 1j * imag for label, (real, imag) in parts.items()}

    point = {
        name: {b: balls.from_floats(m + m.conj().T) for b, m in blocks(home, name in program.real).items()}
        for name, home in program.variables.items()
    }
    homes = [*program.named.values()] * has_frames
    frames = {
        home.algebra: {b: balls.from_floats(m) for b, m in blocks(home, True).items()} for home in homes
    }
    with ctx.workprec(200):
        framed = Framed.of(Reduction.of(program, spaces, OwnMaps), frames)
        if not eliminate(framed, point):
            return None
        rows = (row for row in program.constraints.values() if row.is_equality)
        left = [block for row in rows for _, block in framed.slack(row, point)]
        left += [block - balls.adjoint(block) for own in point.values() for block in own.values()]
        assert all(balls.is_real(block) for name in program.real for block in point[name].values())
        return np.concatenate(left, axis=None)


def overlapping(share=Fraction(1, 3), total=27, real=True):
    """The middle system is traced out, so that the maps hold square roots."""
    space = model.unitary_space("U U* U U", d=3)
    x = space.variable(real=real)
    reduced = x.partial_trace(1)
    flat = reduced.space.embed(reduced.partial_trace(0), on=[1, 2]) * share
    other = reduced.space.variable(real=True)
    return [
        reduced == flat,
        x.partial_trace([0, 1, 2]) == space.marginal(3).identity() * 9,
        x.trace() == total,
        other == reduced,
    ]


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("has_frames", [True, False])
def test_a_corrected_point_satisfies_every_equality(real, has_frames):
    left = corrected(overlapping(real=real), has_frames)
    assert all(entry.contains(0) and abs(entry) < 1e-40 for entry in left)


@pytest.mark.parametrize("change", [{"share": Fraction(1, 3) + Fraction(1, 10**80)}, {"total": 27 + 1e-11}])
def test_a_tiny_contradiction_is_found(change):
    with pytest.raises(Rejected, match="contradict"):
        corrected(overlapping(**change))


def test_other_numbers_are_left_to_ball_arithmetic():
    space = model.unitary_space("U U", d=3)
    x = space.variable()
    constraints = [x >> 0, x.partial_trace(1) == space.marginal(0).identity() * "1 + sqrt(2)"]
    assert corrected(constraints) is None
    result = model.certify(cp.Problem(cp.Maximize(space.swap(0, 1).inner(x)), constraints))
    assert result.lower <= 3 + 18**0.5 <= result.upper < result.lower + 1e-5
