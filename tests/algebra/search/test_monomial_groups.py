"""Commutants from orbitals, against the explicit equations g X = X g and against known multiplicities."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.combinatorics import Permutation, PermutationGroup
from sympy.combinatorics.named_groups import AlternatingGroup, CyclicGroup, DihedralGroup, SymmetricGroup

from symcap.algebra import Matrix, commutant, scalar
from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.powers.star_algebra import Component, StarAlgebra
from symcap.algebra.search.orbital_algebra import OrbitalAlgebra


def monomial(images, phases=None):
    phases = phases or [1] * len(images)
    return Matrix.from_entries(len(images), len(images), zip(images, range(len(images)), phases, strict=True))


def acting(group, multisets):
    places = {point: place for place, point in enumerate(multisets)}
    return [monomial([places[tuple(sorted(map(g, point)))] for point in places]) for g in group.generators]


def polynomials(group, degree):
    degrees = (combinations_with_replacement(range(group.degree), each) for each in range(degree + 1))
    return acting(group, [point for points in degrees for point in points])


def subsets(group, size):
    return acting(group, combinations(range(group.degree), size))


def assert_commutes(algebra, generators):
    random = np.random.default_rng(0)
    member = algebra.element(
        [Matrix(random.integers(-9, 9, (m, m)).tolist()) for m in algebra.multiplicities]
    )
    assert algebra.is_unital and all(g @ member == member @ g for g in generators)


def assert_is_commutant(algebra, generators):
    assert_commutes(algebra, generators)
    parts = algebra.components
    plain = StarAlgebra(
        [Component(c.multiplicity, c.irrep_dimension, c.basis) for c in parts]
    )  # checks the bases
    blocks = [
        Matrix([[1 + a + scalar("I") * b * b for b in range(m)] for a in range(m)])
        for m in plain.multiplicities
    ]
    assert algebra.element(blocks) == plain.element(blocks) and algebra.norms == plain.norms
    assert algebra.blocks(plain.element(blocks)) == tuple(blocks)
    assert [c.leading_vectors for c in parts] == [c.leading_vectors for c in plain.components]
    one = np.eye(algebra.ambient_dimension)
    equations = np.vstack([np.kron(g, one) - np.kron(one, g.T) for g in map(Matrix.to_numpy, generators)])
    assert algebra.dimension == one.size - np.linalg.matrix_rank(equations)


def test_the_cubic_polynomials_in_seven_variables():
    generators = polynomials(SymmetricGroup(7), 3)
    algebra = commutant(generators)
    assert (algebra.multiplicities, algebra.irrep_dimensions) == ((7, 7, 3, 1, 1), (1, 6, 14, 14, 15))
    assert_commutes(algebra, generators)


def test_the_quartic_polynomials_in_seven_variables():
    algebra = commutant(polynomials(SymmetricGroup(7), 4))
    # By Young's rule, from the Kostka numbers of the twelve orbits.
    assert (algebra.multiplicities, algebra.irrep_dimensions) == (
        (14, 12, 8, 3, 3, 1),
        (6, 1, 14, 14, 15, 35),
    )
    assert algebra.rank == 330
    with pytest.raises(LimitError, match="at most 256"):
        StarAlgebra.from_json(
            {"components": [{"multiplicity": 1, "irrep_dimension": 1, "basis": [[1]] * 257}]}
        )


FROBENIUS = PermutationGroup(Permutation([1, 2, 3, 4, 5, 6, 0]), Permutation([0, 2, 4, 6, 1, 3, 5]))
GROUPS = {
    "golden ratio": subsets(DihedralGroup(5), 2),
    "complex characters": subsets(FROBENIUS, 1),
    "complex characters, not circulant": polynomials(AlternatingGroup(4), 2),
    "cyclic": subsets(CyclicGroup(18), 1),
    "two reflections": [monomial([-x % 9 for x in range(9)]), monomial([(1 - x) % 9 for x in range(9)])],
    "torus": [monomial([1, 2, 3, 0]).kron(Matrix.identity(2)), monomial([2, 3, 0, 1]).kron(monomial([1, 0]))],
    "quaternions": [monomial([1, 0, 3, 2], [1, -1, 1, -1]), monomial([2, 3, 0, 1], [1, -1, -1, 1])],
    "infinite order": [monomial([1, 0, 2, 3], [1, 1, scalar("(3+4*I)/5"), scalar("(3+4*I)/5")])],
}


@pytest.mark.long
@pytest.mark.parametrize("name", GROUPS)
def test_groups_of_every_kind(name):
    assert_is_commutant(OrbitalAlgebra(GROUPS[name]), GROUPS[name])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.data())
def test_random_monomial_groups(data):
    side = data.draw(st.integers(1, 6))
    phases = st.lists(st.sampled_from([1, 1, 1, -1, scalar("I")]), min_size=side, max_size=side)
    generator = st.builds(monomial, st.permutations(range(side)), st.none() | phases)
    generators = data.draw(st.lists(generator, min_size=1, max_size=2))
    assert_is_commutant(OrbitalAlgebra(generators), generators)


@pytest.mark.slow
def test_the_icosahedral_characters_on_many_points():
    generators = polynomials(AlternatingGroup(5), 4)
    algebra = commutant(generators)
    assert sorted(algebra.irrep_dimensions) == [1, 3, 3, 4, 5]
    assert_commutes(algebra, generators)


def test_only_monomial_groups_may_be_large():
    with pytest.raises(LimitError, match="permutations with phases"):
        commutant([Matrix([["3/5", "4/5"], ["-4/5", "3/5"]]).kron(Matrix.identity(65))])
    with pytest.raises(InputError, match="not exactly unitary"):
        commutant([monomial([0, *range(199)])])
