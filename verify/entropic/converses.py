"""Upper bounds on the capacities from one copy of the channel. Each returns a ball whose upper end is one."""

from typing import Any, NamedTuple

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import trace_input
from symcap.algebra.linear.matrices import Matrix

from ..errors import Rejected
from ..matrices.spectrum import largest_eigenvalue
from .concave import largest_loss
from .dilations import choi, complement, dilation, discarding, read_array, read_channel, require_sides, split
from .distances import continuity, half_diamond, traced_norm
from .separable import excess_trace, has_positive_transpose
from .spectra import entropy, entropy_term, isometry, singular

_PAULIS: tuple[Any, ...] = ([[0, 1], [1, 0]], [[0, "-I"], ["I", 0]], [[1, 0], [0, -1]])


class Unassisted(NamedTuple):
    """Upper bounds on the quantum and on the private capacity."""

    quantum: arb
    private: arb


def assisted(channel: CPMap, centre: Any) -> arb:
    """C_E, the maximum of H(ρ) − H(E) + H(B)."""
    dilated = dilation(channel)
    terms = [
        (discarding(1, channel.input_dim), complement(dilated)),
        (dilated, discarding(channel.output_dim, 1)),
    ]
    return largest_loss(terms, _centre(channel, centre))


def squashed(channel: CPMap, splitter: Any, centre: Any) -> arb:
    """The maximum of ½ (H(B|E′) + H(B|F)), for an isometry from the environment to E′ F."""
    joint = _split(channel, splitter)
    terms = []
    for state in (joint, joint.swapaxes(1, 2)):
        outputs, side, rest, inputs = state.shape
        require_sides(outputs * side)
        terms.append((state.reshape(-1, rest, inputs), discarding(outputs, side)))
    return largest_loss(terms, _centre(channel, centre)) / 2


def degradable(channel: CPMap, degrader: Any, excess: Any, centre: Any) -> Unassisted:
    """The maximum of H(B) − H(Ξ(B)), plus the price of the distance from Ξ ∘ N to the complement of N."""
    return _nearly_degradable(dilation(channel), degrader, excess, _centre(channel, centre))


def flagged(channel: CPMap, splitter: Any, degrader: Any, excess: Any, centre: Any) -> Unassisted:
    """`degradable`, for the channel that also hands the receiver a part of the environment."""
    joint = _split(channel, splitter)
    extension = joint.reshape(-1, *joint.shape[2:])
    return _nearly_degradable(extension, degrader, excess, _centre(channel, centre))


def antidegradable(channel: CPMap, degrader: Any, excess: Any) -> Unassisted:
    """The price of the distance from N to a channel Ξ applied to its environment."""
    environment = complement(dilation(channel))
    simulation = read_channel(degrader, "degrading channel", channel.output_dim, len(environment))
    price = continuity(_distance(environment, simulation, excess), channel.output_dim)
    return Unassisted(price, 2 * price)


def positive_transpose(channel: CPMap) -> arb:
    """0, if the Choi matrix stays positive under the partial transpose."""
    if not has_positive_transpose(channel):
        raise Rejected("The partial transpose of the Choi matrix is not positive.")
    return arb(0)


def separable(channel: CPMap, products: Any) -> arb:
    """log(1 + s), where N is below 1 + s times a channel that breaks entanglement."""
    return (1 + excess_trace(channel, products)).log_base(2)


def is_unital(channel: CPMap) -> bool:
    image = trace_input(channel.input_dim, channel.output_dim)(channel.choi)
    return image == Matrix.identity(channel.output_dim)


def king(channel: CPMap) -> arb:
    """1 − h((1 + ‖T‖)/2) for the qubit channel r ↦ T r + t on Bloch vectors, plus the price of t."""
    if (channel.input_dim, channel.output_dim) != (2, 2):
        raise Rejected("King's theorem is about channels from a qubit to a qubit.")
    paulis = [Matrix(rows) for rows in _PAULIS]

    def bloch(sources: list[Matrix]) -> Balls:
        pairs = [[source.transpose().kron(target) for source in sources] for target in paulis]
        return np.array([[balls.enclose((pair @ channel.choi).trace() / 2) for pair in row] for row in pairs])

    spectrum = singular(bloch(paulis))
    radius = min((max(spectrum.values) + spectrum.error).upper(), arb(1))
    roots = balls.diagonal([((1 + sign * radius) / 2).nonnegative_part().sqrt() for sign in (1, -1)])
    shift = singular(bloch([Matrix.identity(2)]))
    return 1 - entropy(roots) + continuity(((shift.values[0] + shift.error) / 2).upper(), 2)


def is_depolarizing(channel: CPMap) -> bool:
    """Whether J − a I has rank at most one for some a, which an entry off the diagonal determines."""
    matrix, side = channel.choi, channel.input_dim**2
    if not (off := [entry for entry in matrix.entries() if entry[0] != entry[1]]):
        return matrix == Matrix.identity(side) / channel.input_dim
    i, j, entry = off[0]
    k = min({0, 1, 2} - {i, j})
    rest = matrix - Matrix.identity(side) * (matrix[k, k] - matrix[k, j] * matrix[i, k] / entry)
    return rest * entry == rest.column(j) @ rest.submatrix([i], range(side))


def depolarizing(channel: CPMap, stored: Any) -> arb:
    """log d less the least output entropy of N's twirl around a unitary, plus the price of the distance."""
    if (size := channel.input_dim) != channel.output_dim or size < 2:
        raise Rejected("A depolarizing channel has equal dimensions, of 2 or more.")
    vector = isometry(read_array(stored, "unitary", (size, size))).T.reshape(-1, 1)
    own, ideal = choi(dilation(channel)), balls.product(vector, balls.adjoint(vector))
    kept = (balls.congruence(balls.adjoint(vector), own)[0, 0].real - 1) / (size**2 - 1)
    noise = (1 - kept) / size
    distance = half_diamond(own - ideal * kept - balls.identity(size**2) * noise, size)
    least = entropy_term(kept + noise) + (size - 1) * entropy_term(noise)
    return arb(size).log_base(2) - least + continuity(distance, size)


def _nearly_degradable(channel: Balls, degrader: Any, excess: Any, centre: Balls) -> Unassisted:
    outputs, environment, _ = channel.shape
    require_sides(outputs)
    simulation = read_channel(degrader, "degrading channel", environment, outputs)
    price = continuity(_distance(channel, simulation, excess), environment)
    loss = largest_loss([(channel, simulation)], centre)
    return Unassisted(loss + price, loss + 3 * price)


def _distance(channel: Balls, simulation: Balls, stored: Any) -> arb:
    """At least ½‖Nᶜ − Ξ ∘ N‖◇, which is at most ‖tr_E Z‖ for any Z above both 0 and the difference's Choi matrix."""
    _, environment, inputs = channel.shape
    require_sides(side := inputs * environment)
    root = read_array(stored, "excess", (side, None))
    excess = balls.product(root, balls.adjoint(root))
    difference = choi(complement(channel)) - choi(channel, simulation)
    shortfall = max(largest_eigenvalue(difference - excess), arb(0))  # Z = excess + shortfall · I
    return traced_norm(root, shortfall, inputs)


def _split(channel: CPMap, stored: Any) -> Balls:
    dilated = dilation(channel)
    splitter = read_channel(stored, "splitter", None, dilated.shape[1])
    require_sides(channel.output_dim * len(splitter))
    return split(dilated, splitter)


def _centre(channel: CPMap, stored: Any) -> Balls:
    return read_array(stored, "centre", (channel.input_dim, channel.input_dim))
