"""Proofs that a Choi matrix is separable, so that its channel breaks entanglement."""

from itertools import combinations
from typing import Any

from flint import arb

from symcap.algebra.errors import LimitError
from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap, realigned
from symcap.algebra.linear.linear_maps import trace_input, trace_output, transpose_output
from symcap.algebra.linear.matrices import Matrix

from .. import document
from ..matrices.spectrum import norm
from .dilations import choi, dilation, read_array


def has_positive_transpose(channel: CPMap) -> bool:
    return transpose_output(channel.input_dim, channel.output_dim)(channel.choi).is_psd()


def is_plainly_separable(channel: CPMap) -> bool:
    """Whether an exact criterion applies, within the limit on work. A positive partial transpose is not enough."""
    try:
        return _meets_a_criterion(channel)
    except LimitError:
        return False


def _meets_a_criterion(channel: CPMap) -> bool:
    if not has_positive_transpose(channel):
        return False
    inputs, outputs = channel.input_dim, channel.output_dim
    # The criteria hold on the supports of the marginals. A state's first marginal may be singular.
    used, reached = (trace(inputs, outputs)(channel.choi).rank() for trace in (trace_output, trace_input))
    if used * reached <= 6 or channel.choi.rank() <= max(used, reached):
        return True
    # The columns of this matrix span the effects N*(|a⟩⟨b|), transposed, and its rows the outputs N(|i⟩⟨j|).
    matrix = realigned(channel)
    return _commute(matrix, inputs) or _commute(matrix.transpose(), outputs)


def excess_trace(channel: CPMap, products: Any) -> arb:
    """An exact s ≥ 0 for which J + s I / d_B is separable.

    J is a sum of projectors on the stored product vectors, plus t I + E. By Gurvits and Barnum, t I + E is
    separable once t is at least the Frobenius norm of E.
    """
    columns = read_products(products, channel.input_dim, channel.output_dim)
    rest = choi(dilation(channel)) - balls.product(columns, balls.adjoint(columns))
    level = (rest.trace().real / len(rest)).mid()
    shortfall = norm(rest - balls.identity(len(rest)) * level) - level
    return max((shortfall * channel.output_dim).upper(), arb(0))


def read_products(stored: Any, inputs: int, outputs: int) -> Balls:
    """The matrix whose columns are the stored product vectors."""
    document.fields(stored, "list of products", ["sent", "received"])
    sent = read_array(stored["sent"], "list of sent vectors", (None, inputs))
    received = read_array(stored["received"], "list of received vectors", (len(sent), outputs))
    return (sent[:, :, None] * received[:, None]).reshape(len(sent), -1).T


def _commute(columns: Matrix, side: int) -> bool:
    """Whether the columns commute, as square matrices. Their span is closed under the adjoint."""
    if len(basis := columns.image()) > side:
        return False
    matrices = [
        Matrix.from_entries(side, side, ((*divmod(place, side), entry) for place, _, entry in flat.entries()))
        for flat in basis
    ]
    return all(first @ second == second @ first for first, second in combinations(matrices, 2))
