"""Time exact optima beside their enclosures, and programs with no interior or no optimum.

    python benchmarks/exact.py                       # all cases
    python benchmarks/exact.py robinson hamming-9    # some of them
    python benchmarks/exact.py sdplib/qap5.dat-s     # your own files

An exact optimum meets its target if it is the known fraction, and takes at most three times its enclosure, or 10 s.
Any other case meets it with a proof of its status, and both bounds within a relative 1e-6. Times are CPU seconds.
"""

import argparse
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import plain_cases

from symcap import NotCertified, model
from symcap.plain.compute import enclose
from symcap.reading.program_files import read_program_file
from symcap.sdp.stages import Stages
from symcap.verify import check

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import exact_programs as programs


def kneser(points: int, size: int) -> Any:
    sets = [set(chosen) for chosen in combinations(range(points), size)]
    return plain_cases.theta(np.array([[not left & right for right in sets] for left in sets]))


# The program, and its optimum or its status.
CASES: dict[str, tuple[Callable[[], Any], Fraction | int | str]] = {
    "hamming-7": (lambda: plain_cases.hamming(7, 5, 6), Fraction(128, 3)),
    "hamming-9": (lambda: plain_cases.hamming(9, 5, 6), Fraction(256, 3)),
    "kneser": (lambda: kneser(10, 4), 84),
    "delsarte": (lambda: programs.delsarte(24, 8), 4096),
    "extendible": (lambda: programs.extendible(6), Fraction(7, 12)),
    "majority": (programs.majority_vote, Fraction(8, 9)),
    "robinson": (lambda: programs.sum_of_squares(programs.ROBINSON, 3), Fraction(-3825, 4096)),
    "motzkin": (lambda: programs.sum_of_squares(programs.MOTZKIN, 4, ((0, 0), (2, 0), (0, 2))), 0),
    "no-extension": (lambda: programs.extension_of(0.8 * programs.BELL + 0.05 * np.eye(4), 6), "infeasible"),
}


def timed(name: str, exact: bool) -> tuple[dict[str, Any] | None, float]:
    """The certificate, if there is one, and the seconds that it took."""
    given = CASES[name][0]() if name in CASES else read_program_file(name)[0]
    start = time.process_time()
    try:
        if name in CASES:
            certificate = model.certify(given, exact=exact).certificate
        else:
            certificate = enclose(given, 1e-6, True, Stages(), start, exact=exact).certificate
    except NotCertified as failure:
        certificate = getattr(failure, "certificate", None)
    return certificate, time.process_time() - start


def measure(name: str) -> list[object]:
    (bounds, enclosing), (proof, rounding) = timed(name, False), timed(name, True)
    if bounds is None or proof is None:
        return [Path(name).name, "not certified", *[""] * 4, "NO"]
    enclosure, start = check(bounds), time.process_time()
    verdict, rechecking = check(proof), time.process_time() - start
    answer, width, is_met = verdict.status, "", True
    if verdict.status == "optimal":
        lower, upper = float(enclosure.lower), float(enclosure.upper)
        answer = f"about {upper:.7g}" if verdict.exact is None else verdict.exact
        relative = (upper - lower) / (1 if lower <= 0 <= upper else max(abs(lower), abs(upper)))
        width, is_met = f"{relative:.0e}", relative <= 1e-6 and rounding <= max(3 * enclosing, 10)
    is_met = is_met and (name not in CASES or answer == CASES[name][1])
    seconds = (f"{value:.1f}" for value in (enclosing, rounding, rechecking))
    return [Path(name).name, answer, width, *seconds, "yes" if is_met else "NO"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "cases", nargs="*", default=list(CASES), metavar="CASE", help=f"{', '.join(CASES)}, or a file"
    )
    names = parser.parse_args().cases
    if unknown := [name for name in names if name not in CASES and not Path(name).is_file()]:
        parser.error(f"there is no case or file {unknown[0]}")
    print("| case | answer | width of the enclosure | enclosure s | exact s | recheck s | met |")
    print("| --- " * 7 + "|")
    for name in names:
        print("|", " | ".join(map(str, measure(name))), "|", flush=True)


if __name__ == "__main__":
    main()
