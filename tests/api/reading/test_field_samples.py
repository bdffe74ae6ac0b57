"""Files as researchers have them, through the command line, each with its right value."""

import json
import math
import shutil

import numpy as np
import pytest
from references import SAMPLES

from symcap.cli import main
from symcap.reading.operands import Conventions, as_channel

COMMANDS = {"C": "classical-capacity", "D": "divergence"}


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.chdir(SAMPLES.parent / "field")

    def command(line):
        first, *rest = line.split()
        status = main([COMMANDS.get(first, first), *rest, *["--json"] * (first != "export")])
        output, errors = capsys.readouterr()
        return status, json.loads(output) if output.startswith("{") else None, errors

    return command


@pytest.mark.parametrize(
    ("line", "value", "error"),
    [
        ("D depolarizing:0.1 chi.npz", 0.0622844, 2e-6),
        ("D row_stacked.npy row_stacked_m.npy --row-stacked", 0.0228401, 2e-6),
        ("D row_stacked.npy row_stacked_m.npy --column-stacked", 5.5562795, 2e-6),
        ("D unital_output_first.npy unital_m.npy --output-first", 0.0228401, 2e-6),
        ("D unital_output_first.npy unital_m.npy --n-as input-first", 5.5562795, 2e-6),
        ("D ad:0.3 trace_one_m.npy --m-as normalized", 2.0991715, 2e-6),
        ("D ad:0.3 trace_one_m.npy --normalized", 2.0991715, 2e-6),
        ("D four_decimals.txt ad:0.2 --project", 0, 2e-6),
        ("D rx90.json qpt_rx90.npy --m-as chi-transposed", 0.0439434, 2e-6),
        ("D rx90.json qpt_rx90.npy --chi-transposed", 0.0439434, 2e-6),
        ("D rx90.json qpt_rx90.npy --chi --standard-basis", 6.6438563, 2e-6),
        ("D qpt_damping.npy ad:0.3 --chi-transposed", 0, 2e-6),
        ("D empty_cell.mat:choi ad:0.3", 0, 2e-6),
        ("D struct_array.mat:choi ad:0.3", 0, 2e-6),
        ("C propagator.npy --superoperator", 1.52963, 1e-5),
        ("C tomography_fit.npy --project", 0.99, 5e-3),
        ("C tomography_inversion.npy --project", 0.99, 5e-3),
        ("C pauli_transfer.txt --pauli-transfer", 0.99270, 1e-5),
        ("C cnot.npy --unitary", 2, 2e-6),
        ("C noisy_gate.npy -k 10", 0.8110178, 2e-6),
        ("C matlab_display.txt", 0.8472828, 2e-6),
        ("C julia_display.txt", 0.8472828, 2e-6),
        ("C workspace.mat", 0.8472828, 2e-6),
        ("C workspace.mat:K", 0.8472828, 2e-6),
        ("C real_imag_pairs.json", 0.8472828, 2e-6),
        ("C sparse.npz", 0.8472828, 2e-6),
        ("C mathematica.m", 0.8765040, 2e-6),
        ("C mathematica.csv", 0.8765040, 2e-6),
    ],
)
def test_the_right_value_without_a_warning(run, line, value, error):
    status, result, errors = run(line)
    assert status == 0 and result["upper"] == pytest.approx(value, abs=error) and not result["warnings"]
    assert "moved by" in errors or not ("--project" in line or "propagator" in line)


