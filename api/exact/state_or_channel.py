"""Whether numbers that were given as a channel look like a state, or the reverse."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from symcap.algebra.errors import InputError

from .conventions import NEAR, Conventions, estimate_of
from .float_choi import SOLVER_NOISE, norm
from .given_numbers import Numbers

STATE_COMMANDS = "'symcap entanglement' takes a state, as does a divergence with --states"
CHANNEL_COMMAND = "'symcap capacities' takes a channel"


def state_mistake(numbers: Numbers, conventions: Conventions | None = None) -> str | None:
    """The remark that a matrix, or a lone Kraus operator, that was to be a channel looks like a state."""
    is_operators = len(numbers.shape) == 3
    inputs = numbers.shape[-1] if is_operators else conventions and conventions.input_dim
    if inputs == 1 or (is_operators and numbers.shape[0] > 1):
        return None
    matrix = numbers.floats[0] if is_operators else numbers.floats
    rows, columns = matrix.shape
    tolerance = rows * numbers.radii.max() + SOLVER_NOISE
    if min(rows, columns) == 1 < max(rows, columns) and abs(np.linalg.norm(matrix) - 1) <= tolerance:
        return f"this looks like a state, a vector of norm 1: {STATE_COMMANDS}"
    if not 1 < rows == columns or abs(np.trace(matrix) - 1) > tolerance:
        return None
    # Tomography leaves a state Hermitian and of trace 1, but may leave it small negative eigenvalues.
    if norm(matrix - matrix.conj().T) > tolerance or np.linalg.eigvalsh(matrix)[0] < -NEAR / 2:
        return None
    return f"this looks like a state, a density matrix of trace 1: {STATE_COMMANDS}"


def may_be_channel(matrix: Numbers) -> bool:
    """Whether a matrix that was to be a state is nearly a channel, under a convention that no state fits."""
    rows = matrix.shape[0]
    choices = [Conventions(inputs) for inputs in range(2, rows) if rows % inputs == 0]
    choices += [replace(choice, output_first=True) for choice in choices]
    choices += [Conventions(superoperator=True), Conventions(pauli_transfer=True), Conventions(unitary=True)]
    for choice in choices:
        with suppress(InputError):
            estimate = estimate_of(matrix, choice)
            if estimate.input_dim > 1 and estimate.defect("preserving") <= NEAR:
                return True
    return False
