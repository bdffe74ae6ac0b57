"""Channels by name, as in `gad:0.4,0.9`."""

import os
from collections.abc import Callable
from difflib import get_close_matches
from inspect import signature

from symcap.algebra.errors import InputError

from .. import channels
from ..channels.channel import Channel
from .file_content import with_variable

# Each name with its parameters, as help texts show them.
NAMED: dict[str, tuple[Callable[..., Channel], str]] = {
    "ad": (channels.amplitude_damping, "ad:p"),
    "gad": (channels.generalized_amplitude_damping, "gad:p,q"),
    "depolarizing": (channels.depolarizing, "depolarizing:p[,d]"),
    "dephasing": (channels.dephasing, "dephasing:p"),
    "pauli": (channels.pauli, "pauli:px,py,pz"),
    "erasure": (channels.erasure, "erasure:p[,d]"),
    "identity": (channels.identity, "identity[:d]"),
    "thermal": (channels.thermal_relaxation, "thermal:T1,T2,t[,q]"),
    "dephrasure": (channels.dephrasure, "dephrasure:p,q"),
    "werner_holevo": (channels.werner_holevo, "werner-holevo[:d]"),
    "platypus": (channels.platypus, "platypus[:s,...]"),
    "mad": (channels.multilevel_damping, "mad:g10,g20,g21,..."),
    "fibre": (channels.fibre, "fibre:km[,dark,dephasing,loss]"),
    "pure_loss": (channels.pure_loss, "pure-loss:eta,cutoff"),
}
_SYNONYMS = {
    "amplitude_damping": "ad",
    "generalized_amplitude_damping": "gad",
    "id": "identity",
    "thermal_relaxation": "thermal",
    "holevo_werner": "werner_holevo",
    "multilevel_damping": "mad",
    "multi_level_damping": "mad",
    "fiber": "fibre",
}


def named_channel(text: str) -> Channel | None:
    """The channel that `text` spells, or None if it is the path of a file."""
    head, colon, tail = text.partition(":")
    name = head.strip().lower().replace("\u2013", "-").replace("-", "_").replace(" ", "_")
    name = name.replace("ising", "izing").replace("ised", "ized")
    name = _SYNONYMS.get(name, name)
    if with_variable(text)[1] is not None:
        return None
    # A file called ad:0.3.json is a file, but one called identity does not hide the channel.
    if os.path.lexists(text) and (name not in NAMED or os.path.splitext(tail)[1][1:].isalpha()):
        return None
    if name not in NAMED:
        usages = [usage for _, usage in NAMED.values()]
        close = [NAMED[match][1] for match in get_close_matches(name[:50], NAMED, 1)]
        hint = f"did you mean {close[0]}?" if close else f"the names are {', '.join(usages)}"
        if not colon and (os.sep in text or "." in text):
            raise InputError("there is no such file")
        raise InputError(f"there is no such file, and this is an unknown channel name ({hint})")
    build, usage = NAMED[name]
    parameters = [part.strip() for part in tail.split(",")] if colon else []
    try:
        signature(build).bind(*parameters)
    except TypeError:
        raise InputError(
            f"the number of parameters is wrong: write {usage}, with a point as the decimal mark"
        ) from None
    if "" in parameters:
        raise InputError(f"a parameter is missing: write {usage}")
    return build(*parameters)
