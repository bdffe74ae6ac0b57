"""Sums of exponentials on the strip, and the quadrature on its edges at which the search samples them."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.linalg import solve_triangular

_NODES_PER_POWER = 2.5  # with fewer than two, a family can be small at the nodes alone


@dataclass(frozen=True)
class Window:
    """The functions e^(2πk(z − θ)/period) − 1, for k from `lowest` to `highest` but not 0."""

    theta: Fraction
    period: int
    lowest: int
    highest: int

    @property
    def powers(self) -> np.ndarray:
        return np.array([k for k in range(self.lowest, self.highest + 1) if k], dtype=int)

    @property
    def rates(self) -> np.ndarray:
        return 2 * np.pi * self.powers / self.period

    def offset(self, side: int) -> float:
        return float(side - self.theta)

    def waves(self, side: int, t: np.ndarray) -> np.ndarray:
        """The functions on an edge, indexed [place, power]."""
        return np.expm1(np.outer(self.offset(side) + 1j * t, self.rates))

    def density(self, side: int, t: np.ndarray) -> np.ndarray:
        """That of the harmonic measure, over θ."""
        angle = np.pi * abs(self.offset(side))
        return np.sin(angle) / (
            4 * float(self.theta) * (np.sinh(np.pi * t / 2) ** 2 + np.sin(angle / 2) ** 2)
        )

    def half_line(self, side: int, count: int) -> np.ndarray:
        """Places from 0 to half the period, which resolve both the density and the waves."""
        scale = abs(self.offset(side))
        near = scale * np.sinh(np.linspace(0, np.arcsinh(self.period / 2 / scale), count))
        return np.unique(np.concatenate([near[:-1], np.linspace(0, self.period / 2, count)]))

    def nodes(self, side: int, is_real: bool, fineness: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """Places and weights: the midpoint rule in a variable that is logarithmic near θ and linear far from it."""
        scale, even = abs(self.offset(side)), _NODES_PER_POWER * max(len(self.powers), 1) / self.period
        fine, crowding = self.half_line(side, 2000), 1.5
        along = even * fine + crowding * np.arcsinh(fine / scale)
        count = int(np.ceil(fineness * along[-1]))
        t = np.interp((np.arange(count) + 0.5) * along[-1] / count, along, fine)
        weights = (self.density(side, t) + self.density(side, self.period - t)) / (
            even + crowding / np.hypot(t, scale)
        )
        weights *= (1 - scale) / float(self.theta) / weights.sum()
        return (t, weights) if is_real else (np.concatenate([-t, t]), np.tile(weights / 2, 2))


@dataclass(frozen=True)
class Family:
    """centre + Σ coefficients[k] · wave k, on the entries that the symmetry leaves free."""

    window: Window
    centre: np.ndarray
    coefficients: np.ndarray

    def at(self, side: int, t: np.ndarray) -> np.ndarray:
        return self.centre + self.window.waves(side, t) @ self.coefficients

    def second_derivative(self, side: int, t: np.ndarray) -> np.ndarray:
        return -((self.window.waves(side, t) + 1) * self.window.rates**2) @ self.coefficients


class Grid:
    """The nodes of both edges, and there a basis of the window that is orthonormal over the reals.

    Real data have real coefficients, and then t ≥ 0 is enough. With `constant` the basis also holds that function.
    """

    def __init__(self, window: Window, is_real: bool, constant: bool = False) -> None:
        self.window, self._constant = window, int(constant)
        self.places, self.weights = zip(*(window.nodes(side, is_real) for side in (0, 1)), strict=True)
        waves = [
            np.hstack([np.ones((len(t), self._constant)), window.waves(side, t)])
            for side, t in enumerate(self.places)
        ]
        units = np.eye(waves[0].shape[1])
        units = units if is_real else np.hstack([units, 1j * units])
        sampled = (
            np.vstack([np.sqrt(w)[:, None] * wave for w, wave in zip(self.weights, waves, strict=True)])
            @ units
        )
        triangle = np.linalg.qr(np.vstack([sampled.real, sampled.imag]), mode="r")
        self.change = units @ solve_triangular(triangle, np.eye(len(triangle)))
        self.bases = [wave @ self.change for wave in waves]

    def family(self, centre: np.ndarray, unknowns: np.ndarray) -> Family:
        coefficients = self.change @ unknowns
        return Family(
            self.window, centre + coefficients[: self._constant].sum(axis=0), coefficients[self._constant :]
        )

    def values(self, centre: np.ndarray | float, unknowns: np.ndarray) -> list[np.ndarray]:
        """For each edge the vectors x, indexed [node, entry]."""
        return [real_form(centre + basis @ unknowns) for basis in self.bases]

    def fitted(self, family: Family, centre: np.ndarray | float) -> np.ndarray:
        """The unknowns that come nearest to a family, by least squares."""
        parts = [
            w[:, None] * real_form(family.at(side, self.places[side]) - centre)
            for side, w in enumerate(self.weights)
        ]
        return self.gradient(parts)

    def gradient(self, parts: list[np.ndarray]) -> np.ndarray:
        """The adjoint of `values`."""
        return np.sum(
            [
                (basis.conj().T @ complex_form(part)).real
                for basis, part in zip(self.bases, parts, strict=True)
            ],
            axis=0,
        )

    def hessian(self, parts: list[np.ndarray]) -> np.ndarray:
        """The block upper triangle of the Hessian in the unknowns, from those in x at each node."""
        basis, entries = np.vstack(self.bases), parts[0].shape[1] // 2
        pairs, terms = np.stack([basis.real, basis.imag], axis=1), basis.shape[1]
        flat = np.concatenate([part.reshape(-1, 2, entries, 2, entries).swapaxes(2, 3) for part in parts])
        flat = flat.reshape(-1, entries**2)
        total = np.zeros((terms, entries, terms, entries))
        for k in range(terms):
            weights = np.einsum("na,nbl->lnab", pairs[:, :, k], pairs[:, :, k:]).reshape(terms - k, -1)
            total[k, :, k:] = (weights @ flat).reshape(-1, entries, entries).swapaxes(0, 1)
        return total.reshape(terms * entries, -1)


def real_form(entries: np.ndarray) -> np.ndarray:
    return np.concatenate([entries.real, entries.imag], axis=-1)


def complex_form(x: np.ndarray) -> np.ndarray:
    real, imaginary = np.split(x, 2, axis=-1)
    return real + 1j * imaginary
