import json
from pathlib import Path

import pytest

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.work import charge
from symcap.cli import main
from symcap.cli.output import progress
from symcap.verify import check, duration
from symcap.verify.codes import rate
from symcap.verify.duration import expect, in_turn, telling

DATA = Path(__file__).parents[1] / "data"


def test_long_proofs_wait_for_the_estimate_of_all():
    events = []

    def prove(seconds):
        expect(seconds)
        events.append(seconds)
        return -seconds

    with telling(lambda seconds: events.append(f"told {seconds}")):
        assert in_turn(prove, [900, 0.1, 800]) == [-900, -0.1, -800]
    assert events == [0.1, "told 1700", 900, 800]
    with pytest.raises(LimitError, match="1,900 s"):
        in_turn(prove, [900, 1000])
    assert len(events) == 4


def test_work_without_an_estimate_counts_too():
    assert len(in_turn(charge, [2.5e8] * 7)) == 7
    with pytest.raises(LimitError, match="all the proofs"):
        in_turn(charge, [2.5e8] * 8)


def test_sixteen_codes_that_each_fit_are_refused_before_any_starts(monkeypatch):
    monkeypatch.setattr(rate, "_blocks", None)
    with pytest.raises(LimitError, match="all the proofs"):
        check(DATA / "faults/slow_16_codes.json")


def test_entropic_work_counts_towards_the_limit(monkeypatch):
    certificate = json.loads((DATA / "faults/slow_16_codes.json").read_text())
    proof = {"method": "coherent", "input": {"shape": [2, 2], "real": [1, 0, 0, 1]}}
    monkeypatch.setattr(duration, "MAX_SECONDS", 0.01)
    check(certificate | {"proofs": [proof]})
    with pytest.raises(LimitError, match="all the proofs"):
        check(certificate | {"proofs": [proof] * 16})


def test_the_command_shows_the_estimate_of_a_long_check(monkeypatch):
    messages = []
    monkeypatch.setattr(duration, "_LONG", 0)
    monkeypatch.setattr(progress.Display, "report", lambda _, message: messages.append(message))
    assert main(["verify", str(min((DATA / "interpolation").glob("*.json")))]) == 0
    assert any(message.startswith("expecting") for message in messages)
