"""`symcap certify --exact`, and the statuses other than "optimal"."""

import json

import pytest

from symcap.cli import main

# Each minimises c x, where a matrix [[a, b], [b, d]] of affine functions of x is positive semidefinite.
THIRD = "1\n1\n2\n1\n1 1 1 1 3\n0 1 1 2 -1\n0 1 2 2 -1\n"
ROOT = "1\n1\n2\n1\n1 1 1 1 1\n0 1 1 2 -1\n1 1 2 2 2\n"
INFEASIBLE = "1\n1\n2\n1\n1 1 1 1 1\n0 1 1 2 -1\n1 1 2 2 -1\n"
UNBOUNDED = "1\n1\n2\n-1\n1 1 1 1 1\n0 1 1 2 -1\n0 1 2 2 -1\n"
IN_THE_LIMIT = "1\n1\n2\n1\n1 1 1 1 1\n0 1 1 2 -1\n"


@pytest.fixture
def certify(tmp_path, capsys):
    def printed(text, *flags):
        (tmp_path / "program.dat-s").write_text(text)
        status = main(
            [
                "certify",
                str(tmp_path / "program.dat-s"),
                "--certificate",
                str(tmp_path / "proof.json"),
                *flags,
            ]
        )
        return status, capsys.readouterr().out

    return printed


@pytest.mark.parametrize(
    ("text", "status", "exact", "words"),
    [
        (THIRD, "optimal", "1/3", "the minimum is exactly 1/3"),
        (ROOT, "optimal", None, "the minimum lies in [0.70710"),
        (INFEASIBLE, "infeasible", None, "the program is infeasible"),
        (UNBOUNDED, "unbounded", None, "the program is unbounded"),
    ],
)
def test_a_proof_of_any_status_exits_with_zero(text, status, exact, words, certify, tmp_path, capsys):
    code, printed = certify(text, "--exact", "--json")
    result = json.loads(printed)
    assert (code, result["status"], result["exact"]) == (0, status, exact)
    assert {"lower", "upper", "blocks"} <= result.keys() and bool(result["warnings"]) == (text == ROOT)
    assert main(["verify", str(tmp_path / "proof.json")]) == 0 and words in capsys.readouterr().out


def test_no_proof_exits_with_one(certify, tmp_path):
    code, printed = certify(IN_THE_LIMIT, "--json")
    assert code == 1 and not json.loads(printed)["certified"] and not (tmp_path / "proof.json").exists()
