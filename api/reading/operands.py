"""Anything that stands for a channel, a state or a symmetry, as the exact object.

A caller that passes on the user's conventions also shows the user the `warnings` of what it gets. For one that
takes no options, and returns a bare number or text, they are issued as Python warnings.
"""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.work import work_limit

from ..channels.channel import Channel
from ..channels.composition import Output
from ..channels.layouts import read_one_matrix, read_operators, trace_defect
from ..exact.conventions import NEAR, SWITCHES, Conventions, estimate_of, flags
from ..exact.covariant.keeping import keep_symmetry
from ..exact.diagnosis import matrix_fault
from ..exact.exact_choi import Reading, without_noise
from ..exact.float_choi import Trace
from ..exact.given_numbers import Numbers, read_numbers
from ..exact.nested_supports import nest
from ..exact.state_or_channel import CHANNEL_COMMAND, may_be_channel
from ..formats.table_labels import Table
from ..io.files import naming, normalize_key
from .channel_names import named_channel
from .doubts import doubts, issue
from .file_content import Variables, is_array, load
from .group_files import as_symmetry, read_group
from .kraus_or_matrix import KRAUS_KEYS, TELLING_KEYS, Source, channel_source, state_source
from .libraries import is_library_channel

__all__ = ["Conventions", "as_channel", "as_channel_pair", "as_state_pair", "as_symmetry", "read_group"]

PLAIN = Conventions()


def as_channel(given: Any, conventions: Conventions | None = None, *, subchannel: bool = False) -> Channel:
    """The exact channel for a spelling, a path, a Channel, Kraus operators, a matrix or a library object.

    The switches apply to a bare matrix only. A map that loses trace is refused unless `subchannel`, with
    which it is read as the operand M.
    """
    if conventions is None:
        channel = as_channel(given, PLAIN, subchannel=subchannel)
        if not subchannel:
            issue(N=channel.warnings)
        return channel
    with naming(_label(given, None)):
        trace: Trace = "nonincreasing" if subchannel else "preserving"
        source = _open(given)
        reading = _read(
            source, conventions.for_operand(conventions.m if subchannel else conventions.n), trace
        )
        if not isinstance(source, CPMap):
            (reading,) = keep_symmetry(reading)
        return _channel(given, reading, *doubts(reading))


def as_channel_pair(n: Any, m: Any, conventions: Conventions | None = None) -> tuple[Channel, Channel]:
    """A channel N and a channel or subchannel M, with supports that nest if they do up to rounding.

    If both are matrices and the shared switches fit only one, the other is read without them, with a note.
    """
    if conventions is None:
        pair = as_channel_pair(n, m, PLAIN)
        issue(N=pair[0].warnings, M=pair[1].warnings)
        return pair
    labels = _label(n, "N"), _label(m, "M")
    traces: tuple[Trace, Trace] = "preserving", "nonincreasing"
    sources = []
    for given, label in zip((n, m), labels, strict=True):
        with naming(label):
            sources.append(_open(given))
    owns = conventions.n, conventions.m
    shared = all(map(_takes_switches, sources)) and not any(own and own.switches for own in owns)
    readings = []
    for source, label, trace, own in zip(sources, labels, traces, owns, strict=True):
        with naming(label):
            readings.append(_read(source, conventions.for_operand(own), trace, optional=shared))
    return _pair((n, m), readings, "N maps dimension {0} to {1}, but M maps {2} to {3}")


def as_state_pair(rho: Any, sigma: Any, conventions: Conventions | None = None) -> tuple[Channel, Channel]:
    """A state and any positive semidefinite matrix, as maps from dimension 1."""
    if conventions is None:
        pair = as_state_pair(rho, sigma, PLAIN)
        issue(rho=pair[0].warnings, sigma=pair[1].warnings)
        return pair
    readings = []
    sides: tuple[tuple[Any, str, Trace], ...] = (rho, "rho", "preserving"), (sigma, "sigma", "free")
    for (given, name, trace), own in zip(sides, (conventions.n, conventions.m), strict=True):
        options = conventions.for_operand(own)
        if replace(options, project=False) != PLAIN:
            raise InputError("The options for reading a Choi matrix do not apply to states.")
        with naming(_label(given, name)):
            content = load(given) if isinstance(given, str | os.PathLike) else given
            readings.append(read_state(content, options.project, trace))
    return _pair((rho, sigma), readings, "rho has dimension {1}, but sigma has dimension {3}")


