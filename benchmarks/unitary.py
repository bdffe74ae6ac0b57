"""Time programs with a unitary symmetry from their first line to an accepted certificate, each in a fresh process.

    python benchmarks/unitary.py                       # all cases but those by 5 calls
    python benchmarks/unitary.py transpose-4-3         # a comb: the goal, the number of calls, and d
    python benchmarks/unitary.py --save records/combs transpose-3-3

The programs are those of examples/. A case meets its target if its bounds are within 1e-6 of each other, relative to
their size, and enclose the known value if there is one, within the target's seconds. The times include
importing the library. The recheck finds the tables already proved.
"""

import argparse
import math
import resource
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
QUTRIT = [Fraction(1, 2), Fraction(3, 10), Fraction(1, 5)]
KNOWN = {
    "ports-100-2": math.cos(math.pi / 102) ** 2,
    "ports-20-4": 0.78105731,
    "ports-10-1000": 1e-5,
    "inverse-3-2": math.cos(math.pi / 12) ** 2,
    "inverse-3-1000": 4e-6,
    "inverse-4-2": 1,
    "inverse-4-3": 5 / 9,
    "transpose-3-3": 0.6265966,
    "transpose-4-3": 0.7992505,
    "transpose-4-4": 0.5441500,
}
# The example, its function and arguments, and the target in seconds.
CASES = {
    **{
        f"ports-{ports}-{d}": ("port_based_teleportation", "teleportation", (ports, d), 20)
        for ports, d in [(100, 2), (20, 4), (10, 1000)]
    },
    "purify-20-3": ("purity_amplification", "purification", (20, QUTRIT), 60),
    **{
        f"{goal}-{calls}-{d}": ("unitary_inversion", "best_comb", (calls, d, goal), target)
        for calls, dimensions, target in [(3, (2, 3, 4, 1000), 5), (4, (2, 3, 4, 5), 60), (5, (2, 3), 1800)]
        for goal in ("inverse", "transpose", "conjugate")
        for d in dimensions
    },
}


def measure(name: str, folder: Path | None) -> str:
    """One row of the results."""
    example, function, arguments, target = CASES[name]
    wall, cpu = time.perf_counter(), time.process_time()
    import symcap.model

    result = symcap.model.certify(runpy.run_path(str(EXAMPLES / f"{example}.py"))[function](*arguments))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if folder:
        result.save(folder / f"{name}.json")
    recheck = time.process_time()
    symcap.verify.check(result.certificate)
    recheck = time.process_time() - recheck
    width, known = (result.upper - result.lower) / result.upper, KNOWN.get(name, result.upper)
    is_met = (
        width <= 1e-6 and wall <= target and result.lower <= known * (1 + 1e-7) <= result.upper * (1 + 2e-7)
    )
    times = f"{cpu:.1f} | {wall:.1f} | {target} | {recheck:.1f}"
    return (
        f"| {name} | {result.lower} | {result.upper} | {times} | {peak:.0f} | {'yes' if is_met else 'NO'} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    usual = [name for name, case in CASES.items() if case[-1] <= 60]
    parser.add_argument("cases", nargs="*", default=usual, metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="keep the certificates in this folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - CASES.keys():
        parser.error(f"there is no case {min(unknown)}")
    print("| case | lower bound | upper bound | CPU s | wall s | target s | recheck s | peak MB | met |")
    print("| --- " * 9 + "|")
    for name in arguments.cases:
        with ProcessPoolExecutor(max_workers=1) as process:
            print(process.submit(measure, name, arguments.save).result(), flush=True)


if __name__ == "__main__":
    main()
