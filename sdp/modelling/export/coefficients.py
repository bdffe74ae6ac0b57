"""The orbit coefficients of a term, as exact forms in the scalars and the coefficients of the variables.

On X^{⊗k} the coefficient z_E is the monomial x^E. So a coefficient of an image is a polynomial in x, and replacing
each monomial by its z_E makes that true for every operator.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial, reduce
from math import comb, prod
from operator import sub
from typing import Any

from symcap.algebra.errors import LimitError
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, I, Scalar
from symcap.algebra.numbers.work import charge
from symcap.algebra.orbits.basis import Orbit
from symcap.algebra.orbits.wreath import block_entries, monomial_value
from symcap.verify.programs.statements.steps import (
    Beside,
    Copies,
    Mix,
    Pair,
    Part,
    Power,
    Product,
    Read,
    Tensor,
    Times,
    Trace,
    Write,
)

from ..operators.forms import Form
from ..spaces.entries import Polynomial, multiplied, power
from ..spaces.routes import identity_steps
from ..spaces.space import Site, site_of
from ..spaces.steps import Steps
from .translation import SCALARS, Translator

# The coefficient of an operator at an orbit, or the entry of a vector at an index.
Value = Callable[[Any], Form]
_NOTHING = Form({})


def in_coefficients(translator: Translator) -> Callable[[Form], Form]:
    """The function that writes a form in the scalars and the orbit coefficients of the variables."""

    def unknowns() -> dict[str, Any]:
        return {name: unknown for unknown, name in translator.unknowns.items()}

    @cache
    def value(operand: str | None, steps: Steps) -> Value:
        if steps:
            before = (
                steps[-2].target if len(steps) > 1 else getattr(unknowns().get(str(operand)), "site", None)
            )
            _require_orbits(steps[-1].target)
            return cache(_applied(steps[-1], before, value(operand, steps[:-1]), partial(value, None)))
        if operand is None or operand == SCALARS:
            return lambda index: Form({None if operand is None else index: ONE})
        unknown = unknowns()[operand]
        _require_orbits(unknown.site)

        def own(orbit: Orbit) -> Form:
            first = min(orbit, mirrored := unknown.site.orbits.transpose(orbit))
            real: dict[Any, Scalar] = {(operand, first, "real"): ONE}
            is_real = unknown.is_real or orbit == mirrored
            return Form(real if is_real else {**real, (operand, first, "imag"): I if orbit == first else -I})

        return own

    @cache
    def expanded(atom: Any) -> Form:
        if not isinstance(atom, tuple):
            return Form({atom: ONE})
        reader, key = atom
        steps = reader.steps if reader.kind is Read else (*reader.steps, reader.kind(*reader.argument))
        number = value(reader.operand, steps)(key)
        return number.imaginary_part() if reader.part == "imag" else number.real_part()

    return lambda form: Form.total((expanded(atom), factor) for atom, factor in form.coefficients.items())


def _require_orbits(home: Any) -> None:
    if isinstance(home, Site) and not home.has_orbits:
        raise LimitError("The equalities hold an operator that has no orbit coefficients.")


def _applied(step: Any, site: Any, given: Value, constant: Callable[[Steps], Value]) -> Value:
    """The value after a step that starts from the site."""
    match step:
        case Power() | Copies() | Beside():
            own, at = cache(_polynomials(step, site)), step.factor

            def mapped(key: Orbit) -> Form:
                pieces = step.target.split(key)
                sources = (
                    (site.joined(*pieces[:at], E, *pieces[at + 1 :]), c) for E, c in own(pieces[at]).items()
                )
                return Form.total((given(source), c) for source, c in sources)

            return mapped
        case Tensor(target=Site() as target, factor=at):
            inner: Any = step.steps[-1].target
            inserted = constant(step.steps)

            def widened(key: Orbit) -> Form:
                pieces, end = target.split(key), at + len(inner.factors)
                number = inserted(inner.joined(*pieces[at:end]))
                return (
                    given(site.joined(*pieces[:at], *pieces[end:])) * number
                    if number.coefficients
                    else number
                )

            return widened
        case Trace(target=Site() as target, factor=at):
            gone = site_of(*site.factors[at : at + 2])
            weights = [(gone.split(E), z) for E, z in _paired(identity_steps(gone), gone, constant)]

            def traced(key: Orbit) -> Form:
                pieces = target.split(key)
                return Form.total((given(site.joined(*pieces[:at], *E, *pieces[at:])), z) for E, z in weights)

            return traced
        case Times(matrix=Matrix() as matrix, target=Site(invariants=algebra)):
            x = block_entries(algebra.one_copy, matrix)
            return lambda orbit: given(0) * monomial_value(x, orbit)
        case Pair():
            total = Form.total((given(E), z) for E, z in _paired(step.steps, site, constant))
            return lambda _: total
        case Product() if site.copies:
            return _product(step, site, given, constant(step.steps))
        case Write():
            places = {orbit: index for index, orbit in enumerate(step.orbits)}
            return lambda orbit: given(places[orbit]) if orbit in places else _NOTHING
        case Read():
            return lambda index: given(step.orbits[index])
        case Mix():
            rows = defaultdict(list)
            for row, column, z in step.entries:
                rows[row].append((column, z))
            return lambda row: Form.total((given(column), z) for column, z in rows[row])
        case Part():
            return lambda index: given(index).imaginary_part() if step.imaginary else given(index).real_part()
    raise LimitError("The equalities hold a step that has no exact orbit coefficients.")


def _paired(steps: Steps, site: Site, constant: Callable[[Steps], Value]) -> Iterable[tuple[Orbit, Scalar]]:
    """tr(C* C_E) for the constant C that the steps make, wherever that is not zero."""
    for key in _orbits_of(steps, site):
        if z := constant(steps)(key).number:
            norms = (algebra.squared_norm(site.split(key)[at]) for at, algebra in site.algebras.items())
            yield key, prod(norms, start=z.conjugate())


def _polynomials(step: Any, site: Site) -> Callable[[Orbit], Polynomial]:
    """The coefficients of the image of X^{⊗k}, or of a matrix X that is not copied, in the step's own factor."""
    if isinstance(step, Beside):
        corners: dict[Orbit, Polynomial] = defaultdict(dict)
        for i, j, a, b, c in step.moves:
            corners[i, j][a, b] = c
        return corners.__getitem__
    source, target = site.algebras[step.factor], step.target.algebras[step.factor]
    if isinstance(step, Power):
        columns = [block_entries(target.one_copy, step.map(element)) for element in source.one_copy_basis]
        powers = cache(lambda cell, count: power([column[cell] for column in columns], count))
        return lambda orbit: reduce(multiplied, (powers(*pair) for pair in enumerate(orbit) if pair[1]))
    if source.k >= target.k:
        traces = power([element.trace() for element in source.one_copy_basis], source.k - target.k)
        return lambda orbit: multiplied({orbit: ONE}, traces)
    unit = block_entries(source.one_copy, source.one_copy.unit())

    def spread(orbit: Orbit) -> Polynomial:
        charge(source.orbits.dimension * len(orbit))
        ways = ((E, prod(map(comb, orbit, E))) for E in source.orbits)
        share = ONE / comb(target.k, source.k)
        return {
            E: share * count * monomial_value(unit, tuple(map(sub, orbit, E))) for E, count in ways if count
        }

    return spread


