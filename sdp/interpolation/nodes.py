"""Steps of a primal-dual interior-point method, on many copies of one small program at once."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri

from ..conic.nesterov_todd import ScaledPair
from ..conic.packing import adjoint
from .cones import congruence_matrix, times
from .node_program import NodeProgram


@dataclass(frozen=True)
class Step:
    """The changes of y and of the slacks, and for each group those of S and Z in the scaled frame."""

    y: np.ndarray
    slacks: list[np.ndarray]
    scaled: list[tuple[np.ndarray, np.ndarray]]


class Nodes:
    """The iterate on many nodes of one gauge. A node's part of the objective is `cost` · λ.

    On the central path S Z = μ · `share` · I.
    """

    def __init__(self, program: NodeProgram, x: np.ndarray, weights: np.ndarray, share: np.ndarray) -> None:
        self.program, self.share, self.weights = program, share, weights
        size = np.maximum(program.norms(x), 1e-30)
        self.y = np.zeros((len(x), program.unknowns))
        self.y[:, 0], self.cost = size, weights / size
        units = [np.tile(np.eye(g[0].side, dtype=complex), (len(x), len(g), 1, 1)) for g in program.groups]
        self.slacks = [unit * _each(share / self.cost) for unit in units]
        self.multipliers = [unit * _each(self.cost / program.rows) for unit in units]

    def gaps(self) -> np.ndarray:
        return np.sum([_inner(s, z) for s, z in zip(self.slacks, self.multipliers, strict=True)], axis=0)

    def violations(self) -> np.ndarray:
        """About what it would cost each node to become feasible, as of the last `linearise`."""
        return self.cost * np.sqrt(np.sum([_inner(r, r) for r in self.residuals], axis=0))

    def linearise(self, squares: np.ndarray, is_fixed: bool = False) -> np.ndarray:
        """Factorise the nodes' own systems, and return the Hessians in V V* that their elimination leaves.

        These are empty if V V* is fixed.
        """
        program, own = self.program, self.program.unknowns
        self.scalings = [ScaledPair.of(*pair) for pair in zip(self.slacks, self.multipliers, strict=True)]
        self.residuals = [a - b for a, b in zip(program.slacks(self.y, squares), self.slacks, strict=True)]
        side = own if is_fixed else own + program.squares
        hessian = np.zeros((len(self.y), side, side))
        for scaling, group in zip(self.scalings, program.groups, strict=True):
            metrics = adjoint(scaling.frame) @ scaling.frame
            for index, block in enumerate(group):
                used, matrix = block.used[block.used < side], block.matrix[:, block.used < side]
                part = matrix.T @ congruence_matrix(metrics[:, index]) @ matrix
                _add(
                    hessian.reshape(len(part), -1),
                    (used[:, None] * side + used).ravel(),
                    part.reshape(len(part), -1),
                )
        self.whitening = _whitening(hessian[:, :own, :own])
        self.coupling = self.whitening @ hessian[:, :own, own:]
        return hessian[:, own:, own:] - adjoint(self.coupling) @ self.coupling

    def aim(
        self,
        mu: np.ndarray | float,
        trial: Step | None = None,
        trust: np.ndarray | float = 1,
        bend: np.ndarray | None = None,
    ) -> np.ndarray:
        """Set the target of the next step, and return the gradient in V V* that the elimination leaves.

        A trial step foretells the terms of second order, which are corrected for as far as it is trusted.
        `bend` is that term of V V*.
        """
        weight = _each(trust * np.ones(len(self.y)))
        products = [weight * s @ z for s, z in trial.scaled] if trial else [None for _ in self.scalings]
        self.totals = [g.aim(_each(mu * self.share), p) for g, p in zip(self.scalings, products, strict=True)]
        self.offsets = self.residuals
        if bend is not None:
            self.offsets = [
                a + b
                for a, b in zip(self.residuals, self.program.slacks(0 * self.y, trust * bend), strict=True)
            ]
        parts = zip(self.scalings, self.multipliers, self.totals, self.offsets, strict=True)
        pull = self.program.pulled_back([z + g.unscaled(total - g.scaled(r)) for g, z, total, r in parts])
        pull[:, 0] -= self.cost
        self.white = times(self.whitening, pull[:, : self.program.unknowns])
        gradient = times(adjoint(self.coupling), self.white)
        return gradient - pull[:, self.program.unknowns :][:, : gradient.shape[1]]

    def step(self, change: np.ndarray) -> Step:
        """The step that goes with this change of V V*."""
        y = times(
            adjoint(self.whitening), self.white - times(self.coupling, change[:, : self.coupling.shape[2]])
        )
        slacks = [a + b for a, b in zip(self.program.slacks(y, change), self.offsets, strict=True)]
        scaled = [g.scaled(slack) for g, slack in zip(self.scalings, slacks, strict=True)]
        return Step(y, slacks, [(s, total - s) for s, total in zip(scaled, self.totals, strict=True)])

    def reach(self, step: Step, fraction: float) -> np.ndarray:
        """For each node, the length up to 1 that goes this fraction of the way to the boundary."""
        rates = [
            g.shrinkage(part).max(axis=1)
            for g, pair in zip(self.scalings, step.scaled, strict=True)
            for part in pair
        ]
        return fraction / np.maximum(np.max(rates, axis=0), fraction)

    def advance(self, step: Step, length: np.ndarray) -> None:
        self.y = self.y + length[:, None] * step.y
        for at, (g, slack, (_, z)) in enumerate(zip(self.scalings, step.slacks, step.scaled, strict=True)):
            self.slacks[at] = self.slacks[at] + _each(length) * slack
            moved = self.multipliers[at] + _each(length) * g.unscaled(z)
            self.multipliers[at] = (moved + adjoint(moved)) / 2


def least_witnesses(program: NodeProgram, x: np.ndarray, accuracy: float) -> np.ndarray:
    """For a fixed value of the family at each node, a y that is optimal and feasible to this relative accuracy."""
    ones = np.ones(len(x))
    nodes, squares = Nodes(program, x, ones, ones), program.square(x)
    for _ in range(50):
        try:
            nodes.linearise(squares, is_fixed=True)
        except np.linalg.LinAlgError:  # rounding has caught up with the gap
            break
        if ((gaps := nodes.gaps()) + program.degree * nodes.violations()).max() < accuracy:
            break
        nodes.aim(0.0)
        length = nodes.reach(trial := nodes.step(0 * squares), 1)
        centre = np.maximum(np.maximum((1 - length) ** 3, 0.02) * gaps, accuracy / 4)
        nodes.aim(centre / program.degree, trial, length)
        nodes.advance(step := nodes.step(0 * squares), nodes.reach(step, 0.95))
    return nodes.y


def _add(table: np.ndarray, columns: np.ndarray, part: np.ndarray) -> None:
    if len(columns) < 1000:
        table[:, columns] += part
        return
    for row, values in zip(table, part, strict=True):  # which keeps to one row's memory at a time
        row[columns] += values


def _whitening(positive: np.ndarray) -> np.ndarray:
    """The inverse of the Cholesky factor of each matrix."""
    scale = positive.diagonal(axis1=1, axis2=2) ** -0.5
    lower = np.linalg.cholesky(
        positive * scale[:, :, None] * scale[:, None, :] + 1e-14 * np.eye(scale.shape[1])
    )
    return np.array([dtrtri(matrix.T)[0].T for matrix in lower]) * scale[:, None, :]


def _each(numbers: np.ndarray) -> np.ndarray:
    return numbers[:, None, None, None]


def _inner(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left.conj() * right).real.sum(axis=(1, 2, 3))
