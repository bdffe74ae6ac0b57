"""SDPA's and SeDuMi's files, as people have them."""

import gzip
import io
from fractions import Fraction

import numpy as np
import pytest
from plain_programs import assert_encloses, certified_file, read_file
from scipy import sparse
from scipy.io import savemat

from symcap.algebra.errors import InputError, LimitError
from symcap.plain.report import fingerprint

# Minimise x + y/10 with [[x, 1], [1, y]] ≥ 0 and y ≤ 2.
HEADER = "2\n2\n2 -1\n1 0.1\n"
ENTRIES = "0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 -2\n2 2 1 1 -1\n"
SDPA = HEADER + ENTRIES


def test_sdpa_minimises_and_its_decimals_are_exact(tmp_path):
    assert_encloses(certified_file(tmp_path, SDPA), 0.7)
    digits = "0.10000000000000000000000001"
    coefficients = read_file(tmp_path, SDPA.replace("0.1", digits))[0].coefficients
    assert Fraction(coefficients.numerators[1], coefficients.denominator) == Fraction(digits)


@pytest.mark.parametrize(
    "text",
    [
        '"A title, with 3 numbers"\n* a comment\n 2 = mDIM\n 2 =nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0,+1.0D-1}\n'
        + ENTRIES,
        "2 variables\n2 blocks\n2\n-1\n1.\n.1\n\n" + ENTRIES.replace("\n", " * a remark\n"),
        "* 1\n" + HEADER + ENTRIES.replace("\n", " entry\n"),
        SDPA.replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"),
        SDPA.replace("\n", "\r").replace(" ", ",").rstrip(),
        SDPA.replace("0 1 1 2", "0 1 2 1") + "1 2 1 1 -0.0\n",
        gzip.compress(SDPA.encode()),
    ],
)
def test_spellings_of_one_sdpa_file(tmp_path, text):
    program, _, warnings = read_file(tmp_path, text)
    assert fingerprint(program) == fingerprint(read_file(tmp_path, SDPA)[0]) and not warnings


