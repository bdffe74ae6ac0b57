"""Each example runs as a script from another folder, and prints what independent sources say it should."""

import ast
import math
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy
import unreduced

pytestmark = pytest.mark.long

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    def printed(name, writes=()):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        assert [path.name for path in tmp_path.iterdir()] == list(writes)
        return capsys.readouterr().out

    return printed


def decimals(text):
    return [float(number) for number in re.findall(r"\d+\.\d+", text)]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_every_example_is_run_here_and_needs_no_extras(path):
    assert f'run("{path.name}"' in Path(__file__).read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert set(modules) <= {
        *sys.stdlib_module_names,
        "cvxpy",
        "networkx",
        "numpy",
        "symcap",
        "symcap.algebra",
        "sympy",
    }


def test_first_bound(run):
    one, three, rechecked, forged = run("first_bound.py").splitlines()
    assert decimals(one + three) == pytest.approx([0.7705, 0.7689588], abs=2e-6)
    assert decimals(rechecked) == pytest.approx([0.7689588] * 2, abs=2e-6)
    assert forged.startswith("a forged claim is rejected")


def test_constant_weight_codes(run):
    assert run("constant_weight_codes.py").startswith("A(17, 6, 7) <= 228 ")


def test_new_group(run):
    one_copy, blocks, proved, bound = run("new_group.py").splitlines()
    # The square of the permutation representation holds 3 standard, 2 trivial and 1 sign representations.
    assert "(3, 2, 1)" in one_copy
    assert "8 blocks of size at most 6, not 81" in blocks
    assert "bijective" in proved and "multiplicative" in proved
    noiseless = np.outer(np.eye(3), np.eye(3))
    n, m = 0.75 * noiseless + np.kron(np.eye(3), np.ones((3, 3))) / 12, noiseless / 2 + np.eye(9) / 6
    # Two copies do better than one, but not better than the relative entropy of the Choi states.
    (values, vectors), (others, basis) = np.linalg.eigh(n / 3), np.linalg.eigh(m / 3)
    overlaps = (vectors.T @ basis) ** 2 @ np.log2(others)
    entropy = sum(p * (math.log2(p) - q) for p, q in zip(values, overlaps, strict=True) if p > 1e-12)
    assert entropy < decimals(bound)[0] < unreduced.divergence(n, m, 3, 3, 1, 2) + 1e-6


def enclosures(text):
    return [decimals(line)[-2:] for line in text.splitlines() if " to " in line]


def test_diamond_distance(run):
    one, four, twelve = enclosures(run("diamond_distance.py"))
    assert one[0] <= 0.2 <= one[1] <= one[0] + 2e-7  # the input |1> tells the two apart best
    assert four == pytest.approx([0.3392027] * 2, abs=2e-7)
    # Twelve copies of that input give two binomial distributions, and entangled inputs do better.
    gaps = (math.comb(12, j) * abs(0.3**j * 0.7 ** (12 - j) - 0.5**12) for j in range(13))
    assert sum(gaps) / 2 < twelve[0] == pytest.approx(twelve[1], rel=1e-6) and twelve[1] < 1


def test_schrijver_codes(run):
    printed = run("schrijver_codes.py")
    assert re.findall(r"A\(.*?\) <= \d+", printed) == ["A(19, 6) <= 1280", "A(20, 8) <= 274"]
    assert all(lower == pytest.approx(upper, rel=1e-6) for lower, upper in enclosures(printed))


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d", "bound"), [(19, 8, 142), (25, 8, 5477), (26, 10, 886)])
def test_schrijver_bound_on_other_entries_of_his_table(n, d, bound):
    assert math.floor(runpy.run_path(str(EXAMPLES / "schrijver_codes.py"))["code_bound"](n, d).upper) == bound


@pytest.mark.slow
def test_the_bound_that_the_golay_code_meets_has_both_ends():
    result = runpy.run_path(str(EXAMPLES / "schrijver_codes.py"))["code_bound"](24, 8)
    assert 4095.99 < result.lower <= 4096 <= result.upper < 4096.01


