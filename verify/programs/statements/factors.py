"""The factors of which a space is the tensor product, and what a new kind of factor must supply."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.sparse_balls import Sparse
from symcap.algebra.powers.blocks import Label, block_size, count_labels
from symcap.algebra.powers.layout import Layout, Listed
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.powers.symmetric_power import SymmetricPower

from ...errors import Rejected
from ...limits import MAX_BLOCKS

# q ↦ sign(q) √|q|, as a ball or as an exact number. Values are made from these by sums and products alone.
Root = Callable[[Fraction | int], Any]


class Factor:
    """A *-algebra of matrices that contains the identity. Factors are equal, and hash, by value."""

    def layout(self) -> Layout:
        """Its blocks in an orthonormal basis, with labels of one length. Raises LimitError past the limits."""
        raise NotImplementedError

    def first_block(self, label: Label) -> tuple[int, int]:
        """The length of its labels, and the side of the block whose label begins this one; 0 if there is none."""
        blocks = self.layout()
        length = len(blocks.labels[0])
        return length, blocks.sizes.get(label[:length], 0)

    def check(self) -> None:
        """Prove the tables of its actions and elements."""

    def to_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError

    def identity(self) -> Element:
        raise NotImplementedError

    def read_action(self, stored: dict[str, Any], target: Factor) -> Action:
        """The map that a certificate names, if it leads from this factor to the target."""
        raise Rejected("A step of the program is not known, or does not fit what it is applied to.")

    def read_element(self, stored: dict[str, Any]) -> Element:
        """The constant that a certificate names."""
        raise Rejected("A step of the program is not known, or does not fit what it is applied to.")


class Action:
    """A real linear map from one factor to another, which commutes with taking adjoints.

    It `is_lossless` if it commutes with the projections onto its two factors. The other flags only guide the search.
    """

    is_lossless = True
    is_positive = False
    is_onto = False

    def matrix(self, root: Root) -> Sparse:
        """From the entries of the source's layout to those of the target's."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError


class Element:
    """A constant of one factor, with real blocks. `is_positive` only guides the search."""

    is_positive = False

    def entries(self, root: Root) -> Sparse:
        """One column, over the entries of the factor's layout."""
        raise NotImplementedError

    def adjoint(self) -> Element:
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Plain(Factor):
    """All matrices of one side: a system that is not copied. Its one block has an empty label."""

    side: int = 1

    def layout(self) -> Layout:
        return Listed({(): self.side}, {(): 1})

    def to_json(self) -> dict[str, Any]:
        return {"beside": self.side} if self.side > 1 else {}

    def text(self) -> str:
        return f"M_{self.side}"


@dataclass(frozen=True)
class Symmetric(Factor):
    """Sym^k of a one-copy algebra. With `ranks`, it has only the blocks where a power with these is not zero."""

    algebra: StarAlgebra
    k: int
    ranks: tuple[int, ...] | None = None

    def layout(self) -> SymmetricPower:
        if count_labels(self.algebra.multiplicities, self.k, self.ranks) > MAX_BLOCKS:
            raise LimitError(f"At k = {self.k} the program has more than {MAX_BLOCKS:,} blocks.")
        return SymmetricPower.of(self.algebra, self.k, self.ranks)

    def first_block(self, label: Label) -> tuple[int, int]:
        heights = self.algebra.multiplicities
        own = label[: len(heights)]
        is_valid = len(own) == len(heights) and sum(map(sum, own)) == self.k
        is_valid &= all(len(s) <= m and sorted(s)[::-1] == [*s] for s, m in zip(own, heights, strict=False))
        return len(heights), block_size(own, heights) if is_valid else 0

    def to_json(self) -> dict[str, Any]:
        return {"k": self.k, "algebra": self.algebra.to_json()}

    def text(self) -> str:
        return f"Sym^{self.k}({' ⊕ '.join(f'M_{m}' for m in self.algebra.multiplicities)})"

    @property
    def has_real_basis(self) -> bool:
        return self.algebra._has_real_basis
