"""The CPU time that amortised pairs take to certify each lower end, search and checks together: under a minute."""

import sys
import time
from pathlib import Path

from symcap.reading.operands import as_channel_pair
from symcap.sdp.entropic.amortising import pairs
from symcap.verify.entropic.amortised import WITNESSES, of_pair

ROTATED = Path(__file__).parents[1] / "tests" / "data" / "samples" / "ad03_rotated.json"
TARGETS = {"ad:0.3": {0.975: 8, 0.985: 25}, str(ROTATED): {3.595: 8, 3.605: 25}}  # bits: seconds


def run(name: str, targets: dict[float, int]) -> bool:
    pair, start, reached = as_channel_pair(name, "gad:0.4,0.9"), time.process_time(), []
    print(f"{Path(name).name} against gad:0.4,0.9")
    for proof in pairs(*pair, time.monotonic() + 25):
        found = time.process_time()
        bits, now = float(of_pair(*pair, *(proof[part] for part in WITNESSES)).lower()), time.process_time()
        reached.append((bits, now - start))
        rungs = proof["basis"]["shape"][0]
        print(f"  {rungs:2} rungs: {bits:.5f} after {now - start:4.1f} s; the check took {now - found:.1f} s")
    times = {
        goal: min((at for bits, at in reached if bits >= goal), default=float("inf")) for goal in targets
    }
    for goal, limit in targets.items():
        print(f"  target {goal} within {limit} s: {times[goal]:.1f} s")
    return all(times[goal] <= limit for goal, limit in targets.items())


if __name__ == "__main__":
    sys.exit(not all([run(name, targets) for name, targets in TARGETS.items()]))
