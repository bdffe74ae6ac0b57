from itertools import permutations

import pytest
from covariant_maps import ROTATIONS, damping, depolarizing, erasure, pauli, rotated, state, twirled
from random_channels import random_channel
from small_groups import GROUPS, sample
from sympy.combinatorics import named_groups

import symcap
from symcap.algebra import Matrix, commutant
from symcap.algebra.search import symmetry
from symcap.algebra.search.groups import Covariance
from symcap.algebra.search.symmetry import find_symmetry

PAIRS = {
    "damping": ([damping("3/10"), damping("2/5", "9/10")], [(1, 1), (1, 1), (2, 1)]),
    "depolarizing": ([depolarizing("1/10"), depolarizing("1/2")], [(1, 1), (1, 3)]),
    "qutrit": ([depolarizing("1/10", 3), depolarizing("1/2", 3)], [(1, 1), (1, 8)]),
    "pauli": ([pauli(1, 2, 3, 4), pauli(5, 1, 1, 2)], [(1, 1)] * 4),
    "erasure": ([erasure("1/10"), erasure("1/2")], [(1, 1), (1, 2), (1, 3)]),
}


def summands(algebra):
    return sorted(zip(algebra.multiplicities, algebra.irrep_dimensions, strict=True))


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize("basis", [None, *ROTATIONS])
def test_the_symmetry_is_found_in_any_basis(name, basis):
    maps, expected = PAIRS[name]
    maps = [rotated(channel, basis) for channel in maps] if basis else maps
    found = find_symmetry(maps, "auto")
    assert summands(found.algebras["joint"]) == expected and not found.notes
    assert all(found.algebras["joint"].contains(channel.choi) for channel in maps)


@pytest.mark.parametrize("basis", ROTATIONS)
def test_a_change_of_basis_changes_neither_blocks_nor_bound(basis):
    bound = symcap.sharp_divergence(*(rotated(channel, basis) for channel in PAIRS["damping"][0]), k=6)
    assert bound.lower <= 1.8949729 <= bound.upper and bound.verdict.largest_block == 7


def test_channels_without_symmetry_keep_all_matrices():
    assert summands(find_symmetry([random_channel(1), random_channel(2)], "auto").algebras["joint"]) == [
        (4, 1)
    ]


def test_eigenvalues_of_degree_five_fall_back_to_a_larger_algebra():
    diagonal = [(i, i, 3 + i * i) for i in range(5)]
    band = Matrix.from_entries(5, 5, diagonal + [(i + a, i + 1 - a, 1) for i in range(4) for a in (0, 1)])
    found = find_symmetry([state(band), state(Matrix.identity(5))], "auto")
    assert found.algebras["joint"].contains(band) and "kept together" in found.notes[0]


def test_a_search_that_runs_out_of_work_says_so_and_keeps_the_value(monkeypatch):
    monkeypatch.setattr(symmetry, "MAX_SEARCH_WORK", 1)
    bound = symcap.sharp_divergence(*(rotated(channel, "rational") for channel in PAIRS["damping"][0]))
    assert bound.lower <= 2.0991714 <= bound.upper and "stopped early" in bound.notes[0]


@pytest.mark.parametrize("name", GROUPS)
def test_commutants_have_the_summands_of_theory_and_commute(name):
    generators, expected = GROUPS[name]
    algebra = commutant(generators)
    assert summands(algebra) == expected
    element = algebra.element(
        [
            Matrix([[1 + i + 3 * j * j for i in range(m)] for j in range(m)]) * (n + 1)
            for n, m in enumerate(algebra.multiplicities)
        ]
    )
    assert all(generator @ element == element @ generator for generator in generators)


def test_infinite_and_permutation_groups():
    assert summands(commutant(sample("infinite"))) == [(1, 1), (1, 1)]
    assert summands(commutant(named_groups.AlternatingGroup(5))) == [(1, 1), (1, 4)]


@pytest.mark.long
def test_a_given_non_abelian_group_serves_every_program():
    group = [Matrix.from_entries(3, 3, [(i, j, 1) for i, j in enumerate(p)]) for p in permutations(range(3))]
    channel = twirled(random_channel(0, 3, 3), group, group)
    for bound in (symcap.classical_capacity_bound, symcap.two_way_capacity_bound):
        given, plain = (bound(channel, symmetry=s) for s in (Covariance(group, group), "permutation"))
        assert given.dimension == 14 and given.upper == pytest.approx(plain.upper, abs=1e-6)


@pytest.mark.parametrize(
    ("generators", "cause"),
    [
        ([], "at least one"),
        ([[[1, 1], [0, 1]]], "unitary"),
        ([[[1, 0]]], "square"),
        ([[[1]], [[0, 1], [1, 0]]], "side"),
    ],
)
def test_bad_generators_are_named(generators, cause):
    with pytest.raises(symcap.InputError, match=cause):
        commutant([Matrix(rows) for rows in generators])
