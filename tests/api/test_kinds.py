"""The table of kinds. The three files of tests/toy_kind and two lines here are all that a new kind takes."""

import csv
import json
from dataclasses import dataclass, replace
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from toy_kind import description

import symcap
from symcap import model
from symcap.cli import main
from symcap.kinds import BOUNDS, GROUPS, KINDS, Command, Description, Kind, commands, load
from symcap.sweeps.plan import Plan, plan_type
from symcap.verify.checker import CHECKERS

TOY = Command("purity", "toy_kind.command", BOUNDS, "Enclose a purity", "toy_kind.description.Purities")


@pytest.fixture
def toy(monkeypatch, tmp_path):
    monkeypatch.setitem(CHECKERS, "purity", "toy_kind.checker")
    monkeypatch.setitem(KINDS, "purity", Kind("toy_kind.description", TOY))
    # A worker process would not know these two lines.
    monkeypatch.setattr("symcap.sweeps.run.run_tasks", run_here)
    monkeypatch.chdir(tmp_path)


def run_here(function, tasks, workers):
    yield from enumerate(map(function, tasks))


def purity_of_dephasing(p):
    return p**2 + (1 - p) ** 2


def rows():
    with open("sweep/results.csv", encoding="utf-8") as table:
        return list(csv.DictReader(table))


def test_the_tables_agree_and_name_what_exists():
    assert KINDS.keys() == CHECKERS.keys()
    functions = [name for name in vars(Description) if not name.startswith("_")]
    for kind in KINDS.values():
        assert all(callable(getattr(load(kind.description), name)) for name in functions)
    for name, command in commands().items():
        assert command.group in GROUPS and load(command.module).run
        assert not command.sweep or isinstance(plan_type(name)(name), Plan)


def test_a_new_kind_gets_help_a_command_and_verify(toy, capsys):
    assert main(["--help"]) == 0
    listing = capsys.readouterr().out
    assert listing.index(GROUPS[0]) < listing.index("Enclose a purity") < listing.index(GROUPS[1])
    assert main(["purity", "dephasing:1/3", "--certificate", "c.json"]) == 0
    assert "Certified: purity in [0.555, 0.556]" in capsys.readouterr().out
    assert main(["verify", "c.json"]) == 0 and "proves this claim" in capsys.readouterr().out
    assert main(["verify", "c.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out).keys() >= {"lower", "upper", "problem"}
    result = description.purity("dephasing:1/3")
    assert isinstance(result.verdict, symcap.verify.Verdict) and "0.556" in result._repr_html_()
    with pytest.raises(symcap.Rejected):
        symcap.verify.check(result.certificate | {"claim": {"lower": "0", "upper": "0.555"}})


def test_a_new_kind_is_swept_with_its_own_option(toy, capsys):
    def sweep(*flags):
        assert main(["sweep", "purity", "dephasing:p", "--over", "p=1/7,1/3", "--json", "-q", *flags]) == 0
        return json.loads(capsys.readouterr().out)["points"]

    assert [point["reused"] for point in sweep() + sweep()] == [False, False, True, True]
    assert rows()[1]["purity_upper"] == "0.556"
    for point, p in zip(sweep("--decimals", "5", "--plot", "none"), (1 / 7, 1 / 3), strict=True):
        assert 0 < point["purity"]["upper"] - purity_of_dephasing(p) < 1e-5
    assert main(["sweep", "quantum-capacity", "ad:0.3", "--decimals", "5"]) == 2
    assert "has no decimals" in capsys.readouterr().err


def test_a_sweep_takes_states_from_a_function_or_a_matrix(toy):
    def state(p):
        return np.diag([p, 0, 0, 1 - p])

    options = {"plot": None, "progress": False}
    (point,) = symcap.sweep("purity", state, over={"p": [Fraction(1, 4)]}, **options).points
    assert point.intervals["purity"].upper == pytest.approx(purity_of_dephasing(1 / 4), abs=1.1e-3)
    first, second = (symcap.sweep("purity", state(0.25), output="fixed", **options) for _ in range(2))
    assert second.points == (replace(first.points[0], reused=True),)
    with pytest.raises(symcap.InputError, match="has changed"):
        symcap.sweep("purity", state(0.5), output="fixed", **options)


def test_a_stored_sweep_outlives_new_columns_and_is_bound_to_options_that_change_the_problem(
    toy, monkeypatch
):
    @dataclass
    class Later(description.Purities):
        within: str | None = None

        names, first_names, identity = ("purity", "impurity"), 1, ("within",)

        def proved(self, point, verdict):
            point = super().proved(point, verdict)
            is_new = point.value > Fraction(1, 4)
            return (
                replace(point, intervals=point.intervals | {"impurity": point.intervals["purity"]})
                if is_new
                else point
            )

    def sweep(over, **options):
        return symcap.sweep("purity", "dephasing:p", over=over, plot=None, progress=False, **options)

    sweep("p=1/7")
    before = rows()
    monkeypatch.setattr(description, "Purities", Later)
    assert sweep("p=1/7").points[0].reused and rows() == before
    sweep("p=1/7,1/3")
    assert list(rows()[0].items())[: len(before[0])] == list(before[0].items())
    assert [row["impurity_upper"] for row in rows()] == ["", "0.556"]
    with pytest.raises(symcap.InputError, match="its within is absent"):
        sweep("p=1/7", within="0.01")


def test_the_enclosure_of_a_program_is_a_result_like_any_other(tmp_path):
    x = model.space(2, k=1).variable()
    result = model.certify(cp.Problem(cp.Maximize(x.trace()), [x << x.space.identity()]))
    summary = json.loads(json.dumps(result.to_json()))
    assert summary["lower"] == result.lower <= 2 <= result.upper == summary["upper"]
    assert "the maximum lies in" in result._repr_html_()
    result.save(tmp_path / "c.json")
    assert symcap.verify.check(tmp_path / "c.json").upper == result.verdict.upper
