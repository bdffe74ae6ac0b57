"""`coherent_information`, its command, and the codes that `capacities` tries."""

import json
import time
from pathlib import Path

import numpy as np
import pytest
from entropies import complex_normal, h
from explicit_codes import explicit_information
from random_channels import random_channel
from scipy.stats import unitary_group

import symcap
from symcap.cli import main
from symcap.codes.certify import certify
from symcap.codes.rising import rising_codes
from symcap.reading.operands import as_channel
from symcap.verify.codes.rate import rate

SAMPLES = Path(__file__).parents[2] / "data" / "samples"
CODE = [[0.6, 0, 0, 0.3], [0, 0.7, 0, 0]]


def turned(channel, seed):
    """The channel in random bases, as a Choi matrix of floats."""
    bases = (unitary_group.rvs(size, random_state=seed + size) for size in (2, channel.output_dim))
    frame = np.kron(next(bases).T, next(bases))
    return symcap.Channel.from_choi(frame @ channel.choi.to_numpy() @ frame.conj().T, 2, channel.output_dim)


def two_qubit_parts():
    """Damping or a bit flip, and Bob is told which."""
    damping = [np.diag([1, 0.8]), np.array([[0, 0.6], [0, 0]])]
    flip = [0.96 * np.eye(2), 0.28 * np.array([[0, 1], [1, 0]])]
    flagged = [np.kron([[0.6], [0]], each) for each in damping] + [
        np.kron([[0], [0.8]], each) for each in flip
    ]
    return symcap.Channel.from_kraus(flagged)


GIVEN = {
    "rotated damping": lambda: as_channel(SAMPLES / "ad03_rotated.json"),
    "rotated dephrasure": lambda: turned(as_channel("dephrasure:0.1,0.2"), 1),
    "erasure": lambda: as_channel("erasure:0.3"),
    "all erased": lambda: as_channel("erasure:1"),
    "measurement": lambda: as_channel("dephasing:0.5"),
    "constant": lambda: as_channel("ad:1"),
    "complex": lambda: random_channel(3, is_complex=True),
    "qutrit": lambda: random_channel(3, 2, 3, is_complex=True),
    "two qubits": two_qubit_parts,
}


@pytest.mark.parametrize("name", GIVEN)
def test_a_given_code_has_the_rate_of_explicit_matrices(name):
    channel, code = GIVEN[name](), complex_normal(5, 3, 4)
    result = symcap.coherent_information(channel, 3, code)
    assert 0 <= explicit_information(channel, code, 3) / 3 - result.lower < 1e-9
    assert symcap.verify.check(json.loads(json.dumps(result.certificate))).lower == result.verdict.lower
    assert np.allclose(result.amplitudes, code / np.linalg.norm(code))


def test_one_copy_of_damping_has_its_closed_form():
    best = max(h(0.7 * x) - h(0.3 * x) for x in np.linspace(0.4, 0.5, 20001))
    assert symcap.coherent_information("ad:0.3").lower == pytest.approx(best, abs=1e-9)


def test_the_search_meets_the_published_rate_in_any_basis():
    """Zhu, Mao, Fang and Wang give 0.00206566."""
    channel = turned(as_channel("gad:0.44035,0.1"), 2)
    result = symcap.coherent_information(channel, 4)
    assert result.lower == pytest.approx(0.00206566, abs=1e-8) and result.certificate["code"]["covariant"]
    assert explicit_information(channel, result.amplitudes, 4) / 4 == pytest.approx(result.lower, abs=1e-10)


def test_the_search_walks_to_a_channel_beyond_few_copies():
    assert symcap.coherent_information("gad:0.457,0.1", 20).lower > 1e-5


def test_a_larger_reference_carries_more_at_little_noise():
    assert symcap.coherent_information("ad:0.01", 2, rank=3).lower > 0.7


def test_no_code_is_said_to_be_none():
    result = symcap.coherent_information("ad:0.6", 3)
    assert result.lower == 0 and "found no code" in str(result) and "says nothing" in str(result)
    assert symcap.verify.check(result.certificate).lower == 0


