"""Which of cvxpy's atoms, constraints and variables can be stated exactly, in spaces and in plain programs alike."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from symcap.algebra.errors import InputError

# These only select and move entries, or fill in zeros.
MOVES = {
    *("index", "special_index", "reshape", "transpose", "Hstack", "Vstack", "Concatenate", "Promote"),
    *("broadcast_to", "diag_mat", "diag_vec", "upper_tri"),
}
BAD_PRODUCT = (
    "certify() cannot state a product exactly in which neither factor is a plain number or a parameter."
)
BAD_DIVISOR = "certify() can divide only by a plain number or a parameter, and not by zero."


def value_of(node: cp.Constant | cp.Parameter) -> Any:
    if (value := node.value) is None:
        raise InputError(f"The parameter {node.name()} has no value.")
    return value


def dense(values: Any) -> np.ndarray:
    return np.asarray(values.toarray() if sparse.issparse(values) else values)


def is_constant_power(node: Any) -> bool:
    """Whether the atom raises a constant to an integer."""
    is_power = type(node).__name__.lower().startswith("power")
    return is_power and node.is_constant() and float(node.p.value).is_integer()


def not_affine(name: str) -> InputError:
    return InputError(
        f"certify() cannot state cvxpy's {name}() exactly. It takes affine expressions: write the "
        "function with a new variable and inequalities."
    )


def constraint_kind(constraint: Any) -> str:
    """The name of its class, if it can be stated."""
    if (kind := type(constraint).__name__) not in (
        "Inequality",
        "NonNeg",
        "NonPos",
        "Equality",
        "Zero",
        "PSD",
    ):
        raise InputError(f"certify() cannot state cvxpy's constraint {kind}; write it with >>, <= and ==.")
    return kind


def variable_kinds(variable: cp.Variable) -> set[str]:
    """The attributes that are set, if they can be stated."""
    kinds = {
        kind
        for kind, value in variable.attributes.items()
        if (bool(value) if isinstance(value, bool | int | np.bool_) else value is not None)
    }
    if refused := kinds - {
        *("nonneg", "nonpos", "pos", "neg", "bounds"),
        *("symmetric", "PSD", "NSD", "diag", "hermitian", "complex", "imag"),
    }:
        raise InputError(f"certify() cannot state the attribute '{min(refused)}' of {variable.name()}.")
    if kinds & {"complex", "imag"} and kinds & {"symmetric", "PSD", "NSD"}:
        raise InputError(f"{variable.name()} is both complex and symmetric; give hermitian=True, and >> 0.")
    return kinds
