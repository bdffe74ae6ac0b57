"""The block elimination against the Newton matrix, formed column by column from its definition."""

import cvxpy as cp
import numpy as np
import pytest
from random_channels import random_channel
from random_programs import random_program

from symcap import model
from symcap.bounds.compute import read_problem
from symcap.sdp.conic.packing import adjoint, congruence
from symcap.sdp.engine import preparation
from symcap.sdp.engine.start import starting_point
from symcap.sdp.hierarchy.preparation import prepare, program_of, symmetry_of
from symcap.sdp.modelling.export.problems import write_program
from symcap.sdp.solvers import fronts, lone_variable
from symcap.sdp.solvers.newton import NewtonSystem, Structure
from symcap.sdp.stages import Stages
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.statements.stored import read_program

COMPLEX = [random_channel(seed, is_complex=True) for seed in (1, 2)]


@pytest.mark.parametrize(
    "problem",
    [
        ("divergence", "ad:0.3", "gad:0.4,0.9", 4, "7/5"),
        ("divergence", *COMPLEX, 2, 3),
        ("classical-capacity", "ad:0.5", None, 3, "3/2"),
        ("quantum-capacity", COMPLEX[0], None, 1, 2),
    ],
)
def test_elimination_inverts_the_newton_matrix(problem):
    conic = prepare(
        program_of(read_problem(*problem), symmetry_of(read_problem(*problem), "auto")), Stages()
    ).conic
    assert_inverts(conic)


@pytest.mark.parametrize("seed", range(12))
def test_elimination_inverts_the_newton_matrix_of_a_users_program(seed):
    program = read_program(write_program(random_program(seed, 2)).program)
    assert_inverts(preparation.prepare(program, 256, starting_point, Stages(), OwnMaps).conic)


def comb(phase, is_chained):
    """Two calls, with a variable for each tooth or with equalities that overlap, and with one more inequality."""
    space = model.unitary_space("W V " * 3, d=3)
    whole = tooth = space.variable()
    gain = (space.permutation([2, 1, 4, 3, 0, 5]) * phase).inner(whole)
    constraints = [whole >> 0, whole.partial_trace([0, 1]) << space.marginal([2, 3, 4, 5]).identity()]
    for output in (5, 3, 1):
        traced, earlier = tooth.partial_trace(output), range(output - 1)
        tooth = space.marginal(earlier).variable() if is_chained else traced.partial_trace(output - 1) / 3
        constraints.append(traced == traced.space.embed(tooth, on=earlier))
    return cp.Problem(cp.Maximize(cp.real(gain)), [*constraints, whole.trace() == 27])


@pytest.mark.parametrize(("phase", "is_chained", "cost"), [(1j, True, 0), (1j, False, 0), (1, True, 1e9)])
def test_fronts_and_sparse_rows_invert_the_newton_matrix_of_a_comb(phase, is_chained, cost, monkeypatch):
    for module, name, value in [
        (fronts, "_FEWEST_ROWS", 1),
        (fronts, "_SMALL_FRONT", 2),
        (fronts, "_PANEL", 2),
        (lone_variable, "_PAIR_COST", cost),
        (lone_variable, "_BLOCK_COST", cost or -1e9),
    ]:
        monkeypatch.setattr(module, name, value)
    problem = comb(phase, is_chained)
    for constraints in (problem.constraints, problem.constraints[:1] + problem.constraints[2:-1]):
        program = read_program(write_program(cp.Problem(problem.objective, constraints)).program)
        conic = preparation.prepare(program, 256, starting_point, Stages(), OwnMaps).conic
        assert_inverts(conic)
    structure = Structure.of(conic)
    assert conic.is_complex == (phase == 1j) and (len(structure.fronts.fronts) > 1 or not is_chained)
    assert {type(one) for one in structure.lone} == {
        lone_variable.DenseLone if cost else lone_variable.SparseLone
    }


def assert_inverts(conic):
    random, scalings = np.random.default_rng(0), {}
    for cone in conic.cones:
        real, imaginary = random.normal(size=(2, cone.count, cone.packing.side, cone.packing.side)) / 20
        scalings[cone] = np.eye(cone.packing.side) + real + (1j * imaginary if cone.packing.is_complex else 0)
    step = random.normal(size=len(conic.cost))
    weighted = [
        cone.packing.pack(congruence(adjoint(scaling) @ scaling, cone.matrices(conic.matrix @ step)))
        for cone, scaling in scalings.items()
    ]
    equalities = conic.matrix[conic.cone_rows :]
    multipliers = random.normal(size=equalities.shape[0])
    right = conic.matrix.T @ np.concatenate([*weighted, multipliers], axis=None)
    solution = NewtonSystem.of(Structure.of(conic), scalings).solve(
        np.concatenate([right, equalities @ step])
    )
    assert solution[: len(step)] == pytest.approx(step, abs=1e-7)
    assert equalities.T @ solution[len(step) :] == pytest.approx(equalities.T @ multipliers, abs=1e-6)
