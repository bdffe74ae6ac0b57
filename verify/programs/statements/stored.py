"""Reading a user's program from a certificate. docs/reference/program_certificates.md has the format."""

import json
import re
from dataclasses import dataclass, field
from math import prod
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import Scalar, scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.blocks import block_size
from symcap.algebra.powers.star_algebra import MAX_AMBIENT_DIMENSION, StarAlgebra

from ... import document
from ...errors import Rejected
from ...limits import MAX_BLOCK_SIZE
from ...problem import MAX_COPIES
from .mean_chain import MAX_ALPHA_NUMERATOR
from .statement import (
    Beside,
    Constraint,
    Copies,
    Home,
    Mean,
    Mix,
    Numbers,
    Pair,
    Part,
    Pick,
    Power,
    Product,
    Read,
    Space,
    Statement,
    Step,
    Term,
    Times,
    Write,
)

MAX_SPACES = 32
MAX_NAMES = 1000  # variables, and constraints
MAX_TERMS = 5000
MAX_STEPS_IN_A_TERM = 32
MAX_DISTINCT_STEPS = 5000
MAX_NESTING = 4
_LARGE = 10**9  # past every limit on sizes, which are applied once the program is known
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,19}")


@dataclass(frozen=True, kw_only=True)
class OwnProgram(Statement):
    """A user's program. If it maximises, `objective` is the negative of the user's.

    `declared` are the constraints as they were written, before each mean became a chain, and `stored` is the
    JSON that all this was read from.
    """

    maximises: bool
    declared: dict[str, Constraint | Mean]
    stored: dict[str, Any]


def read_program(stored: Any) -> OwnProgram:
    """The program, if each of its steps starts where the one before has ended."""
    stored = document.fields(stored, "program", ["sense", "objective", "constraints", "variables", "spaces"])
    reader, real = _Reader(), set()
    for name, space in _named(stored["spaces"], "spaces", MAX_SPACES).items():
        space = document.fields(space, f"space {name}", ["k", "algebra"], ["beside"])
        reader.spaces[name] = Space(name, beside=_count(space.get("beside", 1), "dimension", MAX_BLOCK_SIZE))
        reader.copies[name] = _count(space["k"], "number of copies k", MAX_COPIES)
        algebra = StarAlgebra.from_json(space["algebra"])
        reader.algebras[name] = next((one for one in reader.algebras.values() if one == algebra), algebra)
        if not reader.algebras[name].is_unital:
            raise Rejected(f"The algebra of the space {name} does not contain the identity.")
    for name, variable in _named(stored["variables"], "variables", MAX_NAMES).items():
        variable = document.fields(variable, f"variable {name}", ["space", "field"])
        reader.variables[name] = reader.home(variable["space"])
        if _choice(variable["field"], "field of a variable", ["real", "complex"]) == "real":
            real.add(name)
    maximises = _choice(stored["sense"], "sense", ["minimize", "maximize"]) == "maximize"
    objective = tuple(-term if maximises else term for term in reader.terms(stored["objective"], Numbers()))
    rows = _named(stored["constraints"], "constraints", MAX_NAMES)
    declared = {name: reader.constraint(name, row) for name, row in rows.items()}
    if not declared or not reader.variables:
        raise Rejected("The program needs a variable and a constraint.")
    constraints: dict[str, Constraint] = {}
    for name, row in declared.items():
        constraints |= row.constraints if isinstance(row, Mean) else {name: row}
    means = tuple(row for row in declared.values() if isinstance(row, Mean))
    chains = {name: mean.space for mean in means for name in mean.chain}
    if len(chains) > MAX_NAMES:
        raise LimitError(f"The geometric means of the program need more than {MAX_NAMES:,} links.")
    return OwnProgram(
        algebras=reader.algebras,
        copies=reader.copies,
        variables=reader.variables | chains,
        constraints=constraints,
        objective=Constraint(Numbers(), objective),
        means=means,
        real=frozenset(real),
        maximises=maximises,
        declared=declared,
        stored=stored,
    )


