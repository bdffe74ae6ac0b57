from dataclasses import replace
from itertools import product

import pytest
from flint import fmpz_mat
from small_groups import GROUPS
from sympy.combinatorics import named_groups
from sympy.combinatorics.group_constructs import DirectProduct

from symcap.algebra.errors import LimitError
from symcap.algebra.powers.structure import block_structure
from symcap.algebra.search.groups import commutant
from symcap.algebra.young.irreps import matrix_ring, orthogonal_irrep
from symcap.algebra.young.paper_basis import polynomial_irrep
from symcap.algebra.young.shapes import partitions
from symcap.verify.errors import Rejected
from symcap.verify.isomorphism import proof as isomorphism
from symcap.verify.isomorphism.proof import check_bijective, check_isomorphism, check_trace, paper_table
from symcap.verify.tables import irrep_proof
from symcap.verify.tables.irrep_proof import Candidate, check_irrep

pytestmark = pytest.mark.long

PROPERTIES = {"bijective", "multiplicative", "adjoint-preserving", "unital", "trace-preserving"}
PERMUTATION_GROUPS = [
    *map(named_groups.CyclicGroup, range(2, 9)),
    *map(named_groups.DihedralGroup, range(3, 8)),
    *map(named_groups.SymmetricGroup, (3, 4)),
    *map(named_groups.AlternatingGroup, (4, 5)),
    named_groups.AbelianGroup(2, 2, 3),
    DirectProduct(named_groups.SymmetricGroup(3), named_groups.CyclicGroup(4)),
]
X = matrix_ring(3).gens()


@pytest.fixture(params=["paper", "orthogonal"])
def irrep(request):
    return paper_table((2, 1), 3) if request.param == "paper" else Candidate.of(orthogonal_irrep((2, 1), 3))


def corrupted(irrep, row, column, change):
    entries = [list(line) for line in irrep.entries]
    entries[row][column] = change(entries[row][column])
    return replace(irrep, entries=tuple(map(tuple, entries)))


def with_block(structure, position, **changes):
    blocks = list(structure.blocks)
    blocks[position] = replace(blocks[position], **changes)
    return replace(structure, blocks=tuple(blocks))


@pytest.mark.parametrize(("m", "k"), [(1, 200), (2, 0), (2, 12), (3, 6), (4, 4), (5, 3), (9, 1)])
def test_true_irreps_are_proved(m, k):
    for partition in partitions(k, m):
        check_irrep(partition, m)


@pytest.mark.parametrize(
    ("multiplicities", "k"), [([1], 5), ([2], 20), ([4], 4), ([2, 2], 6), ([3, 1, 2], 4)]
)
def test_the_report_lists_what_was_proved(multiplicities, k):
    report = check_isomorphism(multiplicities, k)
    assert set(report.proved) == PROPERTIES
    assert all(name in str(report) for name in PROPERTIES)
    assert check_isomorphism(multiplicities, k) is report


@pytest.mark.parametrize("name", GROUPS)
def test_matrix_groups_pass(name):
    generators, expected = GROUPS[name]
    structure = check_isomorphism(commutant(generators), 4).structure
    assert sorted(zip(structure.multiplicities, structure.irrep_dimensions, strict=True)) == expected


@pytest.mark.parametrize("group", PERMUTATION_GROUPS, ids=lambda group: f"{group.order()}on{group.degree}")
def test_permutation_groups_pass_with_the_dimension_of_burnside(group):
    orbitals = sum((group.degree - len(g.support())) ** 2 for g in group.elements) // group.order()
    structure = check_isomorphism(commutant(group), 3).structure
    assert structure.dimension == orbitals * (orbitals + 1) * (orbitals + 2) // 6
    assert sum(block.size * block.irrep_dimension for block in structure.blocks) == group.degree**3


@pytest.mark.parametrize(
    "change",
    [
        lambda entry: -entry,
        lambda entry: 0 * entry,
        lambda entry: entry + X[1] * X[5] * X[6],  # invisible to first order at the identity
        lambda entry: entry * (X[0] * X[4] - X[1] * X[3]),
    ],
)
def test_no_corrupted_entry_is_multiplicative(irrep, change):
    for row, column in product(range(8), repeat=2):
        with pytest.raises(Rejected, match="not multiplicative"):
            irrep_proof.check_multiplicative(corrupted(irrep, row, column, change))


