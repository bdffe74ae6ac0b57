"""Channels in series, in parallel, in mixtures and on states, against their Kraus operators."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import symcap
from symcap import Channel, InputError, LimitError, channels
from symcap.reading.states import as_bipartite_state


def random_kraus(rng, inputs, outputs):
    isometry = np.linalg.qr(rng.normal(size=(3 * outputs, inputs, 2)) @ [1, 1j])[0]
    return isometry.reshape(3, outputs, inputs)


def choi(kraus):
    vectors = np.array([operator.T.ravel() for operator in kraus])
    return vectors.T @ vectors.conj()


@settings(max_examples=3, phases=[Phase.generate], deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([(2, 3, 2), (1, 2, 3), (3, 2, 1)]))
def test_compositions_have_the_kraus_operators_of_their_parts(seed, sizes):
    rng = np.random.default_rng(seed)
    first, other, second = (random_kraus(rng, *sizes[at : at + 2]) for at in (0, 0, 1))
    a, c, b = map(Channel.from_kraus, (first, other, second))
    for channel, expected in [
        (b @ a, choi([y @ x for x in first for y in second])),
        (a.tensor(b), choi([np.kron(x, y) for x in first for y in second])),
        (channels.mixture(["1/3", "2/3"], [a, c]), (choi(first) + 2 * choi(other)) / 3),
    ]:
        assert channel.is_trace_preserving()
        np.testing.assert_allclose(channel.choi.to_numpy(), expected, atol=1e-12)
    matrix = rng.normal(size=(sizes[1], sizes[1], 2)) @ [1, 1j]
    np.testing.assert_allclose(b(matrix), sum(y @ matrix @ y.conj().T for y in second), atol=1e-12)
    assert abs(b(matrix) - np.asarray(b(matrix))).max() == 0
    vector = matrix[0] / np.linalg.norm(matrix[0])
    assert b(vector).trace() == 1 and b(vector).is_psd()
    np.testing.assert_allclose(b(vector), b(np.outer(vector, vector.conj())), atol=1e-12)


def test_closed_forms_hold_exactly():
    damping = channels.amplitude_damping(0.1)
    assert damping.power(5) == channels.amplitude_damping("1 - 0.9^5")
    assert damping.power(0) == channels.identity() == channels.pauli(1, 0, 0).power(10**18)
    assert "erasure:0.2" @ channels.dephasing(0.1) == channels.dephrasure(0.1, 0.2)
    assert channels.pure_loss(0.5, 3) @ channels.pure_loss(0.6, 3) == channels.pure_loss(0.3, 3)
    flips = ["pauli:1,0,0", "pauli:0,1,0", "pauli:0,0,1"]
    assert channels.mixture(np.full(3, 1 / 3), flips) == channels.pauli("1/3", "1/3", "1/3")


def test_a_cutoff_is_noted_in_every_result():
    loss, damping = channels.pure_loss(0.7, 1), channels.amplitude_damping(0.1)
    whole = channels.mixture([0.5, 0.5], [damping, (damping @ loss).power(2)])
    assert whole.notes == loss.notes == damping.tensor(loss).notes
    assert loss.notes[0] in as_bipartite_state(damping.tensor(loss)([0.6, 0, 0, 0.8])).notes
    bound = symcap.two_way_capacity_bound(whole)
    for text in (repr(whole), str(bound), repr(bound), bound._repr_html_(), str(bound.to_json())):
        assert "say nothing of the full one" in " ".join(text.split())


def test_a_doubt_about_a_part_is_a_doubt_about_the_whole():
    turn = Channel.from_kraus([[[0.6, -0.8], [0.8, 0.6]]]).choi
    assert "other order" in (Channel.from_choi(turn) @ "ad:0.1").warnings[0]
    assert not (Channel.from_choi(turn, input_first=True) @ "ad:0.1").warnings


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda a: a @ a, "a acts first"),
        (lambda a: a.power(2), "cannot follow itself"),
        (lambda a: a.power(-1), "at least 0"),
        (lambda a: a.power(1.5), "an integer"),
        (lambda a: a(np.eye(3) / 3), "input dimension 2"),
        (lambda a: a(a), "not a state"),
        (lambda a: a.tensor(3), "a channel is"),
        (lambda a: a.tensor(a).tensor(a), "past the limit"),
        (lambda a: channels.mixture([0.5, 0.4], [a, a]), "sum to 1"),
        (lambda a: channels.mixture([1.5, -0.5], [a, a]), "out of range"),
        (lambda a: channels.mixture([1], [a, a]), "one weight for each"),
        (lambda a: channels.mixture([0.5, 0.5], [a, "ad:0.1"]), "do not match"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(InputError, match="(?i)" + cause):
        call(channels.erasure(0.1))


def test_a_power_whose_entries_grow_too_long_is_refused():
    with pytest.raises(LimitError):
        channels.dephasing(0.1).power(10**9)