@dataclass
class _Reader:
    spaces: dict[str, Space] = field(default_factory=dict)
    algebras: dict[str, StarAlgebra] = field(default_factory=dict)
    copies: dict[str, int] = field(default_factory=dict)
    variables: dict[str, Home] = field(default_factory=dict)
    known_steps: dict[tuple[Home, str, int], Step] = field(default_factory=dict)
    term_count: int = 0

    def home(self, stored: Any) -> Home:
        if isinstance(stored, list) and len(stored) == 2:
            return Numbers(*(_count(size, "size of a vector or matrix") for size in stored))
        return self.space(stored)

    def space(self, stored: Any) -> Space:
        return self.spaces[_choice(stored, "name of a space", list(self.spaces))]

    def constraint(self, name: str, stored: Any) -> Constraint | Mean:
        what = f"constraint {name}"
        if isinstance(stored, dict) and "weight" in stored:
            stored = document.fields(stored, what, ["space", "weight", "lower", "left", "right"])
            space, weight = self.space(stored["space"]), _number(stored["weight"]).as_fraction()
            if weight.denominator > MAX_ALPHA_NUMERATOR:
                raise LimitError(f"The denominator of a weight is above the limit of {MAX_ALPHA_NUMERATOR}.")
            lower, left, right = (self.terms(stored[part], space) for part in ("lower", "left", "right"))
            return Mean(space, lower, left, right, weight, f"{name} ")
        kind = "zero" if isinstance(stored, dict) and "zero" in stored else "positive"
        home = self.home(document.fields(stored, what, ["space", kind])["space"])
        return Constraint(home, self.terms(stored[kind], home), kind == "zero")

    def terms(self, stored: Any, home: Home) -> tuple[Term, ...]:
        self.term_count += len(_list(stored, "sum of terms"))
        if self.term_count > MAX_TERMS:
            raise LimitError(f"The program has more than {MAX_TERMS:,} terms.")
        terms = []
        for term in stored:
            term = document.fields(term, "term", ["coefficient", "of", "steps"])
            name = None if term["of"] is None else _choice(term["of"], "operand", list(self.variables))
            source = Numbers() if name is None else self.variables[name]
            terms.append(Term(name, self.steps(term["steps"], source, home, 0), _number(term["coefficient"])))
        return tuple(terms)

    def steps(self, stored: Any, source: Home, target: Home, depth: int) -> tuple[Step, ...]:
        if len(_list(stored, "list of steps")) > MAX_STEPS_IN_A_TERM or depth > MAX_NESTING:
            raise LimitError("A term of the program has too many steps, or nests inner products too deeply.")
        steps = []
        for step in stored:
            if (key := (source, _text(step), depth)) not in self.known_steps:
                if len(self.known_steps) >= MAX_DISTINCT_STEPS:
                    raise LimitError(f"The program has more than {MAX_DISTINCT_STEPS:,} different steps.")
                self.known_steps[key] = self.step(step, source, depth)
            steps.append(self.known_steps[key])
            source = steps[-1].target
        if source != target:
            raise Rejected("A term of the program does not end in the space where it stands.")
        return tuple(steps)

    def step(self, stored: Any, source: Home, depth: int) -> Step:
        kind = stored.get("step") if isinstance(stored, dict) else None

        def parts(*keys: str) -> list[Any]:
            return [
                document.fields(stored, f"step '{kind}'", ["step", *keys])[key] for key in keys or ["step"]
            ]

        if isinstance(source, Space):
            if kind in ("marginal", "embed", "transpose"):
                return self.power(kind, source, *parts("dimensions", "subsystems", "space"))
            if kind == "inner":
                return Pair(self.steps(parts("steps")[0], Numbers(), source, depth + 1))
            if kind in ("left_product", "right_product"):
                constant = self.steps(parts("steps")[0], Numbers(), source, depth + 1)
                return Product(constant, kind == "left_product", source)
            if kind == "copies":
                return Copies(self.relative(kind, source, *parts("space")))
            if kind == "beside":
                return self.beside(source, *parts("moves", "space"))
            if kind == "coefficients":
                return Read(self.orbits(parts("orbits")[0], source))
            if kind == "block":
                return self.block(source, *parts("label"))
        elif source.side == 1:
            if kind in ("real", "imag"):
                return Part(parts() == ["imag"], source)
            if kind == "matrix":
                return self.mix(source, *parts("entries", "space"))
            if kind == "from_coefficients":
                orbits, space = parts("orbits", "space")
                if len(_list(orbits, "list of orbits")) == source.count:
                    return Write(self.orbits(orbits, self.space(space)), self.space(space))
            if kind == "tensor_power" and source.count == 1:
                matrix, space = parts("matrix", "space")
                if self.space(space).beside == 1:
                    return Times(Matrix.from_json(matrix), self.space(space))
            if kind == "universal_state" and source.count == 1:
                return Times(None, self.space(*parts("space")))
        raise Rejected("A step of the program is not known, or does not fit what it is applied to.")

    def power(self, kind: str, source: Space, dimensions: Any, subsystems: Any, space: Any) -> Power:
        target = self.space(space)
        sides = [_count(side, "dimension") for side in _list(dimensions, "list of dimensions")]
        if len(sides) > 64 or prod(sides) > MAX_AMBIENT_DIMENSION:
            raise LimitError(f"One copy may have at most {MAX_AMBIENT_DIMENSION} dimensions, in 64 parts.")
        chosen = _list(subsystems, "list of subsystems")
        if len({document.integer(index, "subsystem", 0, len(sides) - 1) for index in chosen}) < len(chosen):
            raise Rejected("A step of the program names a subsystem twice.")
        charge(50 * prod(sides) ** 2)  # the map lists a move for each entry
        step = Power(kind, tuple(sides), tuple(chosen), target)
        ends = [self.algebras[end.algebra].ambient_dimension for end in (source, target)]
        if [step.map.source_dim, step.map.target_dim] != ends or (
            self.copies[source.algebra] != self.copies[target.algebra] or source.beside != target.beside
        ):
            raise Rejected(f"The step '{kind}' does not lead from {source.algebra} to {target.algebra}.")
        return step

    def relative(self, kind: str, source: Space, space: Any) -> Space:
        """A space of the same algebra, which differs only in its "copies", or only in the system "beside" them."""
        target = self.space(space)
        first, second = (
            end.beside if kind == "copies" else self.copies[end.algebra] for end in (source, target)
        )
        if first != second or self.algebras[source.algebra] is not self.algebras[target.algebra]:
            raise Rejected(f"The step '{kind}' does not lead from {source.algebra} to {target.algebra}.")
        return target

    def beside(self, source: Space, stored: Any, space: Any) -> Beside:
        target = self.relative("beside", source, space)
        moves: list[Any] = []
        for move in _list(stored, "list of moves"):
            if len(_list(move, "move")) != 5:
                raise Rejected("The step 'beside' needs moves [row, column, from row, from column, value].")
            moves.append((*_corner(move[:2], target), *_corner(move[2:4], source), _number(move[4])))
        return Beside(tuple(moves), target)

    def orbits(self, stored: Any, space: Space) -> tuple[tuple[int, ...], ...]:
        """Beside a system that is not copied, an orbit starts with a row and a column of that system."""
        k, cells = self.copies[space.algebra], self.algebras[space.algebra].dimension
        start, orbits = 2 * (space.beside > 1), []
        for orbit in _list(stored, "list of orbits"):
            counts = [document.integer(n, "count in an orbit", 0, k) for n in _list(orbit, "orbit")[start:]]
            if len(counts) != cells or sum(counts) != k:
                raise Rejected(f"An orbit of {space.algebra} must have {cells} counts that add up to {k}.")
            orbits.append((*_corner(orbit[:start], space), *counts))
        if not orbits:
            raise Rejected("A list of orbits is empty.")
        return tuple(orbits)

    def block(self, space: Space, stored: Any) -> Pick:
        k, multiplicities = self.copies[space.algebra], self.algebras[space.algebra].multiplicities
        label = tuple(
            tuple(document.integer(part, "part of a label", 1, k) for part in _list(shape, "partition"))
            for shape in _list(stored, "label")
        )
        if (
            len(label) != len(multiplicities)
            or sum(map(sum, label)) != k
            or any(len(s) > m or sorted(s)[::-1] != [*s] for s, m in zip(label, multiplicities, strict=True))
        ):
            raise Rejected(f"A step names a block that {space.algebra} does not have.")
        return Pick(label, Numbers((space.beside * block_size(label, multiplicities)) ** 2))

    def mix(self, source: Numbers, stored: Any, space: Any) -> Mix:
        target = self.home(space)
        entries = [_list(entry, "entry of a matrix") for entry in _list(stored, "list of entries")]
        if not isinstance(target, Numbers) or any(len(entry) != 3 for entry in entries):
            raise Rejected(
                "The step 'matrix' needs entries [row, column, value], and must give plain numbers."
            )
        height = target.count * target.side**2
        triplets = (
            (document.integer(i, "row", 0, height - 1), document.integer(j, "column", 0, source.count - 1), x)
            for i, j, x in entries
        )
        return Mix(tuple((row, column, _number(value)) for row, column, value in triplets), target)


