"""The unitaries U (x) V that commute with some floating-point Choi matrices, up to their rounding.

A pair is held as the block-diagonal matrix diag(U, V) on X ⊕ Y. The Lie algebra of the group is the kernel
of a linear map. Its other components are found by ascent from random pairs. Nothing here is trusted: a
wrong guess gives a map too far from the floats, which is then dropped.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # which loads its parts on first use

from symcap.algebra.linear.stacks import adjoint, spectral
from symcap.algebra.numbers.memory import require_room
from symcap.algebra.search.patience import spend

STARTS, ASCENT_STEPS, NEWTON_STEPS, JACOBI_SWEEPS = 40, 30, 8, 20
MAX_ORDER = 24
SECONDS_PER_PRODUCT, BYTES_PER_ENTRY = 1e-9, 48  # of the linearisation, which cannot be interrupted


def clusters(values: np.ndarray, gap: float) -> np.ndarray:
    """For ascending values, labels that change at each step wider than `gap`."""
    return np.concatenate([[0], np.cumsum(np.diff(values) > gap)])


def hermitian_basis(side: int) -> np.ndarray:
    """An orthonormal basis of the Hermitian matrices."""
    units = np.eye(side**2).reshape(-1, side, side)
    return (units + units.transpose(0, 2, 1) + 1j * (units - units.transpose(0, 2, 1))) / 2


def _exp_i(hermitian: np.ndarray) -> np.ndarray:
    return spectral(hermitian, lambda values: np.exp(1j * values))


def _polar(matrices: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def _real_rows(matrices: np.ndarray) -> np.ndarray:
    """Each item's Hermitian matrices as one real row of the same length."""
    return (matrices.real + matrices.imag).reshape(len(matrices), -1)


