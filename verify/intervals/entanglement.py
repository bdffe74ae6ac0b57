"""The certificate of intervals for the entanglement of one state. docs/theory/entanglement.md has the proofs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from flint import arb

from symcap.algebra.linear.cp_map import CPMap, check_dimensions
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.numbers.work import work_limit

from .. import document, verdict
from ..document import MAX_STEPS
from ..entropic import states
from ..entropic.spectra import PRECISION
from ..errors import Rejected
from ..interpolation import bounds
from . import intervals
from .intervals import INTERPOLATION, LOWER, UPPER, End, Interval

# The distillable entanglement is at most the other three, and the cost is at least them. No other order is used.
DISTILLABLE, KEY, COST, RAINS = QUANTITIES = ("distillable", "key", "cost", "rains")


@dataclass(frozen=True)
class Theorem:
    """`value(state, *witnesses)` bounds each of the `quantities` from this `side`."""

    name: str
    side: str
    quantities: tuple[str, ...]
    value: Callable[..., arb]
    witnesses: tuple[str, ...] = ()


_BELOW_RAINS, _BELOW_SEPARABLE = (DISTILLABLE, RAINS), (DISTILLABLE, KEY, RAINS)
THEOREMS = {
    "protocol": Theorem("hashing after local filters", LOWER, QUANTITIES, states.distilled, ("steps",)),
    "dual": Theorem(
        f"{INTERPOLATION}, by a dual family", LOWER, (RAINS, COST), bounds.rains_from_below, ("family",)
    ),
    "rains": Theorem(
        f"{INTERPOLATION}, with the Rains set", UPPER, _BELOW_RAINS, bounds.rains_from_above, ("family",)
    ),
    "key": Theorem(
        f"{INTERPOLATION}, with separable states", UPPER, _BELOW_SEPARABLE, bounds.key_of_state, ("family",)
    ),
    "relative": Theorem(
        "relative entropy to a separable state",
        UPPER,
        _BELOW_SEPARABLE,
        states.relative_entropy,
        ("products",),
    ),
    "mutual": Theorem(
        "half the mutual information", UPPER, (DISTILLABLE, KEY), states.half_mutual_information
    ),
    "formation": Theorem(
        "a decomposition into pure states", UPPER, QUANTITIES, states.formation, ("mixing",)
    ),
    "ppt": Theorem("positive partial transpose", UPPER, _BELOW_RAINS, states.positive_transpose),
    "separable": Theorem("the state is separable", UPPER, QUANTITIES, states.separability, ("products",)),
}
RECURRENCE = "recurrence and hashing"
_JITTER = Decimal("1e-13")  # of hashing alone, whose entropies may nearly cancel
_WITNESSES = {method: theorem.witnesses for method, theorem in THEOREMS.items()}


@dataclass(frozen=True)
class Verdict(verdict.Verdict):
    """An accepted claim: each quantity of the state lies in its interval, in bits per copy.

    The density matrix is `state.choi`, and the parties have the dimensions `state.input_dim` and `state.output_dim`.
    """

    kind: ClassVar[str] = "entanglement"
    state: CPMap
    intervals: dict[str, Interval]


def check(certificate: Any) -> Verdict:
    document.fields(certificate, "certificate", ["format", "kind", "state", "claim", "proofs"])
    document.fields(certificate["claim"], "claim", QUANTITIES)  # before the long part
    state = _read_state(certificate["state"])
    return accept(state, certificate["claim"], intervals.proved(certificate["proofs"], partial(prove, state)))


def accept(state: CPMap, claim: Any, ends: Iterable[End]) -> Verdict:
    """Accept a claim if it follows from bounds that `prove` gave for this state."""
    known = [*evident(state), *ends]
    return Verdict(state, {name: intervals.accepted(claim[name], known, name) for name in QUANTITIES})


def evident(state: CPMap) -> list[End]:
    """The bounds that need no proof."""
    with workprec(53):  # whatever the caller has set
        most = intervals.outward(arb(min(state.input_dim, state.output_dim)).log_base(2), UPPER)
    return [
        *(End(quantity, LOWER, Decimal(0), "no entanglement is negative") for quantity in QUANTITIES),
        *(End(quantity, UPPER, most, "dimension of the smaller party") for quantity in QUANTITIES),
    ]


@work_limit(MAX_STEPS)
def prove(state: CPMap, proof: Any) -> list[End]:
    """The bounds that one proof gives for a state of trace 1."""
    method, witnesses = intervals.read_proof(proof, _WITNESSES)
    theorem = THEOREMS[method]
    with workprec(PRECISION):
        bound = intervals.outward(theorem.value(state, *witnesses), theorem.side)
    name, jitter = theorem.name, Decimal(0)
    if method == "protocol":
        name, jitter = (RECURRENCE, jitter) if len(witnesses[0]) > 1 else (name, _JITTER)
    return [End(quantity, theorem.side, bound, name, jitter=jitter) for quantity in theorem.quantities]


def write_state(state: CPMap) -> dict[str, Any]:
    return {"matrix": state.choi.to_json(), "dims": [state.input_dim, state.output_dim]}


def _read_state(stored: Any) -> CPMap:
    dims = document.fields(stored, "state", ["matrix", "dims"])["dims"]
    if not isinstance(dims, list) or len(dims) != 2:
        raise Rejected("The state must have two dimensions.")
    check_dimensions(*dims)
    matrix, side = Matrix.from_json(stored["matrix"]), dims[0] * dims[1]
    if matrix.shape != (side, side) or not (
        matrix.is_hermitian() and matrix.trace() == 1 and matrix.is_psd()
    ):
        raise Rejected(f"The state must be a positive semidefinite {side} × {side} matrix of trace 1.")
    return CPMap(matrix, *dims)
