"""The map from codes to blocks for any channel: the Fourier transform of the blocks of Z^⊗k at points on a torus."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product

import numpy as np
from scipy.special import comb

from symcap.algebra.linear.stacks import kron
from symcap.algebra.powers.blocks import irrep_dimension, labels
from symcap.algebra.young.shapes import Partition
from symcap.verify.codes.witness import Window

from .frames import Frame
from .series_tables import log_repeats

_LIGHT = 1e-12


@dataclass(frozen=True)
class PointTables:
    """Entry (m, m') of block i is Σ tables[i][m, m', a, b] G[r, a] conj G[s, b]."""

    tables: list[np.ndarray]

    def blocks(self, amplitudes: np.ndarray) -> list[np.ndarray]:
        """Stacks of blocks, indexed [block, m, r, m', s]."""
        pairs, side = np.kron(amplitudes, amplitudes.conj()), len(amplitudes)
        stacks = (pairs @ table.reshape(len(table) ** 2, -1).T for table in self.tables)
        return [
            stack.reshape(1, side, side, *table.shape[:2]).transpose(0, 3, 1, 4, 2)
            for stack, table in zip(stacks, self.tables, strict=True)
        ]

    def gradient(self, amplitudes: np.ndarray, slopes: list[np.ndarray]) -> np.ndarray:
        """The gradient of Σ tr(slope · block), with that by the imaginary parts as its imaginary part."""
        side, weights = amplitudes.shape
        pulled = sum(
            slope[0].transpose(3, 1, 2, 0).reshape(side**2, -1) @ table.reshape(-1, weights**2)
            for slope, table in zip(slopes, self.tables, strict=True)
        )
        return 2 * np.einsum("rsab,ra->sb", np.reshape(pulled, (side, side, weights, weights)), amplitudes)


def point_tables(frame: Frame, k: int, weights: int, window: Window | None) -> PointTables:
    chance = (weights - 1) / (2 * k)
    circle = np.exp(2j * np.pi * np.arange(k + 1) / (k + 1))
    vectors = np.stack([np.full(k + 1, (1 - chance) ** 0.5), chance**0.5 * circle])
    parts = [np.einsum("ap,bq,abuv->uvpq", vectors, vectors.conj(), part) for part in frame.parts]
    a = np.arange(weights)
    fourier = circle[:, None] ** -a / (k + 1) / np.sqrt(comb(k, a) * chance**a * (1 - chance) ** (k - a))
    tables = []
    for block in _any_blocks(parts, k) if window is None else _qubit_blocks(parts, k, window):
        half = (block.reshape(-1, k + 1) @ fourier.conj()).reshape(*block.shape[:3], -1)
        table = fourier.T @ half
        if (heavy := np.einsum("mmaa->ma", table).real.max(axis=1) > _LIGHT).any():
            tables.append(np.ascontiguousarray(table[heavy][:, heavy]))
    return PointTables(tables)


def _qubit_blocks(parts: list[np.ndarray], k: int, window: Window) -> Iterator[np.ndarray]:
    """Δ^j Sym^n(Z) with the flags' factors. Sym^n is a corner of Sym^(n−1) ⊗ Z."""
    qubit, *flags = parts
    scalars = [qubit[0, 0] * qubit[1, 1] - qubit[0, 1] * qubit[1, 0], *(flag[0, 0] for flag in flags)]
    every = np.array(list(product(window.singlets, *window.flags)))
    sizes, power = k - every[:, 0] - every.sum(axis=1), np.ones((1, 1, k + 1, k + 1), dtype=complex)
    for n in range(sizes.max() + 1):
        if n:
            m = np.arange(min(n + 1, window.rows))
            shares, before = np.sqrt([1 - m / n, m / n]), power
            power = np.zeros((len(m), len(m), k + 1, k + 1), dtype=complex)
            for u, v in np.ndindex(2, 2):
                term = before[: len(m) - u, : len(m) - v] * qubit[u, v]
                rows, columns = slice(u, u + term.shape[0]), slice(v, v + term.shape[1])
                term *= np.outer(shares[u, rows], shares[v, columns])[:, :, None, None]
                power[rows, columns] += term
        for label in every[sizes == n]:
            factors = (scalar**count for scalar, count in zip(scalars, label, strict=True))
            yield power * reduce(np.multiply, factors, np.exp(log_repeats(k, label[None])))


def _any_blocks(parts: list[np.ndarray], k: int) -> Iterator[np.ndarray]:
    @cache
    def irrep(index: int, partition: Partition) -> np.ndarray:
        """Indexed [point, point, m, m']."""
        if not partition:
            return np.ones((k + 1, k + 1, 1, 1))
        part, (inclusion, _) = parts[index].transpose(2, 3, 0, 1), _branching(partition, len(parts[index]))
        return inclusion.T @ kron(irrep(index, _parent(partition)), part) @ inclusion

    for label in labels([len(part) for part in parts], k):
        block = reduce(kron, (irrep(*factor) for factor in enumerate(label)))
        yield block.transpose(2, 3, 0, 1) * float(irrep_dimension(label, [1] * len(parts)))


@cache
def _branching(partition: Partition, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The inclusion of an irrep of GL(size) in that of its parent times the defining one, and its generators.

    It is the eigenspace of Σ E_ab ⊗ e_ba for the content of the added box.
    """
    if not partition:
        return np.ones((1, 1)), np.zeros((size, size, 1, 1))
    generators, units = _branching(_parent(partition), size)[1], np.eye(size**2).reshape(4 * [size])
    values, vectors = np.linalg.eigh(kron(generators, units.swapaxes(0, 1)).sum(axis=(0, 1)))
    inclusion = vectors[:, abs(values - partition[-1] + len(partition)) < 0.5]
    summed = np.kron(generators, np.eye(size)) + np.kron(np.eye(generators.shape[-1]), units)
    return inclusion, inclusion.T @ summed @ inclusion


def _parent(partition: Partition) -> Partition:
    return tuple(filter(None, (*partition[:-1], partition[-1] - 1)))
