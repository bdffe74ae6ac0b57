"""Spaces of operators that commute with one unitary on many systems at once."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from symcap.algebra.errors import InputError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.monomials import Monomial
from symcap.algebra.numbers.scalars import ONE, ZERO, I, Scalar, from_terms, scalar
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.unitary import recipes, routes
from symcap.algebra.unitary.constants import Constant, Entries
from symcap.algebra.unitary.operators import MAX_WORK, UnitaryAlgebra, UnitaryOperator, unitary_algebra
from symcap.algebra.unitary.tensors import Tensor, adjoint_of
from symcap.algebra.unitary.words import Word, read_places
from symcap.sdp.modelling.operators.operator import Operator, routed
from symcap.sdp.modelling.spaces.members import Member, changed
from symcap.sdp.modelling.spaces.words import WordSystems, hops
from symcap.verify.programs.statements.words import WordElement

from .data import on_moving, read_square
from .operators import Space


def unitary_space(word: str, d: int | Mapping[str, int]) -> "UnitarySpace":
    """The operators that commute with one unitary for each letter of a word such as "U^20 U U*".

    Each part of the word is a system, numbered from 0. Its letter names a group U(d), different letters are
    independent groups, and `d` may be a dictionary by letter. `*` is the conjugate. `U^20` and `U*^20` are a register
    of 20 systems that may also be permuted, at most one for each letter.
    A large d costs only its digits.
    """
    return UnitarySpace((Member(WordSystems(unitary_algebra(word, d)._word)),))


@dataclass(frozen=True, eq=False, repr=False)
class UnitarySpace(Space):
    """The space of a word. `unitary_space` makes one.

    A swap, a permutation or a Bell pair that lacks the symmetry is replaced by its mean over it. So a register stands
    for one of its systems, and for another each time that it is named again.
    """

    @property
    def algebra(self) -> UnitaryAlgebra:  # type: ignore[override]
        """The same operators in exact arithmetic, as in `symcap.algebra`."""
        return UnitaryAlgebra(self._word)

    @property
    def _word(self) -> Word:
        return self._systems.word

    @work_limit(MAX_WORK)
    def swap(self, i: int, j: int) -> Operator:
        """The swap of two systems."""
        return self._made(recipes.swap(self._word, i, j))

    @work_limit(MAX_WORK)
    def permutation(self, images: Sequence[int]) -> Operator:
        """The operator that moves system i to the place images[i]."""
        return self._made(recipes.permutation(self._word, images))

    @work_limit(MAX_WORK)
    def bell_pairs(self, pairs: Iterable[tuple[int, int]]) -> Operator:
        """The product of Σ |aa⟩⟨bb| on these disjoint pairs of systems, with the identity elsewhere.

        Pairs between two letters give the Haar mean of a unitary's Choi matrices, which is the objective of a comb.
        """
        return self._made(recipes.bell_pairs(self._word, pairs))

    def projector(self, systems: int | Iterable[int], shape: Sequence[int]) -> Operator:
        """The projector onto an irrep of the permutations of these systems.

        A register counts with all its systems if the shape has that many boxes, and otherwise with one.
        """
        return self._made(recipes.projector(self._word, systems, shape))

    @work_limit(MAX_WORK)
    def twirl(self, given: Any, on: Iterable[int] | None = None) -> Operator:
        """The mean over the space's symmetry, of an operator that has less of it or of a product of matrices.

        An operator is on the same systems, such as one of "U^19 U U*" for "U^20 U*". If they come in another order,
        `on` has for each of its systems the one that it belongs to here. A product is a list with one matrix for each
        system, where that of a register stands on all its systems. A two-dimensional array is one explicit matrix on
        all systems.
        """
        if isinstance(given, Operator):
            if not isinstance(given.space, UnitarySpace):
                raise InputError(
                    "twirl() takes an operator of a unitary_space, or a list with one matrix for each system."
                )
            places = None if on is None else read_places(on, self._word, repeats=True)
            return self.embed(routed(given, hops(routes.twirling(given.space._word, self._word, places))))
        if on is None and (isinstance(given, Matrix) or (isinstance(given, np.ndarray) and given.ndim == 2)):
            return self.embed(changed(self, beside=1)._explicit(given, may_move=True))
        if on is None and isinstance(given, np.ndarray) and given.ndim == 3:
            given = list(given)
        recipes.require_one_for_each(self._word, given, on)
        made = [
            read_square(matrix, system.d, f"The matrix of system {place}")[0]
            for place, (system, matrix) in enumerate(zip(self._word.systems, given, strict=True))
        ]
        mean = self._made(recipes.product_of(self._word, [one.matrix for one in made]))
        remarks = frozenset().union(*(one.remarks for one in made))
        return Operator(self, tuple(replace(term, remarks=remarks) for term in mean._terms))

    @work_limit(MAX_WORK)
    def constant(self, matrix: Any) -> Operator:
        """An explicit matrix that has the symmetry: exactly, or if of floats to 1e-8. For few systems only."""
        if self.beside > 1:
            raise InputError("This space has a system beside its word; make its constants with model.bmat().")
        return self._explicit(matrix, may_move=False)

    def _explicit(self, given: Any, *, may_move: bool) -> Operator:
        side = self._systems.explicit_side()
        made, is_rounded = read_square(given, side, "An explicit matrix here")
        recipe, remarks = recipes.mean_of(self._word, made.matrix), made.remarks
        if not may_move:  # the mean is an orthogonal projection, so what it removes shows in the norm
            mean = UnitaryAlgebra._made(recipe)
            whole = sum((x * x.conjugate() for _, _, x in made.matrix.entries()), ZERO)
            lost = whole - (mean.adjoint() @ mean).trace()
            if lost:
                distance = float(lost / whole) ** 0.5 if is_rounded else 1
                symmetry = "the unitaries of the word. twirl() takes the mean of any matrix"
                remarks |= {on_moving(distance, symmetry)}
        return Operator(self, tuple(replace(term, remarks=remarks) for term in self._made(recipe)._terms))

    def _made(self, recipe: recipes.Recipe) -> Operator:
        constant, route = recipe
        start = changed(self, systems=WordSystems(constant.word))
        parts = [start._element(WordElement(part)) * factor for factor, part in _rational_parts(constant)]
        return routed(sum(parts[1:], parts[0]) if parts else start.identity() * 0, hops(route))


def _rational_parts(constant: Constant) -> list[tuple[Scalar, Constant]]:
    """A certificate holds constants with rational entries, each times an exact number."""
    if not isinstance(constant, Entries):
        return [(ONE, constant)]
    parts: dict[tuple[Scalar, Monomial], Tensor] = defaultdict(dict)
    for key, value in constant.entries:
        for unit, part in (ONE, value.real), (I, value.imag):
            terms, denominator = part.as_terms()
            for monomial, coefficient in terms.items():
                parts[unit, monomial][key] = scalar(fmpq(coefficient, denominator))
    return [
        (unit * from_terms({monomial: fmpz(1)}, fmpz(1)) * sign, Entries.of(constant.word, half))
        for (unit, monomial), tensor in parts.items()
        for sign, half in _by_symmetry(constant.word, tensor)
        if half
    ]


def _by_symmetry(word: Word, tensor: Tensor) -> list[tuple[int, Tensor]]:
    """A real operator as S + B − B* with S = S*, so that the form of a sum shows whether it is Hermitian."""
    operator = UnitaryOperator(UnitaryAlgebra(word), tensor)
    symmetric, skew = (operator + operator.adjoint()) / 2, (operator - operator.adjoint()) / 2
    half = {key: value for key, value in skew._tensor.items() if value > 0}
    return [(1, symmetric._tensor), (1, half), (-1, adjoint_of(word, half))]
