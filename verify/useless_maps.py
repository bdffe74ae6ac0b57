"""Exact proofs that a one-copy map M carries almost no information. Both sets are closed under tensor products."""

from typing import Any

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.linear_maps import trace_output, transpose_output
from symcap.algebra.linear.matrices import Matrix

from . import document
from .errors import Rejected
from .problem import Problem
from .quantities import TWO_WAY


def check_witness(problem: Problem, stored: Any) -> None:
    """Prove that M lies in Θ, for the two-way capacity, or in 𝒱, for the classical one."""
    if problem.reference is None or stored is None:
        raise Rejected("The certificate needs its one-copy map M and a witness that M lies in Θ or in 𝒱.")
    if problem.quantity == TWO_WAY:
        if not is_in_theta(problem.reference, Matrix.from_json(stored)):
            raise Rejected("The witness does not show that M lies in Θ.")
        return
    parts = document.fields(stored, "witness", ["R", "S"])
    if not is_in_v(problem.reference, Matrix.from_json(parts["R"]), Matrix.from_json(parts["S"])):
        raise Rejected("The witness does not show that M lies in 𝒱.")


def is_in_theta(reference: CPMap, witness: Matrix) -> bool:
    """Whether the witness R has R ± (J^M)^{T_Y} ≥ 0 and tr_Y R ≤ I."""
    trace = trace_output(reference.input_dim, reference.output_dim)
    return (
        _dominates_transpose(reference, witness, reference.choi)
        and (Matrix.identity(reference.input_dim) - trace(witness)).is_psd()
    )


def is_in_v(reference: CPMap, witness: Matrix, state: Matrix) -> bool:
    """Whether the witnesses R and S have R ± (J^M)^{T_Y} ≥ 0, I ⊗ S ± R^{T_Y} ≥ 0 and tr S ≤ 1."""
    return (
        state.shape == (reference.output_dim, reference.output_dim)
        and _dominates_transpose(reference, witness, reference.choi)
        and _dominates_transpose(reference, Matrix.identity(reference.input_dim).kron(state), witness)
        and state.trace() <= 1
    )


def _dominates_transpose(reference: CPMap, large: Matrix, small: Matrix) -> bool:
    if large.shape != small.shape or not large.is_hermitian():
        return False
    transposed = transpose_output(reference.input_dim, reference.output_dim)(small)
    return (large + transposed).is_psd() and (large - transposed).is_psd()
