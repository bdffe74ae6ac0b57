"""records/check.py and symcap's verifier accept the same certificates of families, and reject the same."""

import ast
import json
import runpy
import subprocess
import sys
from decimal import Decimal
from functools import reduce
from operator import getitem
from pathlib import Path

import flint
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symcap

ROOT = Path(__file__).parents[1]
SCRIPT = ROOT / "records" / "check.py"
SAMPLES = ROOT / "tests" / "data" / "interpolation"
STORED = [
    path
    for path in sorted([*SAMPLES.rglob("*.json"), *SCRIPT.parent.rglob("*.json")])
    if json.loads(path.read_text()).get("kind") == "interpolation"
]
second = runpy.run_path(str(SCRIPT))
DROP = object()


@pytest.fixture
def verdicts(tmp_path):
    """Whether symcap accepts a certificate, and None or the reason why the second checker does not."""

    def run(data):
        path = tmp_path / "certificate.json"
        path.write_text(data if isinstance(data, str) else json.dumps(data))
        accepted, reason = True, None
        try:
            symcap.verify.check(path)
        except (symcap.verify.Rejected, symcap.InputError):
            accepted = False
        try:
            second["check"](path.read_bytes())
        except ValueError as error:
            reason = str(error)
        return accepted, reason

    return run


def altered(name, changes):
    """A sample in which the value at each dotted path is replaced, dropped, or passed through a function."""
    data = json.loads((SAMPLES / f"{name}.json").read_text())
    for path, change in changes.items():
        *steps, last = (int(step) if step.lstrip("-").isdigit() else step for step in path.split("."))
        parent = reduce(getitem, steps, data)
        if change is DROP:
            del parent[last]
        else:
            parent[last] = change(parent[last]) if callable(change) else change
    return data


def scaled(factor):
    return lambda x: [factor * v for v in x] if isinstance(x, list) else factor * x


def right_half(knots):
    return [knot for knot in knots if knot[0] >= 0]


def script(*arguments):
    command = [sys.executable, str(SCRIPT), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_it_is_short_and_stands_alone():
    source = SCRIPT.read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(source)))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[0] for name in modules} - sys.stdlib_module_names == {"flint"}
    assert not {"eval", "exec", "__import__"} & {node.id for node in nodes if isinstance(node, ast.Name)}
    assert len(source.splitlines()) <= 450


def test_the_script_prints_the_problem_and_the_bound():
    data, result = altered("divergence_complex", {}), script(SAMPLES / "divergence_complex.json")
    assert (result.returncode, result.stderr) == (0, "")
    assert f"of order 2, is at most {data['claim']['upper']} bits" in result.stdout
    assert all(str(row) in result.stdout for role in ("channel", "reference") for row in data[role]["choi"])


@pytest.mark.parametrize(
    "content",
    [None, b"", b"\xff\x00", b"[]", b"[" * 100_000, b"9" * 10_000, b'{"kind": "interpolation"}'],
    ids=["no file", "empty", "binary", "list", "deep", "long number", "bare"],
)
def test_the_script_gives_one_line_for_garbage(content, tmp_path):
    if content is not None:
        (tmp_path / "file").write_bytes(content)
    result = script(tmp_path / "file")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("Not accepted: ") and result.stderr.count("\n") == 1


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_both_accept_a_stored_claim_and_reject_a_lower_one(path, verdicts):
    data = json.loads(path.read_text())
    assert verdicts(path.read_text()) == (True, None)
    claim = Decimal(data["claim"]["upper"])
    data["claim"]["upper"] = f"{claim - Decimal('1e-6'):f}" if claim.is_finite() else "1000"
    accepted, reason = verdicts(data)
    assert not accepted and "the family's bound" in reason


KEY, PIECES, TWO_WAY, CLASSICAL = "secret_key", "secret_key_pieces", "two_way", "classical_complex"
COMPLEX, SINGULAR, INFINITE = "divergence_complex", "divergence_singular", "divergence_infinite"
UNPROVED, KEYS = "does not prove its value", "with the keys"
BIG = (2**127 - 1) * (2**107 - 1)  # too large to factor


