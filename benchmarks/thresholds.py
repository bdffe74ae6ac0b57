"""Push the noise up to which a code certifies a positive quantum capacity, and keep the best certificate.

    python benchmarks/thresholds.py gad-0.1 depolarizing --seconds 100

A hunt starts from the family's certificate in records/codes/, if there is one, and replaces it only by a better
one. The budget is the CPU time of each search; the check comes on top.
"""

import argparse
import json
import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from symcap.codes.certify import certify
from symcap.io.files import write_atomically
from symcap.reading.operands import as_channel
from symcap.sdp.codes import starts
from symcap.sdp.codes.climb import climb
from symcap.sdp.codes.frames import frames
from symcap.sdp.codes.landscape import Landscape
from symcap.sdp.codes.margins import Margin, with_room
from symcap.sdp.codes.witnesses import FloatCode
from symcap.sdp.threads import one_thread
from symcap.sdp.writing import dumps

# Each family with a first guess at its threshold, and the best published one.
FAMILIES = {
    "gad-0.05": ("gad:{p},0.05", 0.49, 0.46147),
    "gad-0.1": ("gad:{p},0.1", 0.484, 0.445587),
    "gad-0.2": ("gad:{p},0.2", 0.471, 0.445587),
    "gad-0.3": ("gad:{p},0.3", 0.461, 0.445587),
    "depolarizing": ("pauli:{p},{p},{p}", 0.067, 0.06688201),
    "independent": ("pauli:{p}*(1-{p}),{p}^2,{p}*(1-{p})", 0.128, 0.12770564),
    "two-pauli": ("pauli:{p},0,{p}", 0.127, 0.12677472),
}
RECORDS = Path(__file__).parents[1] / "records" / "codes"
FLOOR = 3e-10  # bits that a code must keep: some ten times the width of the check
STEP = 0.004  # between the two channels of the margin, as a fraction of p
DEGREES = (4, 6, 8, 10, 12)


def channel_at(name: str, p: float):
    return as_channel(FAMILIES[name][0].format(p=f"{p:.6f}"))


def landscape(name: str, p: float, code: FloatCode) -> Landscape:
    return Landscape.of(frames(channel_at(name, p))[0], code.k, code.amplitudes.shape[1])


def stored(name: str, folder: Path) -> tuple[float, Path | None]:
    paths = {float(path.stem.rpartition("-")[2]): path for path in folder.glob(f"{name}-*.json")}
    return max(paths.items(), default=(0.0, None))


def search(
    name: str, p: float, code: FloatCode, seconds: float, degrees: list[int]
) -> tuple[float, FloatCode]:
    """Climb the margin, and move p to where it vanishes, at ever higher degrees of the envelope."""
    start = time.process_time()

    def is_done(heights: list[float]) -> bool:
        is_flat = len(heights) > 12 and heights[-1] - heights[-13] < (0.05 if degree < 6 else 0.004)
        return is_flat or heights[-1] > 3 or time.process_time() > start + seconds

    while degrees and time.process_time() < start + seconds:
        code = with_room(code, 160) if (degree := degrees[0]) > 6 else code
        margin = Margin(landscape(name, p, code), landscape(name, p * (1 - STEP), code), FLOOR)
        code = climb(margin, code, is_done, degree)
        if code.bits < 3:
            degrees.pop(0)
        if code.bits < -10:
            sys.exit("The climb lost its way; try another --mean or --start.")
        p = round(p * (1 + STEP * code.bits), 6)
        shares = (code.amplitudes**2).sum(axis=0)
        print(
            f"  {time.process_time() - start:4.0f} s, degree {degree}: p = {p:.6f}, "
            f"mean weight {shares @ np.arange(len(shares)):.1f} of {len(shares)}",
            flush=True,
        )
    return p, code


def last_positive(name: str, p: float, code: FloatCode) -> tuple[float, FloatCode]:
    """The largest p of five decimals at which the code keeps `FLOOR`, by the secant method."""
    for _ in range(3):
        margin = Margin(landscape(name, p, code), landscape(name, p * (1 - STEP), code), FLOOR)
        p = round(p * (1 + STEP * margin(code.amplitudes, code.period)[0]), 6)
    p = math.floor(p * 1e5) / 1e5
    return p, landscape(name, p, code).placed(code)


def hunt(name: str, k: int, seconds: float, folder: Path, mean: float, origin: str | None) -> None:
    (_, p, published), (record, path), start = FAMILIES[name], stored(name, folder), time.process_time()
    code, degrees = starts.ring(frames(channel_at(name, p))[0], k, mean), list(DEGREES)
    if source := stored(origin or name, folder)[1]:
        table = json.loads(source.read_text())["code"]["amplitudes"]
        code = replace(code, amplitudes=np.reshape(table["real"], table["shape"]))
        p, degrees = p if origin else record, degrees[1:]
    print(f"{name}, on {k} copies")
    p, code = last_positive(name, *search(name, p, code, seconds, degrees))
    searched = time.process_time()
    if p <= record:
        print(f"  p = {p:.5f} is no better than the stored {record:.5f}")
        return
    verdict, certificate = certify(channel_at(name, p), code.witness())
    print(
        f"  p = {p:.5f}, against {published} published: {verdict.lower:e} bits per use; "
        f"{searched - start:.0f} s to search and {time.process_time() - searched:.0f} s to check"
    )
    if verdict.lower > 0:
        write_atomically(folder / f"{name}-{p:.5f}.json", dumps(certificate))
        if path:
            path.unlink()
    else:
        print("  not certified")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("families", nargs="+", choices=FAMILIES)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time, for each search")
    parser.add_argument("-k", type=int, default=2000, help="the number of copies")
    parser.add_argument("--mean", type=float, default=40, help="the mean weight of a first code")
    parser.add_argument("--start", choices=FAMILIES, help="start from this other family's certificate")
    parser.add_argument("--folder", type=Path, default=RECORDS)
    arguments = parser.parse_args()
    with one_thread():
        for family in arguments.families:
            hunt(family, arguments.k, arguments.seconds, arguments.folder, arguments.mean, arguments.start)
