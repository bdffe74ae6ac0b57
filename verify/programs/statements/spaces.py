"""Where the variables and the constraints of a statement lie: in spaces of operators, or among plain numbers."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from symcap.algebra.powers.layout import Layout

from .factors import Factor, Plain, Symmetric

Key = tuple[int, ...]


@dataclass(frozen=True)
class Space:
    """A tensor product of `factors`, known by the name `algebra`. They come in pairs: a `Plain` one, and another.

    The space M_d ⊗ Sym^k has one pair. With `ranks`, it has only the blocks where a power with these is not zero.
    """

    algebra: str
    ranks: tuple[int, ...] | None = None
    factors: tuple[Factor, ...] = field(default=(), compare=False, repr=False)

    @property
    def beside(self) -> int:
        """The side of the first factor."""
        return self.side(0)

    def side(self, factor: int) -> int:
        plain = self.factors[factor]
        assert isinstance(plain, Plain)
        return plain.side

    def symmetric(self, factor: int) -> Symmetric:
        copied = self.factors[factor]
        assert isinstance(copied, Symmetric)
        return copied

    @property
    def copies(self) -> Symmetric | None:
        """The factor Sym^k, if the space is M_d ⊗ Sym^k."""
        return last if len(self.factors) == 2 and isinstance(last := self.factors[1], Symmetric) else None

    @property
    def has_orbits(self) -> bool:
        """Whether the space has the basis of products of matrix units E_ij and orbit sums C_E."""
        return all(isinstance(factor, Plain | Symmetric) for factor in self.factors)

    @property
    def has_real_basis(self) -> bool:
        return all(factor.has_real_basis for factor in self.factors if isinstance(factor, Symmetric))

    def split(self, key: Key) -> tuple[Key, ...]:
        """A key of that basis as one for each factor. A `Plain` factor of side 1 has no part in the joined key."""
        return tuple(key[span] or (0, 0) for span in self._spans)

    def joined(self, *pieces: Key) -> Key:
        return sum(
            (piece for piece, span in zip(pieces, self._spans, strict=True) if span.stop > span.start), ()
        )

    @cached_property
    def _spans(self) -> list[slice]:
        lengths = [
            f.algebra.dimension if isinstance(f, Symmetric) else 2 * (f != Plain()) for f in self.factors
        ]
        return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]

    def cut(self, whole: Layout) -> Layout:
        """The blocks of the space, from those of the product of its factors."""
        return whole


@dataclass(frozen=True)
class Numbers:
    """`count` plain matrices of one side; by default a vector."""

    count: int = 1
    side: int = 1
    algebra = ""


Home = Space | Numbers
