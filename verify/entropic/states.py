"""Entropic bounds on the entanglement of a state. A state of A ⊗ B is held as the map whose Choi matrix it is."""

from typing import Any

import numpy as np
from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap

from ..errors import Rejected
from . import protocols, separable
from .dilations import dilation, read_array
from .rates import marginal_entropy, squared_length
from .spectra import eigen, entropy, entropy_term, isometry

_A, _B, _ENVIRONMENT = range(3)


def distilled(state: CPMap, steps: Any) -> arb:
    """The yield of a protocol of filters, recurrence and hashing."""
    return protocols.distilled(_purification(state), steps)


def formation(state: CPMap, mixing: Any) -> arb:
    """The mean entanglement of pure states that mix to the state: an isometry's rows, applied to the environment."""
    vector = _purification(state)
    (a, b, rank), stored = vector.shape, read_array(mixing, "mixing", (None, vector.shape[2]))
    members = balls.product(isometry(stored), vector.reshape(-1, rank).T).reshape(-1, a, b)
    return sum((entropy(member) - entropy_term(squared_length(member)) for member in members), arb(0))


def relative_entropy(state: CPMap, products: Any) -> arb:
    """At least D(ρ‖σ), where σ is the normalised sum of the projectors on product vectors and of a little of I."""
    columns = separable.read_products(products, state.input_dim, state.output_dim)
    spectrum = eigen(balls.product(columns, balls.adjoint(columns)))
    # With 3 e I added, the sum is above U diag(d + 2 e) U*, and the logarithm is operator monotone.
    error, vector = spectrum.error + arb(2) ** -80, _purification(state)
    rows = balls.product(balls.adjoint(spectrum.vectors), vector.reshape(len(columns), -1))
    trace = squared_length(columns) + 3 * error * len(columns)
    logarithms = np.array([((value + 2 * error) / trace).log_base(2) for value in spectrum.values])
    return -sum(logarithms * list(map(squared_length, rows))) - marginal_entropy(vector, _ENVIRONMENT)


def half_mutual_information(state: CPMap) -> arb:
    a, b, joint = (marginal_entropy(_purification(state), axis) for axis in (_A, _B, _ENVIRONMENT))
    return (a + b - joint) / 2


def positive_transpose(state: CPMap) -> arb:
    if not separable.has_positive_transpose(state):
        raise Rejected("The partial transpose of the state has a negative eigenvalue.")
    return arb(0)


def separability(state: CPMap, products: Any) -> arb:
    """0, by an exact criterion if `products` is null, and otherwise by these product vectors."""
    if products is None:
        is_proved = separable.is_plainly_separable(state)
    else:
        is_proved = separable.excess_trace(state, products) == 0
    if not is_proved:
        raise Rejected("The state is not shown to be separable.")
    return arb(0)


def _purification(state: CPMap) -> Balls:
    """The unit vector indexed [A, B, environment], whose slices are the columns of the Cholesky factor."""
    return dilation(state).transpose(2, 0, 1)
