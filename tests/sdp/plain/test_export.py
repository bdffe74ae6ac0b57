"""An exported file has the optimum of its program."""

import shutil
import subprocess

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from plain_programs import assert_encloses, certified_file, theta

from symcap import model
from symcap.sdp.errors import NotCertified

RANDOM = np.random.default_rng(0).integers(-3, 4, (2, 3, 3))
HERMITIAN = RANDOM[0] + RANDOM[0].T + 1j * (RANDOM[1] - RANDOM[1].T)
LARGEST = np.linalg.eigvalsh(HERMITIAN)[-1]


def largest_eigenvalue(as_minimum, copies):
    matrix = np.kron(np.eye(copies), HERMITIAN)
    if as_minimum:
        level = cp.Variable()
        return cp.Problem(cp.Minimize(level + 5), [level * np.eye(len(matrix)) >> matrix])
    x = cp.Variable(matrix.shape, hermitian=True)
    return cp.Problem(cp.Maximize(cp.real(cp.trace(matrix @ x)) + 5), [x >> 0, cp.trace(x) == 1])


def negated(problem):
    other = cp.Maximize if isinstance(problem.objective, cp.Minimize) else cp.Minimize
    return cp.Problem(other(-problem.objective.args[0]), problem.constraints)


@pytest.mark.parametrize("symmetry", ["auto", "none"])
@pytest.mark.parametrize("as_minimum", [False, True])
def test_the_file_keeps_the_sign_and_the_constant(tmp_path, as_minimum, symmetry):
    problem = largest_eigenvalue(as_minimum, 2)
    for given, value in ((problem, LARGEST + 5), (negated(problem), -LARGEST - 5)):
        assert_encloses(certified_file(tmp_path, model.export(given, symmetry=symmetry)), value, 1e-9)


def test_the_file_is_in_blocks():
    problem = theta(nx.petersen_graph())
    sizes = [
        model.export(problem, symmetry=symmetry).splitlines()[4].split() for symmetry in ("auto", "none")
    ]
    assert sizes[0][0] == "-3" and sizes[1][0] == "10"


@pytest.mark.long
def test_a_program_in_spaces(tmp_path):
    state = model.space(2, k=4, beside=2).variable()
    pair = state.on_copies(1)
    bell = pair.space.constant(np.outer(np.eye(2), np.eye(2)) / 2)
    problem = cp.Problem(cp.Maximize(8 * pair.inner(bell) + 1), [state >> 0, state.trace() == 1])
    for given, value in ((problem, 6), (negated(problem), -6)):
        assert_encloses(certified_file(tmp_path, model.export(given)), value, 1e-9)


def test_equalities_alone(tmp_path):
    x = cp.Variable(2)
    text = model.export(cp.Problem(cp.Minimize(x[0] + x[1]), [x[0] == 2, x[1] == 3 * x[0]]))
    assert_encloses(certified_file(tmp_path, text), 8)
    with pytest.raises(NotCertified, match="contradict"):
        model.export(cp.Problem(cp.Minimize(x[0]), [x[0] == 2, x[0] == 3]))


@pytest.mark.skipif(not shutil.which("csdp"), reason="CSDP is not installed")
def test_csdp_reads_it(tmp_path):
    (path := tmp_path / "theta.dat-s").write_text(model.export(theta(nx.cycle_graph(5), nonnegative=True)))
    output = subprocess.run(["csdp", path], capture_output=True, text=True, check=True).stdout
    assert float(output.partition("Primal objective value:")[2].split()[0]) == pytest.approx(5**0.5)
