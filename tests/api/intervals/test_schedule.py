import os
import time
from dataclasses import replace
from types import SimpleNamespace

import budget_tasks
import psutil

from symcap.intervals import schedule
from symcap.intervals.schedule import Method, run_methods
from symcap.workers.process import Failure

HOUR = 3600


def method(name, weight=1):
    return Method(name, "quantity", getattr(budget_tasks, name), weight)


def run(methods, seconds=HOUR, is_wanted=lambda _: True):
    return run_methods(methods, 2, time.monotonic() + seconds, 1, is_wanted, lambda _: None)


def test_a_method_that_fails_costs_no_other():
    (_, refused), (_, crashed), *rest = run([method("refuse"), method("crash"), method("count")])
    assert refused.reason == "It is too large." and "died" in crashed.reason
    assert [result for _, result in rest] == [0, 1]


def test_a_method_makes_way_when_late_and_is_killed_at_the_deadline(monkeypatch):
    skipped = []
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + sum(skipped))
    monkeypatch.setattr(schedule, "time", clock)
    results = run([method("hang"), method("hang", 9)], 10 * HOUR)
    first = next(results)[1]
    skipped.append(4 * HOUR)
    second = next(results)[1]
    assert not psutil.pid_exists(first) and psutil.pid_exists(second)
    skipped.append(9 * HOUR)
    assert list(results) == [] and not psutil.pid_exists(second)


def test_a_method_is_dropped_once_it_is_not_wanted():
    heard = []
    for _, result in run([method("hang"), method("count")], is_wanted=lambda _: not heard):
        heard.append(result)
    assert len(heard) == 1 and not psutil.pid_exists(heard[0])


def test_without_time_every_method_is_reported():
    results = list(run([method("count"), method("hang")], -1))
    assert [(done.name, isinstance(result, Failure)) for done, result in results] == [
        ("count", True),
        ("hang", True),
    ]


def test_quick_methods_need_no_worker_and_a_failure_costs_no_other(monkeypatch):
    monkeypatch.setattr("symcap.workers.crew.Worker", None)
    broken = Method("broken", "quantity", lambda *_: 1 / 0)
    methods = [replace(entry, is_quick=True) for entry in (method("refuse"), broken, method("count"))]
    (_, refused), (_, crashed), *rest = run(methods)
    assert refused.reason == "It is too large." and "ZeroDivisionError" in crashed.reason
    assert [result for _, result in rest] == [0, 1]


def test_a_heavy_quick_method_goes_to_a_worker_if_it_would_overrun(monkeypatch):
    skipped = []
    monkeypatch.setattr(schedule, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + sum(skipped)))
    results = run([replace(entry, is_quick=True) for entry in (method("count"), method("hang", 3))])
    next(results)
    skipped.append(HOUR / 2)
    next(results)
    assert next(results)[1] != os.getpid()
    results.close()


def test_quick_methods_go_first_and_the_others_follow():
    results = list(run([method("refuse"), replace(method("count"), is_quick=True)]))
    assert [done.name for done, _ in results] == ["count", "count", "refuse"]
