"""Reading a user's program from a certificate. docs/reference/formats/programs.md has the format."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.powers.star_algebra import StarAlgebra

from ... import document
from ...errors import Rejected
from ...limits import MAX_BLOCK_SIZE
from ...problem import MAX_COPIES
from .factors import Factor, Plain, Symmetric
from .mean_chain import MAX_ALPHA_NUMERATOR
from .statement import (
    Constraint,
    Home,
    Mean,
    Numbers,
    Space,
    Statement,
    Term,
)
from .stored_steps import StepReader, read_choice, read_count, read_list, read_number
from .words import WordFactor

MAX_SPACES = 64
MAX_FACTORS = 8
MAX_NAMES = 1000  # variables, and constraints
MAX_TERMS = 5000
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
        if read_choice(variable["field"], "field of a variable", ["real", "complex"]) == "real":
            real.add(name)
    maximises = read_choice(stored["sense"], "sense", ["minimize", "maximize"]) == "maximize"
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
class _Reader(StepReader):
    known: dict[Any, Any] = field(default_factory=dict)  # one of each algebra and factor, to share its caches
    variables: dict[str, Home] = field(default_factory=dict)
    term_count: int = 0

    def factors(self, name: str, stored: Any) -> tuple[Factor, ...]:
        pairs, factors = [stored], list[Factor]()
        if isinstance(stored, dict) and "factors" in stored:
            pairs = read_list(
                document.fields(stored, f"space {name}", ["factors"])["factors"], "list of factors"
            )
            read_count(len(pairs), "number of factors of a space", MAX_FACTORS)
        for pair in pairs:
            if not isinstance(pair, dict):
                raise Rejected(f"The space {name} must be a JSON object, and so must each of its factors.")
            rest = {key: value for key, value in pair.items() if key != "beside"}
            read = next((read for key, read in FACTORS.items() if key in rest), None)
            factor = read(rest) if read else self.symmetric(name, rest)
            factors.append(Plain(read_count(pair.get("beside", 1), "dimension", MAX_BLOCK_SIZE)))
            factors.append(self.known.setdefault(factor, factor))
        return tuple(factors)

    def symmetric(self, name: str, stored: Any) -> Symmetric:
        stored = document.fields(stored, f"space {name}", ["k", "algebra"])
        k = read_count(stored["k"], "number of copies k", MAX_COPIES)
        algebra = StarAlgebra.from_json(stored["algebra"])
        if not (algebra := self.known.setdefault(algebra, algebra)).is_unital:
            raise Rejected(f"The algebra of the space {name} does not contain the identity.")
        return Symmetric(algebra, k)

    def constraint(self, name: str, stored: Any) -> Constraint | Mean:
        what = f"constraint {name}"
        if isinstance(stored, dict) and "weight" in stored:
            stored = document.fields(stored, what, ["space", "weight", "lower", "left", "right"])
            space, weight = self.space(stored["space"]), read_number(stored["weight"]).as_fraction()
            if weight.denominator > MAX_ALPHA_NUMERATOR:
                raise LimitError(f"The denominator of a weight is above the limit of {MAX_ALPHA_NUMERATOR}.")
            lower, left, right = (self.terms(stored[part], space) for part in ("lower", "left", "right"))
            return Mean(space, lower, left, right, weight, f"{name} ")
        kind = "zero" if isinstance(stored, dict) and "zero" in stored else "positive"
        home = self.home(document.fields(stored, what, ["space", kind])["space"])
        return Constraint(home, self.terms(stored[kind], home), kind == "zero")

    def terms(self, stored: Any, home: Home) -> tuple[Term, ...]:
        self.term_count += len(read_list(stored, "sum of terms"))
        if self.term_count > MAX_TERMS:
            raise LimitError(f"The program has more than {MAX_TERMS:,} terms.")
        terms = []
        for term in stored:
            term = document.fields(term, "term", ["coefficient", "of", "steps"])
            name = None if term["of"] is None else read_choice(term["of"], "operand", list(self.variables))
            source = Numbers() if name is None else self.variables[name]
            terms.append(
                Term(name, self.steps(term["steps"], source, home, 0), read_number(term["coefficient"]))
            )
        return tuple(terms)


def _named(stored: Any, what: str, most: int) -> dict[str, Any]:
    if not isinstance(stored, dict) or not all(isinstance(n, str) and _NAME.fullmatch(n) for n in stored):
        raise Rejected(f"The {what} must be a JSON object whose keys are short names.")
    if len(stored) > most:
        raise LimitError(f"The program has more than {most:,} {what}.")
    return stored
