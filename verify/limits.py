"""The limits on what is verified, and the cost of the tables and maps behind it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from math import comb, prod

from flint import ctx

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.memory import available_memory, gigabytes
from symcap.algebra.numbers.work import price
from symcap.algebra.powers.power_maps import MAX_MAP_ENTRIES
from symcap.algebra.powers.symmetric_power import SymmetricPower
from symcap.algebra.young.shapes import Partition, schur_dimension

from . import duration

MAX_BLOCKS = 200_000
MAX_BLOCK_SIZE = 400
MAX_MONOMIALS = 10_000_000
MAX_SECONDS = duration.MAX_SECONDS


@dataclass(frozen=True)
class Cost:
    memory: float
    seconds: float


def tables_cost(spaces: Collection[SymmetricPower], precision: int | None = None) -> Cost:
    """The cost of the proved tables of irreps, and of tensor powers and maps in these spaces.

    The precision is the current one unless given. The constants are fitted to benchmarks/estimates.py.
    """
    k, bits = max(space.k for space in spaces), precision or ctx.prec
    irreps = set().union(*(space.irreps() for space in spaces))
    if sum(_monomials(*irrep) for irrep in irreps) > MAX_MONOMIALS:
        raise LimitError(f"At k = {k} the program's irreps hold more than {MAX_MONOMIALS:,} monomials.")
    memory = seconds = 0.0
    for partition, m in irreps:  # FLINT stores, and hands over, an exponent for each of the m² variables
        terms = _terms(partition, m)
        memory += (350 + 3 * m**2) * terms
        seconds += (14 + m**2 / 10) * 1e-6 * terms + 1.2e-6 * (m * schur_dimension(partition, m)) ** 2
    largest = max(spaces, key=lambda space: space.dimension)
    mapped = sum(_map_size(largest, space) for space in spaces if space.algebra is not largest.algebra)
    factors = len(largest.labels) * (8 + len(largest.algebra.components))
    memory += (250 + bits / 8) * largest.dimension + (700 + bits / 2) * mapped + 120 * factors
    seconds += 3e-6 * ((1 + price(bits)) * (largest.dimension + 3 * mapped) + factors)
    return Cost(memory, seconds)


def _monomials(partition: Partition, m: int) -> int:
    return comb(sum(partition) + m**2 - 1, m**2 - 1)


@cache
def _terms(partition: Partition, m: int) -> float:
    """About how many terms a table has: a monomial occurs in every entry that has its pair of weights."""
    weights = comb(sum(partition) + m - 1, m - 1)
    return _monomials(partition, m) * max(1, schur_dimension(partition, m) / weights) ** 2


def _map_size(space: SymmetricPower, other: SymmetricPower) -> float:
    """About how many terms a map between the two spaces has. A partial trace in standard bases has few."""
    parts = space.algebra.components + other.algebra.components
    is_rotated = any(len(part.basis.entries()) > part.basis.shape[1] for part in parts)
    if is_rotated and max(other.algebra.multiplicities) > 1:
        size: float = space.dimension * other.dimension
    elif other.algebra.ambient_dimension == space.algebra.ambient_dimension:
        size = sum(prod(map(_terms, label, space.algebra.multiplicities)) for label in space.labels)
    else:
        size = 0
    return min(size, MAX_MAP_ENTRIES)


def afford(cost: Cost, what: str) -> None:
    """Before the long part of a proof: refuse what would not fit, and count its time towards the whole file's."""
    require_memory(cost, what)
    duration.expect(cost.seconds)


def require_memory(cost: Cost, what: str) -> None:
    """Refuse what would not fit: FLINT cannot recover from a failed allocation."""
    if cost.memory > (available := available_memory()):
        raise LimitError(
            f"{what} needs about {gigabytes(cost.memory)} of memory, and {gigabytes(available)} is available."
        )
