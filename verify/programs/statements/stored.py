"""Reading a user's program from a certificate. docs/reference/program_certificates.md has the format."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from math import prod
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import Scalar, scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.star_algebra import MAX_AMBIENT_DIMENSION, StarAlgebra

from ... import document
from ...errors import Rejected
from ...limits import MAX_BLOCK_SIZE
from ...problem import MAX_COPIES
from .factors import Factor, Plain, Symmetric
from .mean_chain import MAX_ALPHA_NUMERATOR
from .statement import (
    Apply,
    Beside,
    Constraint,
    Copies,
    Home,
    Key,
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
    Spread,
    Statement,
    Step,
    Tensor,
    Term,
    Times,
    Trace,
    Write,
)
from .words import WordFactor

MAX_SPACES = 64
MAX_FACTORS = 8
MAX_NAMES = 1000  # variables, and constraints
MAX_TERMS = 5000
MAX_STEPS_IN_A_TERM = 32
MAX_DISTINCT_STEPS = 5000
MAX_NESTING = 4
_LARGE = 10**9  # past every limit on sizes, which are applied once the program is known
# The kinds of factor other than Sym^k, each by a key that only its stored form has.
FACTORS: dict[str, Callable[[dict[str, Any]], Factor]] = {"word": WordFactor.from_json}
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
        reader.spaces[name] = Space(name, factors=reader.factors(name, space))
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
        named=reader.spaces,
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
    known: dict[Any, Any] = field(default_factory=dict)  # one of each algebra and factor, to share its caches
    variables: dict[str, Home] = field(default_factory=dict)
    known_steps: dict[tuple[Home, str, int], Step] = field(default_factory=dict)
    term_count: int = 0

    def factors(self, name: str, stored: Any) -> tuple[Factor, ...]:
        pairs, factors = [stored], list[Factor]()
        if isinstance(stored, dict) and "factors" in stored:
            pairs = _list(document.fields(stored, f"space {name}", ["factors"])["factors"], "list of factors")
            _count(len(pairs), "number of factors of a space", MAX_FACTORS)
        for pair in pairs:
            if not isinstance(pair, dict):
                raise Rejected(f"The space {name} must be a JSON object, and so must each of its factors.")
            rest = {key: value for key, value in pair.items() if key != "beside"}
            read = next((read for key, read in FACTORS.items() if key in rest), None)
            factor = read(rest) if read else self.symmetric(name, rest)
            factors.append(Plain(_count(pair.get("beside", 1), "dimension", MAX_BLOCK_SIZE)))
            factors.append(self.known.setdefault(factor, factor))
        return tuple(factors)

    def symmetric(self, name: str, stored: Any) -> Symmetric:
        stored = document.fields(stored, f"space {name}", ["k", "algebra"])
        k, algebra = (
            _count(stored["k"], "number of copies k", MAX_COPIES),
            StarAlgebra.from_json(stored["algebra"]),
        )
        if not (algebra := self.known.setdefault(algebra, algebra)).is_unital:
            raise Rejected(f"The algebra of the space {name} does not contain the identity.")
        return Symmetric(algebra, k)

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
            if kind == "with_factors":
                return self.tensor(source, depth, *parts("steps", "constant", "factor", "space"))
            if kind == "without_factor":
                return self.trace(source, *parts("factor", "space"))
            if kind == "inner":
                return Pair(self.steps(parts("steps")[0], Numbers(), source, depth + 1))
            if kind in ("left_product", "right_product"):
                constant = self.steps(parts("steps")[0], Numbers(), source, depth + 1)
                return Product(constant, kind == "left_product", source)
            if kind == "coefficients":
                return Read(self.orbits(parts("orbits")[0], source))
            if kind == "block":
                return self.block(source, *parts("label"))
            if isinstance(kind, str) and "space" in stored:
                return self.on_factor(kind, source, stored)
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
                if self.space(space).copies and self.space(space).beside == 1:
                    return Times(Matrix.from_json(matrix), self.space(space))
            if kind == "universal_state" and source.count == 1:
                return Times(None, self.space(*parts("space")))
            if isinstance(kind, str) and "space" in stored and source.count == 1:
                target = self.space(stored["space"])
                if len(target.factors) == 2 and target.beside == 1:
                    own = {key: value for key, value in stored.items() if key != "space"}
                    return Spread(target.factors[1].read_element(own), target)
        raise Rejected("A step of the program is not known, or does not fit what it is applied to.")

    def tensor(self, source: Space, depth: int, steps: Any, constant: Any, factor: Any, space: Any) -> Tensor:
        at = 2 * document.integer(factor, "number of a factor", 0, len(source.factors) // 2)
        inner, target = self.space(constant), self.space(space)
        if target.factors != (*source.factors[:at], *inner.factors, *source.factors[at:]):
            raise _misled("with_factors", source, target)
        return Tensor(self.steps(steps, Numbers(), inner, depth + 1), target, at)

    def trace(self, source: Space, factor: Any, space: Any) -> Trace:
        at = 2 * document.integer(factor, "number of a factor", 0, len(source.factors) // 2 - 1)
        if (target := self.space(space)).factors != (*source.factors[:at], *source.factors[at + 2 :]):
            raise _misled("without_factor", source, target)
        return Trace(target, at)

    def on_factor(self, kind: str, source: Space, stored: dict[str, Any]) -> Step:
        """A step that changes one factor, and leaves the others as they are."""
        pair = document.integer(
            stored.get("factor", 0), "number of a factor", 0, len(source.factors) // 2 - 1
        )
        at, target = 2 * pair + (kind != "beside"), self.space(stored["space"])
        if len({(len(s.factors), *s.factors[:at], *s.factors[at + 1 :]) for s in (source, target)}) > 1:
            raise _misled(kind, source, target)
        own = {key: value for key, value in stored.items() if key not in ("space", "factor")}
        old, new = source.factors[at], target.factors[at]
        if kind == "beside":
            moves = document.fields(own, "step 'beside'", ["step", "moves"])["moves"]
            return Beside(_moves(moves, source.side(at), target.side(at)), target, at)
        if not isinstance(old, Symmetric) or kind not in ("copies", "marginal", "embed", "transpose"):
            return Apply(old.read_action(own, new), target, at)
        if isinstance(new, Symmetric) and kind == "copies":
            document.fields(own, "step 'copies'", ["step"])
            if old.algebra == new.algebra:
                return Copies(target, at)
        elif isinstance(new, Symmetric):
            document.fields(own, f"step '{kind}'", ["step", "dimensions", "subsystems"])
            step = Power(kind, *self.subsystems(own["dimensions"], own["subsystems"]), target, at)
            sides = [end.algebra.ambient_dimension for end in (old, new)]
            if old.k == new.k and [step.map.source_dim, step.map.target_dim] == sides:
                return step
        raise _misled(kind, source, target)

    def subsystems(self, dimensions: Any, subsystems: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
        sides = [_count(side, "dimension") for side in _list(dimensions, "list of dimensions")]
        if len(sides) > 64 or prod(sides) > MAX_AMBIENT_DIMENSION:
            raise LimitError(f"One copy may have at most {MAX_AMBIENT_DIMENSION} dimensions, in 64 parts.")
        chosen = _list(subsystems, "list of subsystems")
        if len({document.integer(index, "subsystem", 0, len(sides) - 1) for index in chosen}) < len(chosen):
            raise Rejected("A step of the program names a subsystem twice.")
        charge(50 * prod(sides) ** 2)  # the map lists a move for each entry
        return tuple(sides), tuple(chosen)

    def orbits(self, stored: Any, space: Space) -> tuple[Key, ...]:
        """An orbit of a product lists those of its factors in turn: a row and a column for a `Plain` one."""
        if not space.has_orbits:
            raise Rejected(f"The space {space.algebra} has no basis of orbits.")
        orbits = [tuple(_list(orbit, "orbit")) for orbit in _list(stored, "list of orbits")]
        for orbit in orbits:
            for factor, piece in zip(space.factors, pieces := space.split(orbit), strict=True):
                if isinstance(factor, Symmetric):
                    k, cells = factor.k, factor.algebra.dimension
                    counts = [document.integer(count, "count in an orbit", 0, k) for count in piece]
                    if len(counts) != cells or sum(counts) != k or space.joined(*pieces) != orbit:
                        raise Rejected(
                            f"An orbit of {space.algebra} must have {cells} counts that add up to {k}."
                        )
                elif isinstance(factor, Plain):
                    _corner(piece, factor.side)
        if not orbits:
            raise Rejected("A list of orbits is empty.")
        return tuple(orbits)

    def block(self, space: Space, stored: Any) -> Pick:
        label = tuple(
            tuple(document.integer(part, "part of a label", 1, _LARGE) for part in _list(shape, "partition"))
            for shape in _list(stored, "label")
        )
        side, rest = 1, label
        for factor in space.factors:
            own, size = factor.first_block(rest)
            side, rest = side * size, rest[own:]
        if rest or not side:
            raise Rejected(f"A step names a block that {space.algebra} does not have.")
        return Pick(label, Numbers(side**2))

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


def _misled(kind: str, source: Space, target: Space) -> Rejected:
    return Rejected(f"The step {kind[:20]!a} does not lead from {source.algebra} to {target.algebra}.")


def _moves(stored: Any, old: int, new: int) -> tuple[Any, ...]:
    moves = [_list(move, "move") for move in _list(stored, "list of moves")]
    if any(len(move) != 5 for move in moves):
        raise Rejected("The step 'beside' needs moves [row, column, from row, from column, value].")
    return tuple((*_corner(move[:2], new), *_corner(move[2:4], old), _number(move[4])) for move in moves)


def _corner(stored: Any, side: int) -> list[int]:
    return [
        document.integer(index, "index of the system that is not copied", 0, side - 1) for index in stored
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
