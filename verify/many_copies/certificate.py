"""Both ends of a level, from the blocks that a certificate keeps. docs/theory/many-copies.md has the argument."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.powers.blocks import Label, count_labels
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower, orthonormal_blocks

from .. import document
from ..cores import in_batches, map_on_cores
from ..errors import Rejected
from ..limits import afford
from ..matrices.spectrum import largest_eigenvalue
from ..problem import Problem, Proof
from .block import PRECISION, diagonalise, feasible_multiple, least_price
from .cost import MAX_BLOCK_SIZE, checking_cost, cores_for, require_listable
from .one_copy import OneCopy
from .partial_trace import BlockTrace, block_traces
from .rotations import Array
from .stored import StoredBlock, read_array, read_blocks

Dyadic = tuple[int, int]  # a mantissa and an exponent, as they pass between processes
Traces = Callable[[Label], BlockTrace]


def prove_level(problem: Problem, certificate: dict[str, Any], report: Callable[[float], None]) -> Proof:
    """The enclosure of a finite level with a given M. `report` is told the fraction of the work that is done."""
    algebras = document.fields(certificate["symmetry"], "symmetry", ["input", "joint"])
    data = OneCopy(
        problem, StarAlgebra.from_json(algebras["joint"]), StarAlgebra.from_json(algebras["input"])
    )
    data.check()
    precision = document.integer(certificate["precision"], "precision", PRECISION, document.MAX_PRECISION)
    blocks = read_blocks(certificate["blocks"], data)
    require_listable(data, len(blocks))
    joint = SymmetricPower(data.joint, problem.k, tuple(block.label for block in blocks))
    inputs = SymmetricPower.of(data.inputs, problem.k)
    if max(inputs.sizes.values()) > MAX_BLOCK_SIZE:
        raise LimitError(f"The input has a block larger than {MAX_BLOCK_SIZE}.")
    state = read_array(certificate["state"], "state", inputs.dimension, 1)
    if not state.size:
        raise Rejected("The state has the wrong shape.")
    arrays = [state, *(array for block in blocks for array in (block.factor, block.multiplier))]
    cost = checking_cost(
        data, joint.labels, precision, data.is_real and not any(map(np.iscomplexobj, arrays))
    )
    afford(cost, "Verifying this certificate")

    with workprec(precision):
        traces = block_traces(data.trace, data.letters, joint, inputs)
        marginal, least = _left_out(data, certificate["rest"], joint, inputs, traces), arb(0)
        with closing(_proved(data, blocks, state, traces, cores_for(data, cost))) as results:
            work, done = sum(size**3 for size in joint.sizes.values()), 0
            for block, (multiple, price) in zip(blocks, results, strict=True):
                scale, trace = _scale(block), traces(block.label)
                trace.add_diagonal(marginal, scale * scale * arb(multiple))
                trace.add_square(marginal, balls.from_floats(block.factor) * scale[:, None], arb(multiple))
                least += arb(price)
                report((done := done + len(scale) ** 3) / work)
    with workprec(PRECISION):
        most = max(largest_eigenvalue(+part) for part in inputs.unflatten(marginal).values())
        entries = balls.from_floats(state)
        least /= (entries * balls.conjugate(entries)).sum().real  # the trace of ρ
        sizes, upper = tuple(joint.sizes.values()), problem.bits(most).upper()
        if not upper.is_finite():
            raise Rejected("The upper bound could not be enclosed.")
        if not (least > 0 and least.is_finite()):
            return Proof(problem, arb.neg_inf(), upper, sizes, "The state and the multipliers prove nothing.")
        return Proof(problem, problem.bits(least).lower(), upper, sizes)


def _left_out(
    data: OneCopy, stored: Any, joint: SymmetricPower, inputs: SymmetricPower, traces: Traces
) -> Balls:
    """The partial trace of the blocks that are not kept, where A is A₁^{⊗k} for a feasible A₁ on one copy.

    If N_i ≤ γ_i M_i in component i, then A₁ = ⊕ γ_i^(α−1) N_i is feasible. The partial trace of its whole power is
    the power of its partial trace, and the kept blocks are taken away from that.
    """
    if stored is None:
        if len(joint.labels) != count_labels(data.joint.multiplicities, joint.k, data.ranks):
            raise Rejected("A block is missing, and nothing bounds the blocks that are left out.")
        return balls.zeros(inputs.dimension)
    if not isinstance(stored, list) or len(stored) != len(data.ranks):
        raise Rejected("The rest must list one number for each component of the joint algebra.")
    channel, weights = data.joint.blocks(data.problem.channel.choi), []
    one_copy = [balls.zeros(size, size) for size in data.inputs.multiplicities]
    for index, (text, reference) in enumerate(zip(stored, data.joint.blocks(data.reference), strict=True)):
        number = document.decimal(text, "bound on the blocks that are left out")
        ratio = fmpq(*number.as_integer_ratio()) if number.is_finite() else fmpq(0)
        if not (ratio > 0 and (reference * ratio - channel[index]).is_psd()):
            raise Rejected(f"The bound on the blocks that are left out is wrong: N ≤ {number} M fails.")
        weights.append(arb(ratio) ** (data.alpha - 1))
        part = [block if at == index else Matrix.zeros(*block.shape) for at, block in enumerate(channel)]
        images = orthonormal_blocks(data.inputs, data.trace(data.joint.element(part)))
        one_copy = [total + image * weights[-1] for total, image in zip(one_copy, images, strict=True)]
    marginal, roots = inputs.flatten(inputs.power_of_blocks(one_copy)), data.root_powers()
    for label in joint.labels:
        number, root = roots(label)
        weight = abs(number) * abs(number)
        for factor, partition in zip(weights, label, strict=True):
            weight *= balls.power(factor, sum(partition))
        traces(label).add_square(marginal, root, -weight)
    return marginal


def _proved(
    data: OneCopy, blocks: Sequence[StoredBlock], state: Array, traces: Traces, cores: int
) -> Generator[tuple[Dyadic, Dyadic], None, None]:
    """For each block, the multiple of A that is feasible, and the least price of any A that is."""
    if cores == 1:
        yield from _prove_blocks(data, blocks, state, traces)
        return
    batches = in_batches(blocks, [len(block.scale) for block in blocks])
    for results in map_on_cores(_prove_batch, [(data, ctx.prec, batch, state) for batch in batches], cores):
        yield from results


def _prove_batch(task: tuple[OneCopy, int, Sequence[StoredBlock], Array]) -> list[tuple[Dyadic, Dyadic]]:
    data, precision, blocks, state = task
    joint = SymmetricPower(data.joint, data.problem.k, tuple(block.label for block in blocks))
    with workprec(precision):
        traces = block_traces(data.trace, data.letters, joint, SymmetricPower.of(data.inputs, joint.k))
        return list(_prove_blocks(data, blocks, state, traces))


def _prove_blocks(
    data: OneCopy, blocks: Sequence[StoredBlock], state: Array, traces: Traces
) -> Iterator[tuple[Dyadic, Dyadic]]:
    inputs = SymmetricPower.of(data.inputs, data.problem.k)
    factors = inputs.unflatten(balls.from_floats(state[:, 0]))
    density = inputs.flatten(
        {label: balls.product(part, balls.adjoint(part)) for label, part in factors.items()}
    )
    references, roots = data.reference_powers(), data.root_powers()
    for block in blocks:
        (size_of_m, reference), (size_of_u, root) = references(block.label), roots(block.label)
        scale = _scale(block)
        frame = 1 / scale[:, None]
        try:
            pencil = diagonalise(
                reference * (frame * size_of_m.real) * frame.T,
                root * (frame * size_of_u),
                block.factor,
                data.alpha,
            )
            with workprec(PRECISION):
                multiple, least = feasible_multiple(pencil), arb(0)
                with suppress(Rejected):  # then the block adds nothing to the lower end
                    if block.multiplier.size:
                        price = traces(block.label).adjoint(density, len(scale)) * scale * scale[:, None]
                        least = least_price(pencil, balls.from_floats(block.multiplier), price)
                result = _dyadic(multiple), _dyadic(least)
        except Rejected as rejection:
            raise Rejected(f"Block {document.label_key(block.label)} is not proved. {rejection}") from None
        yield result


def _scale(block: StoredBlock) -> Balls:
    return np.array([arb(2) ** arb(exponent) for exponent in block.scale.tolist()], dtype=object)


def _dyadic(number: arb) -> Dyadic:
    if not (number.is_finite() and number.is_exact()):
        raise Rejected("A number could not be enclosed.")
    mantissa, exponent = number.man_exp()
    return int(mantissa), int(exponent)
