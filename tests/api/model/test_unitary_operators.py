"""The constants and maps of unitary spaces, against explicit matrices."""

from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from explicit_words import Explicit
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap import model
from symcap.algebra.errors import InputError, LimitError


def equal(operator, matrix):
    return np.allclose(operator.to_array(), matrix, atol=1e-9)


def random_product(explicit, seed, unit=0):
    """A matrix for each part of the word, and their product."""
    source = np.random.default_rng(seed)
    sides = [explicit.sides[part[0]] for part in explicit.parts]
    matrices = [source.integers(-3, 4, (d, d)) + unit * source.integers(-2, 3, (d, d)) for d in sides]
    return matrices, reduce(
        np.kron, (m for m, part in zip(matrices, explicit.parts, strict=True) for _ in part)
    )


@st.composite
def words(draw):
    tokens = draw(st.lists(st.sampled_from(["U", "U*", "U", "U*", "V", "V*"]), min_size=2, max_size=4))
    if draw(st.booleans()):
        tokens[draw(st.integers(0, len(tokens) - 1))] += f"^{draw(st.integers(1, 5 - len(tokens) + 1))}"
    count = Explicit(" ".join(tokens), 2).count
    return " ".join(tokens), draw(st.sampled_from([2, 3] if count < 5 else [2]))


@pytest.mark.long
@settings(max_examples=12)
@given(words(), st.data())
def test_twirls_traces_transposes_and_embeddings(case, data):
    space, explicit = model.unitary_space(*case), Explicit(*case)
    matrices, whole = random_product(explicit, data.draw(st.integers(0, 99)), 1j)
    operator, mean = space.twirl(matrices), explicit.twirl(whole)
    assert equal(operator, mean) and equal(operator.H, mean.conj().T)
    parts = list(range(len(explicit.parts)))
    chosen = data.draw(st.lists(st.sampled_from(parts), unique=True, min_size=1))
    assert equal(operator.partial_transpose(chosen), explicit.transposed(mean, explicit.systems(chosen)))
    kept = [part for part in parts if part not in chosen]
    marginal = operator.partial_trace(chosen)
    assert equal(marginal, explicit.marginal(mean, explicit.systems(kept)))
    embedded = space.embed(marginal, on=kept).to_array()
    assert np.vdot(embedded, whole) == pytest.approx(
        np.vdot(marginal.to_array(), explicit.marginal(whole, explicit.systems(kept))), abs=1e-6
    )


@settings(max_examples=12)
@given(words(), st.data())
def test_swaps_permutations_and_bell_pairs_are_twirled(case, data):
    space, explicit = model.unitary_space(*case), Explicit(*case)
    order = data.draw(st.permutations(range(len(explicit.parts))))
    first = explicit.starts
    assert equal(space.swap(*order[:2]), explicit.twirl(explicit.swap(first[order[0]], first[order[1]])))
    pairs = list(zip(order[::2], order[1::2], strict=False))
    assert equal(
        space.bell_pairs(pairs), explicit.twirl(explicit.bell_pairs([(first[i], first[j]) for i, j in pairs]))
    )
    images = list(range(explicit.count))
    for part, image in enumerate(order):
        images[first[part]] = first[image]
    assert equal(space.permutation(order), explicit.twirl(explicit.permutation(images)))


@pytest.mark.parametrize(
    "word, pairs",
    [
        ("W V W V W V", [(0, 5), (1, 2), (3, 4)]),
        ("W V* W* V* W* V", [(0, 5), (1, 2), (3, 4)]),
        ("W V* W V* W* V", [(0, 3), (1, 2), (5, 4)]),
        ("U U* V U U*", [(0, 4), (3, 1)]),
    ],
)
def test_the_haar_mean_of_choi_matrices(word, pairs):
    explicit = Explicit(word, 2)
    assert equal(model.unitary_space(word, 2).bell_pairs(pairs), explicit.twirl(explicit.bell_pairs(pairs)))


def test_a_register_that_is_named_twice_stands_for_two_of_its_systems():
    space, explicit = model.unitary_space("U* U^3 U*", 2), Explicit("U* U^3 U*", 2)
    assert equal(space.swap(1, 1), explicit.twirl(explicit.swap(1, 2)))
    assert equal(space.bell_pairs([(0, 1), (1, 2)]), explicit.twirl(explicit.bell_pairs([(0, 1), (2, 4)])))


def test_projectors():
    space, explicit = model.unitary_space("U U^2 U* U", 2), Explicit("U U^2 U* U", 2)
    one, cycle = np.eye(32), explicit.swap(0, 1) @ explicit.swap(1, 2)
    assert equal(space.projector([0, 3], (1, 1)), (one - explicit.swap(0, 4)) / 2)
    assert equal(space.projector(1, (2,)), (one + explicit.swap(1, 2)) / 2)
    assert equal(space.projector([0, 1], (2, 1)), (2 * one - cycle - cycle.T) / 3)
    assert equal(space.projector([0, 1], (2,)), explicit.twirl(one + explicit.swap(0, 1)) / 2)
    assert equal(space.projector([0, 1], (1, 1, 1)), 0 * one)


