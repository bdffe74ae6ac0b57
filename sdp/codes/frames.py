"""Bases in which a qubit channel is simple: its output falls into parts, and it commutes with phases if it can."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from symcap.algebra.linear.cp_map import CPMap

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_NEGLIGIBLE = 1e-9
_COVARIANT = 2e-14  # the verifier charges about 40 k times the asymmetry


@dataclass(frozen=True, eq=False)
class Frame:
    """The columns of `input` are the qubit's |0⟩ and |1⟩, and those of `output` span the parts in turn.

    `parts[i][a, b]` is the corner of N(|a⟩⟨b|) on part i. `is_covariant` says that the verifier's power series apply.
    """

    input: np.ndarray
    output: np.ndarray
    parts: tuple[np.ndarray, ...]
    is_covariant: bool = False

    @property
    def sizes(self) -> list[int]:
        return [part.shape[-1] for part in self.parts]

    @property
    def is_flagged_qubit(self) -> bool:
        """Whether the parts are one qubit and any number of flags."""
        return self.sizes == [2] + [1] * (len(self.parts) - 1)

    def eased(self, level: float) -> "Frame":
        """A less noisy channel with the same symmetries: the Choi matrix to the power 1 + level, made a channel."""
        powers = []
        for part, size in zip(self.parts, self.sizes, strict=True):
            values, vectors = np.linalg.eigh(part.swapaxes(1, 2).reshape(2 * size, -1))
            power = vectors * values.clip(0) ** (1 + level) @ vectors.conj().T
            powers.append(power.reshape(2, size, 2, size).swapaxes(1, 2))
        values, vectors = np.linalg.eigh(sum(np.trace(power, axis1=2, axis2=3) for power in powers))
        root = vectors / np.sqrt(values) @ vectors.conj().T
        return replace(
            self, parts=tuple(np.einsum("ac,cduv,db->abuv", root, power, root) for power in powers)
        )


def frames(channel: CPMap) -> list[Frame]:
    """Frames around whose |0⟩ a good code may lie: the covariant ones, or else those of the principal axes."""
    letters = _letters(channel)
    spaces = _parts(letters)
    found = [
        _frame(letters, spaces, _basis(sign * axis)) for axis in _axes(letters, spaces) for sign in (1, -1)
    ]
    distinct: list[Frame] = []
    for frame in [frame for frame in found if frame.is_covariant] or found:
        if not any(_are_alike(frame, other) for other in distinct):
            distinct.append(frame)
    return distinct


def frame_of(channel: CPMap, basis: np.ndarray) -> Frame:
    """The frame with this input basis."""
    letters = _letters(channel)
    return _frame(letters, _parts(letters), basis)


def _letters(channel: CPMap) -> np.ndarray:
    return channel.choi.to_numpy().reshape(2, channel.output_dim, 2, -1).swapaxes(1, 2)


def _parts(letters: np.ndarray) -> list[np.ndarray]:
    """Bases of irreducible subspaces of the outputs, the largest first.

    An eigenvector of a generic Hermitian element of their algebra generates one.
    """
    generator, identity = np.random.default_rng(0), np.eye(letters.shape[-1])
    values, vectors = np.linalg.eigh(letters[0, 0] + letters[1, 1])
    rest = identity if values[0] > 1e-15 else vectors[:, values > 1e-15]
    spaces = []
    while rest.shape[1]:
        local = (rest.conj().T @ letters @ rest).reshape(4, rest.shape[1], -1)
        first, second, third = np.tensordot(generator.normal(size=(3, 4, 2)) @ [1, 1j], local, 1)
        element = first + second @ third
        values, vectors = np.linalg.eigh(element + element.conj().T)
        span, size = vectors[:, [abs(values).argmax()]], 0
        while span.shape[1] > size:
            size = span.shape[1]
            vectors, lengths, _ = np.linalg.svd(np.hstack([span, *(local @ span)]))
            span = vectors[:, : (lengths > _NEGLIGIBLE).sum()]
        spaces.append(rest @ span)
        rest = rest @ vectors[:, size:]
    spaces.sort(key=lambda space: -space.shape[1])
    if len(spaces) > 1 and spaces[0].shape[1] == 1:  # two flags are a qubit too
        spaces[:2] = [np.hstack(spaces[:2])]
    return [_plain(space) for space in spaces]


def _plain(space: np.ndarray) -> np.ndarray:
    """Standard basis vectors if they span the space, so that exact zeros stay exact."""
    shares = (abs(space) ** 2).sum(axis=1)
    is_standard = np.allclose(shares, shares.round(), rtol=0, atol=1e-14)
    return np.eye(len(space))[:, shares > 0.5] if is_standard else space


def _axes(letters: np.ndarray, spaces: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Directions on the Bloch sphere of the input. An axis of covariance is among them, if there is one."""
    images = np.tensordot(_PAULI, letters, 2)
    gram = np.einsum("iuv,jvu->ij", images, images).real
    values, vectors = np.linalg.eigh(gram)
    if np.ptp(values) < _NEGLIGIBLE:
        vectors = np.eye(3)
    yield from vectors.T[::-1]
    for space in spaces:
        corners, mean = space.conj().T @ images @ space, space.conj().T @ np.trace(letters) @ space
        for pull in np.einsum("iuu->i", corners).real, np.einsum("iuv,vu->i", corners, mean).real:
            if np.linalg.norm(pull) > _NEGLIGIBLE:
                yield pull


