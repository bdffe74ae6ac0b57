"""The CPU time of searching for codes and of checking given ones, beside the targets: about two minutes.

With --dense it also checks a code with random amplitudes on all 321 weights, the worst real case at k = 320.
That takes about 20 minutes.
"""

import resource
import sys
import time

import numpy as np

import symcap
from symcap.codes.rising import rising_codes
from symcap.reading.operands import as_channel
from symcap.verify.codes.rate import expected_seconds, rate

SEARCHES = [("gad:0.463,0.1", 36, 3.1e-5, 10), ("depolarizing:0.258", 45, 9e-7, 20)]  # bits per use, seconds
LADDERS = {"gad:0.452,0.1": 5, "gad:0.463,0.1": 15, "depolarizing:0.256": 15}
CHECKED = "depolarizing:0.26"


def comb(k: int) -> np.ndarray:
    """A code of the shape that holds the records."""
    a, mean = np.arange(k + 1), k**0.6
    return np.exp(-((a - mean) ** 2) / (6.5 * mean)) * (np.subtract.outer(range(2), a) % 3 == 0)


def dense(k: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(2, k + 1))


def searching(name: str, k: int, least: float, limit: float) -> bool:
    start = time.process_time()
    lower = symcap.coherent_information(name, k).lower
    seconds = time.process_time() - start
    print(f"{name}, k = {k}: {lower:.4g} in {seconds:.1f} s; target {least} in {limit} s")
    return lower >= least and seconds <= limit


def climbing(name: str, limit: float) -> bool:
    channel, start = as_channel(name), time.process_time()
    witness = next(rising_codes(channel, time.monotonic() + 600))
    lower, seconds = float(rate(channel, witness).lower()), time.process_time() - start
    print(f"{name}, k not given: {lower:.4g} at k = {witness['k']} in {seconds:.1f} s; target {limit} s")
    return lower > 0 and seconds <= limit


def checking(shape, k: int, limit: float) -> bool:
    start = time.process_time()
    result = symcap.coherent_information(CHECKED, k, shape(k))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    expected = expected_seconds(result.verdict.channel, result.certificate["code"])
    print(
        f"a given {shape.__name__} code, k = {k}: {result.lower:.6g} in {seconds:.1f} s (estimated {expected:.0f} s), "
        f"peak {peak:.2f} GB; target {limit} s and 8 GB"
    )
    return seconds <= limit and peak <= 8


if __name__ == "__main__":
    checks = [(comb, 80, 10), (dense, 80, 10), (comb, 320, 1200)] + [(dense, 320, 1200)] * (
        "--dense" in sys.argv
    )
    met = [searching(*case) for case in SEARCHES] + [climbing(*case) for case in LADDERS.items()]
    sys.exit(not all(met + [checking(*case) for case in checks]))
