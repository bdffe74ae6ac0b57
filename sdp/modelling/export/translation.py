"""From the expressions of a cvxpy problem to the terms of an exact statement."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.numbers.scalars import ONE, ZERO, I, Scalar
from symcap.verify.programs.statements.statement import Home, Numbers, Term
from symcap.verify.programs.statements.steps import Mix, Pair, Part, Pick, Read, Step, Times, Write

from ..operators.atoms import variable_kinds
from ..operators.deferred import Deferred
from ..operators.forms import Form, Walker
from ..operators.readings import Reading
from ..spaces.entries import Entries
from ..spaces.space import Site
from ..spaces.steps import Steps, adjoint, are_hermitian, signature
from ..spaces.summands import Remark, Summand, Unknown, keep_real

SCALARS = "x"


class _Reader(NamedTuple):
    """Real numbers that are read off the value of a term: with `part` None, they are real as they stand."""

    operand: str | None
    steps: tuple[Step, ...]
    kind: type
    argument: Any
    part: str | None


class Translator:
    """Collects the variables that it meets. All entries of cvxpy's own variables form the one vector `SCALARS`.

    The atoms of its forms are the indices of that vector, and pairs of a `_Reader` and an orbit or an index.
    """

    def __init__(self) -> None:
        self.unknowns: dict[Unknown, str] = {}
        self.scalars: list[tuple[cp.Variable, np.ndarray]] = []
        self.count = 0
        self.remarks: set[Remark] = set()
        self.summands: list[Summand] = []
        self.reads_entries = False
        self._pairs: dict[Any, _Reader] = {}
        self.forms = Walker(self._leaf)

    def terms(self, summands: Iterable[Summand]) -> list[Term]:
        """Terms whose values, not only their Hermitian parts, add up to the sum.

        Like summands are joined in exact arithmetic, so that what cancels leaves an exact zero.
        """
        plain: dict[Any, Term] = {}
        written: dict[Any, tuple[Any, Steps, dict[Any, Form]]] = {}
        for summand in summands:
            self.remarks |= summand.remarks
            self.summands.append(summand)
            factor, steps = ZERO if summand.is_zero else self._factor(summand), summand.steps
            if isinstance(summand.source, Unknown):
                name = self.unknowns.setdefault(summand.source, f"X{len(self.unknowns) + 1}")
                old = plain.get(key := (name, signature(steps)), Term(name, steps, ZERO))
                plain[key] = replace(old, coefficient=old.coefficient + factor)
                continue
            vector = [Form.of(1)] if summand.source is None else list(self.forms(summand.source))
            while isinstance(steps[0], Mix):
                vector, steps = mixed(steps[0], vector), steps[1:]
            first, orbits = (
                (steps[0].target, steps[0].orbits) if isinstance(steps[0], Write) else (steps[0], [None])
            )
            sums = written.setdefault((first, signature(steps[1:])), (first, steps[1:], {}))[2]
            for orbit, form in zip(orbits, vector, strict=True):
                sums[orbit] = sums.get(orbit, Form({})) + form * factor
        terms = [term for term in plain.values() if term.coefficient]
        for first, rest, sums in written.values():
            if sums := {key: form for key, form in sums.items() if form.coefficients}:
                step = Write(tuple(sums), first) if isinstance(first, Site) else first
                terms += [replace(t, steps=(*t.steps, step, *rest)) for t in self.vector(list(sums.values()))]
        return terms

    def has_hermitian_part(self, summands: Sequence[Summand]) -> bool:
        """False if the sum evidently cancels against its adjoint."""
        return bool(self.terms([*summands, *(summand.adjoint() for summand in summands)]))

    def vector(self, forms: Sequence[Form], target: Numbers | None = None) -> list[Term]:
        """Terms whose values add up to these forms, as a vector or as the entries of a matrix."""
        target, groups = target or Numbers(len(forms)), defaultdict(list)
        for row, form in enumerate(forms):
            for atom, value in form.coefficients.items():
                reader, key = (
                    atom if isinstance(atom, tuple) else (None if atom is None else SCALARS, atom or 0)
                )
                groups[reader].append((row, key, value))
        terms = []
        for reader, entries in groups.items():
            operand, steps = (reader.operand, reader.steps) if isinstance(reader, _Reader) else (reader, ())
            if isinstance(reader, _Reader):
                if reader.kind is Read:
                    orbits = {orbit: column for column, orbit in enumerate(sorted({e[1] for e in entries}))}
                    entries, last = (
                        [(row, orbits[key], value) for row, key, value in entries],
                        Read(tuple(orbits)),
                    )
                else:
                    last = reader.kind(*reader.argument)
                steps = (*steps, last, *([Part(reader.part == "imag", last.target)] if reader.part else []))
            if operand != SCALARS and target == Numbers() and (not steps or steps[-1].target == target):
                terms.append(Term(operand, steps, entries[0][2]))
            else:
                terms.append(Term(operand, (*steps, Mix(tuple(entries), target))))
        return terms

    def _factor(self, summand: Summand) -> Scalar:
        number = summand.coefficient
        for factor in summand.factors:
            if (value := self.forms(factor).item().number) is None:
                raise InputError("certify() cannot state a variable times a number read off an operator.")
            number *= value
        return number

    def _leaf(self, node: Any) -> Any:
        if not isinstance(node, Deferred):
            self.scalars.append((node, self._variable(node)))
            return self.scalars[-1][1]
        if not isinstance(node.meaning, Reading):
            raise InputError(
                "certify() takes expressions and constraints of operators only as they were made, and not once "
                "cvxpy has rewritten them in floats."
            )
        forms = self.read(node.meaning.summands, node.meaning.site)
        return forms if node.meaning.seems_real else [form.real_part() for form in forms]

    def read(self, summands: Sequence[Summand], site: Site) -> list[Form]:
        """The sum of summands whose last steps read a vector off operators of the site."""
        if isinstance(last := summands[0].steps[-1], Entries):
            self.reads_entries, (step, mix) = True, last.steps
            return mixed(mix, self.read([replace(s, steps=(*s.steps[:-1], step)) for s in summands], site))
        by_step: dict[Any, list[Summand]] = defaultdict(list)
        for summand in summands:
            by_step[summand.steps[-1]].append(replace(summand, steps=summand.steps[:-1]))
        columns = [
            [(form, term.coefficient) for form in self._read(term, step, site)]
            for step, operator in by_step.items()
            for term in self.terms(operator)
        ]
        return [
            Form.total(column[row] for column in columns) for row in range(summands[0].steps[-1].target.count)
        ]

    def _read(self, term: Term, step: Step, site: Site) -> list[Form]:
        """What the step reads off a term without its coefficient. Equal numbers get equal atoms."""
        source: Home = Numbers()
        is_real = True
        for unknown, name in self.unknowns.items():
            if name == term.operand:
                source, is_real = unknown.site, unknown.is_real
        is_real &= keep_real(source, (*term.steps, step))
        is_hermitian = are_hermitian(term.steps)

        def number(argument: Any, key: Any, mirrored: Any) -> Form:
            sign, key = (-1, mirrored) if is_hermitian and mirrored < key else (1, key)
            atoms = [
                (_Reader(term.operand, term.steps, type(step), argument, p), key) for p in ("real", "imag")
            ]
            if is_real or (is_hermitian and key == mirrored and sign == 1):
                return Form({atoms[0]: ONE})
            return Form({atoms[0]: ONE, atoms[1]: I * sign})

        if isinstance(step, Read):
            return [number(None, orbit, site.orbits.transpose(orbit)) for orbit in step.orbits]
        if isinstance(step, Pick):
            side = site.power.sizes[step.label]
            places = ((i * side + j, j * side + i) for i in range(side) for j in range(side))
            return [number((step.label, step.target), *place) for place in places]
        assert isinstance(step, Pair)
        powers = [one.matrix for one in (*term.steps, *step.steps) if type(one) is Times and one.matrix]
        if term.operand is None and len(powers) == len(term.steps) + len(step.steps) == 2:
            return [Form.of((powers[1].adjoint() @ powers[0]).trace() ** site.invariants.k)]
        steps = (*term.steps, step)
        own, mirrored = ((term.operand, signature(one)) for one in (steps, adjoint(steps)))
        is_mirrored = own not in self._pairs and mirrored in self._pairs
        first = self._pairs.setdefault(
            mirrored if is_mirrored else own, _Reader(term.operand, term.steps, Pair, (step.steps,), None)
        )
        if own == mirrored or is_real:
            return [Form({(first, 0): ONE})]
        real, imaginary = ((first._replace(part=part), 0) for part in ("real", "imag"))
        return [Form({real: ONE, imaginary: -I if is_mirrored else I})]

    def _variable(self, variable: cp.Variable) -> np.ndarray:
        kinds = variable_kinds(variable)
        is_mirrored = kinds & {"symmetric", "PSD", "NSD", "hermitian"}
        units = [ONE] * ("imag" not in kinds) + [I] * bool(kinds & {"hermitian", "complex", "imag"})
        forms = np.empty(variable.shape, dtype=object)
        for index in np.ndindex(variable.shape):
            mirror = (*index[:-2], *index[-2:][::-1])  # leading axes are a batch of matrices
            if is_mirrored and index > mirror:
                forms[index] = forms[mirror].conjugate()
                continue
            own = [] if "diag" in kinds and index != mirror else units
            own = own[:1] if is_mirrored and index == mirror else own
            forms[index] = Form({self.count + number: unit for number, unit in enumerate(own)})
            self.count += len(own)
        return forms


def mixed(step: Mix, vector: Sequence[Form]) -> list[Form]:
    rows = defaultdict(list)
    for row, column, value in step.entries:
        rows[row].append((vector[column], value))
    return [Form.total(rows[row]) for row in range(step.target.count)]
