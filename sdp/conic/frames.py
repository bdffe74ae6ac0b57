"""Frames: bases in which both M and the dual state ρ ⊗ I are diagonal, found in high precision.

In such a basis the optimum is a well-conditioned matrix between two diagonal scalings, which floats can hold
however widely the diagonal ranges. Nothing here needs to be exact: the verifier takes a frame as it comes.
"""

import numpy as np
from flint import ctx

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.numbers.precision import workprec
from symcap.algebra.powers.symmetric_power import Blocks

# Eigenvalues within this factor of the largest are resolved by one eigendecomposition in floats.
_RESOLVED = 1e-7


def find_frames(references: Blocks, states: Blocks) -> Blocks:
    """For each block of `states`, a G with G · reference · G* diagonal and G⁻* · state · G⁻¹ the identity.

    A block in which both are diagonal already gets no frame.
    """
    return {
        label: _frame(balls.midpoints(references[label]), balls.midpoints(state))
        for label, state in states.items()
        if not (_is_diagonal(references[label]) and _is_diagonal(state))
    }


def _frame(reference: Balls, state: Balls) -> Balls:
    if not _is_diagonal(state):
        basis = balls.adjoint(_eigenvectors(state))
        scale = [entry.rsqrt() for entry in balls.real_diagonal(balls.congruence(basis, state))]
        root = balls.product(basis, state) * np.array(scale, dtype=object)[:, None]
    else:
        root = balls.diagonal([entry.sqrt() for entry in balls.real_diagonal(state)])
    frame = balls.product(balls.adjoint(_eigenvectors(balls.congruence(root, reference))), root)
    # A frame spans the square root of the range of its matrices, so half of the bits describe it.
    with workprec(ctx.prec // 2):
        return balls.midpoints(+balls.midpoints(frame))


def _eigenvectors(matrix: Balls) -> Balls:
    """Nearly orthonormal columns V such that V* · matrix · V is diagonal relative to its own diagonal.

    Floats resolve the top few digits of the spectrum. The rest is decoupled by a Schur complement, and recurs.
    """
    top = max(map(balls.exponent, matrix.diagonal()))
    values, floats = np.linalg.eigh(balls.to_floats(matrix * balls.powers_of_two([-top])[0]))
    if not values[-1] > 0:
        raise ZeroDivisionError("the precision is too low for this block")
    vectors, unresolved = balls.from_floats(floats), int(np.sum(values < _RESOLVED * values[-1]))
    if not unresolved:
        return vectors
    rotated = balls.midpoints(balls.congruence(balls.adjoint(vectors), matrix))
    small, large = slice(unresolved), slice(unresolved, None)
    coupling = balls.midpoints(balls.product(balls.inverse(rotated[large, large]), rotated[large, small]))
    inner = _eigenvectors(
        balls.midpoints(rotated[small, small] - balls.product(rotated[small, large], coupling))
    )
    decoupled = vectors[:, small] - balls.product(vectors[:, large], coupling)
    return np.hstack([balls.midpoints(balls.product(decoupled, inner)), vectors[:, large]])


def _is_diagonal(matrix: Balls) -> bool:
    return all(entry.contains(0) for entry in matrix[~np.eye(len(matrix), dtype=bool)])
