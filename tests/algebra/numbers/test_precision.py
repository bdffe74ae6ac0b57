import threading

from flint import ctx

from symcap.algebra.numbers.precision import workprec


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
