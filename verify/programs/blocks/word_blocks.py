"""The blocks of a word's constants in exact arithmetic, in the coordinates of `exact_blocks`.

An operator with the block X in the rational basis, whose Gram matrix is D, has the block D X in those coordinates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, ZERO
from symcap.algebra.numbers.work import charge
from symcap.algebra.unitary.maps import WordMap
from symcap.algebra.unitary.tensors import Tensor, blocks_of, gram_of, mapped
from symcap.algebra.unitary.words import Word

from ...errors import Rejected
from ...tables.word_proof import check_letter, check_word
from ..statements.steps import Apply, Beside, Spread, Step
from ..statements.words import WordAction, WordElement
from .exact_blocks import Exact

# The operator of the word in each row and column of the system beside it.
Corners = dict[tuple[int, int], Tensor]


@dataclass(frozen=True, eq=False)
class WordBlocks:
    """The blocks of M_beside ⊗ a word's algebra."""

    word: Word
    beside: int

    @cached_property
    def identity(self) -> Exact:
        """D."""
        check_word(self.word)
        unit = Matrix.identity(self.beside)
        return {label: unit.kron(gram_of(self.word, label)) for label in self.word.layout.labels}

    def constant(self, steps: Sequence[Step], maps: Sequence[Any]) -> Exact:
        """What the steps make from the number one, pulled back through the maps that lead to their space."""
        if (
            not steps
            or not isinstance(first := steps[0], Spread)
            or not isinstance(first.element, WordElement)
        ):
            raise Rejected("A constant is not one of a word.")
        check_word(first.element.constant.word)
        corners: Corners = {(0, 0): first.element.constant.tensor}
        for step in steps[1:]:
            corners = _moved(step, corners) if isinstance(step, Beside) else _mapped(word_map(step), corners)
        return self._blocks(corners, maps)

    def pulled_back(self, blocks: Exact, maps: Sequence[Step]) -> Exact:
        """The image under the adjoint of some maps, of an operator in the space where they end."""
        word, corners = word_map(maps[-1]).target, Corners()
        charge(word.dimension)
        keys = {int(place): key for key, place in np.ndenumerate(word.layout.places)}
        for label, size in word.layout.sizes.items():
            start, gram = word.layout.offsets[label], gram_of(word, label)
            for row, column, value in blocks[label].entries():
                (i, r), (j, s) = divmod(row, size), divmod(column, size)
                corners.setdefault((i, j), {})[keys[start + r * size + s]] = value / gram[r, r]
        return self._blocks(corners, maps)

    def _blocks(self, corners: Corners, maps: Sequence[Step]) -> Exact:
        """Of an operator that is first pulled back through the maps."""
        for step in reversed(maps):
            corners = _mapped(word_map(step).adjoint, corners)
        blocks = {label: Matrix.zeros(*unit.shape) for label, unit in self.identity.items()}
        for (i, j), tensor in corners.items():
            corner = Matrix.from_entries(self.beside, self.beside, [(i, j, ONE)])
            for label, block in blocks_of(self.word, tensor).items():
                blocks[label] += corner.kron(block)
        return {label: self.identity[label] @ block for label, block in blocks.items()}

    def ranges(self, steps: Sequence[Step], maps: Sequence[Any]) -> Iterator[Exact]:
        """The last constant among the steps, of which every value is a multiple, and its adjoint."""
        start = max((place for place, step in enumerate(steps) if isinstance(step, Spread)), default=0)
        blocks = self.constant(steps[start:], maps)
        yield from (blocks, {label: block.adjoint() for label, block in blocks.items()})


def word_map(step: Step) -> WordMap:
    if not isinstance(step, Apply) or not isinstance(step.action, WordAction):
        raise Rejected("The range of a term is not known.")
    return step.action.map


def _mapped(step: WordMap, corners: Corners) -> Corners:
    for own in frozenset().union(*(track.letters for track in step.tracks)):
        check_letter(own)
    return {corner: mapped(step, tensor) for corner, tensor in corners.items()}


def _moved(step: Beside, corners: Corners) -> Corners:
    moved: Corners = {}
    for i, j, a, b, factor in step.moves:
        charge(1 + 3 * len(tensor := corners.get((a, b), {})))
        for key, value in tensor.items():
            target = moved.setdefault((i, j), {})
            target[key] = target.get(key, ZERO) + factor * value
    return moved
