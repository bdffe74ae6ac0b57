"""One certified upper bound, from channels as users give them."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from time import monotonic
from typing import Any

from flint import arb

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.search.patience import search_time
from symcap.sdp.errors import NotCertified
from symcap.sdp.writing import outward_decimal
from symcap.verify.document import MAX_STEPS
from symcap.verify.errors import Rejected
from symcap.verify.interpolation import certificate
from symcap.verify.interpolation.certificate import Statement
from symcap.verify.quantities import DIVERGENCE, WITH_FAMILIES

from ..bounds.requests import Progress, check_progress, check_time, describe, order, read_tolerance, remarks
from ..bounds.result import STOPPED, unless_interrupted
from ..reading.operands import PLAIN, Conventions, as_channel
from ..reading.problems import Alpha, read_problem
from .result import InterpolatedBound

DEFAULT_SECONDS = 720
LEAST_TOLERANCE = 1e-6
_SMALL_SIDE = 6  # of a Choi matrix whose families take seconds
_UNSETTLED = "The search reached its limit on time or size before it converged, so a better bound may exist."


def interpolate(
    quantity: str,
    n: Any,
    m: Any = None,
    alpha: Alpha = 1,
    tolerance: float | None = None,
    *,
    time: float = DEFAULT_SECONDS,
    progress: Progress = None,
) -> InterpolatedBound:
    """A certified upper bound on a capacity of N, or on the limit of D(N^⊗k ‖ M^⊗k)/k.

    Args:
        quantity: "divergence", "two-way-capacity", "secret-key-capacity" or "classical-capacity".
        n: a channel, in any form that `capacities` takes.
        m: for the divergence alone, the channel to tell it from. It may lose trace.
        alpha: the order of the divergence: 1 for Umegaki's, or a rational above 1 for the sandwiched one.
        tolerance: about how many bits the bound may lie above the best that any family gives. The default
            is 2e-4 up to dimension 2 → 3, and 1e-3 beyond.
        time: the seconds that the search plans for, at most.
        progress: called with a short message at each step; `print` will do.

    Raises `InputError` for bad input, and `NotCertified` if the verifier accepts no family. Ctrl-C raises
    `Interrupted`, with the bound that was reached.
    """
    return compute_interpolation(quantity, n, m, alpha, tolerance, time, progress)


def compute_interpolation(
    quantity: str,
    n: Any,
    m: Any,
    alpha: Alpha,
    tolerance: float | None,
    seconds: float,
    progress: Progress,
    conventions: Conventions = PLAIN,
) -> InterpolatedBound:
    start = monotonic()
    check_time(seconds)
    check_progress(progress)
    check_tolerance(tolerance)
    with search_time(seconds / 10):
        statement = _read(quantity, n, m, order(alpha), conventions)
    maps = [statement.channel, *([statement.reference] if statement.reference else [])]
    family, proved, notes = None, arb.pos_inf(), tuple[str, ...]()
    if not statement.is_infinite():
        wanted = float(tolerance or default_tolerance(statement.channel))
        family, proved, notes = _best(statement, wanted, start + float(seconds), progress)
    claim = outward_decimal(proved.upper(), 1, 7) if family else Decimal("inf")
    stored = {"format": 2, "kind": "interpolation", **statement.to_json()}
    bound = InterpolatedBound(
        verdict=certificate.accept(statement, claim, proved),
        certificate=stored | {"claim": {"upper": f"{claim:f}" if family else "inf"}, "family": family},
        inputs=tuple(map(describe, (n, m), maps)),
        notes=(*remarks("notes", *maps), *notes),
        warnings=remarks("warnings", *maps),
        seconds=monotonic() - start,
    )
    return unless_interrupted(bound)


def check_tolerance(tolerance: Any) -> None:
    if tolerance is not None:
        read_tolerance(tolerance, LEAST_TOLERANCE, "a number of bits")


def default_tolerance(channel: CPMap) -> float:
    return 2e-4 if channel.choi.shape[0] <= _SMALL_SIDE else 1e-3


def families(
    statement: Statement,
    tolerance: float,
    deadline: float,
    check: Callable[[dict[str, Any]], Any],
    is_dual: bool = False,
    progress: Progress = None,
    least_theta: Fraction = Fraction(0),
) -> Iterator[tuple[dict[str, Any], Any, bool]]:
    """Stored families, each with what `check` made of it and whether the search had settled."""
    from symcap.sdp.interpolation import search, setting

    alpha: Fraction | None = None
    with work_limit(MAX_STEPS):
        if statement.reference is None:
            floats = setting.for_capacity(statement.quantity, statement.channel)
        else:
            floats, alpha = (
                setting.for_divergence(statement.channel, statement.reference, is_dual),
                statement.alpha,
            )
    return search.proofs(floats, alpha, tolerance, deadline, check, progress or (lambda _: None), least_theta)


def _best(
    statement: Statement, tolerance: float, deadline: float, progress: Progress
) -> tuple[Any, arb, tuple[str, ...]]:
    """The best family that the verifier accepts, its bound, and notes on where the search fell short."""
    check, found = work_limit(MAX_STEPS)(partial(certificate.prove, statement)), []
    try:
        for result in families(statement, tolerance, deadline, check, progress=progress):
            found.append(result)
        notes = () if found[-1][2] else (_UNSETTLED,)
    except KeyboardInterrupt:
        if not found:
            raise
        notes = (STOPPED,)
    except (Rejected, LimitError) as reason:
        if not found:
            failure = NotCertified if isinstance(reason, Rejected) else LimitError
            raise failure(f"No analytic family was accepted. {reason}") from None
        cause = "was not accepted" if isinstance(reason, Rejected) else "did not fit"
        notes = (f"This is the bound of a poorer analytic family, as the best one {cause}. {reason}",)
    family, proved, _ = min(found, key=lambda result: float(result[1]))
    return family, proved, notes


def _read(quantity: str, n: Any, m: Any, alpha: Fraction, conventions: Conventions) -> Statement:
    if not isinstance(quantity, str) or quantity not in WITH_FAMILIES:
        raise InputError(f"The quantity must be one of {', '.join(WITH_FAMILIES)}.")
    if quantity == DIVERGENCE:
        problem = read_problem(DIVERGENCE, n, m, 1, 2, conventions)
        return Statement(quantity, problem.channel, problem.reference, alpha)
    if m is not None or conventions.m is not None:
        raise InputError(f"The {quantity} takes one channel; only the divergence has an M.")
    if alpha != 1:
        raise InputError(f"The {quantity} has no order alpha; only the divergence has one.")
    return Statement(quantity, as_channel(n, conventions))
