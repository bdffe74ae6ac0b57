import json

import numpy as np
import pytest

from symcap.algebra import Matrix
from symcap.algebra.errors import InputError
from symcap.cli import main
from symcap.reading.permutation_files import read_permutations


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "group.json").write_text(json.dumps(content))
        return tmp_path / "group.json"

    return save


def test_images_count_from_zero_or_one(saved):
    cycle = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert read_permutations(saved({"permutations": [[1, 2, 0], [2, 3, 1]]})) == [Matrix(cycle)] * 2
    assert read_permutations(saved({"generators": [cycle]})) == [Matrix(cycle)]
    assert read_permutations(saved({"generators": [[[0, "I"], [1, 0]]]})) is None


@pytest.mark.parametrize(
    "lists", [[], [[]], [[0, 0]], [[0, 2]], [[0, "1"]], [[False, True]], [0, 1], [[0] * 1025]]
)
def test_what_is_no_permutation_is_refused(saved, lists):
    with pytest.raises(InputError, match="permutation"):
        read_permutations(saved({"permutations": lists}))


def test_matrices_past_the_limit_on_dense_entries(saved, capsys):
    swap = np.kron(np.eye(140, dtype=int), [[0, 1], [1, 0]]).tolist()
    assert main(["blocks", "--group", str(saved({"generators": [swap, swap]})), "--json", "--quiet"]) == 0
    assert json.loads(capsys.readouterr().out)["multiplicities"] == [140, 140]
