"""Time ϑ and ϑ′ of graphs with their groups, as whole commands, beside the same programs in plain cvxpy.

    python benchmarks/given_groups.py                      # all cases
    python benchmarks/given_groups.py paley-257 prism-100  # some of them

A case meets its target if both bounds lie within a relative 1e-6 in the target's seconds, and if the group makes the
command no more than a fifth, or half a second, slower. Times are CPU seconds, but for the column of the wall clock.
"""

import argparse
import json
import math
import sys
import tempfile
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
from any_program import SYMCAP, run


def paley(prime: int) -> nx.Graph:
    return nx.circulant_graph(prime, {x * x % prime for x in range(1, prime)})


def polarity(prime: int) -> nx.Graph:
    points = [p for p in product(range(prime), repeat=3) if next(filter(None, p), 0) == 1]
    return nx.from_numpy_array((np.inner(points, points) % prime == 0) * (1 - np.eye(len(points))))


def prism(size: int) -> nx.Graph:
    """A graph whose group has two elements."""
    return nx.cartesian_product(nx.gnp_random_graph(size // 2, 0.3, seed=1), nx.path_graph(2))


# The graph and its argument, whether the entries must be nonnegative, and the target in seconds.
CASES = {
    "paley-37": (paley, 37, False, math.inf),
    "paley-257": (paley, 257, False, 5),
    "cycle-257": (nx.cycle_graph, 257, False, math.inf),
    "prism-100": (prism, 100, False, math.inf),
    "polarity-11": (polarity, 11, True, math.inf),
    "polarity-31": (polarity, 31, True, 120),
}


def work(task: str, name: str, path: str) -> None:
    """What a fresh process does with a case."""
    import cvxpy as cp
    import plain_cases

    from symcap import model

    make, argument, nonnegative, _ = CASES[name]
    adjacency = nx.to_numpy_array(graph := make(argument))
    if task == "plain":
        problem = plain_cases.theta(adjacency > 0, nonnegative=nonnegative)
    else:
        space = model.space(group=graph)
        x, edges, ones = space.variable(real=True), space.constant(adjacency), space.constant(adjacency**0)
        constraints = [x >> 0, x.trace() == 1, x.inner(edges) == 0]
        problem = cp.Problem(cp.Maximize(x.inner(ones)), constraints + [x.entries() >= 0] * nonnegative)
    (result := model.certify(problem)).save(path)
    print(json.dumps(result.to_json()))


def measure(name: str, proof: Path) -> list[object]:
    worker, target = [sys.executable, __file__, "--work"], CASES[name][-1]
    if (ours := run([*worker, "group", name, proof])).status:
        return [name, "not certified", *[""] * 6, "NO"]
    result, recheck = json.loads(ours.output), run([*SYMCAP, "verify", proof])
    plain, (lower, upper) = (
        run([*worker, "plain", name, proof]),
        (float(result[k]) for k in ("lower", "upper")),
    )
    is_met = upper - lower <= 1e-6 * upper and ours.wall <= target and not recheck.status
    is_met &= ours.cpu <= plain.cpu + max(plain.cpu / 5, 0.5)
    return [
        *(name, upper, f"{(upper - lower) / upper:.0e}", f"{ours.cpu:.1f}", f"{ours.wall:.1f}"),
        *(
            "" if target == math.inf else target,
            f"{recheck.cpu:.1f}",
            f"{plain.cpu:.1f}",
            "yes" if is_met else "NO",
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--work", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.work:
        return work(*arguments.work)
    if unknown := [name for name in arguments.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}")
    print(
        "| case | upper bound | relative width | CPU s | wall s | target s | recheck s | no group s | met |"
    )
    print("| --- " * 9 + "|")
    for name in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            print("|", " | ".join(map(str, measure(name, Path(folder) / "proof.json"))), "|", flush=True)


if __name__ == "__main__":
    main()
