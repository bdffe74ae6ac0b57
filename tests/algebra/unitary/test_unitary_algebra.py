"""The exact algebra of a word, against explicit matrices and counts."""

from functools import reduce
from math import comb, factorial

import numpy as np
import pytest
from explicit_words import Explicit
from hypothesis import given
from hypothesis import strategies as st

from symcap.algebra import Matrix, partitions, unitary_algebra, young_form
from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.unitary import stages
from symcap.algebra.unitary.maps import WordMap
from symcap.algebra.unitary.weights import weyl_dimension
from symcap.algebra.unitary.words import read_word
from symcap.algebra.young.shapes import schur_dimension


@pytest.mark.parametrize("word, d", [("U U* U U*", 1), ("U U* U U*", 2), ("U U* U U*", 3), ("U V U* V U", 2)])
def test_the_dimension_is_that_of_the_explicit_commutant(word, d):
    assert unitary_algebra(word, d).structure.dimension == np.linalg.matrix_rank(Explicit(word, d).diagrams)


def test_dimensions_by_formula():
    assert unitary_algebra("U U* " * 6, 2).structure.dimension == comb(24, 12) // 13
    assert unitary_algebra("U U* " * 5, 10**30).structure.dimension == factorial(10)
    blocks = unitary_algebra("U^20 U U*", 3).structure.blocks
    assert sum(block.size * block.irrep_dimension for block in blocks) == 3**22


def test_a_weight_has_the_dimension_of_its_shift_by_the_determinant():
    assert weyl_dimension(5, ((3, 1), (2, 2))) == schur_dimension((5, 3, 2), 5)
    assert weyl_dimension(1000, ((1,), (1,))) == 1000**2 - 1


@given(st.lists(st.sampled_from(["U", "U*"]), min_size=3, max_size=5), st.integers(1, 3), st.data())
def test_products_have_the_explicit_traces(tokens, d, data):
    algebra, explicit = unitary_algebra(" ".join(tokens), d), Explicit(" ".join(tokens), d)
    pairs = st.lists(st.integers(0, len(tokens) - 1), min_size=2, max_size=2, unique=True)
    exact, floats = algebra.identity(), np.eye(explicit.side)
    for i, j in data.draw(st.lists(pairs, min_size=2, max_size=6)):
        is_swap = tokens[i] == tokens[j]
        exact @= algebra.swap(i, j) if is_swap else algebra.bell_pairs([(i, j)])
        floats = floats @ (explicit.swap(i, j) if is_swap else explicit.bell_pairs([(i, j)]))
    assert exact.trace() == round(floats.trace())
    system = data.draw(st.integers(0, len(tokens) - 1))
    rest = [other for other in range(len(tokens)) if other != system]
    for image, matrix in [
        (exact.partial_trace(system), explicit.marginal(floats, rest)),
        (exact.partial_transpose(system), explicit.transposed(floats, [system])),
    ]:
        assert (image @ image.adjoint() @ image).trace() == round((matrix @ matrix.T @ matrix).trace())


def test_identities_hold_in_a_huge_dimension():
    d = 10**12
    algebra = unitary_algebra("U U* U", d)
    left, right = algebra.bell_pairs([(0, 1)]), algebra.bell_pairs([(1, 2)])
    assert left @ left == d * left and left @ right @ left == left and left != right
    assert left.partial_transpose(1) == unitary_algebra("U U U", d).swap(0, 1)
    assert (left - left).trace() == 0 and (left / d).trace() == d


def test_both_forms_of_the_blocks():
    algebra = unitary_algebra("U V* U* V* U", {"U": 2, "V": 3})
    operator = algebra.bell_pairs([(0, 2)]) @ algebra.permutation([4, 3, 2, 1, 0])
    assert algebra.from_blocks(operator.blocks()) == operator
    orthonormal = operator.adjoint().blocks(orthonormal=True)
    for label, block in operator.blocks().items():
        gram = algebra.gram(label)
        assert gram @ operator.adjoint().blocks()[label] == block.adjoint() @ gram
        assert orthonormal[label] == operator.blocks(orthonormal=True)[label].transpose()
        assert len(algebra.paths(label)) == block.shape[0]


def test_the_twirl_of_a_tensor_power_has_the_weights_of_schur_sampling():
    algebra = unitary_algebra("U^3", 2)
    mean = algebra.twirl([Matrix([["3/4", 0], [0, "1/4"]])])
    assert (algebra.projector(0, (2, 1)) @ mean).trace() * 8 == 3 and mean.trace() == 1


@pytest.mark.long
def test_full_stages_are_composed_like_sparse_ones(monkeypatch):
    (track,) = WordMap.of("transpose", read_word("U U U U U", 5), [0, 1]).tracks
    dense, converted = stages._dense, []
    monkeypatch.setattr(stages, "_dense", lambda matrix: converted.append(matrix) or dense(matrix))
    assert track.composed == reduce(Matrix.__matmul__, [stage.matrix for stage in reversed(track.stages)])
    assert converted and max(len(own.signs) for own in track.letters) == 6


def test_youngs_forms():
    assert young_form((2, 1), (0, 2, 1), orthogonal=True) == Matrix(
        [["-1/2", "sqrt(3)/2"], ["sqrt(3)/2", "1/2"]]
    )
    assert young_form((2, 1), (1, 0, 2)) == Matrix([[1, 0], [0, -1]])
    first, second = (1, 2, 0, 4, 3), (4, 1, 3, 2, 0)
    both = [first[image] for image in second]
    blocks = unitary_algebra("U U U U U", 5).permutation(both).blocks()
    for shape in partitions(5, 5):
        assert young_form(shape, first) @ young_form(shape, second) == blocks[shape, ()]
    cycle = [*range(1, 12), 0]
    assert young_form((10, 1, 1), cycle).trace() == 1 and young_form((10, 2), cycle).trace() == 0
    assert reduce(Matrix.__matmul__, [young_form((11, 1), cycle)] * 12) == Matrix.identity(11)
    with pytest.raises(InputError, match="not a permutation"):
        young_form((2, 1), (0, 1))
    with pytest.raises(LimitError, match="dimension 768"):
        young_form((4, 3, 2, 1), range(10))
