"""A point near the central path that is within a factor polynomial in k of the optimum, and frames around it.

The dual state ρ is guessed to be universal: a multiple of the identity on each block, with a weight of at least
1/poly(k), so that it dominates any invariant state up to a polynomial factor. In its frames everything is taken
diagonal: each direction pays the same share μ of the objective, and μ is just large enough that T ≥ N.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb, fmpq

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Ball
from symcap.algebra.powers.blocks import Label
from symcap.algebra.powers.layout import Blocks, Layout
from symcap.verify.programs.blocks.reduction import Reduction
from symcap.verify.programs.duality.framed import Framed, Point, transform
from symcap.verify.programs.statements.mean_chain import mediation
from symcap.verify.programs.statements.program import INPUT, JOINT, NUMBER, OUTPUT
from symcap.verify.programs.statements.statement import Term

from ..conic import scaling
from ..conic.float_program import ConicProgram, Iterate
from ..conic.frames import find_frames
from ..solvers.interior_point import cold_start

Map = Callable[[Blocks], Blocks]


def starting_point(reduction: Reduction) -> tuple[Framed, ConicProgram, Iterate]:
    """Frames, the program in floats, and a strictly feasible primal point with a dual that is central for it."""
    (mean,) = reduction.statement.means
    primal = _reference_map(reduction) if "M" in reduction.statement.variables else {}
    levels, trace = _central_chain(mean.weight), -_term(reduction, "y - tr A", "A")
    counts = _direction_counts(*_maps(reduction, trace), reduction.spaces[INPUT])
    weights = {label: 1 + levels[Fraction(1)] * count for label, count in counts.items()}
    state = _scalar_blocks(reduction.spaces[INPUT], weights)
    framed = Framed.of(reduction, frames_at(Framed.of(reduction, {}), primal, {"y - tr A": state}))
    if primal:
        primal["M"] = transform(framed.frames["joint"], primal["M"])
    share, chain = _chain(framed, framed.image(mean.left[0], primal), framed.pull_back(trace, state), levels)
    marginal = framed.image(trace, chain)
    norm = max(
        (row + share / weights[label]).mid() for label in state for row in abs(marginal[label]).sum(axis=1)
    )
    primal |= chain | {"y": {reduction.spaces[NUMBER].labels[0]: balls.diagonal([norm])}}
    conic = scaling.export(framed, scaling.Scales.at(framed, primal))
    vector = scaling.to_vector(scaling.primal_exponents(conic), primal)
    if not conic.is_interior(conic.slack(vector)):
        raise ZeroDivisionError("the precision is too low for the start")
    return framed, conic, cold_start(conic, vector)


def frames_at(framed: Framed, primal: Point, dual: Point) -> Point:
    """Frames for the map M and for the dual state on the input."""
    reduction = framed.reduction
    if "M" in primal:
        reference = transform(framed.inverses.get("joint", {}), primal["M"])
    else:
        reference = reduction.apply(reduction.statement.means[0].left[0])
    state = reduction.apply_adjoint(-_term(reduction, "y - tr A", "A"), dual["y - tr A"])
    return {"joint": find_frames(reference, state)}


def _direction_counts(trace: Map, spread: Map, small: Layout) -> dict[Label, float]:
    """For each block of the small algebra, how many directions of the large one lie over each of its own."""
    marginal = trace({label: balls.inverse(block) for label, block in spread(_scalar_blocks(small)).items()})
    return {label: float(block.trace().real) / len(block) for label, block in marginal.items()}


def _central_chain(weight: Fraction) -> dict[Fraction, float]:
    """The numbers X_s that minimise X_1 − log X_weight − Σ_links log(X_left X_right − X_middle²) at X_0 = 1.

    With each link's room ε = log(X_left X_right / X_middle²) as a coordinate, the problem separates.
    """
    links = mediation(weight)
    index = {middle: number for number, (_, middle, _) in enumerate(links)}
    uses = Counter([weight, *(end for left, _, right in links for end in (left, right))])
    laplacian = 2 * np.eye(len(links))
    for left, middle, right in links:
        for end in {left, right} & index.keys():
            laplacian[index[middle], index[end]] -= 1
    rooms = np.log1p(1 / np.linalg.solve(laplacian.T, [uses[middle] for middle in index]))
    depths = np.linalg.solve(laplacian, rooms)
    top = float(sum(place * count for place, count in uses.items()))
    return {Fraction(1): top} | {
        place: top ** float(place) * math.exp(-depths[index[place]]) for place in index
    }


def _chain(
    framed: Framed, reference: Blocks, states: Blocks, levels: dict[Fraction, float]
) -> tuple[arb, Point]:
    """The share μ, and T_s = levels[s] · M #_s μ (ρ ⊗ I)⁻¹."""
    (mean,) = framed.reduction.statement.means
    weight, channel = mean.weight, framed.image(mean.lower[0], {})
    base = {label: balls.real_diagonal(reference[label]) for label in states}
    ratio = {label: 1 / (balls.real_diagonal(state) * base[label]) for label, state in states.items()}
    # N ≤ tr(D⁻¹ N) · D for any positive diagonal D.
    excess = max(
        (balls.real_diagonal(channel[label]) / (base[label] * ratio[label] ** _arb(weight))).sum().mid()
        for label in states
    )
    share = (excess * (1 + _arb(weight)) / levels[weight]) ** _arb(1 / weight)
    return share, {
        name: {
            label: balls.diagonal(
                balls.midpoints(base[label] * (ratio[label] * share) ** _arb(place) * levels[place])
            )
            for label in states
        }
        for name, place in (mean.chain | {"A": Fraction(1)}).items()
    }


