"""Time `symcap interpolate` against its targets, or try it on seeded random channels and pairs.

    python benchmarks/interpolation.py               # the table: about twenty minutes
    python benchmarks/interpolation.py qubit         # the rows whose name holds this word
    python benchmarks/interpolation.py --random 300  # about ten minutes

A random case fails if the search raises, does not settle, or ends under a certified lower end.
"""

import argparse
import json
import resource
import time
from fractions import Fraction

import numpy as np
from scipy.linalg import expm

import symcap
from symcap.interpolation.compute import families
from symcap.sdp.entropic import inputs
from symcap.sdp.entropic.witnesses import float_dilation
from symcap.sdp.writing import dumps
from symcap.verify.interpolation import bounds
from symcap.verify.intervals import capacities

CLASSICAL, TWO_WAY, SECRET_KEY = bounds.CAPACITIES
SHAPES = [(2, 2)] * 25 + [(2, 3), (3, 2), (1, 3), (2, 4), (3, 3)]


def random_kraus(generator: np.random.Generator, dx: int, dy: int, rank: int, is_real: bool = False) -> list:
    real, imaginary = generator.normal(size=(2, dy * rank, dx))
    return list(np.linalg.qr(real if is_real else real + 1j * imaginary)[0].reshape(rank, dy, dx))


def noisy_gate() -> list:
    """A miscalibrated CNOT, with damping on both qubits and generic noise: full rank, and no symmetry."""
    generator = np.random.default_rng(0)
    real, imaginary = generator.normal(size=(2, 4, 4))
    gate = expm(0.02j * (real + real.T + 1j * (imaginary - imaginary.T))) @ np.eye(4)[[0, 1, 3, 2]]
    first, second = ([np.diag([1, np.sqrt(1 - p)]), np.sqrt(p) * np.eye(2, k=1)] for p in (0.05, 0.03))
    damped = [np.sqrt(0.97) * np.kron(a, b) @ gate for a in first for b in second]
    return damped + [np.sqrt(0.03) * operator for operator in random_kraus(generator, 4, 4, 16)]


def is_settled(bound: symcap.InterpolatedBound) -> bool:
    return not any("family" in note for note in bound.notes)


def table(words: list[str]) -> None:
    generator = np.random.default_rng(1)
    channels = {
        "damping qubit": ("ad:0.1", 10),
        "generic qubit": (random_kraus(generator, 2, 2, 4), 10),
        "depolarizing, d = 4": ("depolarizing:0.1,4", 120),
        "generic qutrit": (random_kraus(generator, 3, 3, 9), 120),
        "noisy gate": (noisy_gate(), 900),
    }
    for name, (channel, target) in channels.items():
        for quantity in bounds.CAPACITIES:
            if words and not any(word in f"{name} {quantity}" for word in words):
                continue
            bound, start = symcap.interpolate(quantity, channel), time.monotonic()
            symcap.verify.check(json.loads(text := dumps(bound.certificate)))
            print(
                f"{name}, {quantity}: {bound.upper} in {bound.seconds:.1f} s (target {target}),",
                f"recheck {time.monotonic() - start:.1f} s, {len(text) / 1e6:.2f} MB,",
                f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB",
                "" if is_settled(bound) else "(not settled)",
                flush=True,
            )


def random_channel(generator: np.random.Generator, dx: int, dy: int, is_full: bool = False) -> list:
    """Of any rank, real or complex, and often near a channel of the least rank."""
    least, is_real = -(-dx // dy), generator.random() < 0.3
    rank = dx * dy if is_full else generator.integers(least, dx * dy + 1)
    noise = 10 ** generator.uniform(-7, 0) if generator.random() < 0.5 else 1
    clean = [np.sqrt(1 - noise) * k for k in random_kraus(generator, dx, dy, least, is_real)]
    return clean * (noise < 1) + [np.sqrt(noise) * k for k in random_kraus(generator, dx, dy, rank, is_real)]


def random_case(seed: int) -> tuple[str, symcap.InterpolatedBound, float]:
    """What was tried, its upper bound, and a certified lower end."""
    generator = np.random.default_rng(seed)
    dx, dy = SHAPES[generator.integers(len(SHAPES))]
    channel = random_channel(generator, dx, dy)
    if seed % 2:
        quantity = bounds.CAPACITIES[seed % 3]
        bound = symcap.interpolate(quantity, channel, tolerance=2e-3)
        exact = bound.verdict.statement.channel
        searches = [inputs.holevo] if quantity == CLASSICAL else [inputs.coherent, inputs.reverse_coherent]
        found = (search(float_dilation(exact), time.monotonic() + 0.3).proof() for search in searches)
        lower = max(float(capacities.prove(exact, proof)[0].value) for proof in found)
        return f"{quantity} {dx} -> {dy}", bound, lower
    alpha = Fraction(generator.choice(["1", "1", "11/10", "3/2", "2", "5"]))
    bound = symcap.interpolate("divergence", channel, random_channel(generator, dx, dy, True), alpha, 2e-3)
    stated, lower = bound.verdict.statement, 0.0
    if alpha > 1 and not stated.is_infinite():

        def check(family: dict) -> float:
            return float(
                bounds.divergence_from_below(stated.channel, stated.reference, alpha, family).lower()
            )

        lower = max(
            value for _, value, _ in families(stated, 2e-3, time.monotonic() + 300, check, is_dual=True)
        )
    return f"divergence of order {alpha}, {dx} -> {dy}", bound, lower


def random_cases(seeds: range) -> int:
    failures = 0
    for seed in seeds:
        try:
            name, bound, lower = random_case(seed)
            is_good = lower <= bound.upper and is_settled(bound)
            outcome = f"{name}: [{lower:.5f}, {bound.upper:.5f}] in {bound.seconds:.1f} s"
        except Exception as error:
            is_good, outcome = False, repr(error)
        failures += not is_good
        print(seed, outcome, "" if is_good else "FAILED", flush=True)
    print(f"{len(seeds) - failures} of {len(seeds)} passed")
    return failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--random", type=int, metavar="COUNT")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    arguments = parser.parse_args()
    if arguments.random:
        raise SystemExit(bool(random_cases(range(arguments.first, arguments.first + arguments.random))))
    table(arguments.words)
