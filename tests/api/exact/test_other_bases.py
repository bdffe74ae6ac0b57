"""Chi, transfer and stochastic matrices in each convention, built from their definitions."""

from functools import reduce
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcap
from symcap import Channel, InputError, channels
from symcap.exact.conventions import estimate_of
from symcap.exact.given_numbers import read_numbers
from symcap.reading.operands import PLAIN, Conventions, as_channel, as_channel_pair

ONE, X, Y, Z = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
TURN = (ONE - 1j * X) / 2**0.5
NOISY_TURN = np.array([0.97**0.5 * TURN, *(0.1 * pauli @ TURN for pauli in (X, Y, Z))])


def random_kraus(seed, inputs, outputs=None, rank=2):
    outputs = outputs or inputs
    real, imaginary = np.random.default_rng(seed).normal(size=(2, rank * outputs, inputs))
    return np.linalg.qr(real + 1j * imaginary)[0].reshape(rank, outputs, inputs)


def choi_of(kraus):
    return np.einsum("kai,kbj->iajb", kraus, kraus.conj()).reshape(kraus[0].size, -1)


def paulis(side, y=Y):
    factors = product([ONE, X, y, Z], repeat=side.bit_length() - 1)
    return np.array([reduce(np.kron, each) for each in factors]) / side**0.5


def gell_mann(side):
    def unit(j, k):
        return np.outer(np.eye(side)[j], np.eye(side)[k])

    pairs = list(combinations(range(side), 2))
    basis = [np.eye(side), *(unit(j, k) + unit(k, j) for j, k in pairs)]
    basis += [-1j * unit(j, k) + 1j * unit(k, j) for j, k in pairs]
    basis += [sum(unit(j, j) for j in range(k)) - k * unit(k, k) for k in range(1, side)]
    return np.array([element / np.linalg.norm(element) for element in basis])


# The identity and lambda_1, ..., lambda_8.
TEXTBOOK = gell_mann(3)[[0, 1, 4, 7, 2, 5, 3, 6, 8]]


def transfer(kraus, inputs, outputs=None):
    images = np.einsum("kab,jbc,kdc->jad", kraus, inputs, kraus.conj())
    return np.einsum("ida,jad->ij", inputs if outputs is None else outputs, images).real


def chi(kraus, y=Y):
    side = len(kraus[0])
    coefficients = np.einsum("iab,kab->ik", paulis(side, y).conj(), kraus)
    return coefficients @ coefficients.conj().T / side


WRITERS = {
    "chi": chi,
    "chi_transposed": lambda kraus: chi(kraus).T,
    "chi minus_y": lambda kraus: chi(kraus, -Y),
    "chi minus_iy": lambda kraus: chi(kraus, -1j * Y),
    "chi_transposed minus_iy": lambda kraus: chi(kraus, -1j * Y).T,
    "pauli_transfer minus_y": lambda kraus: transfer(kraus, paulis(len(kraus[0]), -Y)),
    "gell_mann": lambda kraus: transfer(kraus, gell_mann(len(kraus[0]))),
    "gell_mann interleaved": lambda kraus: transfer(kraus, TEXTBOOK),
}


def options(names):
    return dict.fromkeys(names.split(), True)


def spelled(names):
    return " ".join("--" + name.replace("_", "-") for name in names.split())


@pytest.mark.parametrize("names", WRITERS)
def test_each_convention_is_read(names):
    kraus = random_kraus(0, 3 if "gell" in names else 2)
    channel = Channel.from_choi(WRITERS[names](kraus), **options(names))
    assert np.abs(channel.choi.to_numpy() - choi_of(kraus)).max() < 1e-11 and channel.choi.rank() == 2
    if "interleaved" not in names:
        kraus = random_kraus(1, 4)
        estimate = estimate_of(read_numbers(WRITERS[names](kraus)), Conventions(**options(names)))
        assert np.abs(estimate.choi - choi_of(kraus)).max() < 1e-12


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(2, 4), st.integers(2, 5))
def test_gell_mann_matrices_between_any_dimensions(seed, inputs, outputs):
    kraus = random_kraus(seed, inputs, outputs)
    matrix = read_numbers(transfer(kraus, gell_mann(inputs), gell_mann(outputs)))
    assert np.abs(estimate_of(matrix, Conventions(gell_mann=True)).choi - choi_of(kraus)).max() < 1e-12


