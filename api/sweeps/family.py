"""The channels of a sweep, as functions of its parameter."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap

from ..channels.channel import Channel
from ..reading.libraries import library_of
from ..reading.operands import Conventions, as_channel, as_channel_pair
from .grid import exact_text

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
    conventions: Conventions

    def at(self, value: Fraction | None) -> tuple[Channel, ...]:
        """The exact N, and M if there is one."""
        return _read([side.at(value) for side in self.sides], self.conventions)


def read_family(given: list[Any], parameter: str | None, conventions: Conventions) -> Family:
    """The family of [N] or [N, M]. A file is read once, here, so that every point sees the same content."""
    sides = [_varying(channel, parameter) for channel in given]
    if not any(sides):
        if parameter is not None:
            raise InputError(
                f"The parameter {parameter} appears in no channel; put it in a spelling, as in ad:{parameter}."
            )
        return Family(tuple(map(_fixed, given, _read(given, conventions))), conventions)
    return Family(
        tuple(
            side or _fixed(channel, as_channel(channel, conventions, subchannel=position == 1))
            for position, (side, channel) in enumerate(zip(sides, given, strict=True))
        ),
        conventions,
    )


def as_stored(family: Family, stored: list[CPMap | None]) -> tuple[Family, list[str]]:
    """The family with the exact channels of a folder, where those stand for the same floats, and warnings on that.

    Releases differ in how they make floats exact, and the folder's certificates are about its own channel.
    """
    sides, warnings = list(family.sides), []
    for position, (side, old) in enumerate(zip(family.sides, stored, strict=False)):
        if old is None or "exact" not in side.identity or not (new := side.at(None)).notes:
            continue
        if (old.input_dim, old.output_dim) == (new.input_dim, new.output_dim) and old.choi != new.choi:
            distance = abs(old.choi.to_numpy() - new.choi.to_numpy()).max()
            if distance <= _SAME_FLOATS:
                kept = Channel(old.choi, old.input_dim, old.output_dim, warnings=new.warnings)
                sides[position] = _fixed(side.label, kept)
                warnings.append(
                    f"The folder made {side.label} exact in another way, {distance:.0e} away; its channel is kept."
                )
    return Family(tuple(sides), family.conventions), warnings


def _read(given: list[Any], conventions: Conventions) -> tuple[Channel, ...]:
    if len(given) == 1:
        return (as_channel(given[0], conventions),)
    return as_channel_pair(given[0], given[1], conventions)


def _fixed(given: Any, channel: Channel) -> Side:
    is_named = isinstance(given, str | os.PathLike)
    label = os.fspath(given) if is_named else f"map {channel.input_dim} -> {channel.output_dim}"
    return Side(label, {"exact": channel.to_json()}, lambda _: channel)


def _varying(given: Any, parameter: str | None) -> Side | None:
    if parameter is None:
        return None
    if callable(given) and library_of(given) is None:  # objects of QuTiP and Cirq are callable too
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
