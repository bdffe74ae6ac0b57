"""Named channels that lose photons or excitations."""

from fractions import Fraction
from math import comb, isqrt

from symcap.algebra.errors import InputError
from symcap.algebra.linear.cp_map import check_dimensions
from symcap.algebra.linear.kraus import choi_from_kraus
from symcap.algebra.linear.matrices import Matrix
from symcap.algebra.numbers.scalars import ZERO, scalar

from ..exact.conventions import as_dimension
from ..io.files import naming, quoted
from .channel import Channel
from .composition import CUTOFF
from .named import dephrasure
from .parameters import DECAY_DIGITS, LAST_EXPONENT, Parameter, decay, parameter


def fibre(km: Parameter, dark: Parameter = 0, dephasing: Parameter = 0, loss: Parameter = "0.2") -> Channel:
    """A photonic qubit through a fibre, to two detectors. The last of three output states is "no click".

    The photon arrives with probability eta = 10^(-loss km / 10), for a loss in dB/km, and then suffers Z with
    probability `dephasing`. If it is lost, each detector clicks with probability `dark`, and the receiver
    cannot tell: the output is then diag(dark, dark, 1 − 2 dark).
    """
    decades = parameter(km, "km", None) * parameter(loss, "loss", None) / 10
    click, flip = parameter(dark, "dark", Fraction(1, 2)), parameter(dephasing, "dephasing")
    lost = 1 - decay(decades, base=10)
    counts = Matrix([[1, 0, 0], [0, 1, 0], [0, 0, -2]]) * (click * lost)
    is_exact = decades.is_rational and decades.as_fraction().denominator == 1 and lost != 1
    rounding = f"to {DECAY_DIGITS} digits" if lost != 1 else f"to 0, being below exp(-{LAST_EXPONENT})"
    note = f"the transmission was rounded {rounding}, and the result applies to that channel"
    choi = dephrasure(flip, lost).choi + Matrix.identity(2).kron(counts)
    return Channel(choi, 2, 3, () if is_exact else (note,))


def pure_loss(eta: Parameter, cutoff: int | str) -> Channel:
    """A bosonic mode in which each photon survives with probability eta, on 0 to `cutoff` photons.

    A lower bound on a capacity holds for the full channel too. An upper bound does not, as a note says.
    """
    kept = parameter(eta, "eta")
    with naming():
        size = as_dimension(cutoff, "the cutoff") + 1
    check_dimensions(size, size)
    root, entries = kept.sqrt(), []
    for lost in range(size):
        amplitudes = {n: scalar(comb(n, lost)).sqrt() * root ** (n - lost) for n in range(lost, size)}
        entries += [
            (n * size + n - lost, m * size + m - lost, left * right * (1 - kept) ** lost)
            for n, left in amplitudes.items()
            for m, right in amplitudes.items()
        ]
    note = f"the mode has a cutoff, at the photon number {size - 1}, {CUTOFF}"
    return Channel(Matrix.from_entries(size**2, size**2, entries), size, size, (note,))


def multilevel_damping(*decays: Parameter) -> Channel:
    """Level j decays to a level i < j with probability g_ji, in the order g10, g20, g21, g30, g31, ...

    The Kraus operators are sqrt(g_ji) |i⟩⟨j|, and the diagonal matrix that completes them.
    """
    size = (1 + isqrt(1 + 8 * len(decays))) // 2
    if size < 2 or comb(size, 2) != len(decays):
        raise InputError(
            f"Damping of d levels takes d (d - 1)/2 probabilities, g10, g20, g21, ..., not {len(decays)}."
        )
    check_dimensions(size, size)
    jumps, stays = [], []
    for upper in range(size):
        given = decays[comb(upper, 2) : comb(upper + 1, 2)]
        rates = [parameter(rate, f"g{upper}{lower}") for lower, rate in enumerate(given)]
        if (total := sum(rates, ZERO)) > 1:
            raise InputError(f"The decays of level {upper} must sum to at most 1, not to {quoted(total)}.")
        stays.append((upper, upper, (1 - total).sqrt()))
        jumps += [(upper * size + lower, upper * size + lower, rate) for lower, rate in enumerate(rates)]
    choi = choi_from_kraus([Matrix.from_entries(size, size, stays)])
    return Channel(choi + Matrix.from_entries(size**2, size**2, jumps), size, size)
