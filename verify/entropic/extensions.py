"""Exact proofs that a channel is antidegradable: its Choi matrix extends to a second copy of the output."""

from typing import Any

from flint import arb

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import marginal, trace_input
from symcap.algebra.linear.matrices import Matrix

from ..errors import Rejected


def extendible(channel: CPMap, stored: Any) -> arb:
    """0, if the stored matrix on X ⊗ B ⊗ B′ is such an extension. A channel between qubits needs none."""
    if stored is None:
        if not is_extendible_qubit_channel(channel):
            raise Rejected("This is no antidegradable channel from a qubit to a qubit.")
        return arb(0)
    extension, (dx, dy) = Matrix.from_json(stored), (channel.input_dim, channel.output_dim)
    if extension.shape != (dx * dy**2,) * 2:
        raise Rejected("The extension must act on the input and two copies of the output.")
    if any(marginal((dx, dy, dy), (0, copy))(extension) != channel.choi for copy in (1, 2)):
        raise Rejected("A marginal of the extension is not the Choi matrix.")
    if not extension.is_psd():
        raise Rejected("The extension is not positive.")
    return arb(0)


def is_extendible_qubit_channel(channel: CPMap) -> bool:
    """Whether tr J² − tr N(I)² ≤ 4 √det J, the criterion of Chen, Ji, Kribs, Lütkenhaus and Zeng."""
    if (channel.input_dim, channel.output_dim) != (2, 2):
        return False
    choi, output = channel.choi, trace_input(2, 2)(channel.choi)
    square = choi @ choi
    a, b, c, d = (power.trace() for power in (choi, square, square @ choi, square @ square))
    determinant = (a**4 - 6 * a**2 * b + 3 * b**2 + 8 * a * c - 6 * d) / 24  # by Newton's identities
    excess = b - (output @ output).trace()
    return excess <= 0 or excess**2 <= 16 * determinant
