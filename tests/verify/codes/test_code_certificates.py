"""The frozen certificates of codes are accepted, and damaged ones are not."""

import json
from pathlib import Path

import pytest

from symcap import LimitError, Rejected, channels
from symcap.verify import check

DATA = Path(__file__).parents[2] / "data" / "codes"


def changed(path, value, name="covariant"):
    certificate = part = json.loads((DATA / f"{name}.json").read_text())
    *parents, last = path.split(".")
    for key in parents:
        part = part[key]
    part[last] = value
    return certificate


@pytest.mark.parametrize("name", ["covariant", "flagged", "general", "qutrit"])
def test_frozen_samples(name):
    verdict = check(DATA / f"{name}.json")
    assert verdict.kind == "code" and verdict.lower > 0
    with pytest.raises(Rejected, match="above the proved"):
        check(changed("claim.lower", str(float(verdict.lower) * 1.000001), name))


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("channel", channels.generalized_amplitude_damping("0.46", "0.1").to_json(), "above the proved"),
        ("channel", channels.depolarizing("0.1", 3).to_json(), "qubit"),
        ("channel", {"choi": [["2", "0"], ["0", "2"]], "input_dim": 2, "output_dim": 1}, "trace-preserving"),
        ("claim.lower", "inf", "finite"),
        ("claim.lower", 0.001, "decimal number"),
        ("claim.upper", "1", "does not belong"),
        ("code", [], "JSON object"),
        ("code.k", 40, "above the proved"),
        ("code.k", 5, "Dicke weights"),
        ("code.k", True, "integer"),
        ("code.precision", 2, "precision"),
        ("code.weights", 3, "axis"),
        ("code.amplitudes.real", [0] * 26, "zero"),
        ("code.amplitudes.real", [float("nan")] * 26, "not a number"),
        ("code.input.real", [1, 1, 1, 1], "not independent"),
        ("code.output.real", [0, 1, 1, 0], "above the proved"),
        ("code.parts", [2, 1], "larger than the output"),
        ("code.parts", [1, 1], "first part of dimension 2"),
        ("code.parts", 2, "list"),
        ("code.covariant", 1, "true or false"),
        ("code.window.rows", 4, "above the proved"),
        ("code.window.rows", 14, "rows"),
        ("code.window.singlets", [0, 7], "singlets"),
        ("code.window.singlets", [-1, 6], "singlets"),
        ("code.window.singlets", [3], "least, most"),
        ("code.window.flags", [[0, 1]], "a range for each other"),
    ],
)
def test_damage_is_rejected(path, value, reason):
    with pytest.raises(Rejected, match=reason):
        check(changed(path, value))


def test_a_basis_whose_first_vector_is_never_hit_is_rejected():
    certificate = changed("channel", channels.amplitude_damping(1).to_json())
    certificate["code"]["output"]["real"] = [0, 1, 1, 0]
    for covariant in True, False:
        certificate["code"] |= {
            "covariant": covariant,
            "window": {"singlets": [0, 0], "flags": [], "rows": 2},
        }
        with pytest.raises(Rejected, match="could not be enclosed"):
            check(certificate)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("covariant", {"k": 10**7}),
        ("covariant", {"precision": 10**5}),
        ("covariant", {"k": 10**6, "window": {"singlets": [0, 500_000], "flags": [], "rows": 100}}),
        ("covariant", {"k": 10**6, "window": {"singlets": [0, 0], "flags": [], "rows": 10**6}}),
        ("flagged", {"k": 10**6, "window": {"singlets": [0, 0], "flags": [[0, 10**6]], "rows": 30}}),
        ("general", {"k": 10**5}),
        ("qutrit", {"k": 18}),
        ("qutrit", {"k": 10**6}),
        ("qutrit", {"k": 1500, "parts": [1, 1, 1]}),
    ],
)
def test_too_much_work_is_refused_at_once(name, changes):
    certificate = changed("format", 2, name)
    certificate["code"] |= changes
    with pytest.raises(LimitError):
        check(certificate)
