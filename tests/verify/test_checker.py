import dataclasses
import pickle
from pathlib import Path

import pytest

from symcap.verify import Rejected, Verdict, check

DATA = Path(__file__).parents[1] / "data"
SAMPLES = {
    "capacities": "answers/capacities_*.json",
    "code": "codes/*.json",
    "entanglement": "answers/entanglement_*.json",
    "interpolation": "interpolation/*.json",
    "level": "certificates/format1_*.json",
    "plain": "plain/*.json",
    "program": "certificates/format2_program_*.json",
    "regularized": "answers/regularized_*.json",
}


def smallest(kind):
    return min(DATA.glob(SAMPLES[kind]), key=lambda path: path.stat().st_size)


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_kind_gives_a_verdict(kind):
    verdict = check(smallest(kind))
    assert isinstance(verdict, Verdict) and verdict.kind == kind


def test_the_constructor_makes_the_verdict_on_a_level():
    level = check(smallest("level"))
    names = "problem", "lower", "upper", "block_count", "largest_block"
    fields = {name: getattr(level, name) for name in names}
    assert Verdict(*fields.values()) == Verdict(**fields) == pickle.loads(pickle.dumps(level)) == level
    assert dataclasses.replace(level, block_count=-1) != level
    with pytest.raises(TypeError):
        Verdict(level.problem)


@pytest.mark.parametrize("kind", ["verdict", ".hierarchy", ["code"], None])
def test_a_kind_outside_the_table_is_rejected(kind):
    with pytest.raises(Rejected, match="kind is not known"):
        check({"format": 2, "kind": kind})