def test_exact_gell_mann_entries_stay_exact():
    assert as_channel({"gell_mann": np.diag([1] + [0.7] * 8)}) == channels.depolarizing("0.3", 3)
    decay = np.zeros((9, 9), dtype=object)
    decay[[0, 7, 8], 0] = 1, "sqrt(3/2)", "sqrt(1/2)"
    assert as_channel({"gell_mann": decay}) == Channel.from_kraus(
        [np.outer([1, 0, 0], row) for row in np.eye(3)]
    )


@pytest.mark.parametrize("names", [name for name in WRITERS if "pauli" not in name])
def test_a_refusal_names_the_convention_that_fits_and_no_projection(names):
    matrix = WRITERS[names](random_kraus(2, 3 if "gell" in names else 2))
    for stated in ({}, {"pauli_transfer": True}):
        with pytest.raises(InputError, match=f"pass {spelled(names)}([,;]| [(])") as refusal:
            as_channel(matrix, Conventions(**stated))
        assert "--project" not in str(refusal.value) and str(refusal.value).count("pass --") <= 2


def test_a_small_defect_does_not_hide_the_convention():
    weak = chi(np.array([np.diag([1, 0.96**0.5]), [[0, 0.2], [0, 0]]])).T
    with pytest.raises(InputError, match="pass --chi-transposed") as refusal:
        as_channel({"chi": weak})
    assert "--project" not in str(refusal.value)
    noisy = weak + np.diag([0, 0, 0, -0.001])
    with pytest.raises(InputError, match="with --chi-transposed, it misses.*--project"):
        as_channel({"chi": noisy})
    projected = as_channel({"chi": noisy, "project": True}, PLAIN)
    assert any("projected, although read with --chi-transposed" in text for text in projected.warnings)


def test_a_transposed_transfer_matrix_and_a_liouvillian_are_named():
    weak = transfer(TURN @ np.array([np.diag([1, 0.96**0.5]), [[0, 0.2], [0, 0]]]), paulis(2))
    with pytest.raises(InputError, match="transpose of this matrix is a channel with --pauli-transfer"):
        as_channel({"ptm": weak.T})
    stacked = sum(np.kron(k.conj(), k) for k in NOISY_TURN)
    for generator in (weak - np.eye(4), stacked - np.eye(4), 1e6 * (stacked - np.eye(4))):
        with pytest.raises(InputError, match="Liouvillian.*exponentiate"):
            as_channel(generator)


@pytest.mark.parametrize(
    ("plain", "names"),
    [("chi", "chi_transposed"), ("chi", "chi minus_y"), ("pauli_transfer", "pauli_transfer minus_y")],
)
def test_another_library_s_convention_is_a_warning_until_it_is_settled(plain, names):
    turn = (ONE - 1j * Y) / 2**0.5 @ TURN
    noisy = NOISY_TURN @ TURN.conj().T @ turn
    matrix = WRITERS[names](noisy)

    def read(chosen):
        return as_channel_pair([turn], {plain: matrix}, Conventions(**options(chosen)))[1]

    (warning,) = read("").warnings
    assert spelled(names) in warning
    right, confirmed = read(names.split()[-1]), read("standard_basis")
    assert np.abs(right.choi.to_numpy() - choi_of(noisy)).max() < 1e-12 and not right.warnings
    assert confirmed == read("") != right and not confirmed.warnings
    # Alone, or beside the identity, each of these poses the same problem.
    assert not as_channel({plain: matrix}).warnings
    assert not as_channel_pair("identity", {plain: matrix})[1].warnings


