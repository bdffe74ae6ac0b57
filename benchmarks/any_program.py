"""Time programs that come with no group, as whole commands, beside CSDP and SCS, which prove nothing.

    python benchmarks/any_program.py                        # all cases
    python benchmarks/any_program.py hamming-9 inversion-3  # some of them
    python benchmarks/any_program.py --others 300           # give CSDP and SCS 300 s each; 0 leaves them out
    python benchmarks/any_program.py sdplib/*.dat-s         # your own files, with and without the search

A case meets its target if both bounds lie within a relative 1e-6, in the target's seconds and in 8 GB. CSDP reads
the program as it stands from a file, and SCS gets it through cvxpy, with eps = 1e-6. Times are CPU seconds, but
for the column of the wall clock.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

# The function of plain_cases.py and its arguments, whether symcap reads a file, and the target in seconds.
CASES = {
    "hamming-7": ("hamming", (7, 5, 6), True, math.inf),
    "hamming-9": ("hamming", (9, 5, 6), True, 10),
    "hamming-10": ("hamming", (10, 2), False, 40),
    "hamming-11": ("hamming", (11, 2), False, 240),
    "polarity-31": ("polarity", (31,), False, 120),
    "inversion-3": ("inversion", (3,), False, 10),
    "inversion-4": ("inversion", (4,), False, math.inf),
    "random-150": ("random_graph", (150, 0.1), True, 30),
}
RECHECK_TARGETS = {"hamming-9": 5}
FILE_TARGET = 30
SYMCAP = [sys.executable, "-m", "symcap"]


class Run(NamedTuple):
    output: str
    cpu: float
    wall: float
    megabytes: float
    status: int


def run(command: list[object], seconds: float = 3600) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        (timer := threading.Timer(seconds, process.kill)).start()
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(output, usage.ru_utime + usage.ru_stime, time.perf_counter() - start, megabytes, status)


def work(task: str, name: str, path: str) -> None:
    """What a fresh process does with a case."""
    import plain_cases

    function, arguments, *_ = CASES[name]
    problem = getattr(plain_cases, function)(*arguments)
    if task == "scs":
        problem.solve(solver="SCS", eps=1e-6)
        sys.exit(problem.status != "optimal")

    from symcap import model

    if task == "export":
        Path(path).write_text(model.export(problem, symmetry="none"))
    else:
        (result := model.certify(problem)).save(path)
        print(json.dumps(result.to_json()))


def other(command: list[object], seconds: float) -> str:
    if not seconds or not shutil.which(str(command[0])):
        return ""
    done = run(command, seconds)
    return f"over {done.cpu:.0f}" if done.wall >= seconds else "failed" if done.status else f"{done.cpu:.1f}"


def measure(name: str, folder: Path, seconds: float) -> list[object]:
    proof, worker = folder / "proof.json", [sys.executable, __file__, "--work"]
    path, is_file, target = Path(name), True, FILE_TARGET
    if name in CASES:
        path, (is_file, target) = folder / f"{name}.dat-s", CASES[name][2:]
        if is_file or seconds:
            run([*worker, "export", name, path])
    command = [*SYMCAP, "certify", path, "--json", "--certificate", proof]
    ours = run(command if is_file else [*worker, "certify", name, proof])
    if ours.status:
        return [Path(name).name, "not certified", *[""] * 10, "NO"]
    result, recheck = json.loads(ours.output), run([*SYMCAP, "verify", proof])
    lower, upper, blocks = float(result["lower"]), float(result["upper"]), result["blocks"]
    width = (upper - lower) / (max(abs(lower), abs(upper)) or 1) if math.isfinite(upper - lower) else math.inf
    is_met = (width <= 1e-6 or lower == upper) and ours.wall <= target and ours.megabytes <= 8000
    is_met &= not recheck.status and recheck.wall <= RECHECK_TARGETS.get(name, math.inf)
    unsearched = ""
    if name not in CASES and name.endswith(".dat-s"):  # the search may add a fifth, or a second
        plain = run([*command, "--symmetry", "none"], FILE_TARGET).cpu
        is_met, unsearched = is_met and ours.cpu <= plain + max(plain / 5, 1), f"{plain:.1f}"
    return [
        *(Path(name).name, upper, f"{width:.0e}", f"{len(blocks)}, up to {max(blocks, default=0)}"),
        *(f"{ours.cpu:.1f}", f"{ours.wall:.1f}", "" if target == math.inf else target, f"{recheck.cpu:.1f}"),
        *(f"{ours.megabytes:.0f}", unsearched),
        other(["csdp", path], seconds * (path.suffix == ".dat-s")),
        other([*worker, "scs", name, path], seconds * (name in CASES)),
        "yes" if is_met else "NO",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "cases", nargs="*", default=list(CASES), metavar="CASE", help=f"{', '.join(CASES)}, or a file"
    )
    parser.add_argument("--others", type=float, default=120, metavar="SECONDS", help="for CSDP and for SCS")
    parser.add_argument("--work", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.work:
        return work(*arguments.work)
    if unknown := [name for name in arguments.cases if name not in CASES and not Path(name).is_file()]:
        parser.error(f"there is no case or file {unknown[0]}")
    print(
        "| case | upper bound | relative width | blocks | CPU s | wall s | target s | recheck s | peak MB "
        "| no search s | CSDP s | SCS s | met |"
    )
    print("| --- " * 13 + "|")
    for name in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            print("|", " | ".join(map(str, measure(name, Path(folder), arguments.others))), "|", flush=True)


if __name__ == "__main__":
    main()