def read_state(content: Any, project: bool, trace: Trace = "preserving") -> Reading:
    """The exact state in an object or in the content of a file. A channel is refused as such."""
    if _is_called_channel(content):
        raise InputError(f"this is a channel, not a state: {CHANNEL_COMMAND}")
    try:
        with work_limit():
            source = content if isinstance(content, CPMap) else state_source(content)
        reading = _read(source, Conventions(project=project), trace)
    except LimitError:
        raise
    except InputError as error:
        if not _may_be_channel(content):
            raise
        raise InputError(f"{error}; this looks like a channel, and {CHANNEL_COMMAND}") from None
    if isinstance(content, Output):
        reading = replace(reading, notes=(*content.notes, *reading.notes))
    if project and reading.warnings and _may_be_channel(content):
        warning = f"the numbers were projected, although they look like a channel: {CHANNEL_COMMAND}"
        return replace(reading, warnings=(*reading.warnings, warning))
    return reading


def _is_called_channel(content: Any) -> bool:
    """Whether the type of an object, or a key in a file, says that it is a channel."""
    if isinstance(content, CPMap):
        return content.input_dim != 1
    if isinstance(content, Mapping) and not isinstance(content, Variables):
        keys = {normalize_key(key) for key, value in content.items() if is_array(value)}
        return bool(keys & {*KRAUS_KEYS, *TELLING_KEYS})
    return is_library_channel(content)


def _may_be_channel(content: Any) -> bool:
    """Whether the content is a channel with an input, for some dimensions and in some convention."""
    with suppress(InputError), work_limit():
        source = channel_source(content)
        if (matrix := source.matrix) is None:
            return any(stack.shape[2] > 1 and trace_defect(stack) <= NEAR for stack in source.stacks)
        return may_be_channel(matrix)
    return False


def _label(given: Any, name: str | None) -> str | None:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else name


def _open(given: Any) -> CPMap | Source:
    if isinstance(given, CPMap):
        return given
    if isinstance(given, str) and (channel := named_channel(given)) is not None:
        return channel
    with work_limit():
        return channel_source(load(given) if isinstance(given, str | os.PathLike) else given)


def _read(source: CPMap | Source, conventions: Conventions, trace: Trace, optional: bool = False) -> Reading:
    """The exact map. `optional` switches may be meant for the other operand."""
    if isinstance(source, CPMap):
        return _check_map(source, trace)
    try:
        reading = _read_source(source, conventions, trace, optional)
    except InputError as error:
        if source.library is None or not any(words in str(error) for words in ("pass --", "with --")):
            raise
        raise type(error)(f"{error}; no option applies to an object, so give its bare array") from None
    rivals = (*reading.rivals, *source.rivals)
    if source.subsystems is not None and source.subsystems.fit(reading):
        rivals += (source.subsystems.reordering(reading),)
    # How a library lays out its own matrix is nothing that the user chose.
    notes = (
        note for note in reading.notes if not (source.library and note.startswith("the matrix was read"))
    )
    warnings = (*source.warnings, *reading.warnings)
    return replace(reading, notes=(*source.notes, *notes), warnings=warnings, rivals=rivals)


def _read_source(source: Source, conventions: Conventions, trace: Trace, optional: bool) -> Reading:
    stated = conventions.overridden(source.stated)
    if source.matrix is None:
        own, (_, outputs, inputs) = Conventions(**source.stated), source.stacks[0].shape
        reading = read_operators(source.stacks, trace, stated.project)
        if own.input_dim not in (None, reading.input_dim) or own.output_dim not in (None, reading.output_dim):
            raise InputError(f"the stated dimensions do not match Kraus operators of size {outputs}x{inputs}")
        return reading
    choices = [conventions.completing(source.stated), stated, *([stated.plain()] if optional else [])]
    choices = list(dict.fromkeys(choices))
    matrix, warnings = (source.matrix, ()) if source.table is None else _entries(source.table, choices)
    chosen = _fitting(matrix, choices, trace)
    reading = read_one_matrix(matrix, chosen, trace)
    reading = replace(reading, warnings=(*reading.warnings, *warnings))
    if stated.switches and not chosen.switches:
        note = f"the matrix was read without {flags(stated.switches)}, under which it is not a channel"
        return replace(reading, notes=(note, *reading.notes))
    return reading


