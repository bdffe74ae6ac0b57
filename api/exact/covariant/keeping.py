"""The readings of a problem, adjusted within rounding so that their symmetry becomes exact.

The maps are turned into a frame in which their group is simple, made exact there, and turned back by exact
unitaries. The result is kept only if it is valid, as near as any repair, and has a smaller algebra.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy  # which loads its parts on first use

from symcap.algebra.errors import InputError, LimitError
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.linear.stacks import adjoint
from symcap.algebra.numbers.scalars import I
from symcap.algebra.numbers.work import work_limit
from symcap.algebra.powers.star_algebra import StarAlgebra
from symcap.algebra.search.patience import GaveUp, OutOfTime, searching
from symcap.algebra.search.symmetry import find_symmetry, smallest_dimension

from ..decimal_rounding import rounded_matrix
from ..exact_choi import Reading, Rounding
from ..float_choi import FloatChoi, norm
from ..given_numbers import DOUBLE_RADIUS
from ..nearby.nearby_map import is_valid, repair, resolution
from ..nested_supports import is_inside, nest
from .invariant_maps import averaged, invariant_fit, joint_algebra
from .local_group import LocalGroup
from .simple_frame import simple_frame

MAX_SIDE = 16
"""The largest input or output dimension for which a group is sought: its Lie algebra has side^2 unknowns."""
MAX_WORK = 40_000_000
REACH = 10
"""How far a map may move, in units of the norm of its rounding errors."""
STRAY = 1e-4
"""An entry may be noise if it is below this share of what positivity allows it."""

Turn = tuple[Matrix, Matrix]


def keep_symmetry(*readings: Reading) -> tuple[Reading, ...]:
    """N, or N and M, with the symmetry that they share to rounding; unchanged if there is none to gain."""
    inputs, outputs = readings[0].input_dim, readings[0].output_dim
    readings = tuple(_freed(side) for side in readings)
    # The matrices of states generate the same algebra in any basis, and have no partial trace to respect.
    if all(side.rounding is None for side in readings) or min(inputs, outputs) == 1:
        return readings
    if max(inputs, outputs) > MAX_SIDE or any(side.choi.is_zero() for side in readings):
        return readings
    are_equal = len(readings) == 2 and readings[0].choi == readings[1].choi
    if are_equal and not all(side.floats for side in readings):
        return readings
    distinct = [next(side for side in readings if side.rounding)] if are_equal else readings
    try:
        with searching(), work_limit(MAX_WORK):
            chois, frame = _symmetric(distinct)
    except (GaveUp, LimitError) as limit:
        return tuple(_unsearched(side, limit) for side in readings)
    except (InputError, np.linalg.LinAlgError):
        chois, frame = [side.choi for side in distinct], None
    chois *= len(readings) // len(distinct)
    reason = "so that a symmetry that holds to rounding holds exactly, and the result applies to that map"
    adjusted = (side.adjusted(choi, reason) for side, choi in zip(readings, chois, strict=True))
    return tuple(replace(side, frame=frame) if side.rounding else side for side in adjusted)


def _unsearched(side: Reading, limit: Exception) -> Reading:
    reason = "time" if isinstance(limit, OutOfTime) else "work"
    note = (
        f"the search for a symmetry of the rounded entries stopped at its limit on {reason}, so the map keeps "
        "only the symmetry that its zeros show; exact entries need no such search"
    )
    is_news = side.rounding is not None and side.frame is None and note not in side.notes
    return replace(side, notes=(*side.notes, note)) if is_news else side


def _freed(side: Reading) -> Reading:
    """With the user's leave, a dense matrix of few digits need not stay as it was typed."""
    is_typed = side.firm is not None and side.firm.note is None
    return (
        replace(side, rounding=side.firm) if side.project and is_typed and not _is_sparse(side.choi) else side
    )


def _symmetric(readings: Sequence[Reading]) -> tuple[list[Matrix], Turn | None]:
    """The Choi matrices to use, and the frame of their symmetry if they are new."""
    present = [side.choi for side in readings]
    sizes = readings[0].input_dim, readings[0].output_dim
    floats = np.array(
        [side.rounding.estimate.choi if side.rounding else side.choi.to_numpy() for side in readings]
    )
    noise = sum(np.linalg.norm(side.rounding.estimate.radii) for side in readings if side.rounding)
    noise += DOUBLE_RADIUS * np.linalg.norm(floats)
    group = LocalGroup((floats + adjoint(floats)) / 2, *sizes, float(noise), np.random.default_rng(0))
    if all(map(_has_clean_zeros, present)) and group.is_diagonal():
        return present, None
    if (frame := simple_frame(group)) is None:
        return present, None
    algebra = joint_algebra(frame, sizes[0])
    fewest = _fewest_parameters(algebra, floats, frame.basis, group)
    is_plain = _is_plain(readings)
    if is_plain and smallest_dimension(present, *sizes, fewest + 1) <= fewest:
        return present, None
    nested = len(readings) == 2 and is_inside(*present)
    for (u, v), sides in _turns(frame.basis, readings, algebra, group.tolerance / 20):
        turn = u.kron(v)
        for chois in _candidates([_turned(side, turn, algebra) for side in sides], algebra, nested):
            if _is_better(chois, present, sizes, or_equal=not is_plain):
                return [turn @ choi @ turn.adjoint() for choi in chois], (u, v)
    return present, None


