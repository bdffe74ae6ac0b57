"""What a family proves: an upper bound on a capacity, a divergence or entanglement; or if dual, a lower one."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import charge

from .. import document
from ..duration import STEP_SECONDS, expect
from ..errors import Rejected
from ..matrices.factors import factor, factors
from ..quantities import CLASSICAL, SECRET_KEY, TWO_WAY
from . import edge, gauges
from .gauges import Gauge, Piece
from .stored import read_list, read_matrix, read_theta

CAPACITIES = (CLASSICAL, TWO_WAY, SECRET_KEY)
PRECISION = 192
MAX_POWER = document.Limit(256)
MAX_PERIOD = document.Limit(64)
MAX_PIECES = document.Limit(512)
_PARTS = ("theta", "period", "powers", "coefficients", "edges")

# For each edge, the linear map from the family's value to the matrix V, and the gauge of V V*.
Edges = Sequence[tuple[Callable[[Balls], Balls], Gauge]]


def capacity(quantity: str, channel: CPMap, stored: Any) -> arb:
    """A strong converse rate, in bits per use."""
    family = document.fields(stored, "family", [*_PARTS, *(["pieces"] if quantity == SECRET_KEY else [])])
    dx, dy = channel.input_dim, channel.output_dim
    with workprec(PRECISION):
        if quantity == SECRET_KEY:
            gauge = gauges.secret_key(dx, dy, _read_pieces(family["pieces"], dx, dy), balls.product)
        else:
            gauge = {CLASSICAL: gauges.classical, TWO_WAY: gauges.two_way}[quantity](dx, dy)
        edges = (lambda u: u.reshape(dx, -1), gauges.operator_norm(dx)), (lambda u: u, gauge)
        return _bits(family, factor(channel.choi), edges)


def divergence_from_above(channel: CPMap, reference: CPMap, alpha: Fraction, stored: Any) -> arb:
    """At least the regularised divergence of order α. The family is W, with U = K W and K K* = J^M."""
    family = document.fields(stored, "family", _PARTS)
    if _order(family) < alpha:
        raise Rejected(f"A family of order {_order(family)} does not bound the order {alpha} from above.")
    with workprec(PRECISION):
        frame, centre = factors(channel.choi, reference.choi)
        first = lambda w: balls.product(frame, w).reshape(channel.input_dim, -1)  # noqa: E731
        edges = (
            (first, gauges.operator_norm(channel.input_dim)),
            (lambda w: w, gauges.operator_norm(len(centre))),
        )
        return _bits(family, centre, edges)


def divergence_from_below(channel: CPMap, reference: CPMap, alpha: Fraction, stored: Any) -> arb:
    """At most the regularised divergence of order α, by a dual family G."""
    family = document.fields(stored, "dual family", [*_PARTS, "centre"])
    if _order(family) > alpha:
        raise Rejected(
            f"A dual family of order {_order(family)} does not bound the order {alpha} from below."
        )
    with workprec(PRECISION):
        dilation, (frame, _) = factor(channel.choi), factors(channel.choi, reference.choi)
        centre = read_matrix(family["centre"], "centre", *dilation.shape)
        edges = (
            (lambda g: g.reshape(channel.input_dim, -1), gauges.trace_norm(channel.input_dim)),
            (lambda g: balls.product(g.T, frame), gauges.trace_norm(dilation.shape[1])),
        )
        pairing = abs((centre * dilation).sum())
        return 2 * pairing.log_base(2) / _theta(family) - _bits(family, centre, edges)


def rains_from_above(state: CPMap, stored: Any) -> arb:
    """At least the regularised Rains bound of the state `state.choi`."""
    family = document.fields(stored, "family", _PARTS)
    with workprec(PRECISION):
        return _of_state(family, factor(state.choi), gauges.two_way(state.input_dim, state.output_dim, True))


def key_of_state(state: CPMap, stored: Any) -> arb:
    """At least the regularised relative entropy of entanglement, and so the distillable key."""
    family, dx, dy = document.fields(stored, "family", [*_PARTS, "pieces"]), state.input_dim, state.output_dim
    with workprec(PRECISION):
        gauge = gauges.secret_key(dx, dy, _read_pieces(family["pieces"], dx, dy), balls.product, True)
        return _of_state(family, factor(state.choi), gauge)


def rains_from_below(state: CPMap, stored: Any) -> arb:
    """At most the regularised Rains bound, by a dual family with the same centre."""
    family = document.fields(stored, "dual family", _PARTS)
    with workprec(PRECISION):
        centre = factor(state.choi)
        return -_of_state(
            family, centre, gauges.rains_dual(state.input_dim, state.output_dim, centre.shape[1])
        )


def _of_state(family: dict[str, Any], centre: Balls, gauge: Gauge) -> arb:
    """On edge 0 the gauge is the trace of U U*, the squared norm of U as one row."""
    return _bits(
        family, centre, ((lambda u: u.reshape(1, -1), gauges.operator_norm(1)), (lambda u: u, gauge))
    )


def _bits(family: dict[str, Any], centre: Balls, edges: Edges) -> arb:
    """(∫ log λ₀ dμ₀ + ∫ log λ₁ dμ₁)/θ, for the family centre + Σ C_k (e^(2πk(z − θ)/period) − 1)."""
    theta, period = _theta(family), document.integer(family["period"], "period", 1, MAX_PERIOD)
    powers = read_list(family["powers"], "list of powers", 0, 2 * MAX_POWER)
    if len({0, *(document.integer(k, "power", -MAX_POWER, MAX_POWER) for k in powers)}) <= len(powers):
        raise Rejected("The powers of a family must be distinct, and not 0.")
    lists = [
        read_list(knots, "edge", 2, edge.MAX_KNOTS)
        for knots in read_list(family["edges"], "list of edges", 2, 2)
    ]
    evaluation = 200 + centre.size * (4 + len(powers) / 2)
    expect(STEP_SECONDS * sum(len(lists[side]) * (evaluation + 2 * edges[side][1].price) for side in (0, 1)))
    require_room(800 * len(powers) * centre.size, "This family")
    charge(len(powers) * centre.size * (8 + len(centre) / 8))
    stored = read_list(family["coefficients"], "list of coefficients", len(powers), len(powers))
    terms = {
        k: read_matrix(part, "coefficient", *centre.shape) for k, part in zip(powers, stored, strict=True)
    }
    terms[0] = centre - sum(terms.values())
    total = arb(0)
    for side, knots in enumerate(lists):
        view, gauge = edges[side]
        on_edge = {
            k: view(term) * (2 * arb.pi() * k * (side - theta) / period).exp() for k, term in terms.items()
        }
        total += edge.integral(on_edge, period, abs(side - theta), gauge, knots)
    return total / (theta * arb.const_log2())


def _theta(family: dict[str, Any]) -> arb:
    return arb(fmpq(*read_theta(family["theta"]).as_integer_ratio()))


def _order(family: dict[str, Any]) -> Fraction:
    return 1 / (1 - read_theta(family["theta"]))


def _read_pieces(stored: Any, dx: int, dy: int) -> list[Piece]:
    def read(part: Any, rows: int) -> np.ndarray:
        columns = [read_matrix(column, "piece", rows, 1) for column in read_list(part, "piece", 1, rows)]
        return np.hstack(columns)

    pairs = [read_list(piece, "piece", 2, 2) for piece in read_list(stored, "list of pieces", 1, MAX_PIECES)]
    pieces = [(read(left, dx), read(right, dy)) for left, right in pairs]
    entries = dx * dy * sum(left.shape[1] * right.shape[1] for left, right in pieces)
    require_room(1200 * entries, "This list of pieces")
    charge(100 * entries)
    return pieces
