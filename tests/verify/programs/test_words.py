"""A certificate with unitary words is changed in each part that concerns them, and none gets through."""

import copy
import json
import re

import pytest
from references import DATA

from symcap import LimitError
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.unitary import paths
from symcap.algebra.unitary.constants import Permutation
from symcap.algebra.unitary.words import read_word
from symcap.bounds.program_report import exact_report
from symcap.verify import Rejected, check
from symcap.verify.tables import word_proof

SAMPLE = json.loads((DATA / "certificates" / "format2_program_word.json").read_text())


def parts(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from parts(part)


def altered(key, name, **fields):
    """The sample with other fields in the first step or space that has this name."""
    certificate = copy.deepcopy(SAMPLE)
    next(part for part in parts(certificate["program"]) if part.get(key) == name).update(fields)
    return certificate


@pytest.mark.parametrize(
    "step, fields, reason",
    [
        ("transpose", {"systems": [0]}, "No map"),
        ("transpose", {"systems": [1, 1]}, "No map"),
        ("transpose", {"systems": [7]}, "No map"),
        ("transpose", {"systems": [-2]}, "number of a system"),
        ("transpose", {"systems": "1"}, "JSON list"),
        ("transpose", {"step": "rename", "systems": []}, "No map"),
        ("transpose", {"step": "merge", "systems": []}, "No map"),
        ("transpose", {"step": "fewer_copies"}, "No map"),
        ("transpose", {"step": "rotate"}, "No map"),
        ("transpose", {"extra": 1}, "extra|key|field"),
        ("twirl", {"step": "release"}, "No map|register"),
        ("twirl", {"systems": [1]}, "register"),
        ("twirl", {"step": "more_copies"}, "No map"),
        ("separate", {"step": "merge"}, "No map"),
        ("separate", {"step": "rename"}, "No map"),
        ("marginal", {"systems": [2, 1]}, "No map"),
        ("bell_pairs", {"pairs": [[0, 1]]}, "not Bell pairs"),
        ("bell_pairs", {"pairs": [[0, 2], [1, 2]]}, "not Bell pairs"),
        ("bell_pairs", {"pairs": [[0, 3]]}, "not Bell pairs"),
        ("bell_pairs", {"pairs": [[0]]}, "right length"),
        ("bell_pairs", {"pairs": [[1, 2]]}, "claimed"),
        ("permutation", {"images": [2, 1, 0]}, "equal systems"),
        ("permutation", {"images": [1, 1, 2]}, "equal systems"),
        ("projector", {"shape": [3]}, "one box"),
        ("projector", {"shape": [1, 2]}, "partition"),
        ("entries", {"entries": [[5, "1"]]}, "number of an entry"),
        ("entries", {"entries": [[0, "1"], [0, "1"]]}, "listed once"),
        ("entries", {"entries": [[0, "I"]]}, "fraction"),
        ("entries", {"entries": [[0, "1"]]}, "claimed"),
    ],
)
def test_an_altered_step_is_rejected(step, fields, reason):
    with pytest.raises(Rejected, match=reason):
        check(altered("step", step, **fields))


@pytest.mark.parametrize(
    "fields",
    [{"d": {"U": 3}}, {"d": 2}, {"d": {"U": 0}}, {"d": {}}, {"word": "U U U"}, {"word": 5}, {"k": 1}],
)
def test_an_altered_word_is_rejected(fields):
    with pytest.raises(Rejected):
        check(altered("word", "U U U*", **fields))


@pytest.mark.parametrize("fields", [{"word": "U " * 30}, {"word": "U^99999"}, {"d": {"U": 10**3000}}])
def test_a_large_word_is_refused_before_any_work(fields):
    with pytest.raises(LimitError):
        check(altered("word", "U U U*", **fields))


def test_work_on_long_numbers_is_charged_by_their_length():
    def shuffle(d):
        with work_limit(100_000):
            return Permutation(read_word("U U* " * 3, d), (4, 5, 2, 3, 0, 1)).tensor

    assert shuffle(1000)
    with pytest.raises(LimitError, match="limit on work"):
        shuffle(10**600)


def test_the_printed_program_shows_its_listed_constants_and_explains_its_steps():
    report = exact_report(check(SAMPLE), [])
    rows = dict(report.rows)
    listed = next(part for part in parts(SAMPLE["program"]) if part.get("step") == "entries")["entries"]
    assert "K.1(S1)" in rows["maximize"]
    assert re.findall(r"= ([-/\d]+)", rows["K.1"]) == [value for _, value in listed]
    assert "twirl[i]" in str(report) and "release[i]" not in str(report)


def test_a_false_bound_from_too_large_a_subspace_is_rejected():
    """It claims the trace 4 for an operator of "U^2 U*" whose marginals lie below a Bell state, which must be 0."""
    with pytest.raises(Rejected, match="faces"):
        check(json.loads((DATA / "faulty_certificates" / "false_ceiling.json").read_text()))


def test_no_table_is_used_before_it_has_passed_its_check(monkeypatch):
    monkeypatch.setattr(paths, "contraction_table", lambda *arguments: {})
    word_proof.check_letter.cache_clear()
    word_proof.check_piece.cache_clear()
    with pytest.raises(Rejected, match="tables of U"):
        check(SAMPLE)
