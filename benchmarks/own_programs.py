"""Time users' programs from their first line to an accepted certificate, each case in a fresh process.

    python benchmarks/own_programs.py                # all cases
    python benchmarks/own_programs.py diamond-20     # some of them

The programs are those of examples/. A case meets its target if its enclosure has a relative width of at most 1e-6
and passes its test, within the target's seconds.
"""

import argparse
import math
import resource
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"
DAMPING, PAIR = ("ad:0.3", "ad:0.5"), ("ad:0.3", "gad:0.4,0.9")


def entangled_state(d: int) -> np.ndarray:
    """A complex state of rank 2 on d × d, with no symmetry."""
    real, imaginary = np.random.default_rng(0).normal(size=(2, d * d, 2))
    state = (real + 1j * imaginary) @ (real - 1j * imaginary).T
    return state / np.trace(state)


# The example, its function and arguments, and the target in seconds.
CASES = {
    "sharp-16": ("own_sharp_divergence", "least_norm", (*PAIR, 16), 15),
    "diamond-20": ("diamond_distance", "half_distance", (*DAMPING, 20), 30),
    "diamond-40": ("diamond_distance", "half_distance", (*DAMPING, 40), 600),
    "binary-20-8": ("schrijver_codes", "code_bound", (20, 8), 20),
    "weight-17-6-7": ("constant_weight_codes", "code_bound", (17, 6, 7), 10),
    "quaternary-8-4": ("nonbinary_codes", "code_bound", (4, 8, 4), math.inf),
    "extension-2-40": ("symmetric_extension", "least_noise", (entangled_state(2), 2, 40), 30),
    "extension-3-8": ("symmetric_extension", "least_noise", (entangled_state(3), 3, 8), 120),
    "cloning-2-40": ("cloning", "mean_fidelity", (2, 40), math.inf),
    "binary-24-8": ("schrijver_codes", "code_bound", (24, 8), math.inf),
    "ppt-8": ("ppt_codes", "fidelity", ("ad:25/49", 8), math.inf),
}


def measure(name: str) -> str:
    """One row of the results."""
    example, function, arguments, target = CASES[name]
    wall, cpu = time.perf_counter(), time.process_time()
    result = runpy.run_path(str(EXAMPLES / f"{example}.py"))[function](*arguments)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

    import symcap

    recheck = time.process_time()
    symcap.verify.check(result.certificate)
    recheck = time.process_time() - recheck
    width = (result.upper - result.lower) / abs(result.upper)
    is_met = width <= 1e-6 and wall <= target
    if name == "sharp-16":
        bound = symcap.sharp_divergence(*PAIR, k=16)
        is_met &= math.log2(result.lower) / 16 <= bound.upper and bound.lower <= math.log2(result.upper) / 16
    if name == "cloning-2-40":
        is_met &= result.lower <= 81 / 120 <= result.upper
    if name == "weight-17-6-7":
        is_met &= math.floor(result.upper) == 228
    if name == "binary-20-8":
        is_met &= math.floor(result.upper) == 274
    times = f"{cpu:.1f} | {wall:.1f} | {'' if target == math.inf else target} | {recheck:.1f}"
    return f"| {name} | {result.upper} | {width:.0e} | {times} | {peak:.0f} | {'yes' if is_met else 'NO'} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=", ".join(CASES))
    names = parser.parse_args().cases
    if unknown := set(names) - CASES.keys():
        parser.error(f"there is no case {min(unknown)}")
    print("| case | upper end | relative width | CPU s | wall s | target s | recheck s | peak MB | met |")
    print("| --- " * 9 + "|")
    for name in names:
        with ProcessPoolExecutor(max_workers=1) as process:
            print(process.submit(measure, name).result(), flush=True)


if __name__ == "__main__":
    main()
