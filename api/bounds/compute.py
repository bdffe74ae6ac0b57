"""The certified bounds, from channels as users give them."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.sdp.hierarchy import sdpa
from symcap.sdp.hierarchy.certify import Options, certify, is_infinite
from symcap.sdp.hierarchy.order_search import best_order, certify_best
from symcap.sdp.hierarchy.preparation import symmetry_of
from symcap.verify.problem import Problem
from symcap.verify.quantities import CLASSICAL, DIVERGENCE, QUANTUM, TWO_WAY

from ..channels.channel import Channel
from ..reading.operands import PLAIN, Conventions, as_symmetry
from ..reading.problems import Alpha, is_best, read_problem
from .presentation import operand_names
from .requests import check_progress
from .result import Bound, Interrupted, bound_of

Folder = str | os.PathLike[str] | None
Progress = Callable[[str], None] | None


def sharp_divergence(
    n: Any,
    m: Any,
    k: int = 1,
    alpha: Alpha = 2,
    *,
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    progress: Progress = None,
    checkpoint: Folder = None,
) -> Bound:
    """An upper bound on the regularised divergence of two channels: level k of the hierarchy, D#_α(N^⊗k ‖ M^⊗k)/k.

    It bounds the sandwiched divergence of order α, and so Umegaki's. `regularized_divergence` is usually tighter.

    Args:
        n: a `Channel`, a spelling such as "ad:0.3", a path, Kraus operators, a Choi matrix, or a library's object.
        m: the channel to tell it from, in any of these forms. It may lose trace.
        k: the number of copies.
        alpha: a rational above 1, such as 2, 1.5 or "3/2"; or "best", to search for the lowest bound.
        symmetry: "auto", "permutation", or paired generators {"input": [U, ...], "output": [V, ...]}, also
            in a file.
        solver: "fixed-point", or an installed cvxpy solver. By default symcap chooses among its own two methods.
        tolerance: the width of enclosure to aim for, in bits.
        progress: called with a short message at each step; `print` will do.
        checkpoint: a folder where a long run keeps its state, and from which the same call resumes.

    Raises:
        InputError: for bad input, and as a `LimitError` for a size that is refused.
        NotCertified: if no proof is found.
        Interrupted: at Ctrl-C during the fixed-point iteration, with the bound that was reached.
    """
    options: dict[str, Any] = dict(symmetry=symmetry, solver=solver, tolerance=tolerance, progress=progress)
    return compute_bound(DIVERGENCE, n, m, k=k, alpha=alpha, checkpoint=checkpoint, **options)


def sharp_state_divergence(
    rho: Any,
    sigma: Any,
    k: int = 1,
    alpha: Alpha = 2,
    *,
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    progress: Progress = None,
    checkpoint: Folder = None,
) -> Bound:
    """D#_α(ρ^⊗k ‖ σ^⊗k)/k for a state ρ and a positive semidefinite σ, given as matrices or files.

    It falls to the sandwiched divergence as k grows. The options are those of `sharp_divergence`.
    """
    options: dict[str, Any] = dict(symmetry=symmetry, solver=solver, tolerance=tolerance, progress=progress)
    return compute_bound(
        DIVERGENCE, rho, sigma, k=k, alpha=alpha, checkpoint=checkpoint, states=True, **options
    )


def classical_capacity_bound(
    n: Any,
    k: int = 1,
    alpha: Alpha = 2,
    *,
    product: bool = False,
    tune: bool = False,
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    progress: Progress = None,
    checkpoint: Folder = None,
) -> Bound:
    """Υ(D#_α, k)/k, an upper bound on the classical capacity.

    With `product`, M is the k-th power of a one-copy map in 𝒱, which reaches hundreds of copies, and `tune`
    improves that map for this k. The other options are those of `sharp_divergence`.
    """
    options: dict[str, Any] = dict(symmetry=symmetry, solver=solver, tolerance=tolerance, progress=progress)
    return compute_bound(
        CLASSICAL,
        n,
        k=k,
        alpha=alpha,
        product=product,
        tune=tune,
        checkpoint=checkpoint,
        **options,
    )


def two_way_capacity_bound(
    n: Any,
    k: int = 1,
    alpha: Alpha = 2,
    *,
    tune: bool = False,
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    progress: Progress = None,
    checkpoint: Folder = None,
) -> Bound:
    """R_Θ(D#_α, k)/k = D#_α(N^⊗k ‖ M^⊗k)/k, an upper bound on the two-way assisted quantum capacity.

    M is the one-copy minimiser in Θ. With `tune` it is improved for this k, which takes several more solves.
    The other options are those of `sharp_divergence`.
    """
    options: dict[str, Any] = dict(symmetry=symmetry, solver=solver, tolerance=tolerance, progress=progress)
    return compute_bound(TWO_WAY, n, k=k, alpha=alpha, checkpoint=checkpoint, tune=tune, **options)


def quantum_capacity_bound(
    n: Any,
    k: int = 1,
    alpha: Alpha = 2,
    *,
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    progress: Progress = None,
) -> Bound:
    """The least D#_α(N^⊗k ‖ M)/k over M in Θ on k copies, an upper bound on the unassisted quantum capacity.

    It does not bound the two-way capacity. The options are those of `sharp_divergence`.
    """
    options: dict[str, Any] = dict(symmetry=symmetry, solver=solver, tolerance=tolerance, progress=progress)
    return compute_bound(QUANTUM, n, k=k, alpha=alpha, **options)


def export_sdpa(
    quantity: str, n: Any, m: Any = None, *, k: int = 1, alpha: Alpha = 2, symmetry: Any = "auto"
) -> str:
    """The reduced, preconditioned program of a quantity, such as "divergence", in SDPA sparse format.

    It is in floating point, and its first lines say how to turn the optimum into bits per use.
    """
    return export_program(read_problem(quantity, n, m, k, alpha), is_best(alpha), symmetry)


def export_program(problem: Problem, search: bool, symmetry: Any) -> str:
    """The SDPA text of a problem, at its own alpha or at the best."""
    choice = as_symmetry(symmetry)
    if search and not is_infinite(problem, choice):
        problem = replace(
            problem, alpha=best_order(problem, symmetry_of(problem, choice), Options(choice))[0]
        )
    return sdpa.export_sdpa(problem, symmetry=choice)


def compute_bound(
    quantity: str,
    n: Any,
    m: Any = None,
    *,
    k: int = 1,
    alpha: Alpha = 2,
    symmetry: Any = "auto",
    solver: str | None = None,
    tolerance: float = 1e-6,
    tune: bool = False,
    product: bool = False,
    progress: Progress = None,
    checkpoint: Folder = None,
    conventions: Conventions = PLAIN,
    states: bool = False,
) -> Bound:
    """The certified bound for a quantity given by name."""
    start = time.perf_counter()
    check_choice_of_map(quantity, tune, product)
    check_progress(progress)
    if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
        raise InputError("The checkpoint must be the path of a folder.")
    problem = read_problem(quantity, n, m, k, alpha, conventions, states)
    options = Options(as_symmetry(symmetry), solver, tolerance, tune, product, checkpoint, progress=progress)
    outcome = (certify_best if is_best(alpha) else certify)(problem, options)
    bound = bound_of(outcome, start)
    bound = replace(
        bound,
        inputs=tuple(map(_description, (n, m), filter(None, (problem.channel, problem.reference)))),
        notes=(*input_notes(problem), *bound.notes),
        warnings=(*input_warnings(problem), *bound.warnings),
    )
    if outcome.is_interrupted:
        raise Interrupted(bound)
    return bound


def check_choice_of_map(quantity: str, tune: bool, product: bool) -> None:
    if product and quantity != CLASSICAL:
        raise InputError("Only the classical capacity has the choice of a product M.")
    if tune and quantity != TWO_WAY and not product:
        raise InputError(
            "Only the two-way capacity, and the classical one with a product M, have a map M to tune."
        )


def input_notes(problem: Problem) -> list[str]:
    """How the floats in the channels were made exact."""
    maps = zip(operand_names(problem), (problem.channel, problem.reference), strict=True)
    return [f"{name}: {note}" for name, given in maps if isinstance(given, Channel) for note in given.notes]


def input_warnings(problem: Problem) -> list[str]:
    """Where the input may have meant another problem."""
    maps = zip(operand_names(problem), (problem.channel, problem.reference), strict=True)
    return [
        f"{name}: {text}" for name, given in maps if isinstance(given, Channel) for text in given.warnings
    ]


def _description(given: Any, exact: CPMap) -> str:
    size = f"{exact.input_dim} -> {exact.output_dim}" if exact.input_dim > 1 else exact.output_dim
    if isinstance(given, str | os.PathLike):
        return f"{os.fspath(given)} (dimension {size})"
    return f"dimension {size}, {'Kraus rank' if exact.input_dim > 1 else 'rank'} {exact.choi.rank()}"
