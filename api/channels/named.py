"""Named channels, exactly."""

from fractions import Fraction

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import check_dimensions
from symcap.algebra.linear.kraus import choi_from_kraus
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ONE, ZERO, Scalar

from ..exact.conventions import as_dimension
from ..io.files import naming, quoted
from .channel import Channel
from .parameters import DECAY_DIGITS, Parameter, decay, parameter


def amplitude_damping(p: Parameter) -> Channel:
    """The qubit channel in which |1⟩ decays to |0⟩ with probability p."""
    return generalized_amplitude_damping(p, 0)


def generalized_amplitude_damping(p: Parameter, q: Parameter) -> Channel:
    """Damping with probability p towards the state (1 − q) |0⟩⟨0| + q |1⟩⟨1|."""
    damping, excitation = parameter(p, "p"), parameter(q, "q")
    return Channel(_relaxation(damping, excitation, (1 - damping).sqrt()), 2, 2)


def thermal_relaxation(t1: Parameter, t2: Parameter, time: Parameter, q: Parameter = 0) -> Channel:
    """Populations relax as exp(-time/T1) towards diag(1 − q, q), and coherences decay as exp(-time/T2).

    The times share any one unit, T1 and T2 may be infinite, and T2 ≤ 2 T1. The exponentials are rounded in
    such a way that the Kraus rank stays.
    """
    first, second, duration = _rate(t1, "T1"), _rate(t2, "T2"), parameter(time, "t", None)
    if second < first / 2:
        raise InputError(f"T2 can be at most 2 T1, but T1 is {quoted(t1)} and T2 is {quoted(t2)}.")
    amplitude, dephased = decay(duration * first / 2), decay(duration * (second - first / 2))
    choi = _relaxation(1 - amplitude**2, parameter(q, "q"), amplitude * dephased)
    note = f"the exponentials were rounded to {DECAY_DIGITS} digits, and the result applies to that channel"
    return Channel(choi, 2, 2, (note,) if duration * second else ())


def _relaxation(damping: Scalar, excitation: Scalar, coherence: Scalar) -> Matrix:
    up, down = damping * excitation, damping * (1 - excitation)
    return Matrix([[1 - up, 0, 0, coherence], [0, up, 0, 0], [0, 0, down, 0], [coherence, 0, 0, 1 - down]])


def _rate(lifetime: Parameter, name: str) -> Scalar:
    if str(lifetime).strip().lower() in ("inf", "infinity", "∞"):
        return ZERO
    if not (value := parameter(lifetime, name, None)):
        raise InputError(f"The parameter {name} is out of range: it must be positive.")
    return value.inverse()


def depolarizing(p: Parameter, d: int | str = 2) -> Channel:
    """ρ ↦ (1 − p) ρ + p I/d, which is completely positive for 0 ≤ p ≤ d² / (d² − 1)."""
    size = _dimension(d)
    weight = parameter(p, "p", Fraction(size**2, size**2 - 1) if size > 1 else Fraction(1))
    choi = _embedding(size, size) * (1 - weight) + Matrix.identity(size**2) * (weight / size)
    return Channel(choi, size, size)


def dephasing(p: Parameter) -> Channel:
    """ρ ↦ (1 − p) ρ + p Z ρ Z."""
    return pauli(0, 0, parameter(p, "p"))


def pauli(px: Parameter, py: Parameter, pz: Parameter) -> Channel:
    """The qubit channel that applies X, Y and Z with these probabilities."""
    x, y, z = parameter(px, "px"), parameter(py, "py"), parameter(pz, "pz")
    rest = 1 - x - y - z
    if rest.sign() < 0:
        raise InputError(f"The probabilities px + py + pz must sum to at most 1, not to {quoted(1 - rest)}.")
    choi = [
        [rest + z, 0, 0, rest - z],
        [0, x + y, x - y, 0],
        [0, x - y, x + y, 0],
        [rest - z, 0, 0, rest + z],
    ]
    return Channel(Matrix(choi), 2, 2)


def erasure(p: Parameter, d: int | str = 2) -> Channel:
    """ρ ↦ (1 − p) ρ + p |d⟩⟨d|, where |d⟩ is the last of d + 1 output states."""
    size, weight = _dimension(d, extra_outputs=1), parameter(p, "p")
    flag = Matrix.from_entries(size + 1, size + 1, [(size, size, weight)])
    return Channel(
        _embedding(size, size + 1) * (1 - weight) + Matrix.identity(size).kron(flag), size, size + 1
    )


def dephrasure(p: Parameter, q: Parameter) -> Channel:
    """Dephasing with probability p, then erasure with probability q, to the last of three output states."""
    flip, lost = parameter(p, "p"), parameter(q, "q")
    coherence = -2 * flip * (1 - lost)
    return Channel(
        erasure(lost).choi + Matrix.from_entries(6, 6, [(0, 4, coherence), (4, 0, coherence)]), 2, 3
    )


def werner_holevo(d: int | str = 3) -> Channel:
    """ρ ↦ (I tr(ρ) − ρ^T) / (d − 1), whose Choi matrix lives on the antisymmetric subspace."""
    size = _dimension(d)
    if size < 2:
        raise InputError("The Werner–Holevo channel needs a dimension d of at least 2.")
    places = ((i * size + j, j * size + i, ONE) for i in range(size) for j in range(size))
    swap = Matrix.from_entries(size**2, size**2, places)
    return Channel((Matrix.identity(size**2) - swap) / (size - 1), size, size)


def platypus(*weights: Parameter) -> Channel:
    """The platypus channel of Leditzky, Leung, Siddhu, Smith and Smolin; `platypus(s)` is their N_s.

    The weights m_j, with a last one that completes them to 1, are by default 1/2 and 1/2. With d of them the
    isometry takes |0⟩ to Σ_j sqrt(m_j) |j⟩|j⟩, and |j + 1⟩ to |d⟩|j⟩, where the environment comes second.
    """
    check_dimensions(len(weights) + 2, len(weights) + 2)
    shares = [parameter(weight, "s") for weight in weights or ("1/2",)]
    if (total := sum(shares, ZERO)) > 1:
        raise InputError(f"The weights must sum to at most 1, not to {quoted(total)}.")
    size = len(shares) + 2
    operators = [
        Matrix.from_entries(size, size, [(at, 0, share.sqrt()), (size - 1, at + 1, ONE)])
        for at, share in enumerate([*shares, 1 - total])
    ]
    return Channel(choi_from_kraus(operators), size, size)


def identity(d: int | str = 2) -> Channel:
    """ρ ↦ ρ, in dimension d."""
    size = _dimension(d)
    return Channel(_embedding(size, size), size, size)


def _embedding(input_dim: int, output_dim: int) -> Matrix:
    """The Choi matrix of the isometry |i⟩ ↦ |i⟩."""
    places = [index * output_dim + index for index in range(input_dim)]
    side = input_dim * output_dim
    return Matrix.from_entries(side, side, [(row, column, ONE) for row in places for column in places])


def _dimension(given: int | str, extra_outputs: int = 0) -> int:
    with naming():
        size = as_dimension(given, "the dimension d")
    check_dimensions(size, size + extra_outputs)
    return size