@dataclass(frozen=True, eq=False)
class LocalGroup:
    """The group of `chois`, a stack of matrices whose errors have a Frobenius norm of at most `noise`."""

    chois: np.ndarray
    inputs: int
    outputs: int
    noise: float
    random: np.random.Generator

    @property
    def tolerance(self) -> float:
        """The error to allow in a generator, which is the noise over some gap in the data."""
        return float(min(max(np.sqrt(self.noise), 1e-6), 0.02))

    def is_diagonal(self) -> bool:
        """Whether a quick test shows that the group has only diagonal U and V.

        They commute with the marginals of J, J^2 and J (I (x) tr_X J). So they are diagonal if those are,
        with entries that tell all standard vectors apart. Vectors that the maps hardly reach are left out.
        """
        images = np.einsum("siaib->sab", self.chois.reshape(-1, *(self.inputs, self.outputs) * 2))
        weighted = self.chois @ np.kron(np.eye(self.inputs), images)
        powers = np.concatenate([self.chois, self.chois @ self.chois, weighted])
        powers /= np.linalg.norm(powers, 2, axis=(1, 2))[:, None, None]
        tensors = powers.reshape(-1, *(self.inputs, self.outputs) * 2)
        for marginals in (np.einsum("siaja->sij", tensors), np.einsum("siaib->sab", tensors)):
            if np.abs(np.triu(marginals, 1)).max() > self.noise:
                return False
            values = np.einsum("sii->is", marginals).real
            reached = values[values.max(axis=1) > min(1e4 * self.noise, 1e-8)]
            if (scipy.spatial.distance.pdist(reached) < 1000 * self.noise).any():
                return False
        return True

    def joint(self, pairs: np.ndarray) -> np.ndarray:
        """U (x) V for each diag(U, V)."""
        u, v = pairs[..., : self.inputs, : self.inputs], pairs[..., self.inputs :, self.inputs :]
        return np.einsum("...ij,...ab->...iajb", u, v).reshape(*pairs.shape[:-2], *self.chois.shape[1:])

    def derived(self, pairs: np.ndarray) -> np.ndarray:
        """A (x) I + I (x) B for each diag(A, B)."""
        on_input = np.diag(np.arange(self.inputs + self.outputs) < self.inputs).astype(float)
        on_output = np.eye(len(on_input)) - on_input
        return self.joint(pairs @ on_input + on_output) + self.joint(pairs @ on_output + on_input)

    @cached_property
    def _linearisation(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The singular value decomposition of H -> i[H, J]: the H, the values and the images."""
        split, side = self.inputs**2, self.inputs + self.outputs
        size = (split + self.outputs**2) * self.chois.size
        spend(seconds=SECONDS_PER_PRODUCT * size * (split + self.outputs**2))
        require_room(BYTES_PER_ENTRY * size, "The search for symmetry")
        basis = np.zeros((split + self.outputs**2, side, side), dtype=complex)
        basis[:split, : self.inputs, : self.inputs] = hermitian_basis(self.inputs)
        basis[split:, self.inputs :, self.inputs :] = hermitian_basis(self.outputs)
        products = self.derived(basis)[:, None] @ self.chois
        rows = _real_rows(1j * (products - adjoint(products)))
        rows = np.pad(rows, ((0, 0), (0, max(0, len(rows) - rows.shape[1]))))
        left, values, images = np.linalg.svd(rows, full_matrices=False)
        return np.tensordot(left.T, basis, 1), values, images[:, : self.chois.size]

    @cached_property
    def lie_algebra(self) -> np.ndarray:
        """An orthonormal basis of Hermitian generators. The phases on X and on Y are always in its span."""
        directions, values, _ = self._linearisation
        return directions[values <= 2 * self.noise]

    @cached_property
    def regular(self) -> np.ndarray:
        """An element of the Lie algebra whose eigenvalues are as distinct and as far apart as a few tries give."""
        draws = np.tensordot(self.random.normal(size=(16, len(self.lie_algebra))), self.lie_algebra, 1)
        draws /= np.linalg.norm(draws, 2, axis=(1, 2))[:, None, None]

        def quality(element: np.ndarray) -> tuple[int, float]:
            gaps = np.concatenate(
                [np.diff(np.linalg.eigvalsh(matrix)) for matrix in (element, self._adjoint_action(element))]
            )
            wide = gaps[gaps > self.tolerance]
            return len(wide), wide.min(initial=np.inf)

        return max(draws, key=quality)

    def _adjoint_action(self, element: np.ndarray) -> np.ndarray:
        basis = self.lie_algebra
        return np.einsum("aij,bij->ab", basis.conj(), element @ basis - basis @ element)

    @cached_property
    def _root_system(self) -> tuple[np.ndarray, np.ndarray]:
        """A Hermitian basis of the maximal torus through `regular`, and the vectors of the positive roots."""
        action = self._adjoint_action(self.regular)
        values, vectors = np.linalg.eigh(action)
        rank = np.count_nonzero(np.abs(values) <= self.tolerance)
        torus = np.linalg.svd(action.imag)[2][len(values) - rank :]
        roots = vectors[:, values > self.tolerance].T
        return np.tensordot(torus, self.lie_algebra, 1), np.tensordot(roots, self.lie_algebra, 1)

    @property
    def torus(self) -> np.ndarray:
        return self._root_system[0]

    def simple_roots(self) -> list[np.ndarray]:
        """The root vectors that are no commutator of two others, each with largest singular value 1."""
        roots = self._root_system[1]
        products = roots[:, None] @ roots
        overlaps = np.einsum("cij,abij->cab", roots.conj(), products - products.swapaxes(0, 1))
        simple = roots[np.abs(overlaps).max(axis=(1, 2), initial=0) < 0.05]
        return [root / np.linalg.norm(root, 2) for root in simple]

    @cached_property
    def _weight_table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The eigenvectors of the torus, its eigenvalues in the basis `weights`, and where those are 0 and 1."""
        vectors = np.linalg.eigh(self.regular)[1]
        table = np.einsum("ik,tij,jk->tk", vectors.conj(), self.torus, vectors).real
        pivots = scipy.linalg.qr(table, mode="r", pivoting=True)[1][: len(table)]
        return vectors, np.linalg.solve(table[:, pivots], table), pivots

    @cached_property
    def weights(self) -> np.ndarray:
        """A basis of the torus in which the eigenvalues are rational."""
        vectors, table, _ = self._weight_table
        return (vectors * table[:, None]) @ adjoint(vectors)

    def in_torus(self, elements: np.ndarray) -> np.ndarray:
        """For each element, whether it is the exponential of its phases on the leading weights."""
        vectors, table, pivots = self._weight_table
        turned = adjoint(vectors) @ elements @ vectors
        phases = np.exp(1j * np.angle(turned[:, pivots, pivots]) @ table)
        return np.abs(turned - phases[:, None] * np.eye(len(vectors))).max(axis=(1, 2)) < 10 * self.tolerance

    def discrete_elements(self) -> Iterator[np.ndarray]:
        """Elements of finite order, from random components of the group, that keep the positive roots."""
        for element in self._polished(self._ascended()):
            if (finite := self._of_finite_order(self._in_chamber(element))) is not None:
                yield finite

    def _invariants(self) -> list[np.ndarray]:
        """Some Hermitian matrices that commute with the group."""
        found = []
        for _ in range(2):
            values, vectors = np.linalg.eigh(
                np.tensordot(self.random.normal(size=len(self.chois)), self.chois, 1)
            )
            labels = clusters(values, 10 * self.noise)
            found.append((vectors * self.random.normal(size=len(values))[labels]) @ adjoint(vectors))
        tensor = (found[0] @ found[1] * self.random.normal(size=2).view(complex)).reshape(
            (self.inputs, self.outputs) * 2
        )
        marginals = scipy.linalg.block_diag(np.einsum("iaja->ij", tensor), np.einsum("iaib->ab", tensor))
        local = self.derived(marginals + adjoint(marginals))
        return [*found, local, found[0] + local]

    def _ascended(self) -> np.ndarray:
        """Pairs near local maxima of the weight of U (x) V on the eigenspaces of the invariants."""
        pinchings = []
        for invariant in self._invariants():
            values, vectors = np.linalg.eigh(invariant)
            labels = clusters(values, 3 * self.tolerance)
            if labels[-1]:
                pinchings.append((vectors, labels[:, None] == labels))
        x, y = slice(self.inputs), slice(self.inputs, None)
        pairs = np.zeros((STARTS, *(self.inputs + self.outputs,) * 2), dtype=complex)
        for part in (x, y):
            shape = pairs[:, part, part].shape
            pairs[:, part, part] = _polar(
                self.random.normal(size=shape) + 1j * self.random.normal(size=shape)
            )
        for _ in range(ASCENT_STEPS if pinchings else 0):
            spend()
            joint = self.joint(pairs)
            for vectors, mask in pinchings:
                joint = vectors @ (mask * (adjoint(vectors) @ joint @ vectors)) @ adjoint(vectors)
            tensor = joint.reshape(STARTS, *(self.inputs, self.outputs) * 2)
            pairs[:, x, x] = _polar(np.einsum("siajb,sab->sij", tensor, pairs[:, y, y].conj()))
            pairs[:, y, y] = _polar(np.einsum("siajb,sij->sab", tensor, pairs[:, x, x].conj()))
        return pairs

    def _polished(self, pairs: np.ndarray) -> np.ndarray:
        """Those pairs that Newton's method takes into the group. Its Jacobian is the same at every element."""
        directions, values, images = self._linearisation
        kept = values > 2 * self.noise
        for step in range(NEWTON_STEPS + 1):
            spend()
            joint = self.joint(pairs)[:, None]
            residues = _real_rows(adjoint(joint) @ self.chois @ joint - self.chois)
            if step < NEWTON_STEPS:
                pairs = pairs @ _exp_i(
                    np.tensordot(residues @ images[kept].T / values[kept], directions[kept], 1)
                )
        return pairs[np.linalg.norm(residues, axis=1) <= 4 * self.noise]

    def _in_chamber(self, element: np.ndarray) -> np.ndarray:
        """The element times one of the identity component, such that it keeps the torus and the positive roots.

        This is Jacobi's method: each root spans an su(2), in which the image of `regular` is turned upright.
        """
        for _ in range(JACOBI_SWEEPS):
            spend()
            largest = 0.0
            for root in self._root_system[1]:
                coroot = root @ adjoint(root) - adjoint(root) @ root
                scale = 2 / np.vdot(coroot, coroot).real  # the roots have norm 1
                image = element @ self.regular @ adjoint(element)
                height, tilt = np.vdot(coroot, image).real / 2, np.vdot(root, image) / np.sqrt(scale)
                angle = np.arctan2(abs(tilt), height) / 2
                turn = -1j * angle * np.exp(1j * np.angle(tilt)) * np.sqrt(scale) * root
                element, largest = _exp_i(turn + adjoint(turn)) @ element, max(largest, angle)
            if largest < self.tolerance**2:
                break
        return element

    def _of_finite_order(self, element: np.ndarray) -> np.ndarray | None:
        """The element, divided by a root of the part in the torus of one of its powers."""
        vectors, _, pivots = self._weight_table
        labels = clusters(np.linalg.eigvalsh(self.regular), self.tolerance)
        power = step = adjoint(vectors) @ element @ vectors
        for order in range(1, MAX_ORDER + 1):
            phases = np.diag(power)[np.searchsorted(labels, labels)]
            if np.abs(power - np.diag(phases)).max() < 3 * self.tolerance:
                return element @ _exp_i(np.tensordot(-np.angle(phases[pivots]) / order, self.weights, 1))
            power = power @ step
        return None


def commuting_part(matrix: np.ndarray, generators: Sequence[np.ndarray], tolerance: float) -> np.ndarray:
    """The projection of a small matrix on the commutant of the generators and their adjoints."""
    identity = np.eye(len(matrix))
    maps = [
        np.kron(g, identity) - np.kron(identity, g.T) for each in generators for g in (each, adjoint(each))
    ]
    values, vectors = np.linalg.eigh(sum(adjoint(each) @ each for each in maps))
    kernel = vectors[:, values <= (10 * tolerance) ** 2]
    return (kernel @ (adjoint(kernel) @ matrix.ravel())).reshape(matrix.shape)
