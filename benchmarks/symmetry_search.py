"""Time the searches for symmetry against their targets: pure loss in floats, and large permutation groups.

python benchmarks/symmetry_search.py
"""

import time
from itertools import combinations_with_replacement
from math import comb

import numpy as np

import symcap
from symcap.algebra import Matrix, commutant
from symcap.algebra.search.symmetry import find_symmetry


def pure_loss(cutoff: int, eta: float = 0.8123456789) -> np.ndarray:
    operators = np.zeros((cutoff,) * 3)
    for n in range(cutoff):
        for lost in range(n + 1):
            operators[lost, n - lost, n] = np.sqrt(comb(n, lost) * eta ** (n - lost) * (1 - eta) ** lost)
    return operators


def on_monomials(variables: int, degree: int) -> list[Matrix]:
    """A swap and a cycle of the variables, on the monomials of at most this degree."""
    points = [p for each in range(degree + 1) for p in combinations_with_replacement(range(variables), each)]
    places = {point: place for place, point in enumerate(points)}
    return [
        Matrix.from_entries(
            len(points), len(points), ((places[tuple(sorted(g[i] for i in p))], places[p], 1) for p in points)
        )
        for g in ([1, 0, *range(2, variables)], [*range(1, variables), 0])
    ]


def timed(name: str, target: float, function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    print(f"| {name} | {time.process_time() - start:.2f} | {target:g} |", flush=True)
    return result


def main() -> None:
    print("| task | CPU seconds | target |\n| --- | --- | --- |")
    for cutoff in (8, 11):
        channel = timed(
            f"pure loss, cutoff {cutoff}: reading", 2, symcap.Channel.from_kraus, pure_loss(cutoff)
        )
        for transposed in (False, True):
            name = f"pure loss, cutoff {cutoff}: algebras" + ", with the transpose" * transposed
            assert not timed(name, 5, find_symmetry, [channel], "auto", transposed=transposed).notes
    for degree, target in ((3, 5), (4, 30)):
        generators = on_monomials(7, degree)
        timed(f"S_7 on {generators[0].shape[0]} points", target, commutant, generators)


if __name__ == "__main__":
    main()
