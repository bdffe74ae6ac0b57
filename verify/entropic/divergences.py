"""Lower bounds on the regularised divergence: the divergence of k uses at one input, block by block.

On the input (G ⊗ I) Σ |x⟩|x⟩, a map with Choi matrix F F* has the output B B* with B = (G ⊗ I) F.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import trace_output
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.powers.blocks import count_labels
from symcap.algebra.powers.power_maps import PowerMap, maps_into, power_map
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import Blocks, SymmetricPower

from .. import document
from ..errors import Rejected
from ..limits import Cost, afford, tables_cost
from ..matrices.factors import factor
from ..matrices.spectrum import norm
from ..tables.irrep_proof import check_irrep
from . import spectra
from .dilations import require_sides
from .rates import read_input, squared_length

MAX_COPIES = document.Limit(200)
MAX_BLOCKS = 20_000
MAX_WORK = 2e8  # the sum of the cubes of the blocks' sizes
SLACK = 2.0**-26


@dataclass(frozen=True)
class Copies:
    """k uses of a pair: the map G ↦ G ⊗ I, and factors of both Choi matrices in the blocks where N's is not zero."""

    lift: PowerMap
    channel: Blocks
    reference: Blocks


def of_one_use(channel: CPMap, reference: CPMap, alpha: Fraction, stored: Any) -> arb:
    """A ball whose lower end is at most the divergence of one use."""
    amplitudes = read_input(stored, channel.input_dim, channel.input_dim)
    side = channel.choi.shape[0]
    outputs = [
        balls.product(amplitudes, _square(factor(given.choi)).reshape(len(amplitudes), -1)).reshape(
            side, side
        )
        for given in (channel, reference)
    ]
    return _divergence([(1, *outputs)], alpha)


def of_copies(channel: CPMap, reference: CPMap, alpha: Fraction, k: Any, symmetry: Any, stored: Any) -> arb:
    """A ball whose lower end is at most the divergence of k uses, divided by k."""
    k = document.integer(k, "number of copies", 1, MAX_COPIES)
    parts = document.fields(symmetry, "symmetry", ["input", "joint"])
    inputs, joint = spaces(
        channel, reference, k, *map(StarAlgebra.from_json, (parts["input"], parts["joint"]))
    )
    amplitudes = document.read_hermitian_blocks(stored, "input", inputs.sizes)
    return at_input(copies(channel, reference, inputs, joint), amplitudes, alpha)


def spaces(
    channel: CPMap, reference: CPMap, k: int, inputs: StarAlgebra, joint: StarAlgebra
) -> tuple[SymmetricPower, SymmetricPower]:
    """The blocks of the input and of the outputs, if the algebras hold both outputs and the limits are kept."""
    lift = trace_output(channel.input_dim, channel.output_dim).adjoint()
    if (inputs.ambient_dimension, joint.ambient_dimension) != (lift.source_dim, lift.target_dim):
        raise Rejected("The symmetry does not act on the spaces of the channels.")
    if not (
        joint.contains(channel.choi) and joint.contains(reference.choi) and maps_into(lift, inputs, joint)
    ):
        raise Rejected("The channels do not have the stated symmetry.")
    ranks = [block.rank() for block in joint.blocks(channel.choi)]
    if max(count_labels(inputs.multiplicities, k), count_labels(joint.multiplicities, k, ranks)) > MAX_BLOCKS:
        raise LimitError(f"At k = {k} there are more than {MAX_BLOCKS:,} blocks.")
    found = SymmetricPower.of(inputs, k), SymmetricPower.of(joint, k, ranks)
    sizes = [size for space in found for size in space.sizes.values()]
    require_sides(*sizes)
    if sum(size**3 for size in sizes) > MAX_WORK:
        raise LimitError(f"At k = {k} the blocks are too many and too large.")
    tables, spectra_seconds = (
        tables_cost(found),
        sum(1e-3 + 1e-4 * size**2 + 3e-7 * size**3 for size in sizes),
    )
    afford(Cost(tables.memory, tables.seconds + spectra_seconds), f"The divergence of {k} uses")
    return found


def copies(channel: CPMap, reference: CPMap, inputs: SymmetricPower, joint: SymmetricPower) -> Copies:
    """The data in blocks, from irreps that have passed their exact check."""
    for irrep in inputs.irreps() | joint.irreps():
        check_irrep(*irrep)

    def power(given: CPMap) -> Blocks:
        roots = []
        for block, norms in zip(joint.algebra.blocks(given.choi), joint.algebra.norms, strict=True):
            scale = np.array([[balls.enclose(norm).rsqrt()] for norm in norms], dtype=object)
            roots.append(scale * _square(factor(block)))
        return joint.power_of_blocks(roots)

    with workprec(ctx.prec + 2 * joint.k):  # the irreps' polynomials cancel
        lift = power_map(trace_output(channel.input_dim, channel.output_dim).adjoint(), inputs, joint)
        return Copies(lift, power(channel), power(reference))


def at_input(data: Copies, amplitudes: Blocks, alpha: Fraction) -> arb:
    """The divergence per use, from below, at the G with these blocks."""
    inputs, joint = data.lift.source, data.lift.target
    weight = sum(
        (inputs.repeats[label] * squared_length(block) for label, block in amplitudes.items()), arb(0)
    )
    if not weight > 0:
        raise Rejected("The input is zero.")
    lifted = data.lift({label: block * weight.rsqrt() for label, block in amplitudes.items()})
    blocks = (
        (
            joint.repeats[label],
            *(balls.product(root, given[label]) for given in (data.channel, data.reference)),
        )
        for label, root in lifted.items()
    )
    return _divergence(blocks, alpha) / joint.k


def _divergence(blocks: Iterable[tuple[Any, ...]], alpha: Fraction) -> arb:
    """For ρ = ⊕ A A* and σ = ⊕ B B*, given as (repeats, A, B) with square B. Raising σ only lowers it."""
    order, total = arb(fmpq(*alpha.as_integer_ratio())), arb(0)
    for repeats, first, second in blocks:
        first = first[:, [any(not entry.is_zero() for entry in column) for column in first.T]]
        if not first.size:
            continue
        # B = U s V* + E, and (X + E)(X + E)* ≤ (1 + t) X X* + (1 + 1/t) E E*. So σ ≤ U diag(above) U*.
        near = spectra.singular(second)
        error = near.error if near.error > 0 else norm(first) * 2.0**-200
        above = [(1 + SLACK) * value**2 + (1 + 1 / SLACK) * error**2 for value in near.values]
        rotated = balls.product(balls.adjoint(near.vectors), first)
        if alpha == 1:
            cross = sum(squared_length(row) * x.log_base(2) for row, x in zip(rotated, above, strict=True))
            total -= repeats * (spectra.entropy(first) + cross)
        else:
            weights = np.array([[x ** ((1 - order) / (2 * order))] for x in above], dtype=object)
            sandwich = spectra.singular(weights * rotated)
            least = [(value - sandwich.error).lower() for value in sandwich.values]
            total += repeats * sum(value ** (2 * order) for value in least if value > 0)
    return total if alpha == 1 else total.log_base(2) / (order - 1)


def _square(columns: Balls) -> Balls:
    side, rank = columns.shape
    return np.hstack([columns, balls.zeros(side, side - rank)])
