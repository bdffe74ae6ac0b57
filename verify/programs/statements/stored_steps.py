"""Reading the steps of a user's program. Each must start in the space where the one before has ended."""

import json
from dataclasses import dataclass, field
from math import prod
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import Scalar, scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.powers.star_algebra import MAX_AMBIENT_DIMENSION

from ... import document
from ...errors import Rejected
from .factors import Plain, Symmetric
from .spaces import Key
from .statement import Home, Numbers, Space
from .steps import (
    Apply,
    Beside,
    Copies,
    Mix,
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

MAX_STEPS_IN_A_TERM = 32
MAX_DISTINCT_STEPS = 5000
MAX_NESTING = 4
_LARGE = 10**9  # past every limit on sizes, which are applied once the program is known


@dataclass
class StepReader:
    spaces: dict[str, Space] = field(default_factory=dict)
    known_steps: dict[tuple[Home, str, int], Step] = field(default_factory=dict)

    def home(self, stored: Any) -> Home:
        if isinstance(stored, list) and len(stored) == 2:
            return Numbers(*(read_count(size, "size of a vector or matrix") for size in stored))
        return self.space(stored)

    def space(self, stored: Any) -> Space:
        return self.spaces[read_choice(stored, "name of a space", list(self.spaces))]

    def steps(self, stored: Any, source: Home, target: Home, depth: int) -> tuple[Step, ...]:
        if len(read_list(stored, "list of steps")) > MAX_STEPS_IN_A_TERM or depth > MAX_NESTING:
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
                if len(read_list(orbits, "list of orbits")) == source.count:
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
        sides = [read_count(side, "dimension") for side in read_list(dimensions, "list of dimensions")]
        if len(sides) > 64 or prod(sides) > MAX_AMBIENT_DIMENSION:
            raise LimitError(f"One copy may have at most {MAX_AMBIENT_DIMENSION} dimensions, in 64 parts.")
        chosen = read_list(subsystems, "list of subsystems")
        if len({document.integer(index, "subsystem", 0, len(sides) - 1) for index in chosen}) < len(chosen):
            raise Rejected("A step of the program names a subsystem twice.")
        charge(50 * prod(sides) ** 2)  # the map lists a move for each entry
        return tuple(sides), tuple(chosen)

    def orbits(self, stored: Any, space: Space) -> tuple[Key, ...]:
        """An orbit of a product lists those of its factors in turn: a row and a column for a `Plain` one."""
        if not space.has_orbits:
            raise Rejected(f"The space {space.algebra} has no basis of orbits.")
        orbits = [tuple(read_list(orbit, "orbit")) for orbit in read_list(stored, "list of orbits")]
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
            tuple(
                document.integer(part, "part of a label", 1, _LARGE) for part in read_list(shape, "partition")
            )
            for shape in read_list(stored, "label")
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
        entries = [read_list(entry, "entry of a matrix") for entry in read_list(stored, "list of entries")]
        if not isinstance(target, Numbers) or any(len(entry) != 3 for entry in entries):
            raise Rejected(
                "The step 'matrix' needs entries [row, column, value], and must give plain numbers."
            )
        height = target.count * target.side**2
        triplets = (
            (document.integer(i, "row", 0, height - 1), document.integer(j, "column", 0, source.count - 1), x)
            for i, j, x in entries
        )
        return Mix(tuple((row, column, read_number(value)) for row, column, value in triplets), target)


def _misled(kind: str, source: Space, target: Space) -> Rejected:
    return Rejected(f"The step {kind[:20]!a} does not lead from {source.algebra} to {target.algebra}.")


def _moves(stored: Any, old: int, new: int) -> tuple[Any, ...]:
    moves = [read_list(move, "move") for move in read_list(stored, "list of moves")]
    if any(len(move) != 5 for move in moves):
        raise Rejected("The step 'beside' needs moves [row, column, from row, from column, value].")
    return tuple((*_corner(move[:2], new), *_corner(move[2:4], old), read_number(move[4])) for move in moves)


def _corner(stored: Any, side: int) -> list[int]:
    return [
        document.integer(index, "index of the system that is not copied", 0, side - 1) for index in stored
    ]


def _text(stored: Any) -> str:
    try:
        return json.dumps(stored, default=repr)
    except RecursionError:
        raise LimitError("A step of the program is nested too deeply.") from None


def read_list(stored: Any, what: str) -> list[Any]:
    if not isinstance(stored, list):
        raise Rejected(f"Each {what} must be a JSON list.")
    return stored


def read_choice(stored: Any, what: str, choices: list[str]) -> str:
    if not isinstance(stored, str) or stored not in choices:
        raise Rejected(f"The {what} must be one of: {', '.join(choices[:8])}{', ...' * (len(choices) > 8)}.")
    return stored


def read_count(stored: Any, what: str, most: int = _LARGE) -> int:
    if type(stored) is int and stored > most:
        raise LimitError(f"The {what} is above the limit of {most}.")
    return document.integer(stored, what, 1, most)


def read_number(stored: Any) -> Scalar:
    if not isinstance(stored, str):
        raise Rejected("A number of the program must be a text, such as '3/10'.")
    return scalar(stored)