def _has_clean_zeros(choi: Matrix) -> bool:
    """Whether a map is sparse, with no stray entry that could hide a covariance under diagonal phases."""
    sizes = np.abs(choi.to_numpy())
    coherent = sizes**2 >= STRAY**2 * np.outer(sizes.diagonal(), sizes.diagonal())
    return _is_sparse(choi) and bool(coherent[sizes > 0].all())


def _is_better(chois: list[Matrix], present: list[Matrix], sizes: tuple[int, int], or_equal: bool) -> bool:
    """Whether the new matrices generate a smaller algebra than the present ones."""
    dimension = smallest_dimension(chois, *sizes, len(present[0].rows) ** 2)
    return smallest_dimension(present, *sizes, dimension + 1) >= dimension + (not or_equal)


def _is_plain(readings: Sequence[Reading]) -> bool:
    """Whether the present maps need no frame. The algebra of a dense matrix may be small and yet not split."""
    dense = [side for side in readings if side.rounding and not _is_sparse(side.choi)]
    if any(side.rounding and side.rounding.note for side in dense):
        return False
    # Long decimals that are exactly a channel may have been meant exactly.
    maps = [CPMap(side.choi, side.input_dim, side.output_dim) for side in readings] if dense else []
    return not dense or not find_symmetry(maps, "auto").notes


def _is_sparse(choi: Matrix) -> bool:
    return 2 * len(choi.entries()) <= choi.shape[0] ** 2


def _fewest_parameters(algebra: StarAlgebra, floats: np.ndarray, basis: np.ndarray, group: LocalGroup) -> int:
    """The dimension of the algebra, once the blocks of size 1 with equal values are merged."""
    turn = group.joint(basis)
    values: list[np.ndarray] = []
    for part in algebra.components:
        if part.multiplicity == 1:
            vector = turn @ part.leading_vectors.to_numpy()[:, 0]
            value = vector.conj() @ floats @ vector / np.vdot(vector, vector)
            if all(np.abs(value - other).max() > group.noise for other in values):
                values.append(value)
    return len(values) + sum(size**2 for size in algebra.multiplicities if size > 1)


def _turns(
    basis: np.ndarray, readings: Sequence[Reading], algebra: StarAlgebra, coarse: float
) -> Iterator[tuple[Turn, Sequence[Reading]]]:
    """Exact unitaries U and V near the frame, under which every exact operand lies in the algebra.

    An exact operand that is covariant under U (x) conj(U), as the named ones are, needs V exactly related to U.
    Their quotient commutes with the group up to a permutation, so it needs only a `coarse` tolerance.
    Failing that, an operand that was recognised from floats may move after all.
    """
    inputs = readings[0].input_dim
    tolerance = min(resolution(side.rounding.estimate) for side in readings if side.rounding) / 2
    u, v = basis[:inputs, :inputs], basis[inputs:, inputs:]
    first = exact_unitary(u, tolerance)
    plain = first, exact_unitary(v, tolerance)
    fixed = [side.choi for side in readings if side.rounding is None]

    def related() -> Iterator[Turn]:
        yield plain
        extra = len(v) - inputs
        for image in (first.conjugate(), first) if extra >= 0 else ():
            flags = [(index, index, 1) for index in range(inputs, len(v))]
            padded = Matrix.from_entries(len(v), len(v), [*image.entries(), *flags])
            yield first, padded @ exact_unitary(adjoint(padded.to_numpy()) @ v, coarse)

    for pair in related():
        turn = pair[0].kron(pair[1])
        if all(algebra.contains(turn.adjoint() @ choi @ turn) for choi in fixed):
            yield pair, readings
            return
    if all(side.floats is not None and side.floats.estimate.solver_noise for side in readings):
        yield plain, [replace(side, rounding=side.floats) for side in readings]


