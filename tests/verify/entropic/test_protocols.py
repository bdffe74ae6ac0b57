"""The yield of filters, recurrence and hashing, against an explicit circuit on two copies."""

import copy
from itertools import product

import numpy as np
import pytest
from entropies import complex_normal, von_neumann
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.sdp.entropic.witnesses import write_array
from symcap.verify.entropic.protocols import distilled
from symcap.verify.errors import Rejected


def nearly_pure(seed, a, b):
    vector = complex_normal(seed, a, b, 2) * [0.3, 0.04]
    vector[:, :, 0] += np.eye(a, b)
    return vector / np.linalg.norm(vector)


def proved(vector, steps):
    with workprec(128):
        return float(distilled(balls.from_floats(vector), steps))


def hashing(state, a, b):
    weight = state.trace().real
    split = state.reshape(a, b, a, b) / weight
    marginals = np.einsum("abcb->ac", split), np.einsum("abad->bd", split)
    return weight * max(max(map(von_neumann, marginals)) - von_neumann(state / weight), 0)


def filtered(state, filters):
    both = np.kron(*(part / np.linalg.norm(part, 2) for part in filters))
    return both @ state @ both.conj().T


def circuit(state, a, b, outcome):
    """The first copy, after the gate at both ends and this outcome on the second."""
    gate = np.zeros(2 * (a, b, a, b))
    for x, y, u, v in product(range(a), range(b), repeat=2):
        gate[x, y, (x - u) % a, (y - v) % b, x, y, u, v] = 1
    kraus = gate[:, :, outcome[0], outcome[1]].reshape(a * b, -1)
    return kraus @ np.kron(state, state) @ kraus.T


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.sampled_from([(2, 2), (2, 3), (3, 3)]))
def test_two_pools_from_one_round_agree_with_the_circuit(seed, dims):
    vector, groups = nearly_pure(seed, *dims), ([[0, 0]], [[1, 1], [1, 0]])
    filters = [
        [3 * np.eye(d) + complex_normal([seed, step, end], d, d) / 3 for end, d in enumerate(dims)]
        for step in range(3)
    ]
    steps = [{"filters": list(map(write_array, pair))} for pair in filters]
    columns, expected = vector.reshape(-1, 2), 0
    first = filtered(columns @ columns.conj().T, filters[0])
    assert proved(vector, steps[:1]) == pytest.approx(hashing(first, *dims), abs=1e-10)
    for step, pair, group in zip(steps[1:], filters[1:], groups, strict=True):
        step |= {"source": 0, "outcomes": group}
        kept = sum(circuit(first, *dims, outcome) for outcome in group) / (2 * first.trace().real)
        expected += hashing(filtered(kept, pair), *dims)
    assert expected > 0 and proved(vector, steps) == pytest.approx(expected, abs=1e-10)


def test_a_rare_success_keeps_its_digits():
    vector = np.zeros((2, 3, 2))
    vector[0, 0, 0] = vector[1, 1, 0] = np.sqrt(0.5e-30)
    vector[0, 2, 1] = 1
    steps = [{"filters": [write_array(np.eye(2)), write_array(np.eye(2, 3))]}]
    assert proved(vector, steps) == pytest.approx(1e-30, rel=1e-10, abs=0)


NONE = [write_array(np.eye(2))] * 2
ROUND = {"source": 0, "outcomes": [[0, 0]], "filters": NONE}


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        ([ROUND, ROUND], "kept twice"),
        ([ROUND | {"outcomes": [[0, 0], [0, 0]]}], "kept twice"),
        ([ROUND | {"outcomes": [[0, 0], [2, 2]]}], "outcome"),
        ([ROUND | {"outcomes": [[0, 0], [-2, 0]]}], "outcome"),
        ([ROUND | {"outcomes": [[0]]}], "pair of integers"),
        ([ROUND | {"outcomes": []}], "must list"),
        ([ROUND | {"source": 1}], "source"),
        ([ROUND | {"source": -1}], "source"),
        ([{"filters": NONE}], "lacks"),
        ([ROUND | {"filters": NONE[:1]}], "two filters"),
        ([ROUND | {"filters": [NONE[0], write_array(np.zeros((2, 2)))]}], "zero"),
        ([ROUND | {"filters": [NONE[0], write_array(np.eye(3, 2))]}], "raise the dimension"),
        ([ROUND | {"filters": [NONE[0], write_array(np.eye(3))]}], "filter"),
        ([ROUND | {"outcomes": [[0, 1]]}], "not shown to succeed"),
    ],
)
def test_a_faulty_protocol_is_rejected(later, reason):
    bell = np.eye(2)[:, :, None] / np.sqrt(2)
    assert proved(bell, [{"filters": NONE}, ROUND]) == pytest.approx(1 / 4)
    with pytest.raises(Rejected, match=reason):
        proved(bell, copy.deepcopy([{"filters": NONE}, *later]))


def test_a_long_protocol_is_refused_unread():
    with pytest.raises(LimitError):
        proved(nearly_pure(0, 2, 2), [None] * 65)
