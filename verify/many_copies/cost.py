"""What checking the blocks costs on one core, known from their sizes. benchmarks/many_copies.py tests the fit."""

from collections import Counter
from collections.abc import Sequence

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.memory import available_memory
from symcap.algebra.powers.blocks import Label, block_size, count_labels
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower, without_determinants

from ..cores import cores_of_a_run
from ..limits import MAX_BLOCKS, MAX_SECONDS, Cost, tables_cost
from .one_copy import OneCopy

MAX_BLOCK_SIZE = 1024


def require_listable(data: OneCopy, count: int) -> None:
    """Refuse this many joint blocks, or the blocks on the input, if they are too many to list."""
    k = data.problem.k
    if max(count, count_labels(data.inputs.multiplicities, k)) > MAX_BLOCKS:
        raise LimitError(f"At k = {k} the program has more than {MAX_BLOCKS:,} blocks.")


def checking_tables(data: OneCopy, labels: Sequence[Label], precision: int = 256) -> Cost:
    """The cost of the tables of irreps behind these blocks, refused if it is past the limits."""
    k, multiplicities = data.problem.k, data.joint.multiplicities
    if data.letters is None:
        return tables_cost(
            [SymmetricPower(data.joint, k, tuple(labels)), SymmetricPower.of(data.inputs, k)], precision
        )
    shapes = {
        (without_determinants(label[component], size)[0], size)
        for component, size in enumerate(multiplicities)
        if size > 2
        for label in labels
    }
    spaces = [SymmetricPower(StarAlgebra.full(size), k, ((partition,),)) for partition, size in shapes]
    costs = [tables_cost([space], precision) for space in spaces]
    return Cost(sum(cost.memory for cost in costs), sum(cost.seconds for cost in costs))


def checking_cost(data: OneCopy, labels: Sequence[Label], precision: int, is_real: bool) -> Cost:
    """The cost of proving both ends from these blocks, refused if it is past the limits."""
    require_listable(data, len(labels))
    k, multiplicities = data.problem.k, data.joint.multiplicities
    inputs = SymmetricPower.of(data.inputs, k)
    shapes = Counter((block_size(label, multiplicities), block_size(label, data.ranks)) for label in labels)
    largest = max([size for size, _ in shapes] + list(inputs.sizes.values()))
    if largest > MAX_BLOCK_SIZE:
        raise LimitError(f"At k = {k} the program has a block larger than {MAX_BLOCK_SIZE}.")
    tables = checking_tables(data, labels, precision)
    product = 0.035e-6 * (1 + (precision / 520) ** 1.7)  # one term of a sum of products, at this precision
    seconds = sum(
        count * (1e-3 + 4e-4 * size + (1.6e-5 + 10 * product) * size * (size + rank) + 2e-7 * size**2 * rank)
        + count * size**2 * (size + 3 * rank) * (8e-8 + 0.7 * product)
        for (size, rank), count in shapes.items()
    )
    seconds *= 1 if is_real else 3
    seconds += tables.seconds + sum(2e-4 + (1e-5 + 30 * product) * size**3 for size in inputs.sizes.values())
    if seconds > 2 * MAX_SECONDS:
        raise LimitError(
            f"At k = {k} and {precision} bits, verifying would take over {MAX_SECONDS // 30} minutes."
        )
    entry = (1 if is_real else 2) * (1500 + 0.8 * precision)
    return Cost(1.2e8 + entry * (largest**2 + inputs.dimension) + 2000 * len(labels) + tables.memory, seconds)


def cores_for(data: OneCopy, cost: Cost) -> int:
    """Processes take a second to start, and each would have to build the partial trace from tables anew."""
    if cost.seconds < 8 or data.letters is None:
        return 1
    return max(1, min(cores_of_a_run(), int(available_memory() / cost.memory) - 1))
