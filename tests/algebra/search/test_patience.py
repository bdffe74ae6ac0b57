import time

import pytest

from symcap.algebra.numbers.work import charge, work_limit
from symcap.algebra.search import patience
from symcap.algebra.search.patience import GaveUp, search_time, searching, spend
from symcap.algebra.search.symmetry import find_symmetry
from symcap.channels.channel import Channel


def depolarizing():
    rows = [["9/10", 0, 0, "4/5"], [0, "1/10", 0, 0], [0, 0, "1/10", 0], ["4/5", 0, 0, "9/10"]]
    return Channel.from_choi(rows)


def test_a_search_without_time_keeps_the_phases_and_says_so():
    with search_time(0):
        hurried = find_symmetry([depolarizing()], "auto")
    assert hurried.algebras["joint"].multiplicities == (2, 1, 1)
    assert hurried.algebras["joint"].contains(depolarizing().choi)
    assert "share of the time" in hurried.notes[0]
    patient = find_symmetry([depolarizing()], "auto")
    assert patient.algebras["joint"].multiplicities == (1, 1) and not patient.notes


def test_without_a_clock_the_work_is_counted(monkeypatch):
    monkeypatch.setattr(patience, "MAX_RESIDUES", 10)
    assert "limit on work" in find_symmetry([depolarizing()], "auto").notes[0]


def test_searches_share_their_time_and_other_work_is_free(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    with search_time(10):
        now[0] += 100
        with search_time(50), searching():
            now[0] += 6
            spend()
        with searching():
            now[0] += 3
            spend()
            now[0] += 2
            with pytest.raises(GaveUp):
                spend()
        spend()


def test_exact_arithmetic_is_stopped_only_within_a_search():
    with search_time(0), work_limit():
        charge(10**6)
        with searching(), pytest.raises(GaveUp):
            charge(10**6)
