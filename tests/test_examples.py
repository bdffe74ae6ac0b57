"""Each example runs as a script from another folder, and prints what independent sources say it should."""

import ast
import math
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import unreduced

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    def printed(name):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        assert not list(tmp_path.iterdir())
        return capsys.readouterr().out

    return printed


def decimals(text):
    return [float(number) for number in re.findall(r"\d+\.\d+", text)]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_every_example_is_run_here_and_needs_no_extras(path):
    assert f'run("{path.name}")' in Path(__file__).read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert set(modules) <= {*sys.stdlib_module_names, "cvxpy", "numpy", "symcap", "symcap.algebra"}


def test_first_bound(run):
    one, three, rechecked, forged = run("first_bound.py").splitlines()
    assert decimals(one + three) == pytest.approx([0.7705, 0.7689588], abs=2e-6)
    assert decimals(rechecked) == pytest.approx([0.7689588] * 2, abs=2e-6)
    assert forged.startswith("a forged claim is rejected")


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


def test_diamond_distance(run):
    title, *lines = run("diamond_distance.py").splitlines()
    assert "floating point" in title
    one, two, four, six = map(decimals, lines)
    assert one == pytest.approx([0.4, 0.4], abs=2e-6)  # the input |1> tells the two apart best
    assert two[0] == pytest.approx(two[1], abs=2e-6)
    for k, (value,) in {4: four, 6: six}.items():
        gaps = (math.comb(k, j) * abs(0.3**j * 0.7 ** (k - j) - 0.5**k) for j in range(k + 1))
        assert sum(gaps) - 2e-6 <= value < 2


def test_schrijver_codes(run):
    first, second = run("schrijver_codes.py").splitlines()
    assert first.startswith("A(19, 6) <= 1280 ") and second.startswith("A(20, 8) <= 274 ")
    assert "floating point" in first


def test_schrijver_bound_on_another_entry_of_his_table():
    assert math.floor(runpy.run_path(str(EXAMPLES / "schrijver_codes.py"))["code_bound"](19, 8)) == 142


def test_own_sharp_divergence(run):
    title, *lines = run("own_sharp_divergence.py").splitlines()
    assert "floating point" in title
    assert [decimals(line)[1] for line in lines] == pytest.approx([2.0269544, 1.9435085], abs=1e-6)
