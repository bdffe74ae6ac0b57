"""The blocks of the output, where Bob's parts are one qubit and some flags.

On q qubits, the block of Z^⊗q with j singlets is Δ^j Sym^n(Z), where n = q − 2j. Write Z as the product of a lower
triangular matrix, diag(A, Δ/A) and an upper triangular one. Sym^n is multiplicative, so with μ as in `moments`

    block[m, m'] = σ_m σ_m' Σ_l (n − l)! / l! · μ[j + l, m − l, m' − l],     σ_m = √(m! / (n − m)!).

For a fixed m − m' this is one product of matrices for many blocks at once: sum over J = j + l at fixed j + m'.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.precision import workprec

from . import moments
from .entropy import PRECISION
from .witness import Code, Window

LEAST_BATCH = 32


def blocks(code: Code, window: Window) -> Iterator[Balls]:
    """Each block in the window, times the number of its repetitions, indexed [m, r, m', s]."""
    step = max(window.rows, LEAST_BATCH)
    for counts in product(*window.flags):
        singlets = range(window.singlets.start, min(window.singlets.stop, (code.k - sum(counts)) // 2 + 1))
        for start in range(0, len(singlets), step):
            yield from _batch(code, counts, singlets[start : start + step], window.rows)


def _batch(code: Code, counts: Sequence[int], singlets: range, rows: int) -> list[Balls]:
    qubits, references, factorial = code.k - sum(counts), len(code.amplitudes), cache(arb.fac_ui)
    sides = [min(rows, qubits - 2 * j + 1) for j in singlets]
    determinants = range(singlets.start, max(j + side for j, side in zip(singlets, sides, strict=True)))
    sums, scales = balls.zeros(len(singlets), len(determinants)), []
    for at, (j, side) in enumerate(zip(singlets, sides, strict=True)):
        n = qubits - 2 * j
        repeats = factorial(code.k) * (n + 1) / prod(map(factorial, [*counts, j, n + j + 1]))
        sums[at, at : at + side] = [repeats * factorial(n - m) / factorial(m) for m in range(side)]
        scales.append(np.array([(factorial(m) / factorial(n - m)).sqrt() for m in range(side)], dtype=object))

    result = [balls.zeros(side, references, side, references) for side in sides]
    method = moments.by_series if code.is_covariant else moments.by_points
    for shift, r, s, table in method(code, counts, determinants, sides[0]):
        skewed = balls.zeros(len(table), len(table) + table.shape[1])  # column J + β, which is j + m'
        for at, row in enumerate(table):
            skewed[at, at : at + len(row)] = row
        summed = balls.product(sums[:, : len(table)], skewed[:, : len(table)])
        with workprec(PRECISION):  # nothing cancels from here on
            for at, (block, scale) in enumerate(zip(result, scales, strict=True)):
                m = np.arange(len(block) - shift)
                entries = summed[at, at + m] * scale[m + shift] * scale[m]
                block[m, s, m + shift, r] = balls.conjugate(entries)
                block[m + shift, r, m, s] = entries
    return result
