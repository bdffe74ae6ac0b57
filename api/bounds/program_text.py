"""The spaces, terms and constraints of a user's program as formulas."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any

from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import Scalar
from symcap.algebra.unitary.constants import Entries
from symcap.algebra.unitary.tensors import blocks_of
from symcap.verify.document import label_key
from symcap.verify.programs.statements.factors import Factor, Plain, Symmetric
from symcap.verify.programs.statements.statement import Constraint, Mean, Numbers, Space, Term
from symcap.verify.programs.statements.steps import (
    Apply,
    Beside,
    Copies,
    Mix,
    OnFactor,
    Pair,
    Part,
    Pick,
    Power,
    Product,
    Read,
    Spread,
    Step,
    Tensor,
    Times,
    Trace,
    Write,
)
from symcap.verify.programs.statements.stored import OwnProgram
from symcap.verify.programs.statements.words import WordElement

_LISTED = 12  # summands of a sum, or rows of a vector
_LENGTH = 600


class Printer:
    def __init__(self, program: OwnProgram) -> None:
        self.program, self.constants, self.is_shortened = program, dict[Matrix | Entries, str](), False
        self.value = cache(self._value)
        self.rows = cache(_rows)

    def space(self, space: Space) -> str:
        pairs = zip(space.factors[::2], space.factors[1::2], strict=True)
        texts = [self.factor(plain) + self.factor(own) for plain, own in pairs]
        if len(texts) == 1:
            return texts[0]
        return "\n".join(["the tensor product of", *(f"factor {n}: {text}" for n, text in enumerate(texts))])

    def factor(self, factor: Factor) -> str:
        if isinstance(factor, Plain):
            return f"M{factor.side}, which is not copied, (x) " * (factor.side > 1)
        if not isinstance(factor, Symmetric):
            return factor.text()
        algebra = factor.algebra
        parts = " + ".join(f"M{c.multiplicity} (x) I{c.irrep_dimension}" for c in algebra.components)
        basis = Matrix.from_columns([part.basis for part in algebra.components])
        vectors = "the standard ones" if basis == Matrix.identity(basis.shape[0]) else self.entries(basis)
        place = f"in dimension {algebra.ambient_dimension}; its basis vectors, as columns, are {vectors}"
        return f"Sym^{factor.k} of {parts}, {place}"

    def constraint(self, row: Constraint | Mean) -> str:
        if isinstance(row, Mean):
            lower, left, right = (self.sum(terms, 0) for terms in (row.lower, row.left, row.right))
            return f"{lower} <= ({left}) #_{row.weight} ({right}), with both arguments >= 0"
        relation = " = 0" if row.is_equality else " >= 0"
        if not isinstance(row.space, Numbers):
            return self.sum(row.terms, 0) + relation
        size = row.space.side**2

        def line(block: int) -> str:
            entries = self.listed((self.sum(row.terms, block * size + at) for at in range(size)), ", ")
            return (entries if size == 1 else f"the matrix with the entries [{entries}]") + relation

        lines = map(line, range(row.space.count))
        return self.listed(lines, "\n", _LISTED * _LENGTH)

    def sum(self, terms: Sequence[Term], index: int) -> str:
        """A sum of terms; of a vector, its entry at this index."""
        return self.combination((t.coefficient, self.value(t.operand, t.steps, index)) for t in terms)

    def combination(self, pairs: Iterable[tuple[Scalar, str]]) -> str:
        texts = (_times(str(factor), value) for factor, value in pairs if value != "0" and factor)
        return self.listed(texts, " + ").replace("+ -", "- ") or "0"

    def listed(self, texts: Iterable[str], separator: str, length: int = _LENGTH) -> str:
        first = list(islice(texts, _LISTED + 1))
        text = separator.join(first[:_LISTED])
        if len(first) > _LISTED or len(text) > length:
            self.is_shortened, text = True, text[:length] + separator + "..."
        return text

    def name(self, constant: Matrix | Entries) -> str:
        return self.constants.setdefault(constant, f"K.{len(self.constants) + 1}")

    def constant(self, constant: Matrix | Entries) -> str:
        if isinstance(constant, Matrix):
            return f"side {constant.shape[0]}, with the non-zero entries {self.entries(constant)}"
        entries = (
            f"block[{label_key(label)}][{i}, {j}] = {value}"
            for label, block in blocks_of(constant.word, constant.tensor).items()
            for i, j, value in block.entries()
        )
        return (
            f"in the rational basis of its word, the non-zero entries {self.listed(entries, ', ') or 'none'}"
        )

    def entries(self, matrix: Matrix) -> str:
        return self.listed((f"[{i}, {j}] = {value}" for i, j, value in matrix.entries()), ", ") or "none"

    def moves(self, step: Beside, source: Space) -> str:
        """The image of an operator Y."""

        def move(i: int, j: int, a: int, b: int) -> str:
            old, new = (end.side(step.factor) for end in (source, step.target))
            return f"|{i}><{j}| (x) " * (new > 1) + "Y" + f"[{a}, {b}]" * (old > 1)

        return "Y -> " + self.combination((value, move(*place)) for *place, value in step.moves)

    def _value(self, operand: str | None, steps: tuple[Step, ...], index: int) -> str:
        if not steps:
            is_plain = operand is not None and isinstance(self.program.variables[operand], Numbers)
            return f"{operand}[{index}]" if is_plain else operand or "1"

        def before(at: int = 0) -> str:
            return self.value(operand, steps[:-1], at)

        source: Any = steps[-2].target if len(steps) > 1 else self.program.source(Term(operand))
        match step := steps[-1]:
            case Apply():
                return f"<{step.action.text()} {_into(step)}>({before()})"
            case Spread() if step.element == step.target.factors[1].identity():
                return _times(before(), f"Id({step.target.algebra})")
            case Spread(element=WordElement(constant=Entries() as listed)):
                return _times(before(), f"{self.name(listed)}({step.target.algebra})")
            case Spread():
                return _times(before(), f"{step.element.text()}({step.target.algebra})")
            case Tensor():
                constant = self.value(None, step.steps, 0)
                if all(re.fullmatch(r"Id\(\w+\)", text) for text in (constant, before())):
                    return f"Id({step.target.algebra})"
                action = f"(x) {_factor(constant)} from factor {step.factor // 2} on"
                return f"<{action} into {step.target.algebra}>({before()})"
            case Trace():
                return f"<trace out factor {step.factor // 2} into {step.target.algebra}>({before()})"
            case Power():
                others = [part for part in range(len(step.dimensions)) if part not in step.subsystems]
                where = f"trace out {others}, keep" if step.kind == "marginal" else step.kind
                action = f"{where} {list(step.subsystems)} of {list(step.dimensions)}"
                return f"<{action} {_into(step)}>({before()})"
            case Times(matrix=None):
                return _times(before(), f"universal_state({step.target.algebra})")
            case Times(matrix=matrix) if matrix is not None:
                if matrix == Matrix.identity(matrix.shape[0]):
                    return _times(before(), f"Id({step.target.algebra})")
                name, space = self.name(matrix), step.target.algebra
                return _times(before(), f"{name}^(x){self.program.copies[space]}({space})")
            case Pair():
                constant = self.value(None, step.steps, 0)
                return (
                    f"tr({before()})"
                    if re.fullmatch(r"Id\(\w+\)", constant)
                    else f"inner({constant}, {before()})"
                )
            case Copies():
                old, new = (home.symmetric(step.factor).k for home in (source, step.target))
                action = f"keep {new} of {old} copies" if new <= old else f"(x) Id on {new - old} more copies"
                return f"<{action} {_into(step)}>({before()})"
            case Beside() if (
                not step.factor
                and source.beside == 1
                and _is_identity(step)
                and before() == f"Id({source.algebra})"
            ):
                return f"Id({step.target.algebra})"
            case Beside():
                return f"<{_into(step)}: {self.moves(step, source)}>({before()})"
            case Product():
                factors = [f"({self.value(None, step.steps, 0)})", f"({before()})"]
                return " @ ".join(factors if step.is_left else factors[::-1])
            case Write():
                pairs = (
                    (f"{_element(orbit, step.target)}({step.target.algebra})", before(at))
                    for at, orbit in enumerate(step.orbits)
                )
                text = self.listed(
                    (_times(z, element) for element, z in pairs if z != "0"),
                    " + ",
                )
                return f"({text})" if text else "0"
            case Read() if not source.copies:
                return f"z{_keys(step.orbits[index], source)}({before()})"
            case Read():
                orbit, start = list(step.orbits[index]), 2 * (source.beside > 1)
                return f"z{orbit[start:]}({before()})" + f"{orbit[:start]}" * bool(start)
            case Pick():
                return f"block[{label_key(step.label)}]({before()}){list(divmod(index, math.isqrt(step.target.count)))}"
            case Part():
                return f"{'Im' if step.imaginary else 'Re'}({before(index)})"
        return self.combination((value, before(column)) for column, value in self.rows(step).get(index, ()))


def _is_identity(step: Beside) -> bool:
    return step.moves == tuple((i, i, 0, 0, 1) for i in range(step.target.beside))


def _into(step: OnFactor) -> str:
    return f"in factor {step.factor // 2} " * (len(step.target.factors) > 2) + f"into {step.target.algebra}"


def _keys(orbit: tuple[int, ...], space: Space) -> str:
    pairs = zip(space.factors, space.split(orbit), strict=True)
    return "".join(str(list(piece)) for factor, piece in pairs if factor != Plain())


def _element(orbit: tuple[int, ...], space: Space) -> str:
    if not space.copies:
        return f"C{_keys(orbit, space)}"
    return f"C{list(orbit)}" if space.beside == 1 else f"|{orbit[0]}><{orbit[1]}| (x) C{list(orbit[2:])}"


def _rows(step: Mix) -> dict[int, list[tuple[int, Scalar]]]:
    rows: dict[int, list[tuple[int, Scalar]]] = {}
    for row, column, value in step.entries:
        rows.setdefault(row, []).append((column, value))
    return rows


def _times(left: str, right: str) -> str:
    if "0" in (left, right):
        return "0"
    if left == "1" or right == "1":
        return right if left == "1" else left
    return (
        f"-{_factor(right)}"
        if left == "-1"
        else f"{left if left[1:] == _factor(left[1:]) else _factor(left)} {_factor(right)}"
    )


def _factor(text: str) -> str:
    """The text, in brackets if it is a sum or has a sign."""
    depth = 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter in "+-" and not depth:
            return f"({text})"
    return text
