"""Sentences that say why some numbers are not a channel, and under which other conventions they are one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from symcap.algebra.errors import InputError

from .conventions import NEAR, Conventions, estimate_of, flags, oriented
from .float_choi import SOLVER_NOISE, FloatChoi, Trace, norm
from .given_numbers import Numbers
from .state_or_channel import state_mistake

Switches = tuple[str, ...]

_MISTAKES = {
    (): "the matrix is a channel as it stands",
    ("normalized",): "the Choi matrix is normalised to trace 1",
    ("output_first",): "the Choi matrix is trace preserving only with the factors swapped",
    ("normalized", "output_first"): "the Choi matrix is normalised to trace 1 and has its factors swapped",
    ("superoperator",): "this looks like a superoperator",
    ("pauli_transfer",): "this looks like a Pauli transfer matrix",
    ("chi",): "this looks like a chi matrix in the Pauli basis",
    ("chi_transposed",): "this looks like the transpose of a chi matrix, as qutip.qpt returns it",
    ("chi", "minus_y"): "this looks like a chi matrix with -Y, as from QuTiP's to_chi",
    ("chi", "minus_iy"): "this looks like a chi matrix in the basis I, X, -iY, Z",
    ("chi_transposed", "minus_iy"): "this looks like the transpose of a chi matrix in the basis I, X, -iY, Z",
    ("gell_mann",): "this looks like a transfer matrix in the Gell-Mann basis",
    ("gell_mann", "interleaved"): "this looks like a Gell-Mann transfer matrix in the textbook's order",
    ("stochastic",): "this looks like the probabilities of a classical channel",
}
# The other conventions in which programs and books write a matrix, and how to tell that one is meant.
_DIALECTS: dict[Switches, dict[Switches, str]] = {
    ("chi",): {
        ("chi_transposed",): "if it comes from qutip.qpt",
        ("chi", "minus_y"): "if it comes from QuTiP's to_chi, which has -Y",
        ("chi", "minus_iy"): "if its basis is I, X, -iY, Z",
        ("chi_transposed", "minus_iy"): "if it comes from qutip.qpt with the basis I, X, -iY, Z",
    },
    ("pauli_transfer",): {
        ("pauli_transfer", "minus_y"): "if it comes from QuTiP's to_superpauli, which has -Y"
    },
    ("gell_mann",): {
        ("gell_mann", "interleaved"): "if its basis is in the textbook's order, not in pyGSTi's"
    },
}
# Another convention is named for a noisy matrix if it leaves less than this share of the defect.
_NEARER = 1 / 3
_STACKINGS = (
    "--superoperator if it acts on stacked columns, as in QuTiP and qiskit, or --row-stacked if it acts on "
    "stacked rows, as in Cirq, toqito and NumPy's reshape"
)
_PROJECT = "--project takes a nearest {} and says how far it is"


@dataclass(frozen=True, eq=False)
class Rival:
    """Another channel that the same matrix stands for under a convention that the user left open.

    One that `is_reordering` has the subsystems of a library's object in the order of their labels instead. It
    counts only together with such a rival of the other operand.
    """

    choi: np.ndarray
    warning: str
    is_reordering: bool = False


def _defect(estimate: FloatChoi, trace: Trace) -> str:
    """What is wrong with a matrix that is known not to be valid."""
    lenient, is_state = estimate.lenient(), estimate.input_dim == 1
    subject = "the matrix" if is_state else "the Choi matrix"
    verdict = "this is not a state" if is_state else "the map is not completely positive"
    if not lenient.is_hermitian():
        return f"{verdict}: {subject} is not Hermitian (by {estimate.asymmetry():.2g})"
    if not lenient.is_positive():
        return f"{verdict}: {subject} has the negative eigenvalue {estimate.least_eigenvalue():.3g}"
    if trace == "preserving" and not lenient.is_trace_preserving():
        if is_state:
            return f"{verdict}: its trace is {np.trace(estimate.choi).real:.12g}, not 1"
        return (
            "the map is not trace preserving: the sum of K*K over its Kraus operators differs from the "
            f"identity by {np.abs(estimate.trace_defect()).max():.2g}"
        )
    if trace == "nonincreasing" and not lenient.is_trace_nonincreasing():
        return (
            "the map is not trace preserving, nor a subchannel: it increases the trace of some state by "
            f"{estimate.trace_excess():.2g}"
        )
    wanted = "a state" if is_state else "completely positive and trace preserving"
    return f"taken exactly, the entries just fail to be {wanted}; give plain decimals to have them adjusted"


def map_fault(estimate: FloatChoi, trace: Trace) -> str:
    """The defect of a map, and the way on if it is small."""
    hint = "; " + _PROJECT.format("state" if estimate.input_dim == 1 else "channel")
    return _defect(estimate, trace) + (hint if estimate.defect(trace) <= NEAR else "")


def kraus_fault(operators: Numbers, trace: Trace) -> str:
    """Why these Kraus operators are refused."""
    estimate = FloatChoi.from_kraus(operators)
    adjoints = FloatChoi.from_kraus(operators.rearranged(lambda array: array.transpose(0, 2, 1)))
    if adjoints.is_plausible("preserving") and not estimate.is_plausible("preserving"):
        advice = "their adjoints are a channel, so give each output_dim rows and input_dim columns"
        return f"{_defect(estimate, trace)}; {advice}"
    if state := state_mistake(operators):
        return f"{_defect(estimate, trace)}; {state}"
    return map_fault(estimate, trace)


def matrix_fault(matrix: Numbers, conventions: Conventions, trace: Trace) -> str:
    """Why this matrix is refused: the usual mistake that it shows, or else its defect."""
    estimate = estimate_of(matrix, conventions)
    defect = _table_defect(matrix) if conventions.stochastic else _defect(estimate, trace)
    if estimate.is_plausible("preserving"):
        return map_fault(estimate, trace)
    state = state_mistake(matrix, conventions)
    if state and not conventions.switches:
        return f"{defect}; {convention_mistake(matrix, conventions)}"
    if mistake := _exact_mistake(matrix, conventions):
        # The swap is a unitary, but also the Choi matrix of the transpose.
        unsure = _is_isometry(matrix) and not estimate.lenient().is_positive()
        return mistake + "; as it was read, the map is not completely positive" * unsure
    if nearer := _nearer_reading(matrix, conventions):
        return f"{defect}; {nearer}" + f", and {_PROJECT.format('one')}" * (not conventions.project)
    if conventions.stochastic:
        return defect + f"; {_PROJECT.format('channel')}" * (estimate.defect(trace) <= NEAR)
    return map_fault(estimate, trace) + f"; but {state}" * bool(state)


def _table_defect(matrix: Numbers) -> str:
    table = matrix.floats
    if table.imag.any():
        return "the matrix is not stochastic: it has complex entries"
    if table.real.min() < 0:
        return f"the matrix is not stochastic: it has the negative entry {table.real.min():.3g}"
    rows, columns = (table.real.sum(axis=axis) for axis in (1, 0))
    return (
        f"the probabilities for each input must sum to 1, but the rows have sums from {rows.min():.6g} to "
        f"{rows.max():.6g}, and the columns from {columns.min():.6g} to {columns.max():.6g}"
    )


def convention_mistake(matrix: Numbers, conventions: Conventions) -> str | None:
    """Each other convention under which the matrix is a channel, or else one under which it is much nearer.

    Where no convention was chosen, it may also be a state.
    """
    state = None if conventions.switches else state_mistake(matrix, conventions)
    if exact := _exact_mistake(matrix, conventions):
        return exact + f"; or else {state}" * bool(state)
    nearer = _nearer_reading(matrix, conventions)
    return f"{state}; or, if it is a measured channel, {nearer}" if state and nearer else state or nearer


def _exact_mistake(matrix: Numbers, conventions: Conventions) -> str | None:
    """What the matrix is, if it stands for a channel in some way that needs no projection."""
    if conventions.input_dim == 1:
        return None
    if advice := _other_options(matrix, conventions):
        return advice
    transpose, plain = matrix.rearranged(np.transpose), conventions.plain()
    for switches in ("superoperator",), ("pauli_transfer",), ("gell_mann",):
        other, name = _with(plain, switches), flags(switches)
        with suppress(InputError):
            if estimate_of(transpose, other).is_plausible("preserving"):
                return f"the transpose of this matrix is a channel with {name}, so give the transpose"
            if _is_generator(estimate_of(matrix, other)):
                return (
                    "this looks like a Liouvillian L, which generates channels: exponentiate it, and give "
                    "exp(t L) for a time t, as from (t * L).expm() in QuTiP or scipy.linalg.expm(t * L)"
                )
    return None


def _is_generator(estimate: FloatChoi) -> bool:
    """Whether the map is Hermitian, takes every trace to zero, and is positive off the identity channel."""
    choi, side = estimate.choi, estimate.input_dim
    if side != estimate.output_dim or side == 1 or not choi.any():
        return False
    identity = np.eye(side).ravel()
    off = np.eye(side**2) - np.outer(identity, identity) / side
    defects = estimate.asymmetry(), norm(estimate.marginal(choi)), -np.linalg.eigvalsh(off @ choi @ off)[0]
    return bool(max(defects) <= side * estimate.noise + SOLVER_NOISE * norm(choi))


def _other_options(matrix: Numbers, conventions: Conventions) -> str | None:
    """Each other convention under which the matrix is a channel, and how to select it."""
    fitting = {
        other: each for other, each in _alternatives(matrix, conventions) if each.is_plausible("preserving")
    }
    plain = conventions.plain()
    if fitting and all(other.plain() != plain for other in fitting):
        other, estimate = next(iter(fitting.items()))
        return (
            f"the dimensions are swapped: it is a channel with --input-dim {estimate.input_dim} "
            f"--output-dim {estimate.output_dim} {flags(other.switches)}".rstrip()
        )
    chois = {other.switches: each.choi for other, each in fitting.items() if other.plain() == plain}
    if () in chois:
        return f"{_MISTAKES[()]}, without {flags(conventions.switches)}"
    choices: list[Switches] = []
    for switches, choi in chois.items():
        # A variant is left to the warnings if its plain form fits, and a second name for one channel is spared.
        is_variant = len(switches) > 1 and switches[:1] in chois
        namesakes = [chois[name] for name in choices if "chi" in name[0] and "chi" in switches[0]]
        if not is_variant and not any(np.allclose(choi, other) for other in namesakes):
            choices.append(switches)
    clauses = [
        f"{_MISTAKES[switches]}: pass {_STACKINGS if 'superoperator' in switches else flags(switches)}"
        for switches in choices
    ]
    if not conventions.unitary and _is_isometry(matrix):
        kind = "a unitary" if matrix.shape[0] == matrix.shape[1] else "an isometry"
        clauses.insert(0, f"this is {kind}: for the channel that applies it, pass --unitary")
        choices.insert(0, ("unitary",))
    if not clauses:
        return None
    keys = ", ".join(f'"{name}": true' for name in choices[0])
    instead = f", instead of {flags(conventions.switches)}" if conventions.switches else ""
    return (
        f"{'; or '.join(clauses)}{instead} "
        f"(an option is also a key in a file, as in {keys}, and a keyword of Channel.from_choi)"
    )


def _nearer_reading(matrix: Numbers, conventions: Conventions) -> str | None:
    """The convention under which the matrix is a noisy channel, if it is much further from one as it was read."""
    limit = NEAR
    with suppress(InputError):
        limit = min(limit, _NEARER * estimate_of(matrix, conventions).defect("preserving"))
    others = [pair for pair in _alternatives(matrix, conventions) if pair[0].plain() == conventions.plain()]
    defects = {other.switches: each.defect("preserving") for other, each in others}
    if (least := min(defects.values(), default=np.inf)) > limit:
        return None
    # Noise may favour a rare convention by a little, so the first one that is nearly as good is taken.
    switches = next(name for name, defect in defects.items() if defect <= min(limit, 1.5 * least))
    how = f"with {flags(switches)}" if switches else f"without {flags(conventions.switches)}"
    return f"read {how}, it misses being a channel by {defects[switches]:.2g}"


def rivals(matrix: Numbers, conventions: Conventions) -> tuple[Rival, ...]:
    """The other channels that a valid matrix stands for, where the user did not say which is meant."""
    warnings = _open_readings(matrix, conventions)
    dialects = _DIALECTS.get(conventions.switches, {})
    own = estimate_of(matrix, conventions)
    chois: dict[Switches, np.ndarray] = {}
    # What had to be projected is as good a channel as anything that misses by as little.
    allowed = 2 * own.defect("preserving") if conventions.project else 0
    for switches in (*warnings, *dialects) if own.input_dim > 1 else ():
        with suppress(InputError):
            estimate = estimate_of(matrix, _with(conventions, switches))
            fits = estimate.is_plausible("preserving") or estimate.defect("preserving") <= min(allowed, NEAR)
            sizes = (estimate.input_dim, estimate.output_dim) == (own.input_dim, own.output_dim)
            seen = [own.choi, *(chois[name] for name in chois if name[:1] == switches[:1])]
            if fits and sizes and all(np.abs(estimate.choi - choi).max() > 1e-12 for choi in seen):
                chois[switches] = estimate.choi
    ways = "".join(f"{flags(name)} {hint}, " for name, hint in dialects.items() if name in chois)
    common = (
        f"the matrix was read with {flags(conventions.switches)}, but in another convention it is a different "
        f"channel too; pass {ways}or add --standard-basis to confirm"
    )
    return tuple(Rival(choi, warnings.get(switches, common)) for switches, choi in chois.items())


def _open_readings(matrix: Numbers, conventions: Conventions) -> dict[Switches, str]:
    """The other layouts of the same entries that the conventions leave open, each with its warning."""
    others: dict[Switches, str] = {}
    if conventions.switches in ((), ("normalized",)):
        others[*conventions.switches, "output_first"] = (
            "the Choi matrix was read with the input first, but with the other order of the factors it is a "
            "different channel too; pass --output-first if that is meant, or --input-first to confirm"
        )
    if not conventions.switches:
        others["column_stacked",] = others["row_stacked",] = (
            "the matrix was read as a Choi matrix, but as a superoperator it is a different channel too; "
            "pass --column-stacked or --row-stacked if that is meant, or --input-first to confirm"
        )
    if conventions.switches == ("superoperator",):
        others["row_stacked",] = (
            "the superoperator was read on stacked columns, as in QuTiP and qiskit, but on stacked rows, as in "
            "Cirq and toqito, it is a different channel too; pass --row-stacked if that is meant, or "
            "--column-stacked to confirm"
        )
    if conventions.switches == ("stochastic",):
        own, other = ("row", "column") if oriented(matrix, conventions).row_stochastic else ("column", "row")
        others[f"{other}_stochastic",] = (
            f"the matrix was read with a {own} for each input, but its {other}s sum to 1 too, as a different "
            f"channel; pass --{other}-stochastic if that is meant, or --{own}-stochastic to confirm"
        )
    return others


def _with(conventions: Conventions, switches: Switches) -> Conventions:
    """The same dimensions with these switches alone."""
    return conventions.plain().overridden(dict.fromkeys(switches, True))


def _alternatives(matrix: Numbers, conventions: Conventions) -> Iterator[tuple[Conventions, FloatChoi]]:
    if conventions.input_dim == 1:
        return
    plain = conventions.plain()
    for base in dict.fromkeys(
        [plain, replace(plain, input_dim=plain.output_dim, output_dim=plain.input_dim)]
    ):
        for switches in _MISTAKES:
            other = _with(base, switches)
            # On a qubit, the Gell-Mann basis is the Pauli basis.
            if other != conventions and not (other.gell_mann and matrix.shape == (4, 4)):
                try:
                    yield other, estimate_of(matrix, other)
                except InputError:
                    continue


def _is_isometry(matrix: Numbers) -> bool:
    rows, columns = matrix.shape
    if not 1 < columns <= rows:
        return False
    defect = np.abs(matrix.floats.conj().T @ matrix.floats - np.eye(columns)).max()
    return bool(defect <= 2 * rows * matrix.radii.max() + SOLVER_NOISE)
