"""Run `symcap entanglement` on states with known values, and check every interval.

    python benchmarks/entanglement.py             # every row: about two minutes
    python benchmarks/entanglement.py qutrits     # the rows whose name holds one of these words

A row passes if its intervals meet their targets, the search and a second check by `symcap verify` together keep to
its time, and that check accepts the certificate with the same bounds.
"""

import json
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from answers import Target, mark, symcap
from scipy.stats import entropy, unitary_group

RECORDS = Path(__file__).parents[1] / "records" / "states"
NAMES = ("distillable", "key", "cost", "rains")
SECONDS = {4: 15, 9: 180}  # by the side of the density matrix
NARROW = {"rains": Target(width=2e-4)}


def stored(name: str) -> dict[str, Any]:
    state: dict[str, Any] = json.loads((RECORDS / f"{name}.json").read_text())["state"]
    return state


def random_state(side: int, rank: int) -> np.ndarray:
    root = np.random.default_rng([side, rank]).normal(size=(side, rank, 2)) @ [1, 1j]
    return root @ root.conj().T / np.linalg.norm(root) ** 2


def correlated(side: int, rank: int) -> tuple[np.ndarray, dict[str, Target]]:
    """A maximally correlated state in random local bases, whose distillable entanglement is known."""
    small, (left, right) = random_state(side, rank), unitary_group.rvs(side, 2, random_state=side)
    frame = np.einsum("ai,bi->abi", left, right).reshape(-1, side)
    value = entropy(small.diagonal().real, base=2) - entropy(abs(np.linalg.eigvalsh(small)), base=2)
    return frame @ small @ frame.conj().T, {"distillable": Target(width=1e-3, value=value)}


def two_qubits(rank: int) -> tuple[np.ndarray, dict[str, Target]]:
    """A random state, whose cost is at most Wootters' entanglement of formation."""
    state, flip = random_state(4, rank), np.fliplr(np.diag([-1, 1, 1, -1]))
    roots = np.sqrt(abs(np.linalg.eigvals(state @ flip @ state.conj() @ flip)))
    weight = (1 + math.sqrt(1 - max(2 * roots.max() - roots.sum(), 0) ** 2)) / 2
    return state, NARROW | {"cost": Target(most=entropy([weight, 1 - weight], base=2) + 1e-5)}


ROWS: dict[str, tuple[Any, dict[str, Target]]] = {
    **{
        name: (stored(name), NARROW)
        for name in ("wang-duan", "damped", "bell-and-product", "rank-two", "qutrits")
    },
    **{f"qubits of rank {rank}": two_qubits(rank) for rank in (2, 3, 4)},
    "pure": correlated(3, 1),
    "maximally correlated qubits": correlated(2, 2),
    "maximally correlated qutrits": correlated(3, 3),
    "complex qutrits of rank 3": (random_state(9, 3), {"rains": Target(width=1e-3)}),
}


def passes(name: str, state: Any, targets: dict[str, Target]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path, given = Path(folder, "certificate.json"), Path(folder, "state.npy")
        if isinstance(state, dict):
            (given := given.with_suffix(".json")).write_text(json.dumps(state := state["matrix"]))
        else:
            np.save(given, state)
        budget = SECONDS[len(state)]
        answer, seconds = symcap(
            "entanglement", str(given), "--time", str(budget), "--certificate", str(path)
        )
        (verified, checking), size = symcap("verify", str(path)), path.stat().st_size
    checks = [seconds + checking <= budget and all(verified[part] == answer[part] for part in NAMES)]
    print(
        f"{mark(checks[0])}{name}: {seconds:.1f} s of {budget}; {size // 1000} kB, checked in {checking:.1f} s"
    )
    for part in NAMES:
        lower, upper = answer[part]["lower"], answer[part]["upper"]
        checks.append(targets.get(part, Target()).is_met(lower, upper))
        print(
            f"{mark(checks[-1]) if part in targets else '':6}  {part:12} [{lower:.7f}, {upper:.7f}]",
            flush=True,
        )
    return all(checks)


if __name__ == "__main__":
    chosen = [name for name in ROWS if any(word in name for word in sys.argv[1:] or [""])]
    if not chosen:
        sys.exit("No row holds any of these words.")
    results = [passes(name, *ROWS[name]) for name in chosen]
    print(f"{sum(results)} of {len(results)} rows pass.")
    sys.exit(0 if all(results) else 1)
