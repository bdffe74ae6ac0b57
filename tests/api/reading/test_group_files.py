import json

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sympy.combinatorics import Permutation, PermutationGroup, free_group
from sympy.combinatorics.fp_groups import FpGroup

from symcap import model
from symcap.algebra import Matrix
from symcap.algebra.errors import InputError, LimitError
from symcap.cli import main
from symcap.reading.group_files import as_group, read_group


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "group.json").write_text(json.dumps(content))
        return tmp_path / "group.json"

    return save


def test_images_count_from_zero_or_one(saved):
    cycle = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert read_group(saved({"permutations": [[1, 2, 0], [2, 3, 1]]})) == [Matrix(cycle)] * 2
    assert read_group(saved({"generators": [cycle]})) == [Matrix(cycle)]
    assert read_group(saved({"generators": [[[0, "I"], [1, 0]]]})) == [Matrix([[0, "I"], [1, 0]])]


@pytest.mark.parametrize(
    "lists", [[], [[0, -1]], [[0, 0]], [[0, 2]], [[0, "1"]], [[False, True]], [0, 1], [[0] * 1025]]
)
def test_what_is_no_permutation_is_refused(saved, lists):
    with pytest.raises(InputError, match="permutation"):
        read_group(saved({"permutations": lists}))


def test_matrices_past_the_limit_on_dense_entries(saved, capsys):
    swap = np.kron(np.eye(140, dtype=int), [[0, 1], [1, 0]]).tolist()
    assert main(["blocks", "--group", str(saved({"generators": [swap, swap]})), "--json", "--quiet"]) == 0
    assert json.loads(capsys.readouterr().out)["multiplicities"] == [140, 140]


def sizes(space):
    return space.structure.multiplicities, space.structure.irrep_dimensions


@pytest.mark.parametrize(
    "content, expected",
    [
        ({"permutations": [[2, 1], [2, 3, 1]]}, ((1, 1), (1, 2))),
        ({"permutations": [[1, 0, 2], [1, 2, 0]]}, ((1, 1), (1, 2))),
        ({"permutations": ["(1,2)", "(1, 2, 3)", "()", []]}, ((1, 1), (1, 2))),
        ({"permutations": [[2, -1, 3]]}, ((1, 1, 1), (1, 1, 1))),
        ({"generators": [[[0, -1], [1, -1]], [[0, 1], [1, 0]]]}, ((1,), (2,))),
    ],
)
@pytest.mark.filterwarnings("ignore:The generators are not unitary")
def test_the_shell_and_python_read_the_same_groups(saved, capsys, content, expected):
    assert main(["blocks", "--group", str(saved(content)), "--json", "--quiet", "--check"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert (tuple(listed["multiplicities"]), tuple(listed["irrep_dimensions"])) == expected
    for given in (saved(content), str(saved(content)), content, *content.values()):
        assert sizes(model.space(group=given)) == expected


def test_objects_of_other_libraries():
    swap, turn = Permutation([1, 0]), Permutation([1, 2, 0])
    for given in (
        [swap, turn],
        PermutationGroup(swap, turn),
        nx.complete_graph("abc"),
        np.array([[1, 0, 2], [1, 2, 0]]),
    ):
        assert sizes(model.space(group=given)) == ((1, 1), (1, 2))
    assert sizes(model.space(5, group=swap)) == ((4, 1), (1, 1))
    assert sizes(model.space(group=[[1, 0], [0, 1]])) == ((2,), (1,))  # the identity matrix
    free, a, b = free_group("a,b")
    with pytest.raises(InputError, match="FpGroup does not say how it acts"):
        model.space(group=FpGroup(free, [a**2, b**3, (a * b) ** 2]))
    with pytest.raises(InputError, match="acts on dimension 3"):
        model.space((3, 3), group=[swap, turn])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, lambda matrix: (matrix * 1j).tolist()])
@pytest.mark.long
def test_large_permutation_matrices(form):
    words = np.arange(256).reshape((2,) * 8)
    images = [words.transpose([*range(1, 8), 0]).ravel(), words.T.ravel(), words.ravel()[::-1]]
    space = model.space(256, group=[form(np.eye(256, dtype=int)[image]) for image in images])
    group = PermutationGroup([Permutation(image.tolist()) for image in images])
    assert space.structure.dimension == sum((256 - len(g.support())) ** 2 for g in group.elements) // 32


@pytest.mark.parametrize(
    "generators",
    [
        [[[0, -1], [1, -1]], [[0, 1], [1, 0]]],
        [[[0, 2], ["1/2", 0]]],
        [[["I", 1], [0, -1]]],
        [
            np.eye(4, dtype=int)
            - np.diag(unit) @ (np.diag([2] * 4) - np.eye(4, k=1) - np.eye(4, k=-1)).astype(int)
            for unit in np.eye(4, dtype=int)
        ],
    ],
)
def test_a_finite_group_is_made_unitary_with_the_same_character(generators):
    made, (warning,) = as_group(generators)
    given = [Matrix(np.asarray(generator, dtype=object).tolist()) for generator in generators]
    assert "not unitary" in warning and all(g.adjoint() @ g == Matrix.identity(g.shape[0]) for g in made)
    for words in zip(
        *([a @ b @ c for a in some for b in some for c in some] for some in (given, made)), strict=True
    ):
        assert words[0].trace() == words[1].trace()


@pytest.mark.parametrize(
    "matrix", [[[1, 1], [0, 1]], [[1, 1], [1, -1]], [[1, 0], [0, 0]], [[1, 0], [0, "1/2"]]]
)
def test_matrices_of_no_finite_group_are_refused(matrix):
    with pytest.raises(InputError, match="not exactly unitary"):
        as_group([matrix])


@pytest.mark.parametrize(
    "given",
    [nx.empty_graph(1025), ["(1,2000)"], [sparse.eye_array(10**5)], [np.ones((200, 200))], [[2, 1]] * 257],
)
def test_limits_come_before_any_work(given):
    with pytest.raises(LimitError, match="at most"):
        as_group(given)
