"""An exact sum of squares: the best bound of that kind on Robinson's polynomial, as an identity that sympy confirms.

The polynomial is never negative, yet it becomes a sum of squares only once 3825/4096 is added (Gatermann and Parrilo).
No Gram matrix is positive definite, so the proof lies on a face of the cone, which symcap finds from the numbers.
"""

import cvxpy as cp
import sympy

from symcap import model

x, y = sympy.symbols("x y")
robinson = x**6 + y**6 - x**4 * y**2 - x**2 * y**4 - x**4 - y**4 - x**2 - y**2 + 3 * x**2 * y**2 + 1
monomials = [x**a * y**b for a in range(4) for b in range(4 - a)]

# robinson − bound = mᵀ · gram · m for the vector m of monomials, coefficient by coefficient.
gram, bound = cp.Variable((len(monomials),) * 2, symmetric=True), cp.Variable()
sums = {sympy.S.One: bound}
for i, left in enumerate(monomials):
    for j, right in enumerate(monomials):
        sums[left * right] = sums.get(left * right, 0) + gram[i, j]
wanted = robinson.as_coefficients_dict()
constraints = [gram >> 0, *(total == int(wanted[monomial]) for monomial, total in sums.items())]
result = model.certify(cp.Problem(cp.Maximize(bound), constraints), exact=True)

# Completing the square, one monomial after another.
rest, squares = sympy.Matrix(result.value(gram, exact=True)), []
for i in range(len(monomials)):
    if weight := rest[i, i]:
        squares.append((weight, rest[i, :].dot(monomials) / weight))
        rest -= rest[:, i] * rest[i, :] / weight

print(f"The best bound is exactly {result.exact}:")
print(f"{robinson} + {-result.exact} =")
print("\n".join(f"  + {weight} * ({root})**2" for weight, root in squares))
difference = robinson - result.exact - sum(weight * root**2 for weight, root in squares)
print("sympy confirms it:", sympy.expand(difference) == 0 and all(weight > 0 for weight, _ in squares))
