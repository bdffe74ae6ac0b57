"""Tables whose labels look like numbers, and whose numbers look like labels."""

import numpy as np
import pytest

from symcap import InputError, channels
from symcap.reading.operands import Conventions, as_channel

TABLE = np.kron([[0.9, 0.1], [0.2, 0.8]], [[0.7, 0.3], [0, 1]]).round(2)
BITS = ["00", "01", "10", "11"]


@pytest.fixture
def read(tmp_path):
    def from_text(text, option="stochastic"):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return as_channel(tmp_path / "table.csv", Conventions(**{option: True}))

    return from_text


def labelled(matrix, names, corner):
    """The table under a header; without a corner, its rows have no names."""
    rows = [names, *([str(entry) for entry in row] for row in matrix)]
    margin = [[]] * len(rows) if corner is None else [[name] for name in (corner, *names)]
    return "\n".join(",".join(start + row) for start, row in zip(margin, rows, strict=True))


@pytest.mark.parametrize("corner", [None, "", "prepared"])
def test_strings_of_bits_and_of_paulis_as_labels(read, corner):
    for names in (BITS, [f"|{bits}⟩" for bits in BITS]):
        assert read(labelled(TABLE, names, corner)) == as_channel({"stochastic": TABLE})
    transfer = np.diag([1, 0.9, 0.9, 0.8])
    assert read(labelled(transfer, list("IXYZ"), corner), "pauli_transfer") == channels.pauli(0.05, 0.05, 0)
    with pytest.raises(InputError, match="in the order 'I Z X Y'"):
        read(labelled(transfer, list("IZXY"), corner), "pauli_transfer")


@pytest.mark.parametrize(
    ("text", "option", "matrix", "is_doubtful"),
    [
        ("0 1\n1 0", "unitary", [[0, 1], [1, 0]], False),
        ("0 1\n0.2 0.8", "stochastic", [[0, 1], [0.2, 0.8]], False),
        ("0 1\n0.6 0\n0.8 0", "unitary", [[0, 1], [0.6, 0], [0.8, 0]], False),
        ("0 0.5 0.5\n1 0 0", "stochastic", [[0, 0.5, 0.5], [1, 0, 0]], False),
        (",0,1\n0,0.9,0.1\n1,0.2,0.8", "stochastic", [[0.9, 0.1], [0.2, 0.8]], False),
        ("0,1\n0.9,0.1\n0.2,0.8", "stochastic", [[0.9, 0.1], [0.2, 0.8]], True),
        ("0 0.9 0.2\n1 0.1 0.8", "stochastic", [[0.9, 0.1], [0.2, 0.8]], True),
        ("0.0,1.0\n0.9,0.1\n0.2,0.8", "stochastic", [[0, 1], [0.9, 0.1], [0.2, 0.8]], False),
    ],
)
def test_a_first_row_or_column_of_0_and_1(read, text, option, matrix, is_doubtful):
    channel = read(text, option)
    assert channel == as_channel({option: matrix})
    assert ["numbering" in warning for warning in channel.warnings] == [True] * is_doubtful


WIDE = [[0.9, 0.5, 0.2], [0.1, 0.5, 0.8]]


@pytest.mark.parametrize(
    ("text", "is_doubtful"),
    [
        (",0,1,2\n0,0.9,0.5,0.2\n1,0.1,0.5,0.8", False),
        (",a,b,c\n0,0.9,0.5,0.2\n1,0.1,0.5,0.8", False),
        ("   0    1    2\n0  0.9  0.5  0.2\n1  0.1  0.5  0.8", False),
        ('"","V1","V2","V3"\n"1",0.9,0.5,0.2\n"2",0.1,0.5,0.8', False),
        ("0,1,2\n0.9,0.5,0.2\n0.1,0.5,0.8", False),
        ("1,0.9,0.5,0.2\n2,0.1,0.5,0.8", False),
        ("0,0.9,0.5,0.2\n1,0.1,0.5,0.8", True),
    ],
)
def test_the_numbering_of_a_table_that_is_not_square(read, text, is_doubtful):
    channel = read(text, "column_stochastic")
    assert ["numbering" in warning for warning in channel.warnings] == [True] * is_doubtful
    assert is_doubtful or channel == as_channel({"column_stochastic": WIDE})


def test_numbers_in_another_order_are_refused(read):
    with pytest.raises(InputError, match="in the order '1 0'"):
        read(",1,0\n0,0.9,0.1\n1,0.2,0.8")


def test_the_operators_of_a_display_have_no_numbering(read):
    kraus = [[[0, 1, 0], [1, 0, 0]], [[0, 0, 1], [0, 0, 0]]]
    assert read("{[0 1 0; 1 0 0], [0 0 1; 0 0 0]}", "input_first") == as_channel(kraus)