def _corner(stored: list[Any], space: Space) -> list[int]:
    return [
        document.integer(index, "index of the system that is not copied", 0, space.beside - 1)
        for index in stored
    ]


def _text(stored: Any) -> str:
    try:
        return json.dumps(stored, default=repr)
    except RecursionError:
        raise LimitError("A step of the program is nested too deeply.") from None


def _named(stored: Any, what: str, most: int) -> dict[str, Any]:
    if not isinstance(stored, dict) or not all(isinstance(n, str) and _NAME.fullmatch(n) for n in stored):
        raise Rejected(f"The {what} must be a JSON object whose keys are short names.")
    if len(stored) > most:
        raise LimitError(f"The program has more than {most:,} {what}.")
    return stored


def _list(stored: Any, what: str) -> list[Any]:
    if not isinstance(stored, list):
        raise Rejected(f"Each {what} must be a JSON list.")
    return stored


def _choice(stored: Any, what: str, choices: list[str]) -> str:
    if not isinstance(stored, str) or stored not in choices:
        raise Rejected(f"The {what} must be one of: {', '.join(choices[:8])}{', ...' * (len(choices) > 8)}.")
    return stored


def _count(stored: Any, what: str, most: int = _LARGE) -> int:
    if type(stored) is int and stored > most:
        raise LimitError(f"The {what} is above the limit of {most}.")
    return document.integer(stored, what, 1, most)


def _number(stored: Any) -> Scalar:
    if not isinstance(stored, str):
        raise Rejected("A number of the program must be a text, such as '3/10'.")
    return scalar(stored)