def test_nonbinary_codes(run):
    printed = run("nonbinary_codes.py")
    assert re.findall(r"A_4\(.*?\) <= \d+", printed) == ["A_4(7, 4) <= 169", "A_4(8, 4) <= 611"]
    assert all(lower == pytest.approx(upper, rel=1e-6) for lower, upper in enclosures(printed))


def test_the_nonbinary_bound_is_met_by_the_ternary_hamming_code():
    result = runpy.run_path(str(EXAMPLES / "nonbinary_codes.py"))["code_bound"](3, 4, 3)
    assert 9 <= result.upper < 9.0001


def test_ppt_codes(run):
    two, eight = enclosures(run("ppt_codes.py"))
    assert two + eight == pytest.approx([0.842093] * 2 + [0.999278] * 2, abs=1e-6)


def test_symmetric_extension(run):
    printed = run("symmetric_extension.py")
    assert [line.split("; ")[1] for line in printed.splitlines()] == ["undecided", "entangled", "entangled"]
    # An isotropic state is k-extendible up to the overlap (k + 1) / (2k); this one has 5/8, and y adds to both.
    for k, ends in zip((3, 5, 12), re.findall(r"from (\S+) to (\S+);", printed), strict=True):
        overlap = (k + 1) / (2 * k)
        assert list(map(float, ends)) == pytest.approx([(5 / 8 - overlap) / (4 * overlap - 1)] * 2, rel=1e-6)


def test_theta_prime(run):
    lower, upper = decimals(run("theta_prime.py"))
    assert lower <= 15 <= upper <= lower + 1.5e-5  # the Hoffman–Singleton graph meets the ratio bound


def test_cloning(run):
    values = [(2 * k + d - 1) / (k * (d + 1)) for d, k in [(2, 2), (2, 10), (3, 3)]]
    for (lower, upper), value in zip(enclosures(run("cloning.py")), values, strict=True):
        assert lower <= value <= upper <= lower + 1e-6


def test_own_sharp_divergence(run):
    two, eight = enclosures(run("own_sharp_divergence.py"))
    assert two + eight == pytest.approx([2.0269544] * 2 + [1.8626089] * 2, abs=3e-7)


@pytest.mark.slow
def test_fibre_key_rate(run, tmp_path):
    lines = re.findall(r"(\d+) km: from (\S+) to (\S+)", run("fibre_key_rate.py", writes=["fibre"]))
    assert len(lines) == 15 and (tmp_path / "fibre" / "key_rate.pdf").read_bytes().startswith(b"%PDF")
    # Without dark counts the capacity is that of dephasing, for each photon that arrives.
    ideal = 1 + 0.02 * math.log2(0.02) + 0.98 * math.log2(0.98)
    for km, lower, upper in (map(float, line) for line in lines):
        rate = ideal * 10 ** (-0.02 * km)
        assert 0 < lower <= upper and lower <= rate
        assert km > 200 or (0.85 * rate < lower and upper < 1.1 * rate)


def encloses(line, value, digits=9):
    lower, upper = map(float, re.search(r"from (\S+) to (\S+)", line).groups())
    return lower - 10**-digits <= value <= upper + 10**-digits and upper - lower <= 1e-6


def test_port_based_teleportation(run):
    qubits, qutrits, large = run("port_based_teleportation.py").splitlines()
    assert encloses(qubits, math.cos(math.pi / 12) ** 2) and encloses(qutrits, 0.43104280, 8)
    assert encloses(large, 5 / 1000**2, 15)


def test_unitary_inversion(run):
    values = [1 / 2, 3 / 4, math.cos(math.pi / 12) ** 2, 4 / 100**2]
    assert all(encloses(*pair) for pair in zip(run("unitary_inversion.py").splitlines(), values, strict=True))


def test_purity_amplification(run):
    three, ten, qutrits = run("purity_amplification.py").splitlines()
    assert encloses(three, 13 / 16) and encloses(ten, 295737 / 327680)
    assert 1 / 2 < decimals(qutrits)[0] < decimals(qutrits)[1] < 1


def test_sum_of_squares(run):
    claim, left, *squares, confirmed = run("sum_of_squares.py").splitlines()
    assert claim.endswith("exactly -3825/4096:") and confirmed.endswith("True")
    assert sympy.expand(sympy.sympify(left.rstrip("=")) - sum(map(sympy.sympify, squares))) == 0
