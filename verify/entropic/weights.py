"""The two-way rate of comparing weights, on a qubit inside the input and a qubit inside the output.

The sender holds one half of Σ |x⟩|x⟩ over the words x of k bits and weight w, and sends the other. The receiver
announces where the output left his qubit, and the weight of the rest. They then hash in the better direction,
or discard. Random phases at both ends leave of the Choi matrix a 2 × 2 block on |00⟩, |11⟩, and the two flips.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from math import comb
from typing import Any

from flint import arb

from symcap.algebra.linear import balls
from symcap.algebra.linear.balls import Balls
from symcap.algebra.linear.cp_map import CPMap
from symcap.algebra.numbers.work import charge

from .. import document
from .dilations import choi, dilation, read_array
from .spectra import entropy_term, isometry

MAX_USES = document.Limit(64)


def compared(channel: CPMap, encoder: Any, decoder: Any, k: Any, weight: Any) -> arb:
    uses = document.integer(k, "number of uses", 1, MAX_USES)
    return rates(qubit_choi(channel, encoder, decoder))(uses, document.integer(weight, "weight", 0, uses))


def qubit_choi(channel: CPMap, encoder: Any, decoder: Any) -> Balls:
    """The Choi matrix of the subchannel between the two qubits."""
    sent = isometry(read_array(encoder, "encoder", (channel.input_dim, 2)))
    kept = isometry(read_array(decoder, "decoder", (channel.output_dim, 2)))
    encoded = balls.product(dilation(channel).reshape(-1, channel.input_dim), sent)
    return choi(balls.product(balls.adjoint(kept), encoded.reshape(channel.output_dim, -1)).reshape(2, -1, 2))


def rates(block: Balls) -> Callable[[int, int], arb]:
    """The rate as a function of k and w. States are not normalised: a yield is linear in its state's trace."""
    stay0, up, down, stay1 = balls.real_diagonal(block)
    coherence = (block[0, 3] * block[3, 0]).real
    lost0, lost1 = 1 - stay0 - up, 1 - stay1 - down
    power = cache(
        lambda which, n: balls.power((stay0, stay1, coherence, stay0 * stay1 - coherence)[which], n)
    )

    @cache
    def unflipped(uses: int, ones: int) -> tuple[arb, arb]:
        """The trace and the entropy of the block's tensor power on the words of one weight, irrep by irrep."""
        trace, entropy, zeros = arb(0), arb(0), uses - ones
        for pairs in range(min(ones, zeros) + 1):
            a, b = zeros - pairs, ones - pairs
            value = power(3, pairs) * sum(
                comb(a, s) * comb(b, s) * power(0, a - s) * power(1, b - s) * power(2, s)
                for s in range(min(a, b) + 1)
            )
            repeats = comb(uses, pairs) - (comb(uses, pairs - 1) if pairs else 0)
            trace, entropy = trace + repeats * value, entropy + repeats * entropy_term(value)
        return trace, entropy

    @cache
    def flipped(ups: int, downs: int) -> tuple[arb, arb]:
        chance = balls.power(up, ups) * balls.power(down, downs)
        return chance, entropy_term(chance)

    @cache
    def hashed(uses: int, ones: int) -> arb:
        """Summed over the receiver's weights. Both marginals are uniform on the words of their weight."""
        charge(10 * (uses - ones + 1) * (ones + 1))
        traces, entropies = [arb(0)] * (uses + 1), [arb(0)] * (uses + 1)
        for ups, downs in product(range(uses - ones + 1), range(ones + 1)):
            (chance, surprise), (trace, entropy) = (
                flipped(ups, downs),
                unflipped(uses - ups - downs, ones - downs),
            )
            ways, received = _ways(uses, ups, downs), ones + ups - downs
            traces[received] += ways * chance * trace
            entropies[received] += ways * (chance * entropy + surprise * trace)
        yields = (
            trace * arb(max(comb(uses, ones), comb(uses, received))).log_base(2)
            + entropy_term(trace)
            - entropy
            for received, (trace, entropy) in enumerate(zip(traces, entropies, strict=True))
        )
        return sum((bits for bits in yields if bits > 0), arb(0))

    def rate(uses: int, ones: int) -> arb:
        """The sender measures her bits at the lost places. A loss that may be 0 yields nothing."""
        losses = product(range(uses - ones + 1 if lost0 > 0 else 1), range(ones + 1 if lost1 > 0 else 1))
        total = sum(
            _ways(uses, a, b) * balls.power(lost0, a) * balls.power(lost1, b) * hashed(uses - a - b, ones - b)
            for a, b in losses
        )
        return total / arb(uses * comb(uses, ones))

    return rate


def _ways(places: int, first: int, second: int) -> int:
    return comb(places, first) * comb(places - first, second)