def corners(text):
    return {"channel.choi.0.3": text, "channel.choi.3.0": text}


# The claim is loosened first, so that each is rejected for the reason given, and not for a changed bound.
FAULTS = [
    (KEY, {"claim.upper": 1}, "as text"),
    (KEY, {"claim.upper": "nan"}, "as text"),
    (KEY, {"claim.upper": "-inf"}, "as text"),
    (KEY, {"claim.upper": "-1"}, "the family's bound"),
    (KEY, {"claim.lower": "0"}, KEYS),
    (KEY, {"format": 1}, "format"),
    (KEY, {"format": 2.0}, "format"),
    (KEY, {"kind": "capacity"}, "kind"),
    (KEY, {"extra": 0}, KEYS),
    (KEY, {"channel.extra": 0}, KEYS),
    (KEY, {"family.extra": 0}, KEYS),
    (KEY, {"family.coefficients.0.extra": 0}, KEYS),
    (KEY, {"alpha": "1"}, KEYS),
    (KEY, {"quantity": "quantum-capacity"}, "quantity"),
    (KEY, {"quantity": ["divergence"]}, "quantity"),
    (KEY, {"quantity": "two-way-capacity", "family.pieces": DROP}, "witnesses"),
    (TWO_WAY, {"quantity": "secret-key-capacity"}, KEYS),
    (TWO_WAY, {"quantity": "classical-capacity"}, "witnesses"),
    (COMPLEX, {"quantity": "two-way-capacity"}, KEYS),
    (KEY, corners("1/2"), "a matrix"),
    (KEY, corners("-sqrt(2)/2"), UNPROVED),
    (KEY, corners(f"sqrt(2)/2 + 1/{10**80}"), "semidefinite"),
    (KEY, corners(f"sqrt(2)/2 - 1/{10**80}"), "a matrix"),
    (KEY, corners("sqrt(2)*I/2"), "Hermitian"),
    (KEY, corners("1/0"), "no sum of terms"),
    (KEY, corners("sqrt(2)/2 +"), "no sum of terms"),
    (KEY, corners("__import__('os')"), "no sum of terms"),
    (KEY, corners(True), "must be text"),
    (KEY, {"channel.choi.1.2": "1/9", "channel.choi.2.1": "1/9"}, "semidefinite"),
    (KEY, {"channel.choi.2.2": "1/3"}, "trace"),
    (KEY, {"channel.choi.3": DROP}, "choi"),
    (KEY, {"channel.input_dim": 4, "channel.output_dim": 1}, "trace"),
    (KEY, {"channel.input_dim": 10**9}, "input_dim"),
    (KEY, {"channel.input_dim": True}, "input_dim"),
    (COMPLEX, {"reference.input_dim": 1, "reference.output_dim": 4}, "dimensions differ"),
    (COMPLEX, {"reference.choi.1.1": "9/250"}, UNPROVED),
    (COMPLEX, {"reference.choi.1.1": "-9/25"}, "semidefinite"),
    (COMPLEX, {"reference": DROP}, KEYS),
    (SINGULAR, {"reference.choi.2.2": "0"}, "support"),
    (SINGULAR, {"family": None, "claim.upper": "inf"}, "support"),
    (KEY, {"family": None, "claim.upper": "inf"}, "support"),
    (INFINITE, {"family": {}}, "support"),
    (COMPLEX, {"alpha": "2001/1000"}, "alpha exceeds"),
    (COMPLEX, {"alpha": "1/2"}, "at least 1"),
    (COMPLEX, {"alpha": 2}, "as text"),
    (COMPLEX, {"family.theta": "1/3"}, "alpha exceeds"),
    (KEY, {"family.theta": "1/2"}, UNPROVED),
    *((KEY, {"family.theta": theta}, "theta") for theta in ("0/1", "1/1", "-1/100", "1/0", "0.01", 0.01)),
    *((KEY, {"family.period": period}, "period") for period in (0, -4, 65, True, 4.5, "4")),
    (KEY, {"family.period": 5}, "must run from"),
    (KEY, {"family.powers": scaled(-1)}, UNPROVED),
    (KEY, {"family.powers.0": 0}, "distinct"),
    (KEY, {"family.powers.0": 1}, "distinct"),
    (KEY, {"family.powers.0": 10**30}, "a power"),
    (KEY, {"family.powers.3": True}, "a power"),
    (KEY, {"family.powers.0": DROP}, "coefficients"),
    (KEY, {"family.coefficients.0.real": scaled(1.5)}, UNPROVED),
    (KEY, {"family.coefficients.0.real.0": DROP}, "a matrix"),
    (CLASSICAL, {"family.coefficients.2.imag": DROP}, UNPROVED),
    *(
        (KEY, {place: value}, "finite numbers")
        for place in ("family.coefficients.0.real.1", "family.edges.0.1.1", "family.edges.1.0.2.1")
        for value in (float("nan"), float("inf"), False, "0", None, 10**400)
    ),
    *(
        (name, {f"family.edges.{edge}.0.1": scaled(0.999)}, UNPROVED)
        for name in (KEY, PIECES, TWO_WAY, CLASSICAL, COMPLEX, SINGULAR)
        for edge in (0, 1)
    ),
    (KEY, {"family.edges.0.0.1": 0}, UNPROVED),
    (KEY, {"family.edges.0.0.1": -1}, UNPROVED),
    *(
        (name, {f"family.edges.1.0.{witness}": scaled(factor)}, UNPROVED)
        for name, count in ((KEY, 1), (TWO_WAY, 2), (CLASSICAL, 3))
        for witness in range(2, 2 + count)
        for factor in (0.9, 1.1)
    ),
    # M still lies above V V* and has the same marginal, but is entangled.
    (KEY, {"family.edges.1.0.2.5": 0.01, "family.edges.1.0.2.0": lambda x: x + 0.3}, UNPROVED),
    (TWO_WAY, {"family.edges.1.0.3": DROP}, "witnesses"),
    (TWO_WAY, {"family.edges.1.0.3.0": DROP}, "a witness"),
    (TWO_WAY, {"family.edges.0.0": lambda knot: [*knot, [1]]}, "witnesses"),
    (KEY, {"family.edges.1": DROP}, "edges"),
    (KEY, {"family.edges.0": []}, "an edge"),
    (KEY, {"family.edges.0.0": [0]}, "a knot"),
    (KEY, {"family.edges.0.0": DROP}, "include 0"),
    (KEY, {"family.edges.0.-1": DROP}, "must run from"),
    (KEY, {"family.edges.0": lambda k: [k[0], k[2], k[1], *k[3:]]}, "rise strictly"),
    (KEY, {"family.edges.0": lambda k: [k[0], *k]}, "rise strictly"),
    (KEY, {"family.edges.1": lambda k: [k[0], k[-1]], "claim.upper": "0.37"}, "the family's bound"),
    (KEY, {"family.edges": lambda edges: edges[::-1]}, "witnesses"),
    (CLASSICAL, {"family.edges.0": lambda knots: [k for k in knots if k[0] != 0]}, "include 0"),
    (CLASSICAL, {"family.edges.0.0": DROP}, "must run from"),
    (CLASSICAL, {"family.edges.0": right_half}, "must run from"),
    (COMPLEX, {"family.edges.1": right_half}, "must run from"),
    (KEY, {"family.coefficients.0.imag": [1e-300] + [0] * 7}, "must run from"),
    (KEY, {"channel.choi.0.3": "sqrt(2)*I/2", "channel.choi.3.0": "-sqrt(2)*I/2"}, "must run from"),
    (KEY, {"family.pieces": []}, "pieces"),
    (KEY, {"family.pieces": lambda pieces: pieces * 513}, "pieces"),
    (KEY, {"family.pieces.0.0": lambda columns: columns * 2}, "half a piece"),
    (KEY, {"family.pieces.0.1": lambda columns: columns[::-1]}, UNPROVED),
    (PIECES, {"family.pieces.-1": DROP}, "witnesses"),
    (PIECES, {"family.pieces.1.0.0.real": scaled(2)}, UNPROVED),
    (PIECES, {"family.edges.1.0.2": scaled(-1)}, UNPROVED),
    (TWO_WAY, {"family.pieces": []}, KEYS),
]


