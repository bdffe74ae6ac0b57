"""The values in data/reference, from a prototype that shares no code with symcap."""

import csv
from pathlib import Path

DATA = Path(__file__).parent / "data"
SAMPLES = DATA / "samples"


def table(name):
    return list(csv.DictReader((DATA / "reference" / f"{name}.csv").read_text().splitlines()))


def assert_encloses(bound, value, slack=1e-6):
    assert 0 <= bound.upper - bound.lower <= 1e-6
    assert bound.lower - slack <= float(value) <= bound.upper + slack
