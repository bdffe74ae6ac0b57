"""Anything that stands for a state of two parties, as the exact state."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix

from ..channels.channel import Channel
from ..exact.conventions import Conventions, as_dimension
from ..exact.state_or_channel import CHANNEL_COMMAND
from ..io.files import naming, quoted
from .channel_names import named_channel
from .file_content import load
from .kraus_or_matrix import DIMS_KEYS
from .libraries import subsystems_of
from .operands import PLAIN, read_state
from .subsystems import Subsystems

Dims = tuple[int, int]


@dataclass(frozen=True)
class State:
    """An exact density matrix on A ⊗ B.

    Attributes:
        dims: the dimensions of A and B; A is the first factor.
        notes: how the state was read and made exact.
        warnings: where the input may have meant another state than this one.
        moved: the trace distance from the given numbers, in floats; 0 if they stand as given.
    """

    matrix: Matrix
    dims: Dims
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    moved: float = 0.0

    def as_map(self) -> Channel:
        """The channel from dimension 1 that prepares the state."""
        return Channel(self.matrix, 1, math.prod(self.dims), self.notes, warnings=self.warnings)


def as_bipartite_state(given: Any, dims: Any = None, conventions: Conventions | None = None) -> State:
    """The exact state for a path, a matrix, a vector or a state of qiskit or QuTiP.

    The spelling of a named channel, or a `Channel`, stands for its Choi state. `dims` is a pair or a text such
    as "2,3". It may be left out if the file or the object states it, or if the two dimensions are equal. Of
    the conventions only `project` applies.
    """
    options = (conventions or PLAIN).for_operand(conventions.n if conventions else None)
    if replace(options, project=False) != PLAIN:
        raise InputError(
            "The options for reading a Choi matrix do not apply to states; give the dimensions as --dims A,B."
        )
    is_path = isinstance(given, str | os.PathLike)
    with naming(os.fspath(given) if is_path else None):
        wanted = None if dims is None else as_dims(dims)
        if isinstance(given, str) and (channel := named_channel(given)) is not None:
            given = channel
        if isinstance(given, CPMap) and given.input_dim > 1:
            given = _choi_state(given)
        if isinstance(given, State):
            _agreed(wanted, given.dims)
            return given
        content = load(given) if isinstance(given, str | os.PathLike) else given
        reading = read_state(content, options.project)
        moved = 0.0
        if reading.floats is not None and reading.notes:
            change = reading.choi.to_numpy() - reading.floats.estimate.given
            moved = max(float(np.linalg.norm(change, "nuc")) / 2, float(np.finfo(float).eps))
        state = State(reading.choi, (1, reading.output_dim), reading.notes, reading.warnings, moved)
        if (subsystems := subsystems_of(content, is_state=True)) is not None:
            return _cut_between(state, wanted, subsystems)
        return _cut(state, _agreed(wanted, _stated_dims(content)))


def _choi_state(channel: CPMap) -> State:
    if not channel.is_trace_preserving():
        raise InputError("this map is not trace preserving, so it has no Choi state")
    note = (
        "this is the Choi state of the channel: half of a maximally entangled pair was sent through it; "
        f"for any input, {CHANNEL_COMMAND}"
    )
    notes, warnings = (getattr(channel, kind, ()) for kind in ("notes", "warnings"))
    return State(
        channel.choi / channel.input_dim, (channel.input_dim, channel.output_dim), (note, *notes), warnings
    )


def as_dims(given: Any) -> Dims:
    parts = re.split(r"\s*[,x× ]\s*", given.strip(" ()[]")[:100]) if isinstance(given, str) else given
    if isinstance(parts, np.ndarray):
        parts = parts.squeeze().tolist()
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"the dimensions of a state are two numbers, such as 2,3, not {quoted(given)}")
    if isinstance(parts[0], list | tuple) and len(parts[0]) == 2:  # QuTiP's, of the rows and of the columns
        parts = parts[0]
    return as_dimension(parts[0], "each dimension"), as_dimension(parts[1], "each dimension")


def _stated_dims(content: Any) -> Dims | None:
    keys = [key for key in DIMS_KEYS if key in content] if isinstance(content, Mapping) else []
    return as_dims(content[keys[0]]) if keys else None


def _agreed(wanted: Dims | None, own: Dims | None) -> Dims | None:
    if wanted and own and wanted != own:
        raise InputError("the state has the dimensions {},{}, and not {},{}".format(*own, *wanted))
    return wanted or own


def _cut(state: State, dims: Dims | None) -> State:
    """The state with these dimensions, or else with two equal ones."""
    size = math.prod(state.dims)
    if dims is not None:
        if math.prod(dims) != size:
            raise InputError("a state of dimension {} cannot have the dimensions {},{}".format(size, *dims))
        return replace(state, dims=dims)
    side = math.isqrt(size)
    smaller = [each for each in range(2, side + 1) if size % each == 0]
    if not smaller:
        raise InputError(f"a state of dimension {size} is not a state of two systems")
    if side**2 != size:
        raise InputError(
            f"a state of dimension {size} does not tell its two parts: give their dimensions in the order of "
            f"the tensor product, as in --dims {smaller[-1]},{size // smaller[-1]} (dims in a file or in Python)"
        )
    note = f"the dimensions were taken as {side},{side}; --dims gives others"
    return replace(state, dims=(side, side), notes=state.notes + (note,) * (len(smaller) > 1))


def _cut_between(state: State, dims: Dims | None, subsystems: Subsystems) -> State:
    """The state of a library's object, cut between two of its own tensor factors."""
    labels, sizes = (list(part) for part in zip(*subsystems.outputs, strict=True))
    if len(sizes) == 2 and dims is None:
        dims = sizes[0], sizes[1]
    elif len(sizes) == 2 and subsystems.library == "qiskit" and dims == (sizes[1], sizes[0]) != tuple(sizes):
        # qiskit lists its dimensions from the last factor, so these are the object's own.
        order = np.arange(math.prod(sizes)).reshape(sizes).T.ravel().tolist()
        state = replace(state, matrix=state.matrix.submatrix(order, order))
        labels, sizes = labels[::-1], sizes[::-1]
    state = _cut(state, dims)
    cuts = [at for at in range(len(sizes) + 1) if math.prod(sizes[:at]) == state.dims[0]]
    if not cuts:
        raise InputError(
            f"the dimensions {state.dims[0]},{state.dims[1]} cut through a subsystem of this object, whose "
            f"tensor factors have the dimensions {sizes}; give its bare array if that is meant"
        )
    if len(sizes) == 2 and labels == sorted(labels):
        return state
    first, second = sorted(labels[: cuts[0]]), sorted(labels[cuts[0] :])
    note = f"A holds the subsystems {first} of {subsystems.library}'s object, and B holds {second}"
    return replace(state, notes=(*state.notes, note))
