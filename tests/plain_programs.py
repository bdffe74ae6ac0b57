"""Plain programs that several tests use."""

import time

import cvxpy as cp
import networkx as nx

from symcap.plain.compute import enclose
from symcap.reading.program_files import read_program_file
from symcap.sdp.modelling.plain.problems import state_plain
from symcap.sdp.stages import Stages


def theta(graph, nonnegative=False):
    edges = nx.to_numpy_array(graph)
    x = cp.Variable(edges.shape, symmetric=True)
    constraints = [x >> 0, cp.trace(x) == 1, cp.multiply(edges, x) == 0]
    return cp.Problem(cp.Maximize(cp.sum(x)), constraints + [x >= 0] * nonnegative)


def certified(problem, symmetry=True):
    """By the route for plain programs alone, which `model.certify` backs up with the engine for spaces."""
    stated = state_plain(problem)
    return enclose(stated.program, 1e-6, symmetry, Stages(), time.perf_counter(), value=stated.value)


def read_file(folder, content, name="program.dat-s"):
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_program_file(path)


def certified_file(folder, content, name="program.dat-s"):
    return enclose(read_file(folder, content, name)[0], 1e-6, True, Stages(), time.perf_counter())


def assert_encloses(result, value, error=1e-14):
    slack = error * max(1, abs(value))
    assert result.lower - slack <= value <= result.upper + slack
    assert result.upper - result.lower <= 1e-6 * max(abs(value), 1e-2)
