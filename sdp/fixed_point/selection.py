"""Which blocks to build. In the others A is the power of a feasible one-copy A₁, which must add little."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import cache, reduce

import numpy as np
from flint import arb
from scipy.special import gammaln

from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.powers.blocks import Label, count_labels, labels
from symcap.algebra.powers.symmetric_power import SymmetricPower, orthonormal_blocks, without_determinants
from symcap.algebra.young.shapes import Partition, specht_dimension
from symcap.verify.many_copies.cost import checking_tables
from symcap.verify.many_copies.one_copy import OneCopy
from symcap.verify.many_copies.power_blocks import PowerBlocks, weights
from symcap.verify.matrices.cholesky import factorise
from symcap.verify.matrices.spectrum import largest_eigenvalue

from ..conic.packing import Array
from .blocks import condition_bits, root_precision

_FEW_BLOCKS = 8
_WEIGHING_SECONDS = 60  # weighing a block may need its tables, which a plan should not wait for


@dataclass(frozen=True)
class Selection:
    """The blocks that are kept, and for the others the numbers γ_i with N_i ≤ γ_i M_i.

    `rest` is the logarithm of what the others add to each entry of tr_Y A, which is then diagonal. `cancelled` is
    the number of bits lost when it is computed as a difference.
    """

    labels: tuple[Label, ...]
    ratios: list[str] | None = None
    rest: Array | None = None
    cancelled: int = 0


def select(data: OneCopy, share: float) -> Selection:
    """Leave out the lightest blocks, as long as they add at most this share to ‖tr_Y A‖."""
    k, alpha = data.problem.k, float(data.problem.alpha)
    joint = SymmetricPower.of(data.joint, k, data.ranks)
    if data.letters is None or len(joint.labels) <= _FEW_BLOCKS:
        return Selection(joint.labels)
    if checking_tables(data, joint.labels).seconds > _WEIGHING_SECONDS:
        return Selection(joint.labels)
    with workprec(256 + 2 * condition_bits(data) + root_precision(data)):
        ratios, least = _ratios(data), k * _least_log(data)
        logs = [(alpha - 1) * float(arb(ratio).log()) for ratio in ratios]
        targets, masses = _masses(data, joint, logs)
    allowed = least + math.log(share)
    total, order = (
        np.zeros(count_labels(data.inputs.multiplicities, k)),
        np.argsort([mass.max() for mass in masses]),
    )
    dropped = 0
    for index in order[:-1]:
        added = np.bincount(targets[index], np.exp(np.minimum(masses[index] - allowed, 1)), len(total))
        if (total + added).max() > 1:
            break
        total, dropped = total + added, dropped + 1
    if not dropped:
        return Selection(joint.labels)
    kept = tuple(joint.labels[index] for index in sorted(order[dropped:]))
    cancelled = math.ceil(max(0, k * max(logs) - allowed) / math.log(2))
    return Selection(kept, ratios, allowed + np.log(total + 1e-300), cancelled)


def _ratios(data: OneCopy) -> list[str]:
    """For each component, a short decimal just above the least γ with N ≤ γ M."""
    ratios = []
    for reference, root in zip(orthonormal_blocks(data.joint, data.reference), data.roots(), strict=True):
        ratio = arb(1)
        if root.size:
            factors = factorise(reference, root)
            square = balls.product(
                balls.adjoint(factors.solution), factors.solution / factors.pivots[:, None]
            )
            ratio = largest_eigenvalue(square) * (1 + 1e-9)
        ratios.append(str(Context(8, ROUND_CEILING).create_decimal(ratio.str(20, radius=False))))
    return ratios


def _least_log(data: OneCopy) -> float:
    """A lower bound on ln ‖tr_Y A‖ per copy: the sandwiched divergence of the Choi states, times α − 1."""
    alpha, terms = float(data.problem.alpha), []
    pairs = zip(orthonormal_blocks(data.joint, data.reference), data.roots(), strict=True)
    for (reference, root), repeats in zip(pairs, data.joint.irrep_dimensions, strict=True):
        if root.size:
            size_of_m, size_of_u = (
                max(entry.mid() for entry in abs(part).ravel().tolist()) for part in (reference, root)
            )
            values, vectors = np.linalg.eigh(balls.to_floats(reference / size_of_m))
            scales = np.maximum(values, 1e-14) ** (0.5 / alpha - 0.5)
            sizes = np.linalg.svd((vectors * scales).conj().T @ balls.to_floats(root / size_of_u))[1]
            shift = 2 * alpha * float(size_of_u.log()) + (1 - alpha) * float(size_of_m.log())
            terms.extend(2 * alpha * np.log(sizes + 1e-300) + shift + math.log(repeats))
    return float(np.logaddexp.reduce(terms)) - math.log(data.problem.channel.input_dim)


def _masses(data: OneCopy, joint: SymmetricPower, logs: list[float]) -> tuple[list[Array], list[Array]]:
    """For each block of A₁^{⊗k}, the entries of tr_Y A that its diagonal adds to, and the terms' logarithms."""
    roots, letters = data.roots(), data.letters or []
    powers = [PowerBlocks([root], tabled=False) for root in roots]
    determinants = [_log(abs(balls.determinant(root))) if len(root) == root.shape[1] else 0 for root in roots]
    squares = [
        np.array([max(2 * _log(abs(entry)), -1e6) for entry in root.ravel().tolist()]) for root in roots
    ]
    counts = np.array([list(map(sum, label)) for label in labels(data.inputs.multiplicities, joint.k)])
    repeats = counts @ np.log(data.inputs.irrep_dimensions) - gammaln(counts + 1).sum(axis=1)  # over k!
    # A type is looked up by a random linear code, which adds over the components.
    code = np.random.default_rng(0).integers(1 << 62, size=(counts.shape[1],))
    order = np.argsort(counts @ code)
    codes = (counts @ code)[order]

    @cache
    def of_irrep(component: int, partition: Partition) -> Array:
        if roots[component].shape[1] == 1:  # the terms of a multinomial, which need no table
            exponents = weights(partition, len(roots[component]))
            return (
                exponents @ squares[component]
                + gammaln(sum(partition) + 1)
                - gammaln(exponents + 1).sum(axis=1)
            )
        root = powers[component]((partition,))[1]
        return np.array([_log(entry.real) for entry in (root * balls.conjugate(root)).sum(axis=1)])

    @cache
    def factor(component: int, partition: Partition) -> tuple[Array, Array]:
        rest, power = without_determinants(partition, len(roots[component]))
        each = logs[component] + math.log(data.joint.irrep_dimensions[component])
        shift = sum(partition) * each + 2 * power * determinants[component] - math.lgamma(sum(partition) + 1)
        shift += math.log(specht_dimension(partition)) if len(partition) > 1 else 0
        return weights(partition, len(roots[component])) @ code[letters[component]], of_irrep(
            component, rest
        ) + shift

    targets, masses = [], []
    for label in joint.labels:
        parts = zip(*(factor(*part) for part in enumerate(label) if part[1]), strict=True)
        found, mass = (reduce(np.add.outer, part).ravel() for part in parts)
        targets.append(order[np.searchsorted(codes, found)])
        masses.append(mass - repeats[targets[-1]])
    return targets, masses


def _log(number: arb) -> float:
    return float(number.mid().log()) if number.mid() > 0 else -math.inf
