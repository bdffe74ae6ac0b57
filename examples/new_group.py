"""A new group, from its generators to checked blocks to a certified bound.

S_3 permutes the three levels of a qutrit. Both channels below are covariant under it, so their Choi matrices
commute with conj(U) (x) U, and the program on k copies is invariant under the wreath product of S_3 and S_k.
"""

from fractions import Fraction

import symcap
from symcap.algebra import Matrix, invariant_algebra

k = 2
generators = [Matrix([[0, 1, 0], [1, 0, 0], [0, 0, 1]]), Matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])]

algebra = invariant_algebra([u.conjugate().kron(u) for u in generators], k)
print(f"one copy: multiplicities {algebra.one_copy.multiplicities}")
print(f"{k} copies: {algebra.structure.count} blocks of size at most {algebra.structure.largest}, not {9**k}")
print("proved exactly:", ", ".join(symcap.verify.check_isomorphism(algebra.one_copy, k).proved))

# With probability p, the input is replaced by the uniform superposition.
p, uniform = Fraction(1, 4), Matrix([[1] * 3] * 3) / 3
choi = symcap.channels.identity(3).choi * (1 - p) + Matrix.identity(3).kron(uniform) * p
n, m = symcap.Channel.from_choi(choi, 3, 3), symcap.channels.depolarizing("1/2", 3)

bound = symcap.sharp_divergence(n, m, k=k, symmetry={"input": generators, "output": generators})
print(f"certified: the regularised divergence is at most {bound.upper} bits per use")