@pytest.mark.long
def test_operators_move_between_words():
    apart, together = (model.unitary_space(word, 2) for word in ("U U* U U", "U^3 U*"))
    explicit, ordered = Explicit("U^3 U*", 2), Explicit("U U* U U", 2)
    operator = apart.twirl(random_product(ordered, 1)[0])
    mean = together.twirl(operator, on=[0, 1, 0, 0])
    assert equal(mean, explicit.twirl(ordered.marginal(operator.to_array(), [0, 2, 3, 1])))
    for word in "U U^2 U*", "V*^2 V* V", "U U U U*":
        opened = model.unitary_space(word, 2).embed(mean)
        assert equal(opened, mean.to_array()) and equal(together.twirl(opened), mean.to_array())
    for word in "U U*", "U^1 U*", "A^2 A*":  # an operator on fewer systems is averaged over their places
        fewer = model.unitary_space(word, 2).bell_pairs([(0, 1)])
        assert equal(together.embed(fewer), explicit.twirl(explicit.bell_pairs([(0, 3)])))
    cycle = model.unitary_space("U U U", 2).permutation([1, 2, 0])
    assert equal(apart.embed(cycle, on=[3, 0, 2]), ordered.permutation([2, 1, 3, 0]))
    assert equal(cycle + cycle.T, cycle.to_array() + cycle.to_array().T)


@pytest.mark.parametrize(
    "finer, coarser",
    [
        ("U V* U V", "U U* U U"),
        ("V* U V* W U*", "U U* U V U"),
        ("A B C A*", "U U* U U*"),
        ("U^2 V^2", "U^2 U* U*"),
    ],
)
def test_letters_merge_and_separate(finer, coarser):
    (small, few), (large, many) = ((model.unitary_space(w, 2), Explicit(w, 2)) for w in (finer, coarser))
    inside, outside = small.twirl(random_product(few, 2)[0]), large.twirl(random_product(many, 3)[0])
    assert equal(large.embed(inside), inside.to_array())
    assert equal(small.twirl(outside), few.twirl(outside.to_array()))


def test_fewer_copies():
    space, explicit = model.unitary_space("U* U^4 V^2", 2), Explicit("U* U^4 V^2", 2)
    operator = space.twirl(random_product(explicit, 4)[0])
    for counts, kept in [((2, 1), [0, 1, 2, 5]), ((0, 2), [0, 5, 6])]:
        assert equal(operator.on_copies(counts), explicit.marginal(operator.to_array(), kept))
    with pytest.raises(InputError, match="one number for each register"):
        operator.on_copies(1)


def test_explicit_matrices():
    space, explicit = model.unitary_space("U* V U^2", 2), Explicit("U* V U^2", 2)
    matrix = np.random.default_rng(0).integers(-5, 6, (16, 16))
    mean = explicit.twirl(matrix)
    assert equal(space.twirl(matrix), mean) and equal(space.constant(mean), mean)
    with pytest.raises(InputError, match="lacks the symmetry"):
        space.constant(matrix)


def test_a_twirl_keeps_exact_irrational_entries():
    space = model.unitary_space("U*^2 U", 2)
    rho = [["1/2", "sqrt(2)/4 + I/5"], ["sqrt(2)/4 - I/5", "1/2"]]
    floats = np.array([[0.5, 2**0.5 / 4 + 0.2j], [2**0.5 / 4 - 0.2j, 0.5]])
    pure = [[Fraction(1, 2), "I/2"], ["-I/2", Fraction(1, 2)]]
    whole = reduce(np.kron, [floats, floats, np.array([[0.5, 0.5j], [-0.5j, 0.5]])])
    assert equal(space.twirl([rho, pure]), Explicit("U*^2 U", 2).twirl(whole))


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda s: model.unitary_space("UU", 2), "not a system"),
        (lambda s: model.unitary_space("", 2), "at least one system"),
        (lambda s: model.unitary_space("U^2 U*^2", 2), "two registers"),
        (lambda s: model.unitary_space("U V", {"U": 2}), "No dimension"),
        (lambda s: model.unitary_space("U", {"U": 2, "W": 2}), "no letter"),
        (lambda s: model.unitary_space("U", 2.0), "integer"),
        (lambda s: s.swap(1, 1), "too often"),
        (lambda s: s.swap(0, 4), "numbered from 0"),
        (lambda s: s.swap(1, 3), "different dimensions"),
        (lambda s: s.permutation([1, 0]), "all its 4 systems"),
        (lambda s: s.bell_pairs((0, 2)), "list of pairs"),
        (lambda s: s.projector([1, 2], (2,)), "one letter and one sign"),
        (lambda s: s.projector([0, 1], (3, 2)), "one box for each"),
        (lambda s: s.twirl([np.eye(2)]), "list of 4 matrices"),
        (lambda s: s.twirl([np.eye(2)] * 4), "system 3"),
        (lambda s: s.twirl(s.identity().partial_trace(1)), "the same systems"),
        (lambda s: s.embed(model.unitary_space("U U", 2).swap(0, 1), on=[1, 2]), "do not match"),
        (lambda s: s.marginal(0).embed(model.unitary_space("U U", 2).identity()), "lacks the symmetry"),
        (lambda s: model.unitary_space("U V", 2).embed(s.marginal([1, 2]).identity()), "lacks the symmetry"),
        (
            lambda s: s.marginal([1, 2]).identity() + model.unitary_space("U V", 2).identity(),
            "different algebras",
        ),
        (lambda s: s.identity() + s.identity().partial_transpose(1), "different algebras"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call(model.unitary_space("U^2 U U* V", {"U": 2, "V": 3}))


@pytest.mark.parametrize(
    "word, d, words",
    [
        ("U V " * 8, 8, "1,625,702,400 unknowns"),
        ("U " * 40, 1000, "at least [0-9,]{20}"),
        ("U^100 U", 100, "at least 20,001 unknowns"),
        ("U^999999999", 2, "999,999,999 systems"),
        (" ".join("ABCDEFGHIJKLM"), 2, "13 different letters"),
        ("U " * 65, 1, "65 systems"),
    ],
)
def test_a_word_past_the_limits_is_refused_with_its_size(word, d, words):
    with pytest.raises(LimitError, match=words):
        model.unitary_space(word, d)
