"""Certificates that are costly or past a limit are accepted or refused, in bounded time and memory."""

import json
import subprocess
import sys
import tracemalloc

import pytest
from flint import ctx
from references import DATA

import symcap
from symcap import LimitError
from symcap.algebra import StarAlgebra, scalar
from symcap.algebra.linear.linear_maps import transpose_output
from symcap.algebra.numbers import memory
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers import power_maps, symmetric_power
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.cli import main
from symcap.verify import check, document
from symcap.verify.document import MAX_STEPS
from symcap.verify.limits import tables_cost

FAULTY = DATA / "faulty_certificates"
FACTOR = "(1+sqrt(2))*(1+sqrt(3))*(1+sqrt(5))*(1+sqrt(7))"


def stored(name):
    return json.loads((DATA / "certificates" / f"format1_{name}.json").read_text())


def nested(depth):
    return f"sqrt(1+{FACTOR}*{nested(depth - 1)})" if depth else "1"


@pytest.mark.parametrize(
    ("name", "status", "cause"),
    [
        ("nested_roots", 2, "Multiplied out"),
        ("precision", 2, "precision"),
        ("unknown_keys", 1, "just the keys"),
    ],
)
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_faulty_files_end_with_their_status_and_cause(name, status, cause, flags, capsys):
    assert main(["verify", str(FAULTY / f"{name}.json"), *flags]) == status
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        ("primal", "exponents", [2**24 + 1] * 3),
        ("primal", "exponents", [-(2**24) - 1] * 3),
        ("frames", "real", [["1p12345678"] * 3] * 3),
        ("frames", "real", [["f" * 8193 + "p0"] * 3] * 3),
    ],
)
def test_a_number_past_a_limit_is_refused_and_not_rejected(part, key, value):
    certificate = stored("divergence")
    certificate[part].get("A", certificate[part])["2||"][key] = value
    with pytest.raises(LimitError, match="past the limit"):
        check(certificate)


def test_whatever_is_read_can_be_printed():
    assert scalar(str(scalar(nested(2)))) == scalar(nested(2))
    with pytest.raises(LimitError, match="Multiplied out"):
        scalar(f"{nested(12)} - {nested(12)}")
    for entry in (nested(4), "(9^5000)^15"):  # each is within the limits, but not a matrix full of them
        scalar(entry)
        with pytest.raises(LimitError, match="work"), work_limit(MAX_STEPS / 10):
            symcap.algebra.Matrix([[entry] * 128] * 128)


UNITS = [
    "{}",
    "[]",
    "0",
    "1.5",
    "999",
    '"ab"',
    '{"":0}',
    "[[1.5]]",
    '{"real":[[1.5]]}',
    '"\\ud83d\\ude00"',
    '"😀"',
]
TEXTS = {unit: "[" + ",".join([unit] * 20_000) + "]" for unit in UNITS} | {
    "keys": json.dumps({f"{number:x}": 0.5 for number in range(22_000)}, separators=(",", ":")),
    "wide string": json.dumps("A" * 200_000 + "😀", ensure_ascii=False),
    "base64": json.dumps("QUJD" * 100_000),
}


@pytest.mark.parametrize("name", TEXTS)
def test_parsing_takes_no_more_memory_than_foreseen(name):
    data = TEXTS[name].encode()
    tracemalloc.start()
    try:
        json.loads(data, object_pairs_hook=document._without_repeats)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= document.parsing_memory(data) + 10_000


@pytest.mark.parametrize("unit", ["{}", "[]", '{"":0}', '""'])
def test_a_file_of_tiny_values_is_not_parsed(unit, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "FREE_BYTES", 1000)
    (tmp_path / "c.json").write_text("[" + ",".join([unit] * 10_000) + "]")
    with pytest.raises(LimitError, match="small values"):
        check(tmp_path / "c.json")


def test_the_densest_certificates_and_long_strings_need_no_allowance(tmp_path, monkeypatch):
    """Blocks of size 1 have the most punctuation for their length."""
    from symcap.sdp.writing import dumps

    monkeypatch.setattr(document, "FREE_BYTES", 0)
    certificate = symcap.sharp_divergence("pauli:0.1,0.2,0.3", "depolarizing:0.5", k=10).certificate
    for value in (certificate, {"blocks": "QUJD" * 10**6}):
        (tmp_path / "c.json").write_text(dumps(value))
        assert document.load(tmp_path / "c.json") == value


def test_reading_and_unforeseen_work_stop_before_the_memory_ends(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 0)
    with pytest.raises(LimitError, match="Reading the certificate"):
        check(DATA / "certificates" / "format1_infinite.json")
    space = SymmetricPower.of(StarAlgebra.full(4), 5)
    with pytest.raises(LimitError, match="more memory"), work_limit(MAX_STEPS):
        power_maps.power_map(transpose_output(2, 2), space, space)


def test_the_estimate_counts_the_variables_of_a_large_component():
    """Measured: 24 s and 63 MB, for only 4096 monomials."""
    cost = tables_cost([SymmetricPower.of(StarAlgebra.full(64), 1)])
    assert 10 < cost.seconds < 50 and 4e7 < cost.memory < 2e8


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits on the address space")
@pytest.mark.parametrize("kilobytes", [250_000, 700_000])
def test_a_large_component_is_accepted_or_refused_but_never_aborts(kilobytes):
    command = f'ulimit -v {kilobytes}; exec "$0" -m symcap verify "$1"'
    done = subprocess.run(
        ["sh", "-c", command, sys.executable, FAULTY / "large_component.json"], capture_output=True, text=True
    )
    assert done.returncode == 0 or (done.returncode == 2 and "memory" in done.stderr)


@pytest.mark.parametrize(("m", "k", "ranks"), [(4, 4, None), (2, 5, None), (4, 4, [1]), (4, 4, [3])])
def test_every_table_that_a_map_reads_is_among_those_to_be_proved(m, k, ranks, monkeypatch):
    space, read, build = (
        SymmetricPower.of(StarAlgebra.full(m), k, ranks),
        set(),
        symmetric_power.orthogonal_irrep,
    )
    monkeypatch.setattr(symmetric_power, "orthogonal_irrep", lambda *irrep: read.add(irrep) or build(*irrep))
    power_maps._determinant.cache_clear()
    with ctx.workprec(64):
        power_maps.power_map(transpose_output(m // 2, 2), space, space)
    assert read == space.irreps()
    assert (((1,) * m, m) in read) == (ranks is None)