def test_both_triangles_are_counted_once_with_a_warning(tmp_path):
    program, _, (warning,) = read_file(tmp_path, SDPA + "0 1 2 1 -1.0\n")
    assert fingerprint(program) == fingerprint(read_file(tmp_path, SDPA)[0]) and "Line 10" in warning


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (SDPA + "1 1 2", "line 10 has 3 fields"),
        (SDPA + "1 1 2 2 1 7", "line 10 has 6 fields"),
        (SDPA + "1 1 2 2 1,5", "line 10 has 6 fields"),
        (SDPA + "1 1 2 2 1 /3", "line 10 has 6 fields"),
        (SDPA + "1 1 2 2 1 e-3", "line 10 has 6 fields"),
        (SDPA + "1 1 2 2 1 + 2i", "line 10 has 7 fields"),
        (SDPA + "1 1 2 2 2 * 0.5", "line 10 has 7 fields"),
        (SDPA + "1 1 2 2 2*0.5", r"line 10 has '2\*0.5'"),
        (SDPA + "1 1 2 2 nan", "line 10 has 'nan'"),
        (SDPA + "1 1 2 2 1e9999", "exponent"),
        (SDPA + "1 1 1.5 2 1", "line 10 has '1.5'"),
        (SDPA + "3 1 1 1 1", "line 10 .* from 0 to 2"),
        (SDPA + "1 3 1 1 1", "line 10 .* from 1 to 2"),
        (SDPA + "1 1 0 1 1", "line 10 .* outside"),
        (SDPA + "0 1 2 1 4", "lines 5 and 10"),
        (SDPA + "*INTEGER\n*1\n", "line 10 declares integer"),
        (SDPA.replace("2 -1\n1 0", "-2 -1\n1 0"), "line 5 .* diagonal"),
        (SDPA.replace("1 0.1", "1"), "lines 4 to 5"),
        (SDPA.replace("2 -1\n1 0", "5000 -1\n1 0"), "side 4096"),
        (HEADER, "before the first entry"),
        ("2\n2\n", "ends before the sizes"),
        ("hello", "line 1 has 'hello'"),
        ("", "empty"),
        (b"\x93NUMPY\0\0\0\0\0\0\0\xff", "neither"),
        (gzip.compress(SDPA.encode())[:-12], "gzip file is damaged"),
    ],
)
def test_a_broken_line_is_named(tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        read_file(tmp_path, text)


def test_an_objective_that_takes_the_line_of_an_entry_draws_a_warning(tmp_path):
    (warning,) = read_file(tmp_path, "7" + SDPA[1:])[2]
    assert "Line 5 looks like an entry" in warning
    assert not read_file(tmp_path, "10\n2\n2 -1\n1 1 1 1 1\n1 1 1 1 1\n" + ENTRIES)[2]


def mat(**variables):
    savemat(stream := io.BytesIO(), variables, do_compression=True)
    return stream.getvalue()


# Minimise X11 + X22/4 + s with X12 = f, f = 3 and s = 1/10, where only one triangle has a coefficient.
A = np.array([[-1.0, 0, 0, 1, 0, 0], [1, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0]])
SEDUMI = {"A": A, "b": [0, 3, 0.1], "c": [0, 1, 1, 0, 0, 0.25], "K": {"f": 1, "l": 1, "s": 2}}


def test_sedumi_with_free_and_nonnegative_variables(tmp_path):
    assert_encloses(certified_file(tmp_path, mat(**SEDUMI), "p.mat"), 3.1)


@pytest.mark.parametrize(
    "changes",
    [
        {"A": sparse.csc_array(A.T.astype(np.int16))},
        {"A": None, "At": A.T, "c": sparse.csc_array([SEDUMI["c"]]).T, "remark": "text"},
        {"K": {"f": 1, "l": 1, "q": 0, "r": np.zeros((0, 0)), "s": [2, 0]}},
    ],
)
def test_spellings_of_one_sedumi_file(tmp_path, changes):
    variables = {name: value for name, value in (SEDUMI | changes).items() if value is not None}
    contents = mat(**SEDUMI), gzip.compress(mat(**variables)), mat(problem=variables)
    assert len({fingerprint(read_file(tmp_path, content)[0]) for content in contents}) == 1


def test_sedumi_with_no_equalities_or_two_matrices_of_them(tmp_path):
    empty = np.zeros((0, 0))
    assert read_file(tmp_path, mat(A=empty, b=empty, c=[1, 2], K={"l": 2}))[0].equalities == 0
    assert read_file(tmp_path, mat(**SEDUMI, At=2 * A.T))[2] == [
        "The file has both A and At; only A was read."
    ]


def test_a_hermitian_block_with_a_complex_equality(tmp_path):
    """The least mean of a matrix, on a state whose entry X21 is given."""
    cost, entry = np.array([[1, 2 - 1j], [2 + 1j, 0]]), 0.3 + 0.1j
    matrix, cones = np.array([[1, 0, 0, 1], [0, 1j, 0, 0]]), {"s": 2, "scomplex": 1, "ycomplex": 2}
    value = (1 - (1 - 4 * abs(entry) ** 2) ** 0.5) / 2 + 2 * (cost[0, 1] * entry).real
    for given in (matrix, matrix.conj().T):
        content = mat(A=given, b=[1, 1j * entry], c=cost.ravel("F"), K=cones)
        assert_encloses(certified_file(tmp_path, content), value)


@pytest.mark.long
def test_matlabs_hdf5_format_keeps_a_large_matrix_sparse(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "p.mat", "w", userblock_size=512) as file:
        file["b"], file["c"], file["K/l"] = np.ones((1, 500)), np.ones((1, 501)), [[501.0]]
        file["A/data"], file["A/ir"], file["A/jc"] = np.full(500, 2.0), np.arange(500), [*range(501), 500]
        file["A"].attrs["MATLAB_sparse"] = 500
    content = b"MATLAB 7.3".ljust(126) + b"IM" + path.read_bytes()[128:]
    assert_encloses(certified_file(tmp_path, content), 250)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"K": {"f": 1, "l": 1, "q": 4}}, r"K\.q declares second-order"),
        ({"K": {"f": 1, "l": 1, "r": 4}}, r"K\.r declares rotated"),
        ({"K": {"f": 1, "l": 1, "z": 2}}, r"K\.z"),
        ({"K": {"f": 1, "s": 2}}, "K describes 5 variables"),
        ({"K": {"f": 1, "l": 1, "s": 1.5}}, "whole numbers"),
        ({"K": {"f": 1, "l": 1, "s": 2, "scomplex": 2}}, "scomplex names"),
        ({"K": 3}, "not a struct"),
        ({"K": None}, "K is missing"),
        ({"K": None, "blk": 1}, "SDPT3"),
        ({"b": [1, 2]}, "length 3"),
        ({"b": [1, 2, np.nan]}, "not a finite"),
        ({"c": "text"}, "not a matrix"),
        ({"c": [0, 1, 1, 1j, -1j, 1]}, "K.scomplex"),
    ],
)
def test_what_a_sedumi_file_lacks_is_named(tmp_path, changes, reason):
    variables = {name: value for name, value in (SEDUMI | changes).items() if value is not None}
    with pytest.raises(InputError, match=reason):
        read_file(tmp_path, mat(**variables))


def test_a_huge_cone_is_refused_before_any_work(tmp_path):
    with pytest.raises(LimitError):
        read_file(tmp_path, mat(**SEDUMI | {"K": {"s": 40_000}}))