@pytest.mark.parametrize(
    ("check", "row", "column", "change", "message"),
    [
        (irrep_proof.check_unital, 3, 3, lambda entry: 2 * entry, "not unital"),
        (irrep_proof.check_unital, 0, 7, lambda entry: entry + X[0] ** 3, "not unital"),
        (irrep_proof.check_adjoint, 0, 1, lambda entry: 2 * entry, "adjoints"),
        (irrep_proof.check_irreducible, 0, 0, lambda entry: entry + X[0] ** 2 * X[4], "irreducible"),
        (irrep_proof.check_irreducible, 0, 0, lambda entry: entry * X[0], "irreducible"),
        (irrep_proof.check_irreducible, 0, 0, lambda entry: 0 * entry, "irreducible"),
    ],
)
def test_one_corrupted_entry_fails_each_check(irrep, check, row, column, change, message):
    check(irrep)
    with pytest.raises(Rejected, match=message):
        check(corrupted(irrep, row, column, change))


@pytest.mark.parametrize("factor", [-1, 0, 2])
def test_a_corrupted_gram_matrix_is_rejected(irrep, factor):
    gram = fmpz_mat(irrep.gram)
    gram[2, 2] *= factor
    with pytest.raises(Rejected, match="not unital"):
        irrep_proof.prove_irrep(replace(irrep, gram=gram))


def test_a_representation_with_a_negative_form_is_rejected(irrep):
    negated = replace(
        irrep, entries=tuple(tuple(-f for f in line) for line in irrep.entries), gram=-irrep.gram
    )
    irrep_proof.check_multiplicative(negated)
    with pytest.raises(Rejected, match="not positive definite"):
        irrep_proof.prove_irrep(negated)


def test_a_representation_that_is_not_unitary_is_rejected(irrep):
    gram = fmpz_mat(irrep.gram)
    gram[1, 1] *= 2
    entries = tuple(tuple(2 * f for f in line) if i == 1 else line for i, line in enumerate(irrep.entries))
    with pytest.raises(Rejected, match="adjoints"):
        irrep_proof.prove_irrep(replace(irrep, entries=entries, gram=gram))


@pytest.mark.parametrize("partition", [(3, 2, 1), (3,)])
def test_another_irrep_is_rejected(irrep, partition):
    with pytest.raises(Rejected, match="irreducible"):
        irrep_proof.prove_irrep(replace(irrep, partition=partition))


def test_a_missing_row_is_rejected(irrep):
    with pytest.raises(Rejected, match="square"):
        replace(irrep, entries=irrep.entries[:-1])


def test_the_public_checks_read_the_tables_in_use(monkeypatch):
    def broken(build):
        return lambda partition, m: corrupted(build(partition, m), 0, 0, lambda entry: 3 * entry)

    monkeypatch.setattr(irrep_proof, "orthogonal_irrep", broken(orthogonal_irrep))
    monkeypatch.setattr(isomorphism, "polynomial_irrep", broken(polynomial_irrep))
    for cached in (check_irrep, isomorphism._proved_irrep, isomorphism._checked):
        cached.cache_clear()
    with pytest.raises(Rejected):
        check_irrep((2,), 2)
    with pytest.raises(Rejected):
        check_isomorphism([2], 2)


def test_wrong_blocks_are_not_bijective():
    structure = block_structure([2, 2], 2)
    first, _, _, twin, _ = structure.blocks
    assert first.size == twin.size
    for wrong in (
        replace(structure, blocks=structure.blocks[1:]),
        with_block(structure, 0, size=4),
        with_block(structure, 0, label=twin.label),
        with_block(structure, 0, label=((3, 1), ())),
    ):
        with pytest.raises(Rejected, match="bijective"):
            check_bijective(wrong)


def test_wrong_multiplicities_or_one_corrupted_entry_break_the_trace():
    tables = paper_table

    def wrong_tables(partition, m):
        irrep = tables(partition, m)
        return corrupted(irrep, 4, 4, lambda entry: 2 * entry) if partition == (3,) and m == 3 else irrep

    structure = block_structure([3, 1], 3, [2, 1])
    check_trace(structure, tables)
    for arguments in (
        (structure, wrong_tables),
        (with_block(structure, 1, irrep_dimension=1), tables),
        (replace(structure, irrep_dimensions=(1, 1)), tables),
        (replace(structure, blocks=structure.blocks[:-1]), tables),
    ):
        with pytest.raises(Rejected, match="trace"):
            check_trace(*arguments)


@pytest.mark.parametrize(("multiplicities", "k"), [([4], 12), ([2], 1000), ([500], 1), ([2, 2], 100)])
def test_checks_that_would_take_hours_are_refused(multiplicities, k):
    with pytest.raises(LimitError):
        check_isomorphism(multiplicities, k)
