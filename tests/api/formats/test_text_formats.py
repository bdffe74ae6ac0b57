"""Displays, Mathematica's lists, [re, im] pairs and sparse files, held against the channel they show."""

import io
import json
from contextlib import suppress

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap import Channel, InputError, LimitError
from symcap.algebra import scalar
from symcap.formats.mathematica import entry_of
from symcap.reading.operands import as_channel

KRAUS = np.array([[[1, 0], [0, 0.8j]], [[0, 0.6], [0, 0]]])
CHOI = np.array([[1, 0, 0, -0.8j], [0, 0, 0, 0], [0, 0, 0.36, 0], [0.8j, 0, 0, 0.64]])
TILTED = Channel.from_kraus(KRAUS)


def pairs(array):
    return np.stack([array.real, array.imag], axis=-1).tolist()


def written(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


FIRST = "\n\n   1.0000 + 0.0000i   0.0000 + 0.0000i\n   0.0000 + 0.0000i   0.0000 + 0.8000i\n\n"
SECOND = "\n\n         0    0.6000\n         0         0\n\n"
TEXTS = {
    "matlab pages": f">> K\n\nK(:,:,1) ={FIRST}K(:,:,2) ={SECOND}>> ",
    "matlab celldisp": f"K{{1}} ={FIRST} \nK{{2}} ={SECOND}",
    "matlab variables": f"K0 ={FIRST}K1 ={SECOND}",
    "matlab cell": "K = {[1 0; 0 0.8i], [0 0.6; 0 0]};",
    "matlab bare cell": "{[1, 0; 0, 0.8i], ...\n [0, 0.6; 0, 0]}",
    "matlab cat": "K = cat(3, [1 0; 0 0.8i], [0 0.6; 0 0]);",
    "matlab wrapped": "J =\n\n  Columns 1 through 3\n\n 1 0 0\n 0 0 0\n 0 0 0.3600\n 0 + 0.8000i 0 0\n\n"
    "  Column 4\n\n 0 - 0.8000i\n 0\n 0\n 0.6400\n",
    "matlab sparse": "J =\n\n   (1,1)  1.0000 + 0.0000i\n   (4,1)  0.0000 + 0.8000i\n   (3,3)  0.3600 + 0.0000i\n"
    "   (1,4)  0.0000 - 0.8000i\n   (4,4)  0.6400 + 0.0000i\n",
    "octave cell": f"K =\n{{\n  [1,1] ={FIRST}  [1,2] ={SECOND}}}\n",
    "octave sparse": "# name: J\n# type: sparse complex matrix\n# nnz: 5\n# rows: 4\n# columns: 4\n"
    "1 1 (1,0)\n4 1 (0,0.8)\n3 3 (0.36,0)\n1 4 (0,-0.8)\n4 4 (0.64,0)\n",
    "julia pages": "2×2×2 Array{ComplexF64, 3}:\n[:, :, 1] =\n 1.0+0.0im  0.0+0.0im\n 0.0+0.0im  0.0+0.8im\n\n"
    "[:, :, 2] =\n 0.0+0.0im  0.6+0.0im\n 0.0+0.0im  0.0+0.0im\n",
    "julia vector": "julia> K\n2-element Vector{Matrix{ComplexF64}}:\n"
    " [1.0 + 0.0im 0.0 + 0.0im; 0.0 + 0.0im 0.0 + 0.8im]\n"
    " [0.0 + 0.0im 0.6 + 0.0im; 0.0 + 0.0im 0.0 + 0.0im]\n",
    "julia literal": "Matrix{ComplexF32}[[1 0; 0 0.8f0im], ComplexF32[0 0.6f0; 0 0]]",
    "julia sparse": "4×4 SparseMatrixCSC{ComplexF64, Int64} with 5 stored entries:\n 1.0+0.0im  ⋅  ⋅  0.0-0.8im\n"
    "  ⋅  ⋅  ⋅  ⋅ \n  ⋅  ⋅  0.36+0.0im  ⋅ \n 0.0+0.8im  ⋅  ⋅  0.64+0.0im\n",
    "julia rational": "4×4 Hermitian{Complex{Rational{Int64}}, Matrix{Complex{Rational{Int64}}}}:\n"
    " 1//1  0  0  0//1-4//5*im\n 0 0 0 0\n 0 0 9//25 0\n 0//1+4//5*im  0  0  16//25\n",
    "mathematica package": "(* Created with the Wolfram Language *)\n"
    "{{{1, 0}, {0, (4*I)/5}}, \n {{0, Sqrt[9/25]}, {0, 0}}}\n",
    "mathematica output": "Out[3]= {{1., 0, 0, 0. - 0.8 I}, {0, 0, 0, 0}, "
    "{0, 0, 3.6`*^-1, 0}, {0.` + 0.8` I, 0, 0, 0.64}}",
    "mathematica input": "k = {{{1, 0}, {0, 4/5 E^(I Pi/2)}}, {{0, Rational[3, 5]}, {0, 0}}} // MatrixForm",
    "mathematica table": '1\t0\t0\t"Complex[0, -4/5]"\n0\t0\t0\t0\n0\t0\t3.6*^-1\t0\n'
    "(-1)^(1/2)*4/5\t0\t0\tSqrt[256/625]\n",
    "mathematica session": "Dämpfung\nIn[1]:= kraus\n\nOut[1]= {{{1, 0}, {0, 0.8 I}}, {{0, 0.6}, {0, 0}}}",
    "braces in a title": "Choi matrix\n{tilted}\n1,0,0,-0.8i\n0,0,0,0\n0,0,0.36,0\n0.8i,0,0,0.64",
    "coloured log": "\x1b[32mjulia>\x1b[0m K\n\x1b[1m[[1 0; 0 0.8im], [0 0.6; 0 0]]\x1b[0m\n",
    "choi in pairs": json.dumps({"choi": pairs(CHOI)}),
    "bare choi in pairs": json.dumps(pairs(CHOI)),
    "bare kraus in pairs": json.dumps(pairs(KRAUS)),
    "two parts": json.dumps({"kraus": {"real": KRAUS.real.tolist(), "imag": KRAUS.imag.tolist()}}),
    "objects": json.dumps([[{"re": x.real, "im": x.imag} for x in row] for row in CHOI.tolist()]),
    "scipy display": str(scipy.sparse.csr_array(CHOI)),
    "market": written(scipy.io.mmwrite, scipy.sparse.coo_array(CHOI), symmetry="general").decode(),
    "market hermitian": written(
        scipy.io.mmwrite, scipy.sparse.coo_array(CHOI), symmetry="hermitian"
    ).decode(),
    "market dense": written(scipy.io.mmwrite, CHOI, symmetry="hermitian").decode(),
}
ARCHIVES = {
    layout: written(scipy.sparse.save_npz, getattr(scipy.sparse, f"{layout}_array")(CHOI), compressed=False)
    for layout in ("csr", "csc", "coo", "bsr", "dia")
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "channel"

    def from_content(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return as_channel(path)

    return from_content


@pytest.mark.parametrize("name", TEXTS)
def test_each_text_as_it_is_and_as_windows_saves_it(read, name):
    for content in (
        TEXTS[name],
        ("\n" + TEXTS[name]).replace("\n", "\r\n").encode("utf-16"),
        TEXTS[name].replace("\n", "\r"),
    ):
        channel = read(content)
        assert channel == TILTED and not channel.warnings


@pytest.mark.parametrize("layout", ARCHIVES)
def test_sparse_archives(read, layout):
    assert read(ARCHIVES[layout]) == TILTED


def test_real_and_imaginary_parts_as_two_variables(read):
    assert read(written(np.savez, real=CHOI.real, imag=CHOI.imag)) == TILTED


def test_one_unitary_in_pairs_is_not_two_operators_of_toqito():
    gate = np.array([[0.6, 0.8j], [0.8j, 0.6]]) * np.exp(0.3j)
    assert as_channel({"kraus": [pairs(gate)]}).choi.rank() == 1
    for side in (2, 3):
        with pytest.raises(InputError, match="left and right"):
            as_channel([[np.eye(side), np.eye(side)[::-1]]])


def test_four_axes_that_are_a_channel_both_ways_are_warned_of():
    with pytest.warns(UserWarning, match="toqito"):
        assert "[re, im]" in as_channel({"kraus": [pairs(np.array([[1, 0], [0, 1j], [0, 0]]))]}).warnings[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/2 I", "I/2"),
        ("-(-1)^(1/3)", "-exp(pi*I/3)"),
        ("I Sin[Pi/8]/Sqrt[2]", "I*sin(pi/8)/sqrt(2)"),
        ("E^(-((I Pi)/4))", "exp(-pi*I/4)"),
        ("1.5`16.*^-3", "0.0015"),
        (r"2 \[ImaginaryI]", "2*I"),
        ("1 - 2", "-1"),
    ],
)
def test_numbers_of_mathematica(text, value):
    assert scalar(entry_of(text)) == scalar(value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{{1, 0}, {0, 1}}/2", "follows the list"),
        ("{Sqrt[1/2] {{1, 0}, {0, 1}}}", "beside a list"),
        ("{{1, 0}, {0, Sqrt[p]}}", "row 2, column 2"),
        ("{{1, 0}, {0, 1}", "not closed"),
        ("{{1, , 0}}", "missing"),
        ("1,0,0,0\n0,0.1,0,0\n0,0,(0.1),0\n0,0,0,0.1", "line 3 has '.0.1.', which may mean a negative"),
        ("K = {sqrt(0.9)*[1 0; 0 1], sqrt(0.1)*[0 1; 1 0]}", "operation"),
        ("K = {[1 0; 0 0], [0 1; 0 0]'}", "operation"),
        ("K = {[1 0; 0 0], [0 1; 0 0], eye(2)}", "operation"),
        ("K =\n  1×2 cell array\n    {2×2 double}    {2×2 double}", "celldisp"),
        ("16×16 Matrix{Float64}:\n 1.0  0.0  …  0.0\n ⋮  ⋱\n", "leaves out"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n", "announces 2"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1\n", "outside"),
        ("%%MatrixMarket matrix coordinate real general\n99999 99999 0\n", "limit"),
        ('{"choi": {"re": [[1]], "im": [[0, 0]]}}', "differ in size"),
        (
            written(np.savez, format=b"csr", shape=[2, 2], data=[1.0], indices=[7], indptr=[0, 1, 1]),
            "damaged",
        ),
        (written(np.savez, format=b"coo", shape=[10**6] * 2, data=[1.0], row=[0], col=[0]), "limit"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 20 else "",
)
def test_mistakes_are_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    ["{" * 10**4 + "1", "{" + "1," * 10**6 + "1}", "K1 =\n1\n" * 10**5],
    ids=["deep", "long", "many"],
)
def test_limits(read, content):
    with pytest.raises(LimitError):
        read(content)


PIECES = st.sampled_from(
    [*"{}[](),;:=^*/`\\\"'⋅×-+. \n\t0123456789", "im", "I", "Sqrt[", "(*", "1e999", "99999", "²", "٣"]
)


@settings(max_examples=300)
@given(st.sampled_from(sorted(TEXTS)), st.data())
def test_damaged_text_gives_a_channel_or_an_input_error(read, name, data):
    text = TEXTS[name]
    for _ in range(data.draw(st.integers(1, 3))):
        start, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
        text = text[:start] + "".join(data.draw(st.lists(PIECES, max_size=3))) + text[start + length :]
    with suppress(InputError):
        assert read(text).is_trace_preserving()


INDICES = st.lists(st.integers(-2, 6), max_size=6) | st.sampled_from(
    [3, 0.5, "csr", [[0, 1]], [2**62], [np.nan]]
)


@settings(max_examples=150)
@given(st.sampled_from(sorted(ARCHIVES)), st.data())
def test_a_damaged_sparse_archive_gives_a_channel_or_an_input_error(read, layout, data):
    arrays = dict(np.load(io.BytesIO(ARCHIVES[layout])))
    arrays[data.draw(st.sampled_from(sorted(arrays)))] = np.array(data.draw(INDICES))
    with suppress(InputError):
        assert read(written(np.savez, **arrays)).is_trace_preserving()


KEYS = st.sampled_from(
    ["kraus", "choi", "chi", "ptm", "unitary", "superoperator", "re", "im", "project", "input_dim"]
)
ARRAYS = st.lists(st.sampled_from([1, 2, 4]), min_size=1, max_size=4).flatmap(
    lambda shape: st.integers(0, 99).map(
        lambda seed: np.random.default_rng(seed).choice([0, 0, 1, 0.5], shape).tolist()
    )
)


@settings(max_examples=150)
@given(
    st.recursive(
        ARRAYS | st.booleans() | st.integers(0, 3),
        lambda inner: st.dictionaries(KEYS, inner, max_size=2),
        max_leaves=4,
    )
)
def test_any_json_gives_a_channel_or_an_input_error(read, content):
    with suppress(InputError):
        assert read(json.dumps(content)).is_trace_preserving()
