"""A lower bound on the regularised Umegaki divergence from one use: D(N(ψ)‖M(σ)) − D(ψ‖σ).

On a reference and the input, σ = Σ 2^(−ℓ_j) |v_j⟩⟨v_j| and ψ = Σ c_j v_j, with orthonormal v_j. Then D(ψ‖σ) is
D = Σ |c_j|² ℓ_j. Keep of ψ^⊗n the terms whose levels ℓ sum to at most n (D + ε), and call that unit vector φ.

1. φ − ψ^⊗n tends to 0, by the law of large numbers.
2. |φ⟩⟨φ| ≤ 2^(n (D + ε)) σ^⊗n. So M^⊗n(φ) ≤ 2^(n (D + ε)) τ^⊗n for any positive definite τ ≥ M(σ).
3. The logarithm is monotone, so n uses at the input φ give at least D(N^⊗n(φ)‖τ^⊗n) − n (D + ε).
4. By Fannes' inequality, and as ‖log τ^⊗n‖ is O(n), that is n (D(N(ψ)‖τ) − D − ε) − o(n).

Of M this asks only complete positivity.
"""

from typing import Any

import numpy as np
from flint import acb_mat, arb, ctx

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec

from .. import document
from ..duration import expect
from ..errors import Rejected
from ..matrices.factors import factor
from . import spectra
from .dilations import read_array, require_entries
from .rates import read_input

WITNESSES = ("basis", "levels", "amplitudes", "depth")
MAX_DEPTH = document.Limit(2048)
MAX_WORK = 1 << 31  # products of two balls, times their bits


def of_pair(channel: CPMap, reference: CPMap, basis: Any, levels: Any, amplitudes: Any, depth: Any) -> arb:
    """A ball whose lower end is at most the regularised divergence. τ exceeds M(σ) by less than 2^(−depth)."""
    depth = document.integer(depth, "depth", 1, MAX_DEPTH)
    basis = read_array(basis, "basis", (None, None, channel.input_dim))
    rungs, references, inputs = basis.shape
    expect(2e-8 * require_work(reference, rungs, references, depth))
    levels = read_array(levels, "list of levels", (rungs,))
    if not (balls.is_real(levels) and all(0 <= level <= depth for level in levels)):
        raise Rejected("The levels must be real numbers from 0 to the depth.")
    with workprec(_precision(depth)):
        vectors, amplitudes = _orthonormal(basis.reshape(rungs, -1)), read_input(amplitudes, rungs, 1)
        spent = sum(abs(c * c) * level for c, level in zip(amplitudes[0], levels, strict=True))
        state = balls.product(amplitudes, vectors).reshape(references, inputs)
        root = balls.product(state, factor(channel.choi).reshape(inputs, -1))
        root = root.reshape(references * channel.output_dim, -1)  # N(ψ) = root · root*
        weights = np.array([[arb(2) ** (-level / 2)] for level in levels], dtype=object)
        image = _image(reference, (weights * vectors).reshape(basis.shape))
        # Unequal entries also split the eigenvalues that are repeated, which Arb could not isolate.
        floor = balls.diagonal([arb((1, -depth)) / (arb.pi() + row) for row in range(len(image))])
        return -spectra.entropy(root) - _mean_logarithm(root, image + floor) - spent


def require_work(reference: CPMap, rungs: int, references: int, depth: int) -> int:
    inputs, outputs = reference.input_dim, reference.output_dim
    side = references * outputs
    require_entries(rungs, side, inputs, outputs)
    if (work := (side**3 + rungs * inputs * (side**2 + references * rungs)) * _precision(depth)) > MAX_WORK:
        raise LimitError(
            f"An amortised pair of rank {rungs}, with a reference of dimension {references} and a depth of "
            f"{depth} bits, is past the limit on work."
        )
    return work


def _precision(depth: int) -> int:
    """Arb isolates eigenvalues when its rounding is below the square of their distance."""
    return 2 * depth + 80


def _orthonormal(rows: Balls) -> Balls:
    """Balls around exactly orthonormal rows near these. Each step doubles the bits, from 6 at the least."""
    for _ in range((ctx.prec // 6).bit_length()):
        rows = spectra.isometry(balls.midpoints(rows).T).T
    return rows


def _image(given: CPMap, vectors: Balls) -> Balls:
    """Σ_j (G_j ⊗ I) J (G_j ⊗ I)*, the map's output on Σ |G_j⟩⟨G_j|, for G indexed [j, reference, input]."""
    (rungs, references, inputs), outputs = vectors.shape, given.output_dim
    choi = balls.from_exact(given.choi.rows)
    half = balls.product(vectors.reshape(-1, inputs), choi.reshape(inputs, -1))
    half = half.reshape(rungs, -1, inputs, outputs).transpose(1, 3, 0, 2).reshape(-1, rungs * inputs)
    whole = balls.product(half, balls.adjoint(vectors.swapaxes(0, 1).reshape(references, -1)))
    return whole.reshape(-1, outputs, references).swapaxes(1, 2).reshape(references * outputs, -1)


def _mean_logarithm(root: Balls, positive: Balls) -> arb:
    """tr root* log₂(positive) root, from Arb's enclosure of positive = R diag(values) R⁻¹."""
    try:
        values, right = acb_mat(positive.tolist()).eig(right=True, algorithm="vdhoeven_mourrain")
        columns = acb_mat(root.tolist())
        before, after = columns.conjugate().transpose() * right, right.solve(columns)
    except (ValueError, ZeroDivisionError):
        raise Rejected("The eigenvalues of M(σ) could not be isolated at this depth.") from None
    terms = (
        value.real.log_base(2) * (before[column, index] * after[index, column]).real
        for index, value in enumerate(values)
        for column in range(columns.ncols())
    )
    return sum(terms, arb(0))
