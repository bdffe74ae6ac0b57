"""A cvxpy problem as the program of a certificate. `symcap.verify.programs.statements.stored` reads it."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.numbers.scalars import ONE, I
from symcap.algebra.numbers.work import work_limit
from symcap.verify.document import MAX_STEPS
from symcap.verify.programs.duality.correction import MAX_COUPLED_EQUATIONS
from symcap.verify.programs.statements.statement import Home, Numbers, Term
from symcap.verify.programs.statements.steps import Apply, Copies, Pair, Power, Read, Trace

from ..operators.atoms import constraint_kind
from ..operators.constraints import Relation, sorted_constraints
from ..operators.corners import completed, diagonal_corners
from ..operators.forms import Form
from ..spaces.summands import Remark, Unknown, said
from .coefficients import in_coefficients
from .equations import Equations
from .signs import WARNING, bounds_coefficients
from .terms import TermWriter
from .translation import SCALARS, Translator

_STEPS_FOR_OVERLAPS = MAX_STEPS // 10
_MOST_SINGLE_ROWS = 100


@dataclass(frozen=True)
class Written:
    """A program as JSON, with what there is to say on how it was read, and whether it has real operators.

    `names` are those of its operator variables, and `forms` those of cvxpy's variables, by their ids.
    """

    program: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    is_restricted: bool
    names: dict[Unknown, str] = field(compare=False)
    forms: dict[int, np.ndarray] = field(compare=False)


def write_program(problem: cp.Problem, as_given: bool = False) -> Written:
    """Constraints that follow from the equalities are left out, and those that contradict them raise `Infeasible`.

    With `as_given`, all stay.
    """
    writer = _Writer()
    translator = writer.translator
    with work_limit(MAX_STEPS):
        objective = translator.forms(problem.objective.args[0]).item()
        if objective.imaginary_part().coefficients:
            raise InputError("The objective is not real; cp.real() takes its real part.")
        relations, others = sorted_constraints(problem.constraints)
        for constraint in others:
            writer.add_scalars(constraint)
        for relation in relations:
            writer.add_comparison(relation)
        writer.add_implicit()
        for relation, _ in writer.vanishing if as_given else ():
            writer.add_relation(relation)
    if not as_given:
        writer.add_equalities()
    if translator.reads_entries and not as_given:
        writer.settle_entries()
    with work_limit(MAX_STEPS):
        program = writer.finish(objective, isinstance(problem.objective, cp.Maximize))
    if bounds_coefficients(others, translator.summands):
        translator.remarks.add(WARNING)
    notes, warnings = said(translator.remarks, translator.forms.copies.notes)
    is_restricted = any(unknown.is_restricted for unknown in translator.unknowns)
    forms = {variable.id: own for variable, own in translator.scalars}
    return Written(program, notes, warnings, is_restricted, translator.unknowns, forms)


@dataclass
class _Writer(TermWriter):
    translator: Translator = field(default_factory=Translator)
    constraints: dict[str, Any] = field(default_factory=dict)
    inequalities: list[Form] = field(default_factory=list)
    equalities: list[Form] = field(default_factory=list)
    vanishing: list[tuple[Relation, list[Term]]] = field(default_factory=list)
    complete: set[Unknown] = field(default_factory=set)

    def add_comparison(self, relation: Relation) -> None:
        if relation.kind == "zero":
            self.vanishing.append((relation, self.translator.terms(relation.sums[0])))
        elif (found := completed(relation)) and found[0] not in self.complete:
            self.complete.add(found[0])
            for part in found[1]:
                self.add_relation(part)
        else:
            self.add_relation(relation)

    def add_relation(self, relation: Relation) -> None:
        translator = self.translator
        if relation.kind == "mean":
            parts = zip(("lower", "left", "right"), map(translator.terms, relation.sums), strict=True)
            self.add(relation.site, weight=str(relation.weight), **{key: self.terms(t) for key, t in parts})
            return
        for unit in (ONE, I) if relation.kind == "zero" else (ONE,):
            summands = [summand.times(unit) for summand in relation.sums[0]]
            if translator.has_hermitian_part(summands):
                self.add(relation.site, **{relation.kind: self.terms(translator.terms(summands))})

    def add_implicit(self) -> None:
        """The constraints that come with the variables."""
        for variable, forms in self.translator.scalars:
            self.add_attributes(variable, forms)
        for unknown in list(self.translator.unknowns):
            if unknown.gauge:
                self.add_relation(Relation("positive", unknown.site, (unknown.gauge,)))
            if unknown.is_corner and unknown not in self.complete:
                for relation in diagonal_corners(unknown):
                    self.add_relation(relation)

    def add_equalities(self) -> None:
        """The equalities, without what they say twice, as two marginals do of the trace."""
        whole, kept = [relation for relation, _ in self.vanishing], None
        if doubtful := self._doubtful():
            with suppress(LimitError), work_limit(_STEPS_FOR_OVERLAPS):
                repeating, *kept = self._without_overlaps(doubtful)
                whole = [relation for relation in whole if relation not in repeating]
                if repeating:
                    note = "Equalities that overlap are stated by their independent orbit coefficients."
                    self.translator.remarks.add(Remark("note", note))
        with work_limit(MAX_STEPS):
            equations = Equations()
            self.equalities, self.inequalities = kept or (
                equations.add(self.equalities),
                equations.needed(self.inequalities),
            )
            for relation in whole:
                self.add_relation(relation)

    def settle_entries(self) -> None:
        """Entries are related to each other and to inner products, as only their coefficients show."""
        with suppress(LimitError), work_limit(_STEPS_FOR_OVERLAPS):
            equations = Equations(in_coefficients(self.translator))
            equalities = equations.add(self.equalities)
            equalities += equations.add(equations.forced(self.inequalities))
            self.equalities, self.inequalities = equalities, equations.needed(self.inequalities)

    def _doubtful(self) -> list[Relation]:
        """The equalities between operators, but for those that a variable of their own can always meet."""
        uses = Counter(term.operand for _, terms in self.vanishing for term in terms)
        uses.update(
            atom[0].operand
            for form in self.equalities
            for atom in form.coefficients
            if isinstance(atom, tuple)
        )
        free = {
            name: u for u, name in self.translator.unknowns.items() if uses[name] == 1 and not u.is_corner
        }

        def is_onto(term: Term, relation: Relation) -> bool:
            traces = map(_is_onto, term.steps)
            unknown = free.get(str(term.operand))
            return unknown is not None and all(traces) and not (unknown.is_real and relation.is_complex)

        return [
            relation for relation, terms in self.vanishing if not any(is_onto(t, relation) for t in terms)
        ]

    def _without_overlaps(self, relations: list[Relation]) -> tuple[set[Relation], list[Form], list[Form]]:
        """The relations that repeat something, and the scalar equalities and inequalities that are then needed."""
        equations, repeating, equalities = Equations(in_coefficients(self.translator)), set(), []
        for relation in relations:
            if (
                not relation.site.has_orbits
                or (orbits := relation.site.orbits).dimension > MAX_COUPLED_EQUATIONS
            ):
                continue
            (summands,), step = relation.sums, Read(tuple(orbits))
            values = self.translator.read([summand.then(step) for summand in summands], relation.site)
            is_hermitian = not self.translator.has_hermitian_part([summand.times(I) for summand in summands])
            forms = []
            for orbit, value in zip(step.orbits, values, strict=True):
                mirrored = orbits.transpose(orbit)
                forms += [value.real_part()] * (not is_hermitian or orbit <= mirrored)
                forms += [value.imaginary_part()] * (
                    relation.is_complex and (not is_hermitian or orbit < mirrored)
                )
            if len(new := equations.add(forms)) < len(forms):
                repeating.add(relation)
                equalities += new
        return repeating, equalities + equations.add(self.equalities), equations.needed(self.inequalities)

    def add_scalars(self, constraint: Any) -> None:
        kind = constraint_kind(constraint)
        forms = self.translator.forms(constraint.expr)
        if kind == "PSD":
            self.add_matrices(forms)
        elif kind in ("Equality", "Zero"):
            self.equalities += [
                part for form in forms.flat for part in (form.real_part(), form.imaginary_part())
            ]
        else:
            self.inequalities += [form.real_part() * (1 if kind == "NonNeg" else -1) for form in forms.flat]

    def add_matrices(self, forms: np.ndarray) -> None:
        side = forms.shape[-1]
        home = Numbers(forms.size // side**2, side)
        hermitian = (forms + np.conjugate(forms.swapaxes(-1, -2))) * (ONE / 2)
        self.add(home, positive=self.terms(self.translator.vector(list(hermitian.flat), home)))

    def add_attributes(self, variable: cp.Variable, forms: np.ndarray) -> None:
        attributes: dict[str, Any] = variable.attributes
        for sign, weak, strict, definite in ((1, "nonneg", "pos", "PSD"), (-1, "nonpos", "neg", "NSD")):
            if attributes[weak] or attributes[strict]:  # cvxpy's solvers take the closure too
                self.inequalities += [form * sign for form in forms.flat]
            if attributes[definite]:
                self.add_matrices(forms * sign)
        for sign, bound in zip((1, -1), attributes.get("bounds") or (), strict=False):
            ends = self.translator.forms(bound) if isinstance(bound, cp.Expression) else bound
            for form, end in zip(forms.flat, np.broadcast_to(ends, forms.shape).flat, strict=True):
                if isinstance(end, Form) or (end is not None and np.isfinite(end)):
                    self.inequalities.append((form + -Form.of(end)) * sign)

    def add(self, home: Home, **parts: Any) -> None:
        self.constraints[f"C{len(self.constraints) + 1}"] = {"space": self.home(home), **parts}

    def finish(self, objective: Form, maximises: bool) -> dict[str, Any]:
        translator = self.translator
        if not self.inequalities and all("zero" in constraint for constraint in self.constraints.values()):
            self.inequalities = [Form.of(1)]  # a solver needs one cone
        for kind, forms in (("positive", self.inequalities), ("zero", self.equalities)):
            # An inner product that is compared with a number may force a subspace, if it stands alone.
            single = [form for form in forms if _is_inner_product(form)][:_MOST_SINGLE_ROWS]
            for rows in (*([form] for form in single), [form for form in forms if form not in single]):
                if rows:
                    self.add(Numbers(len(rows)), **{kind: self.terms(translator.vector(rows))})
        variables = {
            name: {"space": self.home(unknown.site), "field": "real" if unknown.is_real else "complex"}
            for unknown, name in translator.unknowns.items()
        }
        if translator.count or not variables:
            variables[SCALARS] = {"space": [max(1, translator.count), 1], "field": "real"}
        return {
            "sense": "maximize" if maximises else "minimize",
            "objective": self.terms(translator.vector([objective])),
            "constraints": self.constraints,
            "variables": variables,
            "spaces": self.spaces(),
        }


def _is_onto(step: Any) -> bool:
    if isinstance(step, Apply):
        return step.action.is_onto
    return isinstance(step, Copies | Trace) or (isinstance(step, Power) and step.kind != "embed")


def _is_inner_product(form: Form) -> bool:
    atoms = form.coefficients.keys() - {None}
    return bool(atoms) and all(isinstance(atom, tuple) and atom[0].kind is Pair for atom in atoms)