@pytest.mark.parametrize(
    ("line", "value", "words"),
    [
        ("D unital_output_first.npy unital_m.npy", 5.5562795, ["other order", "--output-first"]),
        ("D row_stacked.npy row_stacked_m.npy --superoperator", 5.5562795, ["--row-stacked"]),
        ("D rx90.json qpt_rx90.npy --m-as chi", 6.6438563, ["--chi-transposed", "qutip.qpt"]),
        ("D ad:0.3 trace_one_m.npy", 3.0991715, ["loses up to 0.5", "--normalized"]),
        ("D four_decimals.txt ad:0.2", math.inf, ["nest to within rounding", "--project"]),
    ],
)
def test_a_doubtful_reading_is_certified_with_a_warning(run, line, value, words):
    status, result, errors = run(line)
    (warning,) = result["warnings"]
    assert status == 0 and float(result["upper"]) == pytest.approx(value, abs=2e-6)
    assert all(word in warning for word in words) and warning in errors


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("D row_stacked.npy row_stacked_m.npy", ["--superoperator", "QuTiP", "--row-stacked", "Cirq"]),
        ("C tomography_fit.npy", ["-1.14e-05", "--project"]),
        ("C tomography_inversion.npy", ["--project"]),
        ("C pauli_transfer.txt", ["--pauli-transfer"]),
        ("C qpt_damping.npy --chi", ["--chi-transposed, instead of --chi"]),
        ("C qpt_rx90.npy", ["pass --chi;", "pass --chi-transposed"]),
        ("C qutrit_gell_mann.txt", ["pass --gell-mann"]),
        ("C readout_confusion.txt", ["pass --stochastic"]),
        ("C qpt_rx90.npy --minus-y", ["goes with pauli_transfer or chi"]),
        ("C cnot.npy", ["is a unitary", "--unitary"]),
        ("C cnot.npy --unitary --chi", ["chi describes", "unitary describes"]),
        ("C cnot.npy --m-as unitary", ["no operand M"]),
        ("C cnot.npy --n-as unitery", ["expected some of"]),
        ("C workspace.mat:J", ["no variable 'J'", "'K', 'k', 'p'"]),
        ("D trace_one_m.npy trace_one_m.npy --m-as normalized", ["--normalized"]),
    ],
)
def test_a_refusal_names_the_way_on(run, line, words):
    status, _, errors = run(line)
    assert status == 2 and all(word in errors for word in words)
    assert ("--project" in errors) == ("--project" in words)


def test_the_channels_behind_a_gell_mann_and_a_stochastic_file(run):
    damping = [np.diag([1, 0.9, 0.8]), np.diag([0.1, 0], 1), np.diag([0, 0.2], 1)]
    assert as_channel("qutrit_gell_mann.txt", Conventions(gell_mann=True)) == as_channel(np.sqrt(damping))
    table = np.loadtxt("readout_confusion.txt")
    classical = as_channel("readout_confusion.txt", Conventions(stochastic=True))
    assert classical.input_dim == 4 and (classical.choi.to_numpy() == np.diag(table.ravel())).all()


@pytest.mark.parametrize("command", ["export divergence", "regularized --time 0.1"])
def test_other_commands_on_a_pair_warn_too(run, command):
    status, _, errors = run(f"{command} rx90.json qpt_rx90.npy --m-as chi")
    assert status == 0 and "warning: M: the matrix was read with --chi, but" in errors


@pytest.mark.slow
def test_a_sweep_warns_and_resumes_under_a_new_option(run, tmp_path):
    line = f"sweep divergence rx90.json qpt_rx90.npy -o {tmp_path} --plot none --workers 1 --chi"
    assert "qutip.qpt" in run(line)[2]
    status, result, errors = run(line + " --standard-basis")
    assert status == 0 and "qutip.qpt" not in errors and result["points"][0]["reused"]


def test_a_workspace_is_not_overwritten_through_one_of_its_variables(run, tmp_path):
    path = shutil.copy("workspace.mat", tmp_path)
    status, _, errors = run(f"C {path}:K --certificate {path}")
    assert status == 2 and "an input of this run" in errors


def test_an_export_warns_too(run):
    status, _, errors = run("export divergence ad:0.3 trace_one_m.npy")
    assert status == 0 and "warning: M: the map loses" in errors


def test_a_sweep_takes_the_options_of_one_operand(run, tmp_path):
    line = f"sweep divergence ad:p trace_one_m.npy --m-as normalized --over p=0.3 -o {tmp_path} --plot none"
    assert run(line + " --workers 1")[0] == 0
    assert "2.09917" in (tmp_path / "results.csv").read_text()
