"""Run `symcap capacities` and `symcap regularized` on channels with known values, and check every interval.

    python benchmarks/answers.py              # every row: about six minutes
    python benchmarks/answers.py ad:0.5 gad   # the rows whose command holds one of these words
    python benchmarks/answers.py fibre 0.99999999 platypus within   # tiny rates, private information, error bars

A row passes if its intervals meet their targets, the command keeps its budget to within a fifth, and
`symcap verify` accepts its certificate with the same ends.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Target:
    """The interval lies inside [least, most], is at most `width` wide, and holds `value`, given to six decimals."""

    least: float = 0
    most: float = math.inf
    width: float = math.inf
    value: float | None = None

    def is_met(self, lower: float, upper: float) -> bool:
        holds = self.value is None or lower - 5e-7 <= self.value <= upper + 5e-7
        return holds and self.least <= lower <= upper <= self.most and upper - lower <= self.width


def just_above_z(p: float) -> Target:
    """The upper end is within 1e-3 of the closed form for damping, and not below it."""
    closed = math.log2(1 + (1 - p) * p ** (p / (1 - p)))
    return Target(most=closed + 1e-3, value=closed)


def to_one_percent(lower: float, upper: float) -> Target:
    return Target(0.99 * lower, 1.01 * upper)


def loss(cutoff: int, kept: str) -> list[list[list[str]]]:
    """The Kraus operators of pure loss, one for each number of lost photons."""
    levels = range(cutoff)
    return [
        [
            [
                f"sqrt({math.comb(n, lost)}*({kept})^{m}*(1-{kept})^{lost})" if m + lost == n else "0"
                for n in levels
            ]
            for m in levels
        ]
        for lost in levels
    ]


FILES: dict[str, Any] = {
    "trine.json": [
        [["sqrt(2/3)", 0], [0, 0], [0, 0]],
        [[0, 0], ["-sqrt(1/6)", "sqrt(1/2)"], [0, 0]],
        [[0, 0], [0, 0], ["-sqrt(1/6)", "-sqrt(1/2)"]],
    ],
    "rotated.json": [
        [["3/5", "4*I*sqrt(7/10)/5"], ["4*I/5", "3*sqrt(7/10)/5"]],
        [[0, "3*sqrt(3/10)/5"], [0, "4*I*sqrt(3/10)/5"]],
    ],
    "loss.json": loss(8, "4/5"),
}
DEPHASED = Target(width=1e-3, value=0.531004)
ROWS = {
    "capacities ad:0.3": {"quantum": Target(width=1e-4, value=0.327955)},
    "capacities ad:0.6": {"quantum": Target(width=1e-4, value=0)},
    "capacities ad:0.5": {
        "two-way": Target(0.27439, 0.3229),
        "secret-key": Target(0.27439, 0.3229),
        "classical": Target(0.4717, 0.696),
        "holevo": Target(width=1e-6, value=0.471729),
    },
    "capacities ad:0.75 --time 5": {"two-way": Target(0.13208), "holevo": Target(width=1e-6)},
    "capacities erasure:0.3 --time 20": {
        "two-way": Target(0.69999, value=0.7),
        "holevo": Target(width=1e-4, value=0.7),
    },
    "capacities trine.json": {"classical": Target(width=1e-4, value=0.584963), "secret-key": Target(most=0)},
    "capacities depolarizing:0.016,4 --time 5": {"classical": Target(width=1e-4, value=1.887203)},
    "capacities loss.json --time 8": {"quantum": Target(1.3181, 1.3193)},
    "capacities dephasing:0.1": {
        "classical": Target(width=1e-3, value=1),
        "quantum": DEPHASED,
        "two-way": DEPHASED,
    },
    "capacities depolarizing:0.1": {
        "classical": Target(width=1e-4, value=0.713603),
        "quantum": Target(0.4968, 0.54),
        "two-way": Target(most=0.617),
    },
    **{
        f"capacities ad:{p}": dict.fromkeys(["two-way", "secret-key"], just_above_z(p))
        for p in (0.05, 0.1, 0.9)
    },
    "capacities gad:0.1,0.1": {"quantum": Target(0.6837, 0.7016), "two-way": Target(most=0.7395)},
    "capacities gad:0.5,0.3": {"two-way": Target(most=0.1724)},
    "capacities thermal:100,80,10": {"two-way": Target(most=0.6356)},
    "capacities gad:0.452,0.1": {"quantum": Target(3e-4)},
    "capacities fibre:100,1e-6,0.02 --time 20": {"quantum": Target(most=0), "private": Target(most=0)},
    "capacities fibre:200,1e-6,0.02 --time 20": {"secret-key": to_one_percent(7.599e-5, 8.002e-5)},
    "capacities fibre:265,1e-6,0.02 --time 20": {"secret-key": to_one_percent(4.75e-7, 1.579e-6)},
    "capacities fibre:265,1e-6,0.02 --only secret-key --rtol 1e-2 --time 20": {
        "secret-key": to_one_percent(4.75e-7, 1.579e-6)
    },
    "capacities erasure:0.99999999 --time 20": {"secret-key": to_one_percent(1e-8, 1e-8)},
    "capacities platypus --time 20": {
        "secret-key": Target(width=1e-6, value=1),
        "private": Target(width=1e-6, value=1),
        "assisted": Target(width=1e-6, value=2),
    },
    "capacities ad:0.1 --within 1e-3": {"secret-key": Target(0.715, 0.8)},
    "regularized ad:0.3 gad:0.4,0.9": {"divergence": Target(0.975, 0.997)},
    "regularized ad:0.3 gad:0.4,0.9 --alpha 2": {"divergence": Target(width=1e-4)},
    "regularized rotated.json gad:0.4,0.9": {"divergence": Target(3.595, 3.645)},
}


def symcap(*arguments: str) -> tuple[dict[str, Any], float]:
    start = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-m", "symcap", *arguments, "--json", "-q"], stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout), time.monotonic() - start


def intervals(answer: dict[str, Any]) -> dict[str, dict[str, Any]]:
    if answer["kind"] == "regularized":
        return {
            "divergence": {key: value for key, value in answer.items() if key.startswith(("lower", "upper"))}
        }
    return {
        name: answer[name]
        for name in ("classical", "quantum", "two-way", "secret-key", "private", "assisted", "holevo")
        if name in answer
    }


def passes(command: str, targets: dict[str, Target]) -> bool:
    words = command.split()
    budget = float(words[-1]) if "--time" in words else 60
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        for name in FILES.keys() & words:
            Path(folder, name).write_text(json.dumps({"kraus": FILES[name]}))
            words[words.index(name)] = str(Path(folder, name))
        answer, seconds = symcap(*words, "--certificate", str(path))
        (verified, checking), size = symcap("verify", str(path)), path.stat().st_size
    checks = [seconds <= 1.2 * budget and intervals(verified) == intervals(answer)]
    print(
        f"{mark(checks[0])}{command}: {seconds:.1f} s of {budget:.0f}; {size // 1000} kB, checked in {checking:.1f} s"
    )
    for name, ends in intervals(answer).items():
        lower, upper = float(ends["lower"]), float(ends["upper"])
        checks.append(targets.get(name, Target()).is_met(lower, upper))
        methods = f"{ends['lower_method']}; {ends['upper_method']}"
        print(
            f"{mark(checks[-1]) if name in targets else '':6}  {name:10} [{lower:.8g}, {upper:.8g}]  {methods}"
        )
    for note in answer["notes"]:
        print(f"{'':8}note: {note}")
    sys.stdout.flush()
    return all(checks)


def mark(is_met: bool) -> str:
    return "ok    " if is_met else "MISS  "


if __name__ == "__main__":
    chosen = [command for command in ROWS if any(word in command for word in sys.argv[1:] or [""])]
    if not chosen:
        sys.exit("No row holds any of these words.")
    results = [passes(command, ROWS[command]) for command in chosen]
    print(f"{sum(results)} of {len(results)} rows pass.")
    sys.exit(0 if all(results) else 1)