@pytest.mark.parametrize(("name", "changes", "expected"), FAULTS)
def test_both_reject_a_fault(name, changes, expected, verdicts):
    accepted, reason = verdicts(altered(name, {"claim.upper": "1000", **changes}))
    assert not accepted and expected in reason


@pytest.mark.parametrize("key", ['"format": 2', '"period": 4', '"input_dim": 2'])
def test_both_reject_a_repeated_key(key, verdicts):
    text = json.dumps(altered(KEY, {})).replace(key, f"{key}, {key}")
    assert verdicts(text) == (False, "an object repeats a key")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (KEY, {"claim.upper": "1000"}),
        (KEY, {"claim.upper": "1000", "family.edges.1": lambda k: [k[0], k[-1]]}),
        (KEY, {"family.edges.0": lambda k: [[-t, value] for t, value in k[:0:-1]] + k}),
        (KEY, {"family.coefficients.0.imag": [0] * 8}),
        (KEY, corners("sqrt(8)/4 + sqrt(6) - sqrt(24)/2")),
        (COMPLEX, {"alpha": "3/2"}),
    ],
)
def test_both_accept_a_harmless_change(name, changes, verdicts):
    assert verdicts(altered(name, changes)) == (True, None)


def test_large_radicands_are_not_factored():
    data = altered(KEY, corners(f"sqrt({2 * BIG**2})/{2 * BIG} + sqrt({3 * BIG}) - sqrt({12 * BIG})/2"))
    assert second["check"](json.dumps(data).encode()).startswith("Proved")