def _product(step: Product, site: Site, given: Value, constant: Value) -> Value:
    corners: dict[Any, dict[Orbit, Any]] = defaultdict(dict)
    for key in _orbits_of(step.steps, site):
        corner, orbit = site.split(key)
        corners[corner][orbit] = constant(key).number
    factors, sums = {c: site.invariants.element(part) for c, part in corners.items()}, defaultdict(list)
    for key in site.orbits:
        (a, b), orbit = site.split(key)
        unit = site.invariants.basis_element(orbit)
        for (i, j), factor in factors.items():
            if j == a if step.is_left else i == b:
                charge(20 * len(factor.coefficients))
                corner, image = ((i, b), factor @ unit) if step.is_left else ((a, j), unit @ factor)
                for other, z in image.coefficients.items():
                    sums[site.joined(corner, other)].append((given(key), z))
    return lambda key: Form.total(sums[key])


def _orbits_of(steps: Steps, site: Site) -> Iterable[Orbit]:
    """Orbits outside which a constant has no coefficients."""
    match steps:
        case (*_, Write(orbits=orbits)):
            return set(orbits)
        case (*_, Times(matrix=Matrix() as matrix)):
            return site.invariants.tensor_power(matrix).coefficients
        case (*before, Beside(moves=moves)) if site.copies and isinstance(start := before[-1].target, Site):
            inner = {start.split(key)[1] for key in _orbits_of(tuple(before), start)}
            return {site.joined(move[:2], orbit) for move in moves for orbit in inner}
    charge(20 * site.orbits.dimension)
    return site.orbits
