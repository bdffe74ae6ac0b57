"""The stored thresholds are about the channels that their names say, and the manual quotes them."""

import json
from pathlib import Path

import pytest

import symcap
from symcap.reading.operands import as_channel

ROOT = Path(__file__).parents[3]
RECORDS = sorted((ROOT / "records" / "codes").glob("*.json"))
PAULI = {
    "depolarizing": "pauli:{p},{p},{p}",
    "independent": "pauli:{p}*(1-{p}),{p}^2,{p}*(1-{p})",
    "two-pauli": "pauli:{p},0,{p}",
}


def family_and_noise(path):
    family, _, p = path.stem.removeprefix("few-copies-").rpartition("-")
    return family, p


def test_every_family_has_a_record():
    families = {family_and_noise(path)[0] for path in RECORDS}
    assert families == {*PAULI, "gad-0.05", "gad-0.1", "gad-0.2", "gad-0.3"}


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_a_record_claims_a_positive_rate_for_its_channel(path):
    (family, p), certificate = family_and_noise(path), json.loads(path.read_text())
    spelling = PAULI.get(family) or f"gad:{{p}},{family.removeprefix('gad-')}"
    assert certificate["channel"] == as_channel(spelling.format(p=p)).to_json()
    assert float(certificate["claim"]["lower"]) > 0
    assert p in (ROOT / "docs" / "records.md").read_text()


def cost(path):
    """CI checks the quickest of the records on 10,000 copies."""
    return [] if "few" in path.name else pytest.mark.long if "gad-0.05" in path.name else pytest.mark.slow


@pytest.mark.parametrize("path", [pytest.param(path, marks=cost(path), id=path.stem) for path in RECORDS])
def test_a_record_is_accepted(path):
    assert symcap.verify.check(path).lower > 0
