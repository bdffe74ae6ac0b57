"""The channels or states of a sweep, as functions of its parameter."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap

from ..channels.channel import Channel
from ..reading.libraries import library_of
from ..reading.operands import Conventions, as_channel
from .grid import exact_text
from .plan import Operands, Plan

_SAME_FLOATS = 1e-7


@dataclass(frozen=True)
class Side:
    """N or M. `identity` is what a folder records of it; `at` gives what stands for it at a value."""

    label: str
    identity: dict[str, Any]
    at: Callable[[Any], Any]


@dataclass(frozen=True)
class Family:
    sides: tuple[Side, ...]
    read: Callable[[list[Any]], Operands]

    def at(self, value: Fraction | None) -> Operands:
        """The exact N, and M if there is one."""
        return self.read([side.at(value) for side in self.sides])


def read_family(plan: Plan, given: list[Any], parameter: str | None, conventions: Conventions) -> Family:
    """The family of [N] or [N, M]. A file is read once, here, so that every point sees the same content."""
    read = partial(plan.read, conventions=conventions)
    sides = [_varying(channel, parameter) for channel in given]
    if not any(sides):
        if parameter is not None:
            raise InputError(
                f"The parameter {parameter} appears in no channel; put it in a spelling, as in ad:{parameter}."
            )
        return Family(tuple(map(_fixed, given, read(given))), read)
    return Family(
        tuple(
            side or _fixed(channel, as_channel(channel, conventions, subchannel=position == 1))
            for position, (side, channel) in enumerate(zip(sides, given, strict=True))
        ),
        read,
    )


def as_stored(family: Family, stored: list[CPMap | None]) -> tuple[Family, list[str]]:
    """The family with the exact channels of a folder, where those stand for the same floats, and warnings on that.

    Releases differ in how they make floats exact, and the folder's certificates are about its own channel.
    """
    sides, warnings = list(family.sides), []
    for position, (side, old) in enumerate(zip(family.sides, stored, strict=False)):
        if old is None or "exact" not in side.identity:
            continue
        if not isinstance(new := side.at(None), Channel) or not new.notes:
            continue
        if (old.input_dim, old.output_dim) == (new.input_dim, new.output_dim) and old.choi != new.choi:
            distance = abs(old.choi.to_numpy() - new.choi.to_numpy()).max()
            if distance <= _SAME_FLOATS:
                kept = Channel(old.choi, old.input_dim, old.output_dim, warnings=new.warnings)
                sides[position] = _fixed(side.label, kept)
                warnings.append(
                    f"The folder made {side.label} exact in another way, {distance:.0e} away; its channel is kept."
                )
    return Family(tuple(sides), family.read), warnings


def _fixed(given: Any, operand: Any) -> Side:
    if isinstance(operand, CPMap):
        exact, label = operand, f"map {operand.input_dim} -> {operand.output_dim}"
    else:
        exact = operand.as_map()
        label = f"a state of dimension {exact.output_dim}"
    is_named = isinstance(given, str | os.PathLike)
    return Side(os.fspath(given) if is_named else label, {"exact": exact.to_json()}, lambda _: operand)


def _varying(given: Any, parameter: str | None) -> Side | None:
    if parameter is None:
        return None
    # A channel is callable too, ours as well as those of QuTiP and Cirq.
    if callable(given) and not isinstance(given, CPMap) and library_of(given) is None:
        name = getattr(given, "__name__", "").strip("<>") or "function"
        return Side(f"{name}({parameter})", {"function": True}, lambda value: _call(given, value))
    if not isinstance(given, str) or os.path.lexists(given):
        return None
    head, _, tail = given.partition(":")
    # The placeholder is a whole word; "2p" is refused by the grammar, and the e of 1e-3 is left alone.
    placeholder = re.compile(rf"(?<![\w.]){re.escape(parameter)}(?!\w)")
    arguments = [argument.strip() for argument in tail.split(",")]
    if not any(map(placeholder.search, arguments)):
        return None

    def at(value: Fraction) -> str:
        text = exact_text(value)
        filled = [text if part == parameter else placeholder.sub(f"({text})", part) for part in arguments]
        return f"{head}:{','.join(filled)}"

    return Side(given, {"spelling": "".join(f"{head.lower()}:{tail}".split())}, at)


def _call(function: Callable[[Fraction], Any], value: Fraction) -> Any:
    try:
        return function(value)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"The channel's function raised {type(error).__name__}: {error}") from error
