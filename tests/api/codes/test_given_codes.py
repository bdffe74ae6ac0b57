"""Tables of amplitudes, whose labels look like numbers and whose numbers look like labels."""

import numpy as np
import pytest

import symcap
from symcap.codes.given_codes import read_amplitudes

CODE = [[0.5927, 0, 0, 0.4106, 0], [0, 0.6811, 0, 0, 0.127]]
ROWS = "0.5927,0.0,0.0,0.4106,0.0", "0.0,0.6811,0.0,0.0,0.127"
PLAIN = "{}\n{}".format(*ROWS)
INDEXED = "0,{}\n1,{}".format(*ROWS)


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "code.csv").write_text(text, encoding="utf-8")
        return tmp_path / "code.csv"

    return write


@pytest.mark.parametrize(
    ("text", "k", "rate"), [("0,1,0\n1,0,0", 2, 0.3411772), (",0,1,2,3,4\n" + INDEXED, 4, 0.1789202)]
)
def test_the_rate_is_that_of_the_code_that_was_meant(written, text, k, rate):
    result = symcap.coherent_information("gad:0.1,0.1", code=written(text))
    assert (result.k, result.lower) == (k, pytest.approx(rate, abs=2e-7))
    assert bool(result.warnings) == (k == 2)


@pytest.mark.parametrize(
    ("text", "k", "code", "is_doubtful"),
    [
        (PLAIN, None, CODE, False),
        (INDEXED, None, CODE, False),
        ("0,1,2,3,4\n" + PLAIN, None, CODE, False),
        ("1,2,3,4,5\n" + PLAIN, 4, CODE, False),
        ("0,1,2,3,4\n" + INDEXED, None, CODE, False),
        (",0.0,1.0,2.0,3.0,4.0\n" + INDEXED, None, CODE, False),
        ("i,0,1,2,3,4\n" + INDEXED, None, CODE, False),
        ("ref,0,1,2,3,4\n" + INDEXED, None, CODE, False),
        ("ref,w0,w1,w2,w3,w4\n" + INDEXED, None, CODE, False),
        (",0,1,3,4\n0,0.5927,0,0.4106,0\n1,0,0.6811,0,0.127", 4, CODE, False),
        ("w4,w3,w1,w0\n0,0.4106,0,0.5927\n0.127,0,0.6811,0", 4, CODE, False),
        ("w0,w1,w2\n0,1,0\n1,0,0", None, [[0, 1, 0], [1, 0, 0]], False),
        (",0,1\n0,1,0\n1,0,1", None, [[1, 0], [0, 1]], False),
        ("0,1\n1,0", None, [[0, 1], [1, 0]], False),
        ("[0 1 0; 1 0 0]", None, [[0, 1, 0], [1, 0, 0]], False),
        ("0,1,0\n1,0,1", 2, [[0, 1, 0], [1, 0, 1]], False),
        ("0,1,0\n1,0,1", 1, [[1, 0], [0, 1]], False),
        ("0,1,0\n1,0,1", None, [[0, 1, 0], [1, 0, 1]], True),
        ("0,1,2\n1,0,0\n0,0,1", 2, [[0, 1, 2], [1, 0, 0], [0, 0, 1]], True),
        ("0,1,2\n1.0,0.0,0.0\n0.0,0.0,1.0", 2, [[1, 0, 0], [0, 0, 1]], True),
        ("0.6,0\n0,0\n0,0.8", None, [[0.6, 0], [0, 0], [0, 0.8]], True),
    ],
)
def test_labels_are_told_from_amplitudes(written, text, k, code, is_doubtful):
    amplitudes, _, warnings = read_amplitudes(written(text), k)
    np.testing.assert_allclose(amplitudes, code / np.linalg.norm(code))
    assert bool(warnings) == is_doubtful


@pytest.mark.parametrize(
    ("text", "k", "message"),
    [
        (",0,3\n0,1,0\n1,0,1", None, "give the number of copies"),
        ("1,0\n0,1,0\n1,0,0", None, "line 1 has 2 entries"),
        (",0,3\n0,1,0\n1,0,1", 2, "from 0 to 2"),
        (",0,1,2,3,4\n" + INDEXED, 5, "has 6 columns"),
    ],
)
def test_a_header_that_does_not_fit_k_is_refused(written, text, k, message):
    with pytest.raises(symcap.InputError, match=message):
        read_amplitudes(written(text), k)
