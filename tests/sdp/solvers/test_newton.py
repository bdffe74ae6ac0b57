"""The block elimination against the Newton matrix, formed column by column from its definition."""

import numpy as np
import pytest
from random_channels import random_channel
from random_programs import random_program

from symcap.bounds.compute import read_problem
from symcap.sdp.conic.packing import adjoint, congruence
from symcap.sdp.engine import preparation
from symcap.sdp.engine.start import starting_point
from symcap.sdp.hierarchy.preparation import prepare, program_of, symmetry_of
from symcap.sdp.modelling.export.problems import write_program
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