def _basis(axis: np.ndarray) -> np.ndarray:
    """A unitary whose first column has this Bloch vector."""
    axis = axis / np.linalg.norm(axis)
    x, y, z = np.where(abs(axis) < 1e-15, 0, axis)
    first = np.array([1 + z, x + 1j * y] if z >= 0 else [x - 1j * y, 1 - z])
    a, b = first / np.linalg.norm(first)
    return np.array([[a, -b.conjugate()], [b, a.conjugate()]])


def _frame(letters: np.ndarray, spaces: list[np.ndarray], basis: np.ndarray) -> Frame:
    """A qubit part is turned so that the channel is covariant, or else so that N(|0⟩⟨0|) is diagonal and falls."""
    letters = np.einsum("ca,db,cduv->abuv", basis, basis.conj(), letters)

    def framed(first: np.ndarray) -> Frame:
        output = np.hstack([first, *spaces[1:]])
        whole, ends = output.conj().T @ letters @ output, accumulate(space.shape[1] for space in spaces)
        return Frame(basis, output, tuple(whole[:, :, i:j, i:j] for i, j in pairwise([0, *ends])))

    if spaces[0].shape[1] != 2:
        return framed(spaces[0])
    bloch = np.einsum("iuv,abvu->abi", _PAULI, spaces[0].conj().T @ letters @ spaces[0])
    pole, other = bloch[0, 0].real, bloch[1, 1].real
    axes = [np.cross(bloch[0, 1].real, bloch[0, 1].imag), pole, other, np.array([0.0, 0, 1])]
    found = [framed(spaces[0] @ _basis(axis)) if axis @ axis > 1e-26 else None for axis in axes]
    covariant = (replace(frame, is_covariant=True) for frame in found if frame and _is_covariant(frame))
    return next(covariant, None) or next(filter(None, found[1:]))


def _is_covariant(frame: Frame) -> bool:
    if not frame.is_flagged_qubit or frame.parts[0][0, 0, 0, 0].real < _NEGLIGIBLE:
        return False
    removed = 0.0
    for part in frame.parts:
        a, b, u, v = np.indices(part.shape)
        removed += abs(part[a - b != u - v]).sum()
    return removed < _COVARIANT


def _are_alike(first: Frame, second: Frame) -> bool:
    return all(np.allclose(abs(a), abs(b), atol=1e-9) for a, b in zip(first.parts, second.parts, strict=True))
