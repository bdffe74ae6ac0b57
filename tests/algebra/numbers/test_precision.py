import re
import threading
from pathlib import Path

from flint import ctx

from symcap.algebra.numbers.precision import workprec

ROOT = Path(__file__).parents[3]


def test_another_thread_waits_for_its_turn():
    before, has_entered, seen = ctx.prec, threading.Event(), []

    def other():
        with workprec(10):
            has_entered.set()
            seen.append(ctx.prec)

    thread = threading.Thread(target=other)
    with workprec(300), workprec(400):
        thread.start()
        assert not has_entered.wait(0.05) and ctx.prec == 400
    thread.join()
    assert seen == [10] and ctx.prec == before


def test_no_module_sets_the_precision_without_taking_its_turn():
    files = [file for layer in ("algebra", "api", "sdp", "verify") for file in (ROOT / layer).rglob("*.py")]
    pattern = re.compile(r"ctx\.(workprec|workdps|extraprec|(prec|dps) *[-+*]?= )")
    assert [file.name for file in files if pattern.search(file.read_text(encoding="utf-8"))] == [
        "precision.py"
    ]