def _entries(table: Table, choices: list[Conventions]) -> tuple[Numbers, tuple[str, ...]]:
    """The reading of a table that is nearest to a channel, with a warning if another may be one too."""
    matrices = [read_numbers(rows) for rows in table.readings]
    defects = [min(_defect(matrix, choice) for choice in choices) for matrix in matrices]
    best, second = sorted(range(len(defects)), key=defects.__getitem__)[:2]
    if defects[second] > (NEAR if defects[best] else 0):
        return matrices[best], ()
    return matrices[best], (table.doubt(table.readings[best], table.readings[second], "channel"),)


def _defect(matrix: Numbers, conventions: Conventions) -> float:
    try:
        estimate = estimate_of(matrix, conventions)
    except InputError:
        return math.inf
    return 0 if estimate.is_plausible("preserving") else estimate.defect("preserving")


def _fitting(matrix: Numbers, choices: list[Conventions], trace: Trace) -> Conventions:
    """The first conventions that make a channel of the matrix, or else a subchannel, or nearly a channel."""
    estimates = {}
    for choice in choices if len(choices) > 1 else ():
        with suppress(InputError):
            estimates[choice] = estimate_of(matrix, choice)
    traces: tuple[Trace, ...] = ("preserving",) if choices[0].project else ("preserving", trace)
    for wanted in traces:
        for choice, estimate in estimates.items():
            if estimate.is_plausible(wanted):
                return choice
    near = (choice for choice, estimate in estimates.items() if estimate.defect("preserving") <= NEAR)
    return next(near, choices[0])


def _check_map(exact: CPMap, trace: Trace) -> Reading:
    """The reading of a map that is exact already, if it has the trace that is asked for."""
    sizes = exact.input_dim, exact.output_dim
    reading = Reading(exact.choi, *sizes)
    if isinstance(exact, Channel):
        if exact.reading is not None and exact.reading.choi is exact.choi:
            reading = replace(exact.reading, notes=exact.notes)
        else:
            rounding = exact.rounding if exact.reading is None else None
            reading = replace(reading, notes=exact.notes, warnings=exact.warnings, rounding=rounding)
    if trace == "free" or (
        exact.is_trace_preserving() if trace == "preserving" else exact.is_trace_nonincreasing()
    ):
        return reading
    # A loss of trace that was believed of a subchannel may be noise in a channel.
    if reading.floats is not None and (channel := without_noise(reading.floats.estimate, trace)):
        return replace(keep_symmetry(channel)[0], rivals=reading.rivals)
    raise InputError(matrix_fault(read_numbers(exact.choi), Conventions(*sizes), trace))


def _takes_switches(source: CPMap | Source) -> bool:
    if isinstance(source, CPMap) or source.matrix is None:
        return False
    return not any(name in source.stated for name in SWITCHES)


def _pair(given: tuple[Any, Any], readings: list[Reading], mismatch: str) -> tuple[Channel, Channel]:
    sizes = [size for reading in readings for size in (reading.input_dim, reading.output_dim)]
    if sizes[:2] != sizes[2:]:
        raise InputError(f"The dimensions do not match: {mismatch.format(*sizes)}.")
    with naming():
        pair = keep_symmetry(*nest(*readings))
        first, second = map(_channel, given, pair, doubts(*pair))
        return first, second


def _channel(given: Any, reading: Reading, found: tuple[str, ...]) -> Channel:
    """The Channel of a reading; one that came in unchanged is not checked a second time."""
    unchanged = isinstance(given, Channel) and given.choi is reading.choi and given.frame is reading.frame
    if unchanged and given.warnings == (*reading.warnings, *found):
        return given
    return Channel.from_reading(reading, doubts=found)
