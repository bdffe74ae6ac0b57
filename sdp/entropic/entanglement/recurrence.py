"""The search for a protocol of recurrence, on one qubit at each end: the first filters, and the moves after them.

Before each round, local unitaries make the state as near to Bell diagonal as they can. A move says which Bell state
is paired with the heaviest, and whether the two outcomes that agree go to one pool or to two. Nothing is twirled.
"""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..witnesses import Candidate, write_array

Filters = tuple[np.ndarray, np.ndarray]
Outcomes = tuple[int, ...]  # each is seen at both ends

# In this basis of Bell states, the products of local unitaries are the real rotations.
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_PAIRINGS = ((3, 0, 1, 2), (3, 1, 0, 2), (3, 2, 0, 1))  # of the Bell states, from the lightest up
_TOGETHER: tuple[Outcomes, ...] = ((0, 1),)
_APART: tuple[Outcomes, ...] = ((0,), (1,))
_MOST_ROUNDS = 16  # each of which costs the verifier a few bits of its precision
_MOST_SPLITS = 2  # on one path
_WHITENINGS = (1, 2, 4, 16)
_EVALUATIONS = 250
_NOISE = 1e-12


class _Plan(NamedTuple):
    """A yield in Bell pairs for each copy, and the moves that give it. Without branches the state is hashed."""

    bits: float
    pairing: int = 0
    branches: tuple[tuple[Outcomes, "_Plan"], ...] = ()


