"""Proofs that a Choi matrix is separable, so that its channel breaks entanglement."""

from itertools import combinations

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import trace_input, transpose_output
from symcap.algebra.linear.matrices import Matrix


def has_positive_transpose(channel: CPMap) -> bool:
    return transpose_output(channel.input_dim, channel.output_dim)(channel.choi).is_psd()


def is_plainly_separable(channel: CPMap) -> bool:
    """Whether one of the exact criteria applies. A positive partial transpose alone is not enough."""
    if not has_positive_transpose(channel):
        return False
    inputs, outputs = channel.input_dim, channel.output_dim
    reached = trace_input(inputs, outputs)(channel.choi).rank()
    if inputs * reached <= 6 or channel.choi.rank() <= max(inputs, reached):
        return True
    # The columns of this matrix span the effects N*(|a⟩⟨b|), transposed, and its rows the outputs N(|i⟩⟨j|).
    realigned = Matrix.from_entries(
        inputs**2,
        outputs**2,
        (
            (row // outputs * inputs + column // outputs, row % outputs * outputs + column % outputs, entry)
            for row, column, entry in channel.choi.entries()
        ),
    )
    return _commute(realigned, inputs) or _commute(realigned.transpose(), outputs)


def _commute(columns: Matrix, side: int) -> bool:
    """Whether the columns commute, as square matrices. Their span is closed under the adjoint."""
    if len(basis := columns.image()) > side:
        return False
    matrices = [
        Matrix.from_entries(side, side, ((*divmod(place, side), entry) for place, _, entry in flat.entries()))
        for flat in basis
    ]
    return all(first @ second == second @ first for first, second in combinations(matrices, 2))
