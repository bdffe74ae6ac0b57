"""A problem in floats: the entries that the search may move, its gauges, and the way back to the verifier's bases."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations, product

import numpy as np

from symcap.algebra.linear import balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec
from symcap.verify.interpolation import bounds, gauges
from symcap.verify.interpolation.gauges import Gauge, Piece
from symcap.verify.matrices.factors import factor, factors

from ..conic.packing import adjoint
from . import closed_forms, symmetry
from .node_program import NodeProgram

View = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Witness:
    """Which entries of a witness are free, the unitary that takes it to the verifier's basis, and a margin.

    With each witness at `margin` times the identity, every condition but the last is at least the identity.
    """

    mask: np.ndarray
    turn: np.ndarray
    margin: float = 1


@dataclass(frozen=True)
class Edge:
    """`view` takes a stack of the family's values to their matrices V.

    `closed_form` takes V V* to witnesses that are feasible, and then no better ones are sought.
    """

    view: View
    gauge: Gauge
    witnesses: tuple[Witness, ...] = ()
    closed_form: Callable[[np.ndarray], list[np.ndarray]] | None = None


@dataclass(frozen=True)
class Setting:
    """The search moves the entries `free` of a matrix F, and the verifier sees left · F · right.

    `centre` is F at θ, or for a dual family the matrix that it is paired with; the verifier has `dilation` in its
    place, which may differ by rounding. `searched` are the edges for F, and `checked` the same for the verifier.
    `plain` is the same problem with witnesses in closed form.
    """

    centre: np.ndarray
    dilation: np.ndarray
    free: np.ndarray
    searched: tuple[Edge, Edge]
    checked: tuple[Edge, Edge]
    left: np.ndarray
    right: np.ndarray
    is_dual: bool = False
    reference: np.ndarray | None = None  # for a divergence, the factor K of M
    pieces: list[Piece] = field(default_factory=list)
    plain: "Setting | None" = None

    @property
    def is_real(self) -> bool:
        """Whether the data are real, in the search's bases and in the verifier's."""
        views = (edge.view(self.centre[None]) for edge in self.searched)
        return all(map(np.isrealobj, (self.centre, self.left, self.right, *views)))

    @cached_property
    def programs(self) -> list[NodeProgram]:
        return [
            NodeProgram(e.gauge, views, [w.mask for w in e.witnesses])
            for e, views in zip(self.searched, self.views, strict=True)
        ]

    @cached_property
    def views(self) -> list[np.ndarray]:
        """For each edge, the matrices V of the free entries."""
        return [edge.view(self.matrices(np.eye(self.free.sum()))) for edge in self.searched]

    def matrices(self, entries: np.ndarray) -> np.ndarray:
        stack = np.zeros((len(entries), *self.free.shape), dtype=entries.dtype)
        stack[:, self.free] = entries
        return stack

    def stored(self, entries: np.ndarray) -> np.ndarray:
        """A stack of free entries, as the verifier's matrices."""
        return self.left @ self.matrices(entries) @ self.right


def for_capacity(quantity: str, channel: CPMap, is_state: bool = False) -> Setting:
    """If the Choi matrix `is_state`, its gauges take the whole trace, and bound its entanglement."""
    dx, dy, dilation = channel.input_dim, channel.output_dim, balls.to_floats(factor(channel.choi))
    choi, rank = dilation @ adjoint(dilation), dilation.shape[1]
    left, right, masks = np.eye(dx), np.eye(dy), symmetry.close(_pattern(channel), dy, True)
    centre, mixing = dilation, np.eye(rank)
    if found := symmetry.sparse_bases(choi, dy):
        left, right, masks = found
    elif quantity == bounds.SECRET_KEY and masks.joint.all() and dx * dy > gauges.PPT_IS_SEPARABLE:
        left, right = symmetry.schmidt_bases(choi, dy)  # which suit the pieces best
        found = left, right, masks
    frame = np.kron(left, right)
    if found:
        turned = adjoint(frame) @ dilation
        centre = symmetry.block_factor(turned @ adjoint(turned), masks.joint, rank)
        mixing = np.matmul(*np.linalg.svd(adjoint(centre) @ turned)[::2])
    m, r = Witness(masks.joint, frame), Witness(masks.transposed, np.kron(left, right.conj()), 2)
    pieces: list[Piece] = []
    if quantity == bounds.SECRET_KEY:
        own, witnesses = _separable_pieces(dx, dy, masks.joint)
        pieces = [(left @ a, right @ b) for a, b in own]
        searched = Edge(_same, gauges.secret_key(dx, dy, own, np.matmul, is_state), witnesses)
        checked = replace(searched, gauge=gauges.secret_key(dx, dy, pieces, np.matmul, is_state))
    elif quantity == bounds.TWO_WAY:
        searched = checked = Edge(_same, gauges.two_way(dx, dy, is_state), (m, r))
    else:
        searched = checked = Edge(_same, gauges.classical(dx, dy), (m, r, Witness(masks.output, right, 3)))
    inputs = 1 if is_state else dx
    first = Edge(lambda u: u.reshape(len(u), inputs, -1), gauges.operator_norm(inputs))
    free = _linked(masks.joint, centre)
    setting = Setting(
        centre, dilation, free, (first, searched), (first, checked), frame, mixing, pieces=pieces
    )
    if is_state and pieces:  # the closed form is for a channel
        return setting
    plain = replace(checked, closed_form=partial(closed_forms.WITNESSES[quantity], dy))
    if pieces:  # the first is the whole space
        pieces = [(np.eye(dx), np.eye(dy))]
        plain = replace(
            plain, gauge=gauges.secret_key(dx, dy, pieces, np.matmul), witnesses=plain.witnesses[:1]
        )
    return replace(setting, plain=replace(setting, checked=(first, plain), pieces=pieces))