def _reference_map(reduction: Reduction) -> Point:
    """An interior point of 𝒱 or Θ, where M is a multiple of I ⊗ σ for a state σ."""
    spaces = reduction.spaces
    if "S" in reduction.statement.variables:
        spread, trace = _maps(reduction, _term(reduction, "S + R^T", "S"))
        counts = _direction_counts(trace, spread, spaces[OUTPUT])
        total = sum(count * spaces[OUTPUT].sizes[label] for label, count in counts.items())
        weights = {
            label: arb(count) / (total + 0.25) / spaces[OUTPUT].repeats[label]
            for label, count in counts.items()
        }
        state = _scalar_blocks(spaces[OUTPUT], weights)
        reference = spread(state)
        witness = reduction.apply(_term(reduction, "R + M^T", "M"), reference)
        return {"S": state, "R": _times(witness, 0.75), "M": _times(reference, 0.5)}
    algebras = reduction.statement.algebras
    outputs = algebras["joint"].ambient_dimension // algebras["input"].ambient_dimension
    scale = arb(outputs) ** -reduction.statement.copies["joint"]
    # Blocks that seldom repeat cost little in tr_Y R, so R gets an equal share for each direction on top of I.
    trace, spread = _maps(reduction, -_term(reduction, "I - tr R", "R"))
    prices = spread(_scalar_blocks(spaces[INPUT], _direction_counts(trace, spread, spaces[INPUT])))
    witness = {
        label: balls.midpoints(balls.inverse(price) / 2 + balls.identity(len(price)) * scale * 0.375)
        for label, price in prices.items()
    }
    return {"R": witness, "M": _times(_scalar_blocks(spaces[JOINT]), scale * 0.25)}


def _term(reduction: Reduction, constraint: str, operand: str) -> Term:
    return next(term for term in reduction.statement.constraints[constraint].terms if term.operand == operand)


def _maps(reduction: Reduction, term: Term) -> tuple[Map, Map]:
    """The map of a term, and its adjoint."""
    return partial(reduction.apply, term), partial(reduction.apply_adjoint, term)


def _scalar_blocks(space: Layout, weights: Mapping[Label, Ball] | None = None) -> Blocks:
    return {
        label: balls.identity(size) * (weights[label] if weights else 1)
        for label, size in space.sizes.items()
    }


def _times(blocks: Blocks, factor: arb | float) -> Blocks:
    return {label: block * factor for label, block in blocks.items()}


def _arb(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))
