"""Draw docs/records.png: the two-way capacities of amplitude damping, from closed forms and stored certificates."""

from math import comb, log2
from pathlib import Path

import numpy as np

import symcap
from symcap.io.plots import Curve, draw

ROOT = Path(__file__).parents[1]


def entropy(x: float) -> float:
    return -sum(y * log2(y) for y in (x, 1 - x) if y > 0)


def achievable(p: float) -> float:
    """The better of the reverse coherent information and comparing weights."""
    rates = [entropy(x) - entropy(p * x) for x in np.linspace(0, 0.5, 501)]
    for k in range(2, 25):
        for w in range(1, k // 2 + 1):
            losses = (
                comb(w, n) * p**n * (1 - p) ** (w - n) * log2(comb(k, w) / comb(k, n)) for n in range(w)
            )
            rates.append(sum(losses) / k)
    return max(rates)


def ours(p: float) -> float:
    return log2(1 + (1 - p) * p ** (p / (1 - p))) if p < 1 else 0


def published(p: float) -> float:
    return entropy(1 / 2 - p / 4) - entropy(1 - p / 4)


def main() -> None:
    verdicts = map(symcap.verify.check, (ROOT / "records").glob("secret-key-ad-*.json"))
    points = [(complex(v.statement.channel.choi[2, 2]).real, float(v.upper)) for v in verdicts]
    formulas = [
        ("published upper bound:\nsquashed entanglement", published, "dashed", 3),
        ("our upper bound, Z(p)", ours, "solid", 0),
        ("achievable", achievable, "dotted", 2),
    ]
    curves = [
        Curve(label, [(p, formula(p)) for p in np.linspace(0, 1, 201).tolist()], line, False, color)
        for label, formula, line, color in formulas
    ]
    curves.insert(2, Curve("stored certificates", points, line="none", color=0))
    title = "Two-way quantum and secret-key capacities of amplitude damping"
    image = draw(curves, title=title, x_label="damping p", y_label="bits per channel use")
    (ROOT / "docs/records.png").write_bytes(image)


if __name__ == "__main__":
    main()
