from math import isqrt

import numpy as np

from symcap.algebra import Matrix
from symcap.io.choi_text import written_out


def test_long_entries_are_shown_in_decimals_and_then_exactly():
    long = f"{10**60 + 1}/{3 * 10**60}"
    lines = written_out("matrix", Matrix([[long, "I/4"], ["-I/4", long]])).splitlines()
    shown = [[complex(entry.replace("i", "j")) for entry in line.split()] for line in lines[1:3]]
    assert np.allclose(shown, [[1 / 3, 0.25j], [-0.25j, 1 / 3]], atol=1e-5)
    assert f"[1, 1] = {long}" in lines


def test_the_decimals_are_right_for_an_entry_whose_terms_cancel():
    cancelling = f"{10**90}*sqrt(2) - {isqrt(2 * 10**180)}"
    shown = written_out("matrix", Matrix([[cancelling]])).splitlines()[1]
    assert abs(float(shown) - isqrt(2 * 10**200) % 10**10 / 10**10) < 1e-5
