"""The capacities of a channel, the bounds on them that need no proof, and the order among them."""

from dataclasses import replace
from decimal import Context, Decimal, Inexact

from flint import arb

from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.precision import workprec

from . import intervals
from .intervals import LOWER, STRONG, UPPER, WEAK, End

CLASSICAL, QUANTUM, TWO_WAY, SECRET_KEY = QUANTITIES = ("classical", "quantum", "two-way", "secret-key")
PRIVATE, ASSISTED = "private", "assisted"
CAPACITIES = (*QUANTITIES, PRIVATE, ASSISTED)
HOLEVO = "holevo"  # the Holevo information of one use, which a claim may enclose beside the capacities

_NEXT_LARGER = {
    QUANTUM: (PRIVATE, TWO_WAY),
    TWO_WAY: (SECRET_KEY,),
    PRIVATE: (CLASSICAL, SECRET_KEY),
    HOLEVO: (CLASSICAL,),
    CLASSICAL: (ASSISTED,),
}
_EXACT = Context(prec=1000, traps=[Inexact])


def evident(channel: CPMap) -> list[End]:
    """The bounds that need no proof."""
    with workprec(53):  # whatever another thread has set
        bits = arb(min(channel.input_dim, channel.output_dim)).log_base(2)
        most, twice = (intervals.outward(times * bits, UPPER) for times in (1, 2))
    reason = "dimension of the input or output"
    return [
        *(End(quantity, LOWER, Decimal(0), "no capacity is negative") for quantity in CAPACITIES),
        *(End(quantity, UPPER, most, reason, STRONG) for quantity in (*QUANTITIES, PRIVATE)),
        End(ASSISTED, UPPER, twice, reason, STRONG),
        End(HOLEVO, LOWER, Decimal(0), "no information is negative"),
        End(HOLEVO, UPPER, most, reason),
    ]


def implied(end: End) -> list[End]:
    """The bound, and all that follow from it by the order among the capacities."""

    def on(quantity: str) -> list[End]:
        return implied(replace(end, quantity=quantity))

    def via(quantity: str) -> End:
        return replace(end, quantity=quantity, method=f"{end.method}, via the {end.quantity} capacity")

    if end.side == LOWER:
        return [end, *(other for quantity in _NEXT_LARGER.get(end.quantity, ()) for other in on(quantity))]
    if end.quantity == ASSISTED:  # half of it is the squashed entanglement when nothing is squashed
        source = end.method if ASSISTED in end.method else f"assisted capacity, from the {end.method}"
        half = replace(end, value=_EXACT.divide(end.value, 2), method=f"half the {source}", converse=WEAK)
        return [end, *on(CLASSICAL), *implied(replace(half, quantity=SECRET_KEY))]
    if end.quantity == CLASSICAL:
        return [end, via(QUANTUM), via(PRIVATE), replace(via(HOLEVO), converse=None)]
    if end.quantity == SECRET_KEY:
        return [end, *on(TWO_WAY), via(PRIVATE)]
    return [end, via(QUANTUM)] if end.quantity in (TWO_WAY, PRIVATE) else [end]
