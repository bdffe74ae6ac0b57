"""Weighted geometric means as chains of 2×2 block inequalities.

A link (left, middle, right) with middle = (left + right)/2 stands for
[[X_left, X_middle], [X_middle, X_right]] ≥ 0, which gives X_middle ≤ X_left # X_right. Put X_0 = M and
X_1 = A, and let c_s be the least number with X_s ≤ c_s · (M #_s A). Then c_middle² ≤ c_left · c_right, so c is
largest at an end of [0, 1], where it is 1. Hence any set of links in which every inner point is a middle
gives X_s ≤ M #_s A, and X_s = M #_s A satisfies them all (compare Fawzi and Saunderson, arXiv 1512.03401).
"""

from fractions import Fraction

from symcap.algebra.errors import InputError, LimitError

MAX_ALPHA_NUMERATOR = 1 << 14  # the denominator of the weight: a chain of at most 15 links

Link = tuple[Fraction, Fraction, Fraction]
_ZERO, _ONE = Fraction(0), Fraction(1)


def mediation(weight: Fraction) -> tuple[Link, ...]:
    """Links for X_weight ≤ M #_weight A, at most ⌈log₂ denominator⌉ + 1 of them.

    A = X_1 stands in the last link alone, which lets a solver eliminate it in closed form.
    """
    if not 0 < weight < 1:
        raise InputError(f"The weight of a geometric mean must lie strictly between 0 and 1, not {weight}.")
    if weight.denominator > MAX_ALPHA_NUMERATOR:
        raise LimitError(
            f"The numerator of alpha is above the limit of {MAX_ALPHA_NUMERATOR}, which makes its chain of "
            "inequalities too long; give a simpler fraction, such as 4/3 for 1.33333."
        )
    links = _halvings(weight, _ONE)
    if sum(right == 1 for _, _, right in links) > 1:
        middle = max(weight, Fraction(1, 2))
        left = 2 * middle - 1
        links = [*_halvings(left or weight, middle), (left, middle, _ONE)]
    return tuple(sorted(links, key=lambda link: (link[2], link[1])))


def _halvings(point: Fraction, end: Fraction) -> list[Link]:
    """Links that make `point` a mean of 0 and `end`.

    `point` is the centre of mass of three integer masses on 0, `end` and itself that total a power of two. Two
    odd masses merge at their midpoint, after which all three can be halved.
    """
    share, whole = (point / end).as_integer_ratio()
    total = 1 << (whole - 1).bit_length()
    masses = [(share, end), (whole - share, _ZERO), (total - whole, point)]
    links: dict[Fraction, Link] = {}
    while total > 1:
        (light, first), (heavy, second) = sorted(pair for pair in masses if pair[0] % 2)
        middle = (first + second) / 2
        if first != second:
            links.setdefault(middle, (min(first, second), middle, max(first, second)))
        rest = [(mass // 2, place) for mass, place in masses if mass % 2 == 0]
        masses = [(light, middle), ((heavy - light) // 2, second), *rest]
        total //= 2
    return list(links.values())
