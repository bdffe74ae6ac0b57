"""Methods for the tests of the schedule, which worker processes must be able to import."""

import os
import time

from symcap.algebra.errors import LimitError


def count(subject, deadline):
    yield from range(subject)


def refuse(subject, deadline):
    raise LimitError("It is too large.")


def crash(subject, deadline):
    os._exit(3)


def hang(subject, deadline):
    yield os.getpid()
    time.sleep(10**6)


def multiply(side):
    import numpy as np

    return (np.ones((side, side)) @ np.ones((side, side)))[0, 0]
