"""States of two parties, in every form, and states and channels that are given for each other."""

import json

import numpy as np
import pytest
import scipy.io

from symcap import InputError, channels
from symcap.reading.operands import Conventions, as_channel, as_channel_pair
from symcap.reading.states import as_bipartite_state

PSI = np.sqrt([0.54, 0, 0, 0.46])
PURE = np.outer(PSI, PSI)
DAMPING = [np.diag([1, np.sqrt(0.7)]), np.array([[0, np.sqrt(0.3)], [0, 0]])]


def random_state(size, rank, seed=0):
    factor = np.random.default_rng(seed).normal(size=(size, rank, 2)) @ [1, 1j]
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


@pytest.mark.parametrize(("dims", "rank"), [((2, 2), 1), ((2, 2), 2), ((2, 3), 6), ((3, 3), 2)])
def test_floats_keep_their_rank_and_say_how_far_they_moved(dims, rank):
    given = random_state(dims[0] * dims[1], rank)
    state = as_bipartite_state(given, dims)
    assert (state.dims, state.matrix.rank(), state.matrix.trace()) == (dims, rank, 1)
    assert state.matrix.is_psd()
    assert np.abs(state.matrix.to_numpy() - given).max() <= 2 * state.moved < 1e-12
    assert state.as_map().choi == state.matrix


def test_every_form_gives_the_same_simple_numbers(tmp_path):
    exact = as_bipartite_state(["sqrt(27/50)", 0, 0, "sqrt(23/50)"])
    assert (exact.moved, exact.notes, exact.dims) == (0, (), (2, 2))
    np.save(tmp_path / "a.npy", PURE)
    np.savez(tmp_path / "b.npz", psi=PSI, dims=[2, 2], shots=100)
    scipy.io.savemat(tmp_path / "c.mat", {"psi": PSI, "dims": [2, 2]})
    np.savetxt(tmp_path / "d.txt", PSI)
    (tmp_path / "e.json").write_text(json.dumps({"rho": PURE.tolist(), "dims": [[2, 2], [2, 2]]}))
    for name, header in (("f.csv", ",0\n"), ("g.csv", "")):
        (tmp_path / name).write_text(header + "".join(f"{at},{x}\n" for at, x in enumerate(PSI)))
    for given in (PSI, PSI[None], PSI[:, None], [[x, 0] for x in PSI], *tmp_path.iterdir()):
        assert as_bipartite_state(given).matrix == exact.matrix, given


def test_dimensions_are_guessed_only_for_a_square():
    assert "taken as 4,4" in as_bipartite_state(np.eye(16)[0]).notes[0]
    assert as_bipartite_state(np.eye(6)[0], "3,2").dims == (3, 2)
    assert as_bipartite_state({"state": np.eye(6)[0], "dims": [2, 3]}).dims == (2, 3)
    for given, dims, message in [
        (np.eye(6)[0], None, "--dims 2,3"),
        (np.eye(2)[0], None, "not a state of two systems"),
        (np.eye(6)[0], (2, 2), "cannot have"),
        (np.eye(6)[0], 6, "two numbers"),
        (np.eye(6)[0], (-2, -3), "positive integer"),
        ({"state": np.eye(6)[0], "dims": [2, 3]}, (3, 2), "has the dimensions 2,3"),
        ("erasure:0.1", (3, 2), "has the dimensions 2,3"),
    ]:
        with pytest.raises(InputError, match=message):
            as_bipartite_state(given, dims)


def test_a_named_channel_stands_for_its_choi_state():
    for given in ("erasure:0.1", channels.erasure(0.1)):
        state = as_bipartite_state(given)
        assert (state.matrix * 2, state.dims) == (channels.erasure(0.1).choi, (2, 3))
        assert "Choi state" in state.notes[0]


def test_objects_are_cut_between_their_own_subsystems():
    qutip, info = pytest.importorskip("qutip"), pytest.importorskip("qiskit.quantum_info")
    vector = np.kron([0.6, 0.8j], [0, 1, 0])
    plain = as_bipartite_state(vector, (2, 3))
    ket = qutip.Qobj(vector, dims=[[2, 3], [1, 1]])
    for given in (
        ket,
        ket.dag(),
        ket.proj(),
        info.Statevector(vector, (3, 2)),
        info.DensityMatrix(vector, (3, 2)),
    ):
        state = as_bipartite_state(given)
        assert (state.matrix, state.dims) == (plain.matrix, (2, 3))
    swapped = as_bipartite_state(info.Statevector(vector, (3, 2)), (3, 2))
    assert swapped.matrix == as_bipartite_state(np.kron([0, 1, 0], [0.6, 0.8j]), (3, 2)).matrix
    with pytest.raises(InputError, match="cut through"):
        as_bipartite_state(ket, (3, 2))
    assert (
        "A holds the subsystems [2]"
        in as_bipartite_state(info.Statevector.from_label("010"), (2, 4)).notes[0]
    )
    for given in (ket, ket.proj(), info.Statevector(PSI), info.DensityMatrix(PSI), info.Operator(PURE)):
        with pytest.raises(InputError, match="symcap entanglement"):
            as_channel(given)
    for given in (info.Kraus(DAMPING), qutip.to_super(qutip.sigmax()), qutip.sigmax()):
        with pytest.raises(InputError, match="symcap capacities"):
            as_bipartite_state(given)


@pytest.mark.parametrize(
    "given",
    [
        DAMPING,
        {"kraus": DAMPING},
        {"ptm": np.diag([1, 0, 0, 0])},
        channels.erasure(0.1).to_json(),
        np.eye(4) / 2,
    ],
)
def test_a_channel_given_as_a_state_names_the_other_command(given):
    with pytest.raises(InputError, match="symcap capacities"):
        as_bipartite_state(given)


@pytest.mark.parametrize(
    "given", [PURE, PSI, PSI[:, None], np.eye(4) / 4, random_state(6, 2), {"state": PURE, "dims": [2, 2]}]
)
def test_a_state_given_as_a_channel_names_the_other_command(given):
    with pytest.raises(InputError, match="symcap entanglement") as refusal:
        as_channel(given)
    assert "--project" not in str(refusal.value)


def test_a_state_that_is_forced_into_a_channel_draws_warnings():
    for normalized in (False, True):
        far, state = as_channel(PURE, Conventions(normalized=normalized, project=True)).warnings[:2]
        assert "far from any channel" in far
        assert "looks like a state" in state
    assert "looks like a state" in as_channel_pair("ad:0.3", PURE, Conventions())[1].warnings[0]
    forced = as_bipartite_state(np.eye(4) / 2, conventions=Conventions(project=True))
    assert "symcap capacities" in forced.warnings[-1]
    assert forced.moved == pytest.approx(0.5)