def test_a_tiny_rate_keeps_its_digits():
    result = symcap.coherent_information("identity", code=[[1, 0], [0, 1e-5]])
    assert (
        result.lower == pytest.approx(h(1e-10), rel=1e-3) and "3.46" in repr(result) and "e-9" in repr(result)
    )


def test_a_window_and_a_precision_that_are_too_small_are_enlarged():
    channel = as_channel("gad:0.4,0.1")
    result = symcap.coherent_information(channel, code=np.pad(CODE, [(0, 0), (0, 5)]))
    witness = result.certificate["code"] | {"window": {"singlets": [0, 1], "flags": [], "rows": 5}}
    assert float(certify(channel, witness)[0].lower) == pytest.approx(result.lower, abs=1e-10)
    dense = symcap.coherent_information(channel, code=complex_normal(0, 2, 31).real)
    coarse = dense.certificate["code"] | {"precision": 64}
    assert float(certify(channel, coarse)[0].lower) == pytest.approx(dense.lower, abs=1e-10)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"n": "depolarizing:0.1,3", "k": 2}, "qubit"),
        ({"k": 0}, "at least 1"),
        ({"k": 2.0}, "integer"),
        ({"k": 10**7}, "limit"),
        ({"n": "pauli:0.1,0.02,0.05", "k": 500}, "limit"),
        ({"rank": 1}, "at least 2"),
        ({"rank": 2, "code": CODE}, "for a search"),
        ({"k": 4, "code": CODE}, "has 5 columns"),
        ({"k": 3, "code": np.transpose(CODE)}, "transposed"),
        ({"code": [1, 0]}, "matrix"),
        ({"code": np.zeros((2, 3))}, "zero"),
        ({"code": [[1, np.nan], [0, 1]]}, "column 2"),
        ({"code": "absent.json"}, "absent.json"),
        ({"progress": True}, "function"),
    ],
)
def test_bad_input_is_named(arguments, reason):
    with pytest.raises(symcap.InputError, match=reason):
        symcap.coherent_information(**{"n": "ad:0.3"} | arguments)


@pytest.mark.parametrize(
    "name", ["code.json", "named.json", "pairs.json", "code.npy", "code.npz", "code.txt"]
)
def test_the_command_reads_a_code_and_writes_a_certificate(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("code.json").write_text(json.dumps(CODE))
    Path("named.json").write_text(json.dumps({"k": 3, "amplitudes": CODE}))
    Path("pairs.json").write_text(json.dumps([[[0, entry] for entry in row] for row in CODE]))
    np.save("code.npy", CODE), np.savez("code.npz", psi=CODE), np.savetxt("code.txt", CODE)
    assert (
        main(["coherent-information", "ad:0.2", "-k", "3", "--code", name, "--json", "--certificate", "c"])
        == 0
    )
    lower = json.loads(capsys.readouterr().out)["lower"]
    assert lower == pytest.approx(explicit_information(as_channel("ad:0.2"), np.array(CODE), 3) / 3, abs=1e-9)
    assert main(["verify", "c", "--json"]) == 0 and json.loads(capsys.readouterr().out)["lower"] == lower
    assert main(["verify", "c"]) == 0 and f">= {lower}" in capsys.readouterr().out
    assert main(["coherent-information", "ad:0.2", "--code", name, "--certificate", name]) == 2


def test_rising_codes_rise():
    channel = as_channel("gad:0.44,0.1")
    codes = rising_codes(channel, time.monotonic() + 60)
    first, second = (rate(channel, next(codes)) for _ in range(2))
    assert 0 < first < second


def test_rising_codes_give_up():
    assert not list(rising_codes(as_channel("depolarizing:0.1,3"), time.monotonic() + 60))
    assert not list(rising_codes(as_channel("gad:0.44,0.1"), time.monotonic()))
    assert not list(rising_codes(as_channel("depolarizing:1"), time.monotonic() + 3600))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "k", "least"), [("gad:0.463,0.1", 36, 3.1e-5), ("depolarizing:0.258", 45, 9e-7)]
)
def test_known_rates_near_the_threshold(name, k, least):
    assert symcap.coherent_information(name, k).lower > least