def exact_unitary(unitary: np.ndarray, tolerance: float) -> Matrix:
    """A Gaussian-rational unitary near a floating-point one, up to a phase, with the same zero blocks.

    It is a Cayley transform (I + iH)(I - iH)^-1 times a permutation with powers of i, which keeps H small.
    """
    side = len(unitary)
    largest = unitary.flat[np.abs(unitary).round(6).argmax()]
    unitary = unitary * abs(largest) / largest
    columns = scipy.optimize.linear_sum_assignment(-np.abs(unitary))[1]
    rest, quarters = unitary[:, columns], []
    # Each step of Gaussian elimination on I + rest gets a pivot of modulus at least 1.
    remaining = rest.astype(complex)
    for index in range(side):
        quarters.append(round(np.angle(remaining[index, index]) * 2 / np.pi) % 4)
        remaining[:, index] *= (-1j) ** quarters[-1]
        pivot = 1 + remaining[index, index]
        remaining[index + 1 :, index + 1 :] -= (
            np.outer(remaining[index + 1 :, index], remaining[index, index + 1 :]) / pivot
        )
    rest, identity = rest * (-1j) ** np.array(quarters), np.eye(side)
    skew = np.linalg.solve(rest + identity, rest - identity)
    skew = (skew - adjoint(skew)) / 2
    real, imaginary = (np.where(np.abs(part) < 20 * tolerance, 0, part) for part in (skew.real, skew.imag))
    exact, unit = rounded_matrix(real + 1j * imaginary, tolerance), Matrix.identity(side)
    entries = [(row, int(columns[row]), I ** quarters[row]) for row in range(side)]
    return (unit + exact) @ (unit - exact).inverse() @ Matrix.from_entries(side, side, entries)


def _turned(side: Reading, turn: Matrix, algebra: StarAlgebra) -> Reading:
    """The reading in the frame. Floats are averaged over the group, and keep their old `choi` for its rank."""
    if side.rounding is None:
        return Reading(turn.adjoint() @ side.choi @ turn, side.input_dim, side.output_dim)
    estimate, array = side.rounding.estimate, turn.to_numpy()
    radii = np.full(array.shape, max(estimate.noise / np.sqrt(len(array)), estimate.radii.max()))
    given = adjoint(array) @ estimate.choi @ array
    turned = replace(estimate, choi=averaged(given, algebra), radii=radii, origin=given)
    # The rank is the one that the map has without its symmetry.
    values, rank = np.append(np.linalg.eigvalsh(turned.choi)[::-1], 0), side.choi.rank()
    floor = max(values[rank - 1] + max(values[rank], 0), 0) / 2
    return replace(side, rounding=replace(side.rounding, estimate=replace(turned, floor=floor)))


def _candidates(sides: Sequence[Reading], algebra: StarAlgebra, nested: bool) -> Iterator[list[Matrix]]:
    """Valid exact maps in the frame: in the algebra if possible, and else with the zeros that it has there."""
    order = [0] if len(sides) == 1 else [1, 0] if sides[1].rounding is None else [0, 1]
    chois: dict[int, Matrix] = {}
    for at in order:
        limits = {"outer" if at == 0 else "inner": chois[1 - at]} if nested and chois else {}
        if (choi := _in_algebra(sides[at], algebra, limits)) is not None:
            chois[at] = choi
    if len(chois) == len(sides) and (not nested or is_inside(chois[0], chois[1])):
        yield [chois[at] for at in range(len(sides))]
    repaired = [
        replace(side, choi=_repair(side.rounding), rounding=replace(side.rounding, note=""))
        if side.rounding
        else side
        for side in sides
    ]
    results = [side.choi for side in (nest(*repaired) if nested else repaired)]
    if all(map(_accepts, sides, results)) and (not nested or is_inside(*results)):
        yield results


def _repair(rounding: Rounding) -> Matrix:
    return repair(rounding.estimate, rounding.trace)


def _in_algebra(side: Reading, algebra: StarAlgebra, limits: dict[str, Matrix]) -> Matrix | None:
    if side.rounding is None:
        return side.choi
    estimate: FloatChoi = side.rounding.estimate
    choi = invariant_fit(estimate, side.rounding.trace, algebra, estimate.floor or 0, **limits)
    if _accepts(side, choi):
        return choi
    # With few Kraus operators, a rounded support may hold no channel at all.
    with suppress(InputError):
        if algebra.contains(choi := _repair(side.rounding)) and _accepts(side, choi):
            return choi
    return None


def _accepts(side: Reading, choi: Matrix) -> bool:
    if side.rounding is None:
        return choi == side.choi
    estimate = side.rounding.estimate
    near = norm(choi.to_numpy() - estimate.given) <= REACH * estimate.noise / np.sqrt(len(estimate.choi))
    return near and is_valid(choi, estimate, side.rounding.trace) and choi.rank() == side.choi.rank()
