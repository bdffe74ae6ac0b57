"""The algebra of a word and its operators, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

from ..errors import InputError
from ..linear.matrices import Matrix
from ..numbers.scalars import ZERO, Operand, Scalar, scalar
from ..numbers.work import work_limit
from ..powers.blocks import Label
from ..powers.structure import Block, BlockList
from . import recipes, routes
from .constants import Permutation
from .tensors import Tensor, adjoint_of, blocks_of, gram_of, mapped
from .weights import Weight
from .words import Word, read_places, read_word

MAX_WORK = 300_000_000


@dataclass(frozen=True, repr=False)
class UnitaryStructure(BlockList):
    """The blocks of a word. A block's `irrep_dimension` says how often it repeats in the explicit matrix."""

    name: str
    blocks: tuple[Block, ...]


def unitary_algebra(word: str, d: int | Mapping[str, int]) -> UnitaryAlgebra:
    """The operators that commute with one unitary for each letter of a word such as "U^20 U U*".

    Each part of the word is a system, numbered from 0. Its letter names a group U(d), and `d` may be a dictionary by
    letter. `*` is the conjugate, and `U^20` is a register of 20 systems that may also be permuted.
    """
    parsed = read_word(word, d)
    if not parsed.systems:
        raise InputError('A word needs at least one system, as in "U U*".')
    parsed.require_listable()
    return UnitaryAlgebra(parsed)


@dataclass(frozen=True, repr=False)
class UnitaryAlgebra:
    """The operators with the symmetry of a word. `unitary_algebra` makes one.

    A swap, a permutation or a Bell pair that lacks the symmetry is replaced by its mean over it. So a register stands
    for one of its systems, and for another each time that it is named again.
    """

    _word: Word

    def __repr__(self) -> str:
        return repr(self.structure)

    @cached_property
    def structure(self) -> UnitaryStructure:
        """The label, size and number of repeats of each block."""
        layout = self._word.layout
        blocks = (Block(label, size, layout.repeats[label]) for label, size in layout.sizes.items())
        return UnitaryStructure(str(self._word), tuple(blocks))

    def paths(self, label: Label) -> list[tuple[tuple[Weight, ...], ...]]:
        """The rows of a block. Each has a path of weights for each letter, and a weight is two partitions."""
        blocks = zip(self._tabled.letters.values(), self._keys(label), strict=True)
        return list(product(*(own.paths(shape).rows[end] for own, (shape, end) in blocks)))

    def gram(self, label: Label) -> Matrix:
        """The diagonal matrix of the squared lengths of a block's basis vectors."""
        self._keys(label)
        return gram_of(self._tabled, label)

    def identity(self) -> UnitaryOperator:
        """The identity."""
        return self._made((Permutation.identity(self._tabled), []))

    @work_limit(MAX_WORK)
    def swap(self, i: int, j: int) -> UnitaryOperator:
        """The swap of two systems."""
        return self._made(recipes.swap(self._tabled, i, j))

    @work_limit(MAX_WORK)
    def permutation(self, images: Sequence[int]) -> UnitaryOperator:
        """The operator that moves system i to the place images[i]."""
        return self._made(recipes.permutation(self._tabled, images))

    @work_limit(MAX_WORK)
    def bell_pairs(self, pairs: Iterable[tuple[int, int]]) -> UnitaryOperator:
        """The product of Σ |aa⟩⟨bb| on these disjoint pairs of systems, with the identity elsewhere."""
        return self._made(recipes.bell_pairs(self._tabled, pairs))

    @work_limit(MAX_WORK)
    def projector(self, systems: int | Iterable[int], shape: Sequence[int]) -> UnitaryOperator:
        """The projector onto an irrep of the permutations of these systems.

        A register counts with all its systems if the shape has that many boxes, and otherwise with one.
        """
        return self._made(recipes.projector(self._tabled, systems, shape))

    @work_limit(MAX_WORK)
    def twirl(
        self, given: UnitaryOperator | Sequence[Matrix], on: Iterable[int] | None = None
    ) -> UnitaryOperator:
        """The mean over the symmetry, of an operator on the same systems or of a product of one matrix for each."""
        if isinstance(given, UnitaryOperator):
            return given._along(routes.twirling(given.algebra._word, self._tabled, self._places(on)))
        recipes.require_one_for_each(self._tabled, given, on)
        return self._made(
            recipes.product_of(self._word, [m if isinstance(m, Matrix) else Matrix(m) for m in given])
        )

    def embed(self, operator: UnitaryOperator, on: int | Iterable[int] | None = None) -> UnitaryOperator:
        """The operator on the systems `on`, with the identity elsewhere."""
        return operator._along(routes.embedding(operator.algebra._word, self._tabled, self._places(on)))

    def from_blocks(self, blocks: Mapping[Label, Matrix]) -> UnitaryOperator:
        """The operator with these rational-basis blocks. Those that are left out are zero."""
        tensor: Tensor = {}
        for label, block in blocks.items():
            parts = list(zip(self._tabled.letters.values(), self._keys(label), strict=True))
            if block.shape != (side := self._word.layout.sizes[label], side):
                raise InputError(f"The block {label} has size {side}, not the shape {block.shape}.")
            for row, column, value in block.entries():
                places: tuple[int, ...] = ()
                for own, key in reversed(parts):
                    (row, i), (column, j) = divmod(row, own.sizes[key]), divmod(column, own.sizes[key])
                    places = (own.place(key, i, j), *places)
                tensor[places] = value
        return UnitaryOperator(self, tensor)

    @property
    def _tabled(self) -> Word:
        self._word.require_tables()
        return self._word

    def _keys(self, label: Label) -> Any:
        if label not in self._word.keys:
            raise InputError(f"{label!r} is not the label of a block of {self._word}.")
        return self._word.keys[label]

    def _places(self, on: Any) -> tuple[int, ...] | None:
        return None if on is None else read_places(on, self._word, repeats=True)

    @staticmethod
    @work_limit(MAX_WORK)
    def _made(recipe: recipes.Recipe) -> UnitaryOperator:
        return UnitaryOperator(UnitaryAlgebra(recipe[0].word), recipe[0].tensor)._along(recipe[1])