def test_other_entries_are_refused_by_name(verdicts):
    accepted, reason = verdicts(altered(KEY, corners("cos(pi/4)")))
    assert accepted and "'cos(pi/4)' is no sum of terms" in reason


def test_too_much_work_is_refused_before_it_starts():
    changes = {"family.powers": list(range(1, 257)), "family.coefficients": [{"real": [0] * 8}] * 256}
    data = altered(KEY, changes | {"family.edges.0": [[k / 2**15, 2] for k in range(2**16 + 1)]})
    with pytest.raises(ValueError, match="too much work"):
        second["check"](json.dumps(data).encode())


terms = st.tuples(st.integers(-3, 3), st.sampled_from([1, 2, 6, 8, 15, 36, 90]), st.integers(0, 1))


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(terms, min_size=1, max_size=2), min_size=6, max_size=6))
def test_exact_ranks_agree_with_sympy(entries):
    values = [sum(q * sympy.sqrt(s) * sympy.I**unit for q, s, unit in entry) for entry in entries]
    A = sympy.Matrix(3, 2, values)
    minors = [A.extract(rows, [0, 1]).det(method="berkowitz").expand() for rows in ([0, 1], [0, 2], [1, 2])]
    J = (A * A.H).expand()
    with flint.ctx.workprec(256):
        pivots, L = second["factor"](second["exact"]([str(x) for x in J]), 3)
        product = (L * second["star"](L)).entries()
    assert len(pivots) == (2 if any(minors) else int(any(values)))
    assert [complex(x) for x in product] == pytest.approx([complex(x) for x in J])


@pytest.mark.parametrize(
    ("path", "change", "expected"),
    [
        ("alpha", "2", None),
        ("claim.lower", "1.672", "the family's bound"),
        ("alpha", "3/2", "alpha is below"),
        ("dual.centre.real", scaled(1.01), UNPROVED),
        ("dual.edges.0.0.1", scaled(0.99), UNPROVED),
        ("dual.edges.1.0.2", scaled(0.99), UNPROVED),
        ("dual.edges.1.0.2", scaled(-1), UNPROVED),
    ],
)
def test_both_judge_a_dual_family_of_a_divergence_alike(path, change, expected, verdicts):
    name = "../answers/regularized_format_2_dual"
    place = [proof["method"] for proof in altered(name, {})["proofs"]].index("dual")
    accepted, reason = verdicts(altered(name, {path.replace("dual", f"proofs.{place}.family"): change}))
    assert (accepted, reason) == (True, None) if expected is None else not accepted and expected in reason
