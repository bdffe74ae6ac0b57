"""Certifying a program that comes as the JSON of a certificate, and with no feasible point."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

from flint import arb

from symcap.algebra.errors import LimitError
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit
from symcap.verify.document import MAX_STEPS
from symcap.verify.errors import Rejected
from symcap.verify.limits import Cost, require_memory
from symcap.verify.programs.blocks.cost import block_spaces
from symcap.verify.programs.blocks.own_maps import OwnMaps
from symcap.verify.programs.faces.complements import complemented
from symcap.verify.programs.faces.support import support_of
from symcap.verify.programs.own_programs import ProgramVerdict, accept, admit, narrowed, prove
from symcap.verify.programs.statements.stored import OwnProgram, read_program

from ..conic.float_program import ConicProgram, Iterate
from ..errors import NoOptimum, NotCertified, Unbounded
from ..solvers import homogeneous, interior_point
from ..solvers.partition import solver_floats
from ..stages import Stages
from ..threads import one_thread
from ..writing import outward_decimal
from . import start
from .faces import complements_to_try, with_faces
from .preparation import Prepared, prepare, recentred
from .rays import proved
from .rounds import Accepted, narrowest
from .solution import written_frames, written_points

_SIDES = ("primal", "dual")
_WIDE = 1e300  # the gap of every enclosure that does not show the size of the optimum
_THIN = 4  # times the usual number of iterations to reach the interior
_ORIGINS = 5
_TRIES = 5  # iterates of one run that go to the verifier


@one_thread()
def certify_program(stored: dict[str, Any], tolerance: float, stages: Stages) -> Accepted[ProgramVerdict]:
    """The narrowest enclosure found, which is enough if its relative width is within the tolerance."""
    with work_limit(MAX_STEPS):
        program = read_program(stored)
    found: list[Accepted[ProgramVerdict]] = []
    failure: Exception | None = None
    for names in complements_to_try(program):
        try:
            head, prepared = _prepared(program, names, stages)
            for accepted in _Search(head, tolerance, stages).enclosures(prepared):
                if accepted.is_enough:
                    return accepted
                found.append(accepted)
        except (NotCertified, LimitError) as error:
            if getattr(error, "certificate", None) or (
                not found and isinstance(error, NoOptimum | LimitError)
            ):
                raise
            failure = failure or error
    if failure and not found:
        raise failure
    return min(found, key=lambda accepted: (accepted.gap, accepted.rank))


@one_thread()
def float_program(stored: dict[str, Any]) -> ConicProgram:
    """The program in its blocks and in floats, scaled as the search first scales it."""
    with work_limit(MAX_STEPS):
        program = read_program(stored)
    return _prepared(program, [], Stages())[1].conic


def _prepared(program: OwnProgram, complements: list[str], stages: Stages) -> tuple[dict[str, Any], Prepared]:
    """The start of a certificate, and in floats the smaller program that the verifier will make of it."""
    with work_limit(MAX_STEPS):
        program = complemented(program, complements)
        names = [name for name in program.algebras if support_of(program, name)]
        program, precision = narrowed(program, names), start.first_precision(program)
        spaces = block_spaces(program)
        with workprec(precision):
            admit(program, spaces, ())
    with workprec(precision):
        program, faces = with_faces(program, spaces)
    require_memory(Cost(2e8 + 8 * solver_floats(program, block_spaces(program)), 0), "Solving this program")
    head = {"format": 2, "kind": "program", "claim": None, "program": program.stored, "narrowed": names}
    head |= faces | ({"complemented": complements} if complements else {})
    return head, prepare(program, precision, start.starting_point, stages, OwnMaps)


@dataclass
class _Search:
    """`best` has, for each side, the best proved end in the current frames and the point that proves it."""

    head: dict[str, Any]
    tolerance: float
    stages: Stages
    best: dict[str, tuple[arb, Any]] = field(default_factory=dict)
    aim: tuple[str, ...] = _SIDES
    blurred: list[Iterate] = field(default_factory=list)

    def enclosures(self, prepared: Prepared) -> Iterator[Accepted[ProgramVerdict]]:
        """Where the objective cancels before a point is feasible, the search goes on from a new origin."""
        for number in range(_ORIGINS):
            self.blurred, accepted = [], None
            try:
                accepted = narrowest(
                    prepared, self.runs, self.judge, start.frames_at, self.stages, recentres=True
                )
            except NotCertified as failure:
                if getattr(failure, "certificate", None) or not self.blurred or number == _ORIGINS - 1:
                    raise
            if accepted is not None:
                yield accepted
            if not self.blurred or (accepted is not None and accepted.gap < math.inf):
                return
            prepared = recentred(prepared, self.blurred[0])

    def runs(self, prepared: Prepared) -> Iterator[Iterator[Iterate]]:
        """Both sides at once, from ever later anchors. Then each alone, as the other may have no interior."""
        self.best, self.aim, anchors = {}, _SIDES, []
        found = iter([prepared.start])
        if prepared.start.shift is not None:
            found = homogeneous.anchors(
                prepared.conic, prepared.start, self.tolerance / 100, self.stages.report, self.blurred
            )
        try:
            for anchor in found:
                anchors.append(anchor)
                yield self._run(prepared, anchor)
                if len(self.best) == 2:
                    return
        except NotCertified as failure:  # a proved point outranks what the solver finds
            refuting = "dual" if isinstance(failure, Unbounded) else "primal"
            if refuting not in self.best:
                if isinstance(failure, NoOptimum):
                    raise proved(
                        failure, prepared, self._head(prepared), lambda: self._feasible(prepared)
                    ) from None
                raise
        for anchor in anchors[:1]:  # an interior may be there, and merely be thin
            yield self._run(prepared, anchor, _THIN)
            if len(self.best) == 2:
                return
        for side in ("dual", "primal"):
            self.aim, before = (side,), self.best.get(side)
            for anchor in reversed(anchors):
                if self.best.get(side) is before:
                    yield self._run(prepared, anchor)

    def _feasible(self, prepared: Prepared) -> Any:
        """A primal point that the verifier accepts, from the program without its objective; or None."""
        aimless = replace(prepared, conic=replace(prepared.conic, cost=0 * prepared.conic.cost, level=0.0))
        search = _Search(self.head, 1e-3, self.stages)
        with suppress(NotCertified, LimitError):
            for iterate in chain.from_iterable(search.runs(aimless) if prepared.conic.cost.any() else ()):
                with suppress(Rejected):
                    search.judge(aimless, iterate)
                if "primal" in search.best:
                    return search.best["primal"][1]
        return None

    def _head(self, prepared: Prepared) -> dict[str, Any]:
        """All of a certificate but its points and its claim."""
        frames = {name: written_frames(blocks) for name, blocks in prepared.framed.frames.items() if blocks}
        head = self.head | {"precision": prepared.precision, "frames": frames}
        if origin := prepared.origin:
            head["origin"] = {name: written_frames(x) for name, x in origin.items()}
        return head

    def _run(self, prepared: Prepared, anchor: Iterate, patience: int = 1) -> Iterator[Iterate]:
        sides, before = ("primal" in self.aim, "dual" in self.aim), dict(self.best)
        gap = self.tolerance / (10 if all(sides) else 100)
        for iterate in islice(
            interior_point.solve(prepared.conic, anchor, gap, self.stages.report, sides, patience), _TRIES
        ):
            yield iterate
            if all(self.best.get(side) is not before.get(side) for side in self.aim):
                return

    def judge(self, prepared: Prepared, iterate: Iterate) -> Accepted[ProgramVerdict]:
        """Verify the sides that the run aims at, beside the best point so far of any other."""
        with self.stages.timing("certificate", "writing the certificate"):
            if not prepared.conic.cost.any():  # the only optimal dual point may then be zero
                iterate = replace(iterate, dual=0 * iterate.dual)
            points = written_points(prepared.conic, iterate)
            points |= {side: self.best.get(side, (0, None))[1] for side in _SIDES if side not in self.aim}
            certificate = self._head(prepared) | points
        with self.stages.timing("verify", "verifying"):
            proof = prove(certificate)
        # Each end as a bound from above: the primal's on the minimised objective, the dual's on its negative.
        ends = (-proof.lower, proof.upper) if proof.program.maximises else (proof.upper, -proof.lower)
        for side, end in zip(_SIDES, ends, strict=True):
            if not end.is_finite():
                certificate[side] = None
            elif side not in self.best or end < self.best[side][0]:
                self.best[side] = end, certificate[side]
        if not any(end.is_finite() for end in ends):
            raise Rejected(" ".join(gap for gap in proof.gaps if "has no" not in gap))
        certificate["claim"] = {"lower": self._text(proof.lower, -1), "upper": self._text(proof.upper, 1)}
        verdict = accept(certificate, proof)
        gap, width = relative_width(verdict), float(verdict.upper - verdict.lower)
        # With one end only, prefer the dual's, which is what such programs are written for.
        rank = (width, not ends[1].is_finite(), float(min(ends)))
        comparable = _WIDE if 0.5 < gap < math.inf else gap
        return Accepted(certificate, verdict, comparable, rank, gap <= self.tolerance, width)

    def _text(self, end: arb, direction: int) -> str:
        digits = max(10, 3 + math.ceil(-math.log10(self.tolerance)))
        if not end.is_finite() or end.is_zero():
            return "0" if end.is_zero() else "inf" if end > 0 else "-inf"
        place = max(-900, math.floor(float(abs(end).log_base(10))) + 1 - digits)
        return str(outward_decimal(end, direction, -place))


def relative_width(verdict: ProgramVerdict) -> float:
    if verdict.lower.is_infinite() or verdict.upper.is_infinite():
        return math.inf
    size = max(abs(verdict.lower), abs(verdict.upper))
    return float((verdict.upper - verdict.lower) / size) if size else 0.0
