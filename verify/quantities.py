"""The quantities that a level or a family bounds from above, by the names that certificates and commands use."""

from typing import NamedTuple

DIVERGENCE = "divergence"
CLASSICAL = "classical-capacity"
TWO_WAY = "two-way-capacity"
QUANTUM = "quantum-capacity"
SECRET_KEY = "secret-key-capacity"


class Quantity(NamedTuple):
    """`subject` is its name in a sentence, and `level` the formula of its hierarchy, if it has one.

    `has_family` tells whether interpolation bounds it, and `has_map` whether a level can rest on a one-copy map M
    that symcap chooses.
    """

    subject: str
    level: str = ""
    has_family: bool = True
    has_map: bool = False


QUANTITIES = {
    DIVERGENCE: Quantity("regularised divergence", "D#(N^k || M^k)/k"),
    CLASSICAL: Quantity("classical capacity", "Upsilon(D#, k)/k", has_map=True),
    TWO_WAY: Quantity(
        "two-way assisted quantum capacity", "D#(N^k || M^k)/k for this M in Theta,", has_map=True
    ),
    QUANTUM: Quantity(
        "unassisted quantum capacity", "min of D#(N^k || M)/k over M in Theta", has_family=False
    ),
    SECRET_KEY: Quantity("secret-key capacity"),
}
WITH_LEVELS = tuple(name for name, quantity in QUANTITIES.items() if quantity.level)
WITH_FAMILIES = tuple(name for name, quantity in QUANTITIES.items() if quantity.has_family)
