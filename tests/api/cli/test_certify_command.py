"""`symcap certify`, and the result of a plain problem."""

import json

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from plain_programs import assert_encloses, theta

from symcap import model
from symcap.algebra.errors import InputError
from symcap.cli import main


def printed(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_from_a_file_to_a_certificate_and_a_reduced_file(tmp_path, capsys):
    given, proof, reduced = (tmp_path / name for name in ("theta.dat-s", "proof.json", "reduced.dat-s"))
    given.write_text(model.export(theta(nx.petersen_graph()), symmetry="none"))
    found = printed(capsys, "certify", given, "--certificate", proof, "--reduced", reduced)
    assert found["lower"] <= 4 <= found["upper"] and found["blocks"] == [1, 1, 1]
    assert (found["status"], found["exact"]) == ("optimal", None)
    checked = printed(capsys, "verify", proof)
    assert all(checked[key] == found[key] for key in ("lower", "upper", "status", "exact", "fingerprint"))
    assert printed(capsys, "certify", given, "--symmetry", "none")["blocks"] == [10]
    assert printed(capsys, "certify", reduced)["upper"] == pytest.approx(4)
    assert main(["certify", str(given)]) == 0 and "3 of side 1" in capsys.readouterr().out
    assert main(["certify", str(given), "--reduced", str(given)]) == 2


def test_the_result_has_the_solution_and_leaves_the_variables_alone():
    problem = theta(graph := nx.cycle_graph(5))
    result, (x,) = model.certify(problem), problem.variables()
    assert_encloses(result, 5**0.5)
    assert result.blocks == [1, 1, 1] and result.exact is None and x.value is None
    assert (
        np.allclose(result.value(x).diagonal(), 1 / 5)
        and not (result.value(x) * nx.to_numpy_array(graph)).any()
    )
    with pytest.raises(InputError, match="does not occur"):
        result.value(cp.Variable())
    with pytest.raises(InputError, match="'auto' or 'none'"):
        model.certify(problem, symmetry="all")
