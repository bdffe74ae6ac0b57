"""The intervals for a state, against closed forms, and on random states on which no bounds may cross."""

import csv
import json
import math
import re
import runpy
import time
from pathlib import Path

import numpy as np
import pytest
from entropies import complex_normal, h, von_neumann
from scipy.stats import unitary_group

import symcap
from symcap.algebra.linear.cp_map import CPMap
from symcap.cli import main
from symcap.reading.states import as_bipartite_state
from symcap.states import methods

ROOT = Path(__file__).parents[3]
NAMES = ("distillable", "key", "cost", "rains")


def random_state(seed, side, rank, is_complex):
    root = complex_normal(seed, side, rank)
    root = root if is_complex else root.real
    return root @ root.conj().T / np.linalg.norm(root) ** 2


def wootters(rho):
    values, vectors = np.linalg.eigh(rho)
    root = vectors * np.sqrt(np.maximum(values, 0))
    singular = np.linalg.svd(root.T @ np.fliplr(np.diag([-1, 1, 1, -1])) @ root, compute_uv=False)
    return h((1 + math.sqrt(max(1 - max(2 * singular[0] - singular.sum(), 0) ** 2, 0))) / 2)


@pytest.fixture
def every_bound(monkeypatch):
    """The best bounds of all methods, of which none is dropped. Families are sought to the given tolerance."""

    def run(given, dims, tolerance):
        for name in ("TOLERANCE", "_FIRST_TOLERANCE"):
            monkeypatch.setattr(methods, name, tolerance)
        read = as_bipartite_state(given, dims)
        state, found = CPMap(read.matrix, *read.dims), {}
        for search in (methods.first_look, *(method.search for method in methods.for_state(state))):
            for finding in search(state, time.monotonic() + 3600):
                for end in finding.ends:
                    found.setdefault((end.quantity, end.side), []).append(float(end.value))
                found.setdefault(finding.proof["method"], []).append(float(finding.ends[0].value))
        return found

    return run


def check_random_state(every_bound, seed, dims, rank, tolerance):
    rho = random_state(seed, math.prod(dims), rank, seed % 2)
    found = every_bound(rho, dims, tolerance)
    assert all(max(found[name, "lower"]) <= min(found[name, "upper"]) for name in NAMES)
    assert min(found["rains"]) - max(found["dual"]) < 3 * tolerance
    transposed = rho.reshape(*dims, *dims).swapaxes(1, 3).reshape(rho.shape)
    assert max(found["dual"]) <= math.log2(np.linalg.norm(transposed, "nuc")) + 1e-9
    if dims == (2, 2):
        assert wootters(rho) - 1e-7 <= min(found["cost", "upper"]) <= wootters(rho) + 1e-5


@pytest.mark.parametrize(("seed", "rank"), [(0, 3), (1, 2)])
def test_no_bounds_cross_on_a_random_state(every_bound, seed, rank):
    check_random_state(every_bound, seed, (2, 2), rank, 2e-2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2, 202))
def test_no_bounds_cross_on_many_random_states(every_bound, seed):
    dims = [(2, 3), (3, 2), (3, 3)][seed // 15 % 3] if seed % 15 == 0 else (2, 2)
    check_random_state(every_bound, seed, dims, 1 + seed // 2 % 4, 3e-3)


@pytest.mark.long
def test_the_families_enclose_the_known_value_of_an_isotropic_state(every_bound):
    found, known = every_bound("depolarizing:0.3", None, 1e-3), 1 - h(0.775)
    assert known - 1e-3 < max(found["dual"]) <= known <= min(found["rains"]) < known + 1e-3
    assert known <= min(found["key"]) < known + 1e-3
    assert max(found["distillable", "lower"]) == pytest.approx(0.068593, abs=1e-6)


@pytest.mark.parametrize(("side", "rank"), [(3, 1), (2, 2)])
def test_a_maximally_correlated_state_closes_in_any_bases(side, rank):
    small = random_state(side, side, rank, True)
    frame = np.einsum("ai,bi->abi", *unitary_group.rvs(side, 2, random_state=0)).reshape(-1, side)
    answer = symcap.entanglement(frame @ small @ frame.conj().T, time=600)
    known = von_neumann(np.diag(small.diagonal())) - von_neumann(small)
    for name in NAMES if rank == 1 else ("distillable", "key", "rains"):
        assert known - 1e-6 < answer[name].lower <= known <= answer[name].upper < known + 1e-6
    assert symcap.verify.check(answer.certificate) == answer.verdict


def test_the_command_reads_the_dimensions_and_its_certificate_verifies(tmp_path, capsys):
    """The vector is entangled as 2 × 3, and a product as 3 × 2."""
    state, certificate = tmp_path / "state.json", tmp_path / "c.json"
    state.write_text('[0, 0, "3/5", "4/5", 0, 0]')
    for dims, known in (("2,3", h(0.36)), ("3,2", 0)):
        assert (
            main(["entanglement", str(state), "--dims", dims, "--json", "--certificate", str(certificate)])
            == 0
        )
        printed = json.loads(capsys.readouterr().out)
        assert all(
            known - 1e-6 < printed[n]["lower"] <= known <= printed[n]["upper"] < known + 1e-6 for n in NAMES
        )
        assert main(["verify", str(certificate), "--json"]) == 0
        verified = json.loads(capsys.readouterr().out)
        assert all(verified[name] == printed[name] for name in (*NAMES, "dims"))
    assert main(["entanglement", str(state)]) == 2 and "--dims 2,3" in capsys.readouterr().err


@pytest.mark.long
def test_a_sweep_gives_the_intervals_and_reuses_them(tmp_path):
    def run():
        return symcap.sweep(
            "entanglement", "dephasing:p", over="p=0.1,0.5", output=tmp_path, plot=None, workers=1, time=600
        )

    assert [point.intervals["key"].lower for point in run().points] == pytest.approx(
        [1 - h(0.1), 0], abs=1e-6
    )
    assert all(point.reused for point in run().points)
    row = next(csv.DictReader((tmp_path / "results.csv").read_text(encoding="utf-8").splitlines()))
    assert float(row["rains_upper"]) == pytest.approx(1 - h(0.1), abs=1e-6)


PAGE = (ROOT / "docs/records.md").read_text(encoding="utf-8").partition("## Thresholds")[0]
TABLE = {name: re.findall(r"\d\.\d{7}", rest) for name, rest in re.findall(r"\| `(\S+\.json)` \|(.*)", PAGE)}


def test_the_manual_lists_every_stored_certificate_with_its_claims():
    assert TABLE.keys() == {path.name for path in (ROOT / "records/states").iterdir()}
    for name, figures in TABLE.items():
        claim = json.loads((ROOT / "records/states" / name).read_text())["claim"]
        lower, upper = ({n: claim[n][side] for n in NAMES} for side in ("lower", "upper"))
        assert figures == [lower["distillable"], lower["rains"], upper["rains"], upper["key"], upper["cost"]]


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.slow if "qutrits" in name else pytest.mark.long) for name in TABLE],
)
def test_a_stored_certificate_is_accepted(name):
    path = ROOT / "records/states" / name
    rains = symcap.verify.check(path).intervals["rains"]
    assert rains.upper - rains.lower < 2e-4
    if "interpolation" in rains.above.method:
        assert runpy.run_path(str(ROOT / "records/check.py"))["check"](path.read_bytes()).startswith("Proved")