def test_the_textbook_order_of_gell_mann_matrices_is_a_rival():
    matrix = np.diag([1, 0.25, 0.2, 0.15, 0.25, 0.2, 0.15, 0.3, 0.3])
    assert "--interleaved" in as_channel({"gell_mann": matrix}, PLAIN).warnings[0]
    assert not as_channel({"gell_mann": matrix, "standard_basis": True}).warnings


@pytest.mark.parametrize(
    "function",
    [
        symcap.compare.max_divergence,
        symcap.compare.umegaki_divergence,
        lambda n, m: symcap.export_sdpa("divergence", n, m),
    ],
)
def test_a_function_with_a_bare_result_issues_a_python_warning(function):
    with pytest.warns(UserWarning, match="M: .*--chi-transposed") as caught:
        function([TURN], Channel.from_choi(chi(NOISY_TURN).T, chi=True))
    assert [warning.filename for warning in caught] == [__file__]


@settings(max_examples=6)
@given(st.integers(0, 99), st.integers(2, 3), st.integers(2, 4), st.booleans())
def test_stochastic_matrices_by_rows_and_by_columns(seed, inputs, outputs, by_columns):
    table = np.random.default_rng(seed).dirichlet(np.ones(outputs), inputs)
    channel = as_channel({"stochastic": table.T if by_columns else table})
    choi = channel.choi.to_numpy()
    assert (channel.input_dim, channel.output_dim) == (inputs, outputs) and not channel.warnings
    assert np.abs(choi - np.diag(table.ravel())).max() < 1e-12 and np.count_nonzero(choi) == table.size
    assert ("column" if by_columns else "row") in channel.notes[1]


def test_a_doubly_stochastic_matrix_is_read_by_rows_with_a_warning():
    table = np.array([[6, 4, 0], [1, 2, 7], [3, 4, 3]]) / 10
    rows, columns = (as_channel({f"{way}_stochastic": table}) for way in ("row", "column"))
    either = as_channel({"stochastic": table}, PLAIN)
    assert either == rows != columns == as_channel({"stochastic": table}, Conventions(column_stochastic=True))
    assert "--column-stochastic" in either.warnings[0] and not rows.warnings and not columns.warnings
    assert not as_channel({"stochastic": [[0.9, 0.1], [0.1, 0.9]]}).warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([[0.9, 0.1], [0.2, 0.8]], "pass --stochastic"),
        ([[0.9, 0.1, 0], [0, 0.1, 0.9]], "pass --stochastic"),
        ([[0.33, 0.33, 0.33], [0.1, 0.1, 0.8], [0, 0.1, 0.9]], "with --stochastic, it misses"),
        ({"stochastic": [[90, 10], [20, 80]]}, "rows have sums from 100 to 100, and the columns from 90"),
        ({"stochastic": [[1.01, -0.01], [0.2, 0.8]]}, "negative entry -0.01; --project"),
        ({"row_stochastic": [[0.9, 0.2], [0.1, 0.8]]}, "pass --stochastic, instead of --row-stochastic"),
        ({"stochastic": np.eye(2), "minus_y": True}, "minus_y goes with"),
        ({"chi": np.eye(4) / 4, "minus_y": True, "minus_iy": True}, "contradict"),
        ({"gell_mann": np.eye(8)}, r"output_dim\^2 rows"),
    ],
)
def test_what_is_wrong_with_a_table_is_named(content, cause):
    with pytest.raises(InputError, match=cause):
        as_channel(content)


def test_the_floats_behind_a_channel_are_offered_and_taken():
    kraus = random_kraus(3, 2)
    n, m = Channel.from_kraus(kraus), Channel.from_choi(choi_of(kraus) / 2)
    assert np.abs(n.rounding.estimate.choi - choi_of(kraus)).max() < 1e-15
    assert channels.identity().rounding is None
    n, m = (Channel(each.choi, 2, 2, each.notes, rounding=each.rounding) for each in (n, m))
    n, m = as_channel_pair(n, m, PLAIN)
    assert (n.choi + m.choi).rank() == m.choi.rank() == 2
