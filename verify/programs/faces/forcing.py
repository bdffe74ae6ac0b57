"""The subspaces to which a program's constraints confine its variables, and their own values.

An operator lies in a subspace if it vanishes on the complement. There are two rules, for a constraint F ≥ 0 and
variables X that the program keeps positive. An equality counts as both F ≥ 0 and −F ≥ 0.

Orthogonality. If F = −Σ tr(C X) with all C ≥ 0, each X lies in the kernel of its C, and then F = 0.

Ceiling. Let F = G − Σ L(X), with completely positive L and a G that lies in S. For v ⊥ S we have
0 ≤ v* F v = −Σ v* L(X) v, so each L(X) lies in S. That is so exactly if the Kraus operators of L send the range of X
into S, and then F lies in S.

A subspace has a basis B in each block, in the coordinates of `exact_blocks`: its vectors are those of D^(−½) B.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ZERO, Scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.layout import Tensored

from ...errors import Rejected
from ..blocks.cost import Layouts
from ..blocks.exact_blocks import Exact, ExactBlocks, annihilator
from ..blocks.word_blocks import WordBlocks, word_map
from ..statements.statement import Constraint, Home, Numbers, Space, Term
from ..statements.steps import Apply, Beside, Pair, Power, Step, Times, is_beside
from ..statements.stored import OwnProgram
from ..statements.words import WordFactor
from .support import positive_variables


@dataclass(eq=False)
class Forcing:
    """What is known so far. Every feasible point has its `variables` in these subspaces, and every point that
    has, feasible or not, has the values of the `constraints` in those."""

    program: OwnProgram
    spaces: Layouts
    variables: dict[str, Exact] = field(default_factory=dict)
    constraints: dict[str, Exact] = field(default_factory=dict)
    _exact: dict[Home, ExactBlocks | WordBlocks] = field(default_factory=dict)

    def exact(self, home: Any) -> ExactBlocks | WordBlocks:
        if len(home.factors) == 2 and isinstance(factor := home.factors[1], WordFactor):
            return self._exact.setdefault(home, WordBlocks(factor.word, home.beside))
        if not home.has_orbits or not isinstance(layout := self.spaces[home], Tensored):
            raise Rejected(f"The blocks of {home.algebra} are not known in exact arithmetic.")
        return self._exact.setdefault(home, ExactBlocks(layout))

    def use(self, name: str, sign: int) -> None:
        """Apply to sign · F the rule that fits it, or raise Rejected."""
        row = self.program.constraints.get(name) if name in self.program.declared else None
        if not isinstance(row, Constraint) or (sign < 0 and not row.is_equality):
            raise Rejected(f"The program has no constraint '{name[:20]}' that could force a subspace so.")
        terms = [term if sign > 0 else -term for term in row.terms]
        if row.space == Numbers():
            found, own = self._orthogonality(terms), Exact()
        elif isinstance(row.space, Space):
            found, own = self._ceiling(terms, row.space)
        else:
            raise Rejected(f"The constraint {name} is not one number or one operator.")
        self.constraints[name] = own
        for variable, bases in found:
            if variable in self.program.real:  # it equals its conjugate
                bases = {b: _meet(basis, basis.conjugate()) for b, basis in bases.items()}
            old = self.variables.get(variable, bases)
            self.variables[variable] = {b: _meet(basis, old[b]) for b, basis in bases.items()}

    @cached_property
    def _positive(self) -> set[str]:
        names = positive_variables(self.program)
        return {
            name for name, home in self.program.variables.items() if name in names and isinstance(home, Space)
        }

    def _orthogonality(self, terms: Sequence[Term]) -> list[tuple[str, Exact]]:
        if sum((self._number(term) for term in terms if term.operand is None), ZERO):
            raise Rejected("The constant terms do not cancel.")
        terms = [term for term in terms if term.operand is not None]
        if not all(term.operand in self._positive and _is_inner_product(term.steps) for term in terms):
            raise Rejected("A term is not the inner product of a constant with a positive variable.")
        constants = defaultdict(list)
        for term in terms:
            steps: Any = term.steps
            blocks = self.exact(self.program.source(term)).constant(steps[-1].steps, steps[:-1])
            constants[str(term.operand)].append((-term.coefficient.conjugate(), blocks))
        found = []
        for variable, pairs in constants.items():
            total = _hermitian_sum(pairs)
            if not all(block.is_psd() for block in total.values()):
                raise Rejected(f"The constant that {variable} is paired with has no definite sign.")
            found.append((variable, self._complement(self.program.variables[variable], total)))
        return found

    def _number(self, term: Term) -> Scalar:
        match term.steps:
            case []:
                return term.coefficient.real
            case [Times(matrix=Matrix() as x, target=space), Pair(steps=[Times(matrix=Matrix() as c)])]:
                return (
                    term.coefficient * (c.adjoint() @ x).trace() ** self.program.copies[space.algebra]
                ).real
        raise Rejected("A constant term is not a number, or the inner product of two tensor powers.")

    def _ceiling(self, terms: Sequence[Term], space: Space) -> tuple[list[tuple[str, Exact]], Exact]:
        below = [term for term in terms if self._is_subtracted(term)]
        above = [term for term in terms if not self._is_subtracted(term)]
        own, found = self._range(above, space, ()), []
        for term in below:
            source, steps = self.program.source(term), term.steps
            if not steps or isinstance(steps[0], Power):  # X lies in S ⊗ everything
                bases = self._range(above, source, steps) if steps else own
            else:  # X ⊥ L*(N), where N ≥ 0 has the range S^⊥
                outside = {b: w @ w.adjoint() for b, w in self._complement(space, own).items()}
                bases = self._complement(source, self._pulled_back(outside, source, steps))
            found.append((str(term.operand), bases))
        return found, own

    def _pulled_back(self, blocks: Exact, source: Home, steps: Sequence[Step]) -> Exact:
        if is_beside(steps[0]):
            return {label: _adjoint(steps[0], source, block) for label, block in blocks.items()}
        exact = self.exact(source)
        assert isinstance(exact, WordBlocks)
        return exact.pulled_back(blocks, steps)

    def _is_subtracted(self, term: Term) -> bool:
        """Whether the term is −L(X), for a positive X and an L that is completely positive.

        L is one `Beside` step, or partial traces on each copy, or maps between words that are not transposes.
        """
        if term.operand not in self._positive or not term.coefficient.is_real or not term.coefficient < 0:
            return False
        if len(term.steps) == 1 and is_beside(step := term.steps[0]):
            return _is_completely_positive(step)
        if all(isinstance(step, Apply) for step in term.steps):
            return all(word_map(step).kind != "transpose" for step in term.steps)
        return all(isinstance(step, Power) and step.kind == "marginal" for step in term.steps)

    def _range(self, terms: Sequence[Term], home: Home, maps: Any) -> Exact:
        """A subspace in which the sum lies, once it is pulled back through the maps."""
        exact = self.exact(home)
        if not all(term.steps or (term.operand in self.variables and not maps) for term in terms):
            raise Rejected("The range of a variable is not known.")
        parts = [self.variables[str(term.operand)] for term in terms if not term.steps]
        constants = [term for term in terms if term.operand is None]
        if len(constants) > 1:  # they may cancel
            parts.append(_hermitian_sum((t.coefficient, exact.constant(t.steps, maps)) for t in constants))
        for term in terms:
            if term.steps and (term.operand is not None or len(constants) == 1):
                parts += exact.ranges(term.steps, maps)
        sizes = self.spaces[home].sizes
        return {b: _span([Matrix.zeros(size, 0), *(part[b] for part in parts)]) for b, size in sizes.items()}

    def _complement(self, home: Home, columns: Exact) -> Exact:
        """The orthogonal complement of the span of the columns."""
        return {b: d @ annihilator(columns[b]) for b, d in self.exact(home).identity.items()}


def _is_inner_product(steps: Sequence[Step]) -> bool:
    """Whether the steps are tr(C* L(X)), with an L that acts on each copy or on a word."""
    return (
        bool(steps) and isinstance(steps[-1], Pair) and all(isinstance(s, Power | Apply) for s in steps[:-1])
    )


def _hermitian_sum(pairs: Iterable[tuple[Scalar, Exact]]) -> Exact:
    """Twice the Hermitian part of a linear combination."""
    total: Exact = {}
    for factor, blocks in pairs:
        total = {b: total[b] + block * factor if total else block * factor for b, block in blocks.items()}
    return {label: block + block.adjoint() for label, block in total.items()}


def _span(matrices: Sequence[Matrix]) -> Matrix:
    return annihilator(annihilator(Matrix.from_columns(matrices)))


def _meet(first: Matrix, second: Matrix) -> Matrix:
    return annihilator(Matrix.from_columns([annihilator(first), annihilator(second)]))


def _is_completely_positive(step: Beside) -> bool:
    """Whether the Choi matrix is positive semidefinite, on the indices that occur in it."""
    places = sorted({pair for i, j, a, b, _ in step.moves for pair in ((a, i), (b, j))})
    index = {pair: number for number, pair in enumerate(places)}
    entries = ((index[a, i], index[b, j], value) for i, j, a, b, value in step.moves)
    return Matrix.from_entries(len(index), len(index), entries).is_psd()


def _adjoint(step: Beside, source: Any, block: Matrix) -> Matrix:
    """L* of one block."""
    size, corners = block.shape[0] // step.target.beside, defaultdict(list)
    for row, column, z in block.entries():
        corners[row // size, column // size].append((row % size, column % size, z))
    charge(4 * len(step.moves) * size**2)
    entries = (
        (a * size + r, b * size + s, c.conjugate() * z)
        for i, j, a, b, c in step.moves
        for r, s, z in corners[i, j]
    )
    return Matrix.from_entries(source.beside * size, source.beside * size, entries)
