"""All blocks of Sym^k(⊕ M_{m_i}) as a list, to show and to index by."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, log10
from typing import Any

from ..errors import InputError, LimitError
from ..young.shapes import require_count
from .blocks import Label, block_size, count_labels, irrep_dimension, labels

MAX_BLOCKS = 200_000
MAX_LISTED_PARTITIONS = 5_000_000
MAX_MULTIPLICITY_SUM = 4096
MAX_COPIES = 1_000_000
MAX_DIGITS = 4000  # Python refuses to print integers of more than 4300 digits.
_PRINTED_SIZES = 24


@dataclass(frozen=True)
class Block:
    """A summand M_size ⊗ I_irrep_dimension; `size` is the multiplicity of the irrep of G^k ⋊ S_k."""

    label: Label
    size: int
    irrep_dimension: int


class BlockList:
    """The summands of a matrix algebra."""

    blocks: tuple[Block, ...]
    name: Any

    @property
    def dimension(self) -> int:
        """The dimension of the algebra, which equals Σ size²."""
        return sum(block.size**2 for block in self.blocks)

    @property
    def count(self) -> int:
        """The number of blocks."""
        return len(self.blocks)

    @property
    def largest(self) -> int:
        """The size of the largest block."""
        return max(block.size for block in self.blocks)

    def __repr__(self) -> str:
        sizes = sorted(Counter(block.size for block in self.blocks).items(), reverse=True)
        shown = [f"{size} (×{count})" if count > 1 else f"{size}" for size, count in sizes[:_PRINTED_SIZES]]
        if len(sizes) > _PRINTED_SIZES:
            shown.append("…")
        blocks = "1 block of size" if self.count == 1 else f"{self.count} blocks of sizes"
        return f"{self.name}: dimension {self.dimension}, {blocks} {', '.join(shown)}"


@dataclass(frozen=True, repr=False)
class BlockStructure(BlockList):
    """The summands of Sym^k(⊕ M_{m_i} ⊗ I_{d_i}), in the order of `labels`."""

    multiplicities: tuple[int, ...]
    irrep_dimensions: tuple[int, ...]
    k: int
    blocks: tuple[Block, ...]

    @property
    def dimension(self) -> int:
        """The dimension of the algebra, counted without its blocks, whose Σ size² must equal it."""
        return algebra_dimension(self.multiplicities, self.k)

    @property
    def name(self) -> str:
        """The algebra, as a formula."""
        return f"Sym^{self.k}({' ⊕ '.join(f'M_{m}' for m in self.multiplicities)})"


def block_structure(
    multiplicities: Sequence[int], k: int, irrep_dimensions: Sequence[int] | None = None
) -> BlockStructure:
    """Labels, sizes and irrep dimensions on k copies. The one-copy irreps have dimension 1 unless given."""
    multiplicities = tuple(multiplicities)
    dimensions = (1,) * len(multiplicities) if irrep_dimensions is None else tuple(irrep_dimensions)
    _require_listable(multiplicities, k, dimensions)
    blocks = tuple(
        Block(label, block_size(label, multiplicities), irrep_dimension(label, dimensions))
        for label in labels(multiplicities, k)
    )
    return BlockStructure(multiplicities, dimensions, k, blocks)


def require_power(multiplicities: Sequence[int], k: int) -> None:
    """Raise InputError unless these describe a symmetric power within the limits."""
    require_count(k, "The number of copies k", 1)
    if not multiplicities:
        raise InputError("An algebra needs at least one multiplicity.")
    for m in multiplicities:
        require_count(m, "A multiplicity", 1)
    if sum(multiplicities) > MAX_MULTIPLICITY_SUM:
        raise LimitError(f"The multiplicities add up to more than the limit of {MAX_MULTIPLICITY_SUM}.")
    if k > MAX_COPIES:
        raise LimitError(f"The number of copies k is past the limit of {MAX_COPIES}.")


def _require_listable(multiplicities: tuple[int, ...], k: int, dimensions: tuple[int, ...]) -> None:
    require_power(multiplicities, k)
    if len(dimensions) != len(multiplicities):
        raise InputError("An algebra needs one irrep dimension for each multiplicity.")
    for d in dimensions:
        require_count(d, "An irrep dimension", 1)
    space = sum(m * d for m, d in zip(multiplicities, dimensions, strict=True))
    if k * log10(space) > MAX_DIGITS:
        raise LimitError(f"The dimension of {k} copies has more than the limit of {MAX_DIGITS} digits.")
    limit = min(MAX_BLOCKS, MAX_LISTED_PARTITIONS // len(multiplicities))
    # Counting takes long only when it is hopeless, which a few copies show: the count never falls as k grows.
    if any(count_labels(multiplicities, copies) > limit for copies in (min(k, 64), k)):
        raise LimitError(f"At k = {k} there are more than {limit} blocks, which is too many to list.")


def algebra_dimension(multiplicities: Sequence[int], k: int) -> int:
    """dim Sym^k(⊕ M_{m_i}): the number of monomials of degree k in Σ m_i² variables."""
    return comb(k + sum(m * m for m in multiplicities) - 1, k)