def for_state(method: str, state: CPMap) -> Setting:
    """For the proof "rains", "key" or "dual". The last has the centre and the first edge of the first."""
    above = for_capacity(bounds.SECRET_KEY if method == "key" else bounds.TWO_WAY, state, is_state=True)
    if method != "dual":
        return above
    (first, second), free = above.searched, above.free
    gauge = gauges.rains_dual(state.input_dim, state.output_dim, free.shape[1])
    edges = first, Edge(_same, gauge, (second.witnesses[0], Witness(free.T @ free, adjoint(above.right))))
    return replace(above, searched=edges, checked=edges, plain=None)


def for_divergence(channel: CPMap, reference: CPMap, is_dual: bool) -> Setting:
    dx, dilation = channel.input_dim, balls.to_floats(factor(channel.choi))
    with workprec(bounds.PRECISION):
        frame, centre = map(balls.to_floats, factors(channel.choi, reference.choi))
    joint = symmetry.close(_pattern(channel) | _pattern(reference), channel.output_dim, False).joint
    free, rank = _linked(joint, dilation), dilation.shape[1]
    if is_dual:
        centre = dilation
        edges = (
            Edge(lambda g: g.reshape(len(g), dx, -1), gauges.trace_norm(dx)),
            Edge(lambda g: g.swapaxes(1, 2) @ frame, gauges.trace_norm(rank)),
        )
    else:
        free = _linked(joint, frame).T @ free
        edges = (
            Edge(lambda w: (frame @ w).reshape(len(w), dx, -1), gauges.operator_norm(dx)),
            Edge(_same, gauges.operator_norm(len(centre))),
        )
    return Setting(centre, centre, free, edges, edges, np.eye(len(centre)), np.eye(rank), is_dual, frame)


def _separable_pieces(dx: int, dy: int, joint: np.ndarray) -> tuple[list[Piece], tuple[Witness, ...]]:
    """The whole space; and if that is large, each 2 × 2 corner with a coherence, and each product state in none."""
    corners = [(tuple(range(dx)), tuple(range(dy)))]

    def mask(inputs: tuple[int, ...], outputs: tuple[int, ...]) -> np.ndarray:
        rows = [x * dy + y for x in inputs for y in outputs]
        return joint[np.ix_(rows, rows)]

    if dx * dy > gauges.PPT_IS_SEPARABLE:
        pairs = product(combinations(range(dx), 2), combinations(range(dy), 2))
        small = [corner for corner in pairs if mask(*corner).sum() > 4]
        covered = {state for corner in small for state in product(*corner)}
        corners += small + [((x,), (y,)) for x, y in product(range(dx), range(dy)) if (x, y) not in covered]
    pieces = [(np.eye(dx)[:, inputs], np.eye(dy)[:, outputs]) for inputs, outputs in corners]
    return pieces, tuple(Witness(part := mask(*corner), np.eye(len(part))) for corner in corners)


def _pattern(channel: CPMap) -> np.ndarray:
    return channel.choi.to_numpy() != 0


def _linked(joint: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """For each column, the rows of the block that it lies in."""
    return joint[:, abs(columns).argmax(axis=0)]


def _same(stack: np.ndarray) -> np.ndarray:
    return stack