@dataclass(frozen=True, repr=False)
class UnitaryOperator:
    """An exact operator of a `UnitaryAlgebra`. It has `+`, `-`, `@`, `==`, and `*` and `/` by numbers."""

    algebra: UnitaryAlgebra
    _tensor: Tensor = field(hash=False)

    def __repr__(self) -> str:
        return f"<Operator of {self.algebra._word}>"

    @work_limit(MAX_WORK)
    def blocks(self, *, orthonormal: bool = False) -> dict[Label, Matrix]:
        """The blocks in the rational basis, whose Gram matrix is `algebra.gram`, or in the orthonormal one.

        In both, the blocks of a product are the products of the blocks.
        """
        word, tensor = self.algebra._word, self._tensor
        if orthonormal:
            tensor = {key: value * scalar(word.scale(key)).sqrt() for key, value in tensor.items()}
        return blocks_of(word, tensor)

    def trace(self) -> Scalar:
        """The trace of the explicit matrix."""
        repeats = self.algebra._word.layout.repeats
        return sum((repeats[label] * block.trace() for label, block in self.blocks().items()), ZERO)

    def adjoint(self) -> UnitaryOperator:
        """The conjugate transpose."""
        return UnitaryOperator(self.algebra, adjoint_of(self.algebra._word, self._tensor))

    def partial_trace(self, systems: int | Iterable[int]) -> UnitaryOperator:
        """The trace over these systems; over a register, that is over all of its own."""
        word = self.algebra._word
        traced = read_places(systems, word)
        return self._along(
            routes.marginal(word, [place for place in range(len(word)) if place not in traced])
        )

    def partial_transpose(self, systems: int | Iterable[int]) -> UnitaryOperator:
        """The transpose of these systems. It lies in the word in which they are conjugated."""
        return self._along(routes.transposition(self.algebra._word, read_places(systems, self.algebra._word)))

    def __add__(self, other: UnitaryOperator) -> UnitaryOperator:
        if not isinstance(other, UnitaryOperator):
            return NotImplemented
        ours, theirs = self._tensor, self._beside(other)._tensor
        sums = ((key, ours.get(key, ZERO) + theirs.get(key, ZERO)) for key in ours | theirs)
        return UnitaryOperator(self.algebra, {key: value for key, value in sums if value})

    def __sub__(self, other: UnitaryOperator) -> UnitaryOperator:
        return self + -other

    def __neg__(self) -> UnitaryOperator:
        return self * -1

    def __mul__(self, factor: Operand) -> UnitaryOperator:
        number = scalar(factor)
        return UnitaryOperator(self.algebra, {key: x * number for key, x in self._tensor.items() if number})

    __rmul__ = __mul__

    def __truediv__(self, divisor: Operand) -> UnitaryOperator:
        return self * scalar(divisor).inverse()

    @work_limit(MAX_WORK)
    def __matmul__(self, other: UnitaryOperator) -> UnitaryOperator:
        if not isinstance(other, UnitaryOperator):
            return NotImplemented
        right = self._beside(other).blocks()
        return self.algebra.from_blocks(
            {label: block @ right[label] for label, block in self.blocks().items()}
        )

    def _beside(self, other: UnitaryOperator) -> UnitaryOperator:
        return other._along(routes.conversion(other.algebra._word, self.algebra._word))

    @work_limit(MAX_WORK)
    def _along(self, route: routes.Route) -> UnitaryOperator:
        word, tensor = self.algebra._word, self._tensor
        for step in route:
            step.target.require_tables()
            word, tensor = step.target, mapped(step, tensor)
        return UnitaryOperator(UnitaryAlgebra(word), tensor)
