"""The primal point of a program's certificate, as values of the user's variables."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers.layout import Blocks, positions
from symcap.verify import document
from symcap.verify.plain.rationals import read_rationals
from symcap.verify.programs.blocks.cost import block_spaces
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.blocks.reduction import Reduction
from symcap.verify.programs.duality.framed import transform
from symcap.verify.programs.faces.complements import complemented
from symcap.verify.programs.faces.restriction import read_faces
from symcap.verify.programs.own_programs import expanded, narrowed, primal_point
from symcap.verify.programs.statements.statement import Home, Term
from symcap.verify.programs.statements.stored import OwnProgram, read_program

from ...conic.packing import Array
from ...plain.rational.vectors import to_floats
from ..operators.solutions import Point
from ..spaces.floats import MAX_DIMENSION
from ..spaces.space import precision
from ..spaces.summands import Solved, Summand, Unknown
from .translation import SCALARS


class _Probe(NamedTuple):
    """A last step that marks the terms of one variable, whatever the program's changes of variables make of them."""

    target: Home


@dataclass(frozen=True)
class CertifiedPoint(Point):
    """`names` are those of the operator variables, and `forms` those of cvxpy's variables, by their ids."""

    certificate: dict[str, Any]
    names: dict[Unknown, str]
    forms: dict[int, Array]

    def scalars(self, variable: cp.Variable) -> Array | None:
        if (forms := self.forms.get(variable.id)) is None:
            return None
        vector = [balls.to_floats(block).item().real for block in self._blocks(SCALARS).values()]
        sums = [
            sum(complex(z) * vector[atom] for atom, z in form.coefficients.items()) for form in forms.flat
        ]
        values = np.array(sums, dtype=complex).reshape(variable.shape)
        return values if variable.is_complex() else values.real

    def operator(self, unknown: Unknown) -> list[Summand] | None:
        if unknown not in self.names:
            return None
        blocks, layout = dict(self._blocks(self.names[unknown])), unknown.site.power
        if layout.dimension <= MAX_DIMENSION:  # past it no map is applied, and so zeros need not be listed
            blocks = {
                b: blocks[b] if b in blocks else balls.zeros(size, size) for b, size in layout.sizes.items()
            }
        with precision(unknown.site):
            scales = {b: balls.diagonal(abs(balls.real_diagonal(block))) for b, block in blocks.items()}
        return [Summand(None, (Solved(blocks, scales, unknown.site),))]

    def _blocks(self, name: str) -> Blocks:
        known = vars(self).setdefault("_known", {})
        if name not in known:
            with workprec(self.certificate.get("precision", 128)), work_limit(10 * document.MAX_STEPS):
                known[name] = _blocks_of(self.certificate, name)
        return known[name]


def _blocks_of(certificate: dict[str, Any], name: str) -> Blocks:
    """The blocks of a stated variable; those that the certificate leaves out are zero."""
    stated = read_program(certificate["program"])
    if "scales" in certificate:
        return _scaled_blocks(certificate, stated, name)
    home, complements = stated.variables[name], certificate.get("complemented", [])
    probed = replace(stated, objective=replace(stated.objective, terms=(Term(name, (_Probe(home),)),)))  # type: ignore[arg-type]
    support = narrowed(complemented(stated, complements), certificate["narrowed"]).support
    program = replace(complemented(probed, complements), support=support)
    constants = [term for term in program.objective.terms if term.operand is None]
    if "faces" in certificate:
        program = read_faces(program, block_spaces(program), certificate["faces"])
    spaces = block_spaces(program)
    total: Blocks = {}
    if constants:  # the C of X = C − Y, which has all of its blocks
        whole = Reduction(stated, OwnMaps(block_spaces(stated)))
        parts = [whole.apply(replace(term, steps=term.steps[:-1])) for term in constants]
        total = {label: np.sum([part[label] for part in parts], axis=0) for label in parts[0]}
    for term in (term for term in program.objective.terms if term.operand is not None):
        space = program.variables[name]
        frames = document.read_frames(certificate["frames"].get(space.algebra, {}), spaces[space].sizes)
        inverses = {label: balls.inverse(frame) for label, frame in frames.items()}
        blocks = transform(inverses, primal_point(certificate, program, spaces)[name])
        image = Reduction(program, OwnMaps(spaces)).apply(replace(term, steps=term.steps[:-1]), blocks)
        total |= {label: total[label] + block if label in total else block for label, block in image.items()}
    return total


def _scaled_blocks(certificate: dict[str, Any], program: OwnProgram, name: str) -> Blocks:
    """The same from a point in rationals, whose coordinates stand for these times the roots of their scales."""
    expansion, layout = expanded(program), block_spaces(program)[program.variables[name]]
    point, scales = (
        to_floats(read_rationals(stored, "point", expansion.width - 1))
        for stored in (certificate["primal"], certificate["scales"]["variables"])
    )
    point, (block, _, row, column) = point * np.sqrt(scales), positions(layout)
    real, imaginary, signs = expansion.variables[name].places(block, row, column)
    entries = (
        point[real - 1] + 1j * signs * point[(imaginary - 1) * abs(signs)] if signs.any() else point[real - 1]
    )
    return layout.unflatten(balls.from_floats(entries))
