"""The check of a word's tables accepts the true ones, and rejects each kind of wrong one."""

import json

import pytest
from flint import fmpq

from symcap.algebra import unitary_algebra
from symcap.algebra.errors import InputError
from symcap.algebra.unitary import paths
from symcap.cli import main
from symcap.verify import Rejected, check_isomorphism
from symcap.verify.tables import word_proof


@pytest.fixture
def unchecked():
    for function in word_proof.check_letter, word_proof.check_piece:
        function.cache_clear()
    yield
    for function in word_proof.check_letter, word_proof.check_piece:
        function.cache_clear()


@pytest.mark.parametrize("word", ["U U* U U* U", "U*^4 U U*", "U^1 V U* V*", "U^5"])
@pytest.mark.parametrize("d", [1, 2, 3, 1000])
def test_true_tables_pass(word, d):
    assert "trace-preserving" in check_isomorphism(unitary_algebra(word, d)).proved


def turned_off_the_diagonal(piece, signs, entries):
    return {middle: x if middle == piece[1] else -x for middle, x in entries.items()}


def negated(piece, signs, entries):
    return {middle: -x for middle, x in entries.items()}


def where(condition, change):
    return lambda piece, signs, entries: change(piece, signs, entries) if condition(piece, signs) else entries


BOX = ((1,), ())


@pytest.mark.parametrize(
    "table, change, failure",
    [
        (
            "swap",
            lambda p, s, e: {m: x * fmpq(10**30 + 1, 10**30) for m, x in e.items()},
            "square of the swap",
        ),
        ("swap", where(lambda p, s: s == (1, 1), negated), "Young's form"),
        ("swap", where(lambda p, s: s == (-1, -1), turned_off_the_diagonal), "Young's form|braid|moving"),
        ("swap", where(lambda p, s: s[0] != s[1] and p[0] == p[2], negated), "braid|symmetry|product"),
        ("swap", where(lambda p, s: s[0] != s[1] and p[0] == BOX != p[2], negated), "braid|moving"),
        (
            "swap",
            where(lambda p, s: s[0] != s[1], lambda p, s, e: {m: x * fmpq(2) ** s[0] for m, x in e.items()}),
            "adjoint",
        ),
        ("contraction", negated, "square of the contraction"),
        ("contraction", lambda p, s, e: {}, "trace of the contraction"),
        ("contraction", where(lambda p, s: p[0] == BOX, turned_off_the_diagonal), "symmetry|moving|product"),
    ],
)
def test_wrong_tables_are_rejected(monkeypatch, unchecked, table, change, failure):
    true = getattr(paths, f"{table}_table")
    monkeypatch.setattr(
        paths, f"{table}_table", lambda d, piece, *signs: change(piece, signs, true(d, piece, *signs))
    )
    with pytest.raises(Rejected, match=failure):
        check_isomorphism(unitary_algebra("U U U* U*", 3))


def test_a_wrong_entry_next_to_a_register_is_rejected(monkeypatch, unchecked):
    true = paths.swap_table

    def table(d, piece, first, second):
        entries = true(d, piece, first, second)
        return (
            negated(piece, (), entries)
            if first != second and piece[0] == ((6, 3), ()) != piece[2]
            else entries
        )

    monkeypatch.setattr(paths, "swap_table", table)
    with pytest.raises(Rejected):
        check_isomorphism(unitary_algebra("U^10 U*", 3))


def test_wrong_dimensions_are_rejected(monkeypatch, unchecked):
    true = word_proof.weyl_dimension
    monkeypatch.setattr(
        word_proof, "weyl_dimension", lambda d, w: true(d, w) + (w == ((2,), ())) - (w == ((1, 1), ()))
    )
    with pytest.raises(Rejected, match="trace of the swap"):
        check_isomorphism(unitary_algebra("U U", 3))


def test_a_word_takes_no_k():
    with pytest.raises(InputError, match="without it"):
        check_isomorphism(unitary_algebra("U U", 3), 2)


def test_the_command(capsys):
    assert main(["blocks", "--unitary", "U V U* V", "--dim", "U=3,V=2", "--check", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert listed["checked"] and listed["dimension"] == 4 and listed["d"] == {"U": 3, "V": 2}
    assert sorted(block["irrep_dimension"] for block in listed["blocks"]) == [1, 3, 8, 24]
    assert main(["blocks", "--unitary", "U^2 U*", "--dim", "2", "--check"]) == 0
    assert "Proved exactly" in capsys.readouterr().out
    for arguments in ["--unitary", "U", "--dim", "2", "-k", "2"], ["--dim", "U=2"]:
        assert main(["blocks", *arguments]) == 2
        assert "--unitary" in capsys.readouterr().err