def of_state(purification: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """Ever better protocols, for a unit vector indexed [a, b, environment]."""
    for filters, state, plan in _protocols(purification, False, deadline):
        yield Candidate("protocol", plan.bits, others={"steps": _steps(filters, state, plan)})


def of_channel(channel: np.ndarray, deadline: float = math.inf) -> Iterator[Candidate]:
    """The same for a channel. The sender's filter is her choice of an input, and so costs nothing."""
    for (sent, received), state, plan in _protocols(channel.transpose(2, 0, 1), True, deadline):
        steps = _steps((np.eye(2), received), state, plan)
        yield Candidate("recurrence", plan.bits, {"input": sent}, {"steps": steps})


def entangled_qubits(purification: np.ndarray) -> list[Filters]:
    """Projections on a qubit at each end: where the partial transpose is most negative, and where most weight is."""
    a, b, _ = purification.shape
    transposed = np.einsum("aye,xbe->abxy", purification, purification.conj()).reshape(a * b, -1)
    values, vectors = np.linalg.eigh(transposed)
    if values[0] > -1e-15:
        return []
    if (a, b) == (2, 2):
        return [(np.eye(2), np.eye(2))]
    left, _, right = np.linalg.svd(vectors[:, 0].reshape(a, b))
    heaviest = np.linalg.svd(purification.reshape(a * b, -1), full_matrices=False)[0][:, 0]
    near, _, far = np.linalg.svd(heaviest.reshape(a, b))
    return [(left[:, :2].conj().T, right[:2]), (near[:, :2].conj().T, far[:2].conj())]


def _protocols(
    purification: np.ndarray, is_input: bool, deadline: float
) -> Iterator[tuple[Filters, np.ndarray, _Plan]]:
    """Filters, the state that they leave, and the plan for it, whose yield includes the chance of passing them."""

    def passed(filters: Filters) -> np.ndarray:
        left, right = filters
        scale = np.linalg.norm(left, None if is_input else 2) * np.linalg.norm(right, 2)
        columns = (right @ np.tensordot(left, purification, 1)).reshape(4, -1) / scale
        return columns @ columns.conj().T

    starts = [start for qubits in entangled_qubits(purification) for start in _whitened(qubits, passed)]
    if not starts:
        return
    filters = max(starts, key=lambda start: _best_move(passed(start), _MOST_ROUNDS, _MOST_SPLITS).bits)
    plan = _planned(passed(filters), _MOST_ROUNDS, _MOST_SPLITS)
    while plan.bits > 0:
        yield filters, passed(filters), plan
        if time.monotonic() > deadline:
            return
        filters = _tuned(filters, lambda at, plan=plan: _followed(passed(at), plan), deadline)
        state, last = passed(filters), plan.bits
        plan = max(_followed(state, plan), _planned(state, _MOST_ROUNDS, _MOST_SPLITS), key=_bits)
        if plan.bits < last * (1 + 1e-4):
            return


def _whitened(filters: Filters, passed: Any) -> Iterator[Filters]:
    """Filters on the way to those that make both marginals uniform, and so the state Bell diagonal."""
    yield filters
    for count in range(1, _WHITENINGS[-1] + 1):
        state, roots = passed(filters).reshape(2, 2, 2, 2), []
        for end in (1, 0):
            values, vectors = np.linalg.eigh(state.trace(axis1=end, axis2=end + 2))
            if values[0] <= _NOISE * values[1]:
                return
            roots.append((vectors * (values / values[1]) ** -0.25) @ vectors.conj().T)
        filters = roots[0] @ filters[0], roots[1] @ filters[1]
        if count in _WHITENINGS:
            yield filters


def _tuned(filters: Filters, plan_at: Any, deadline: float) -> Filters:
    """Better filters for one plan. The yield has kinks, as at no filter at all, so no gradient is used."""
    from scipy.optimize import minimize

    def moved(point: np.ndarray) -> Filters:
        left, right = np.eye(2) + np.tensordot(point.reshape(2, 3), _PAULI, 1)
        return left @ filters[0], right @ filters[1]

    def loss(point: np.ndarray) -> float:
        return -plan_at(moved(point)).bits / unit if time.monotonic() < deadline else 0

    unit, simplex = plan_at(filters).bits, np.vstack([np.zeros(6), 0.1 * np.eye(6)])
    options = {"initial_simplex": simplex, "maxfev": _EVALUATIONS, "xatol": 1e-3, "fatol": 1e-6}
    return moved(minimize(loss, np.zeros(6), method="Nelder-Mead", options=options).x)


def _planned(state: np.ndarray, rounds: int, splits: int) -> _Plan:
    """At each pool, the move that is best if the usual protocol follows it. States need not have trace 1."""
    plan = _best_move(state, rounds, splits)
    splits -= len(plan.branches) > 1
    outcomes = tuple(kept for kept, _ in plan.branches)
    pools = _pools(state, plan.pairing, outcomes)
    return _joined(plan.pairing, outcomes, [_planned(pool, rounds - 1, splits) for pool in pools]) or plan


def _best_move(state: np.ndarray, rounds: int, splits: int) -> _Plan:
    best = _Plan(_hashing(state))
    for pairing in range(3 if rounds and state.trace().real > 0 else 0):
        for outcomes in (_TOGETHER, _APART)[: 1 + (splits > 0)]:
            plans = [_usual(pool, rounds - 1) for pool in _pools(state, pairing, outcomes)]
            if (plan := _joined(pairing, outcomes, plans)) and plan.bits > best.bits * (1 + 1e-9):
                best = plan
    return best


def _usual(state: np.ndarray, rounds: int) -> _Plan:
    """Pair the heaviest Bell state with the lightest, and hash when that is best."""
    hashed, weight = _Plan(_hashing(state)), state.trace().real
    if not rounds or hashed.bits >= weight / 2 or np.linalg.eigvalsh(_in_bell_basis(state))[-1] <= weight / 2:
        return hashed
    later = _joined(0, _TOGETHER, [_usual(_pools(state, 0, _TOGETHER)[0], rounds - 1)])
    return max(hashed, later or hashed, key=_bits)


def _followed(state: np.ndarray, plan: _Plan) -> _Plan:
    """The same moves on another state."""
    outcomes = tuple(kept for kept, _ in plan.branches)
    pools = zip(_pools(state, plan.pairing, outcomes), plan.branches, strict=True)
    plans = [_followed(pool, later) for pool, (_, later) in pools]
    return _joined(plan.pairing, outcomes, plans) or _Plan(_hashing(state))


def _joined(pairing: int, outcomes: tuple[Outcomes, ...], plans: list[_Plan]) -> _Plan | None:
    branches = tuple((kept, plan) for kept, plan in zip(outcomes, plans, strict=True) if plan.bits > 0)
    return _Plan(sum(map(_bits, plans)), pairing, branches) if branches else None


def _pools(state: np.ndarray, pairing: int, outcomes: tuple[Outcomes, ...]) -> list[np.ndarray]:
    """The states after one round. Their traces are the copies that each copy of the given state leaves."""
    if not outcomes:
        return []
    frame = _frame(state, pairing)
    turned = frame @ state @ frame.conj().T
    halves = turned * np.array([turned, turned[::-1, ::-1]]) / (2 * max(state.trace().real, 1e-300))
    return [halves[list(kept)].sum(axis=0) for kept in outcomes]


def _frame(state: np.ndarray, pairing: int) -> np.ndarray:
    """The product of local unitaries after which the two paired Bell states are |00⟩ ± |11⟩."""
    rotation = np.linalg.eigh(_in_bell_basis(state))[1][:, _PAIRINGS[pairing]]
    rotation[:, 3] *= np.sign(np.linalg.det(rotation))
    return _MAGIC @ rotation.T @ _MAGIC.conj().T


def _in_bell_basis(state: np.ndarray) -> np.ndarray:
    return (_MAGIC.conj().T @ state @ _MAGIC).real


def _hashing(state: np.ndarray) -> float:
    split = state.reshape(2, 2, 2, 2)
    marginals = np.linalg.eigvalsh([split[:, 0, :, 0] + split[:, 1, :, 1], split[0, :, 0] + split[1, :, 1]])
    bits = max(map(_entropy, marginals.tolist())) - _entropy(np.linalg.eigvalsh(state).tolist())
    return bits if bits > _NOISE * state.trace().real else 0.0


def _entropy(values: list[float]) -> float:
    return -sum(value * math.log2(value) for value in values if value > 0)


def _bits(plan: _Plan) -> float:
    return plan.bits


def _steps(filters: Filters, state: np.ndarray, plan: _Plan) -> list[dict[str, Any]]:
    """The verifier's list. Each step's filters end with the local unitaries of the round that follows."""
    steps: list[dict[str, Any]] = []

    def add(origin: dict[str, Any], before: Filters, state: np.ndarray, plan: _Plan) -> None:
        realigned = _frame(state, plan.pairing).reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
        left, _, right = np.linalg.svd(realigned)
        turned = left[:, 0].reshape(2, 2) @ before[0], right[0].reshape(2, 2) @ before[1]
        source, outcomes = len(steps), tuple(kept for kept, _ in plan.branches)
        steps.append(origin | {"filters": [write_array(part / abs(part).max()) for part in turned]})
        for pool, (kept, later) in zip(_pools(state, plan.pairing, outcomes), plan.branches, strict=True):
            add(
                {"source": source, "outcomes": [[bit, bit] for bit in kept]},
                (np.eye(2), np.eye(2)),
                pool,
                later,
            )

    add({}, filters, state, plan)
    return steps
