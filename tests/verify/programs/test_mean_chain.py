from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symcap import LimitError
from symcap.verify.programs.statements.mean_chain import mediation


@settings(max_examples=300)
@given(st.fractions(0, 1, max_denominator=1 << 14).filter(lambda weight: 0 < weight < 1))
def test_every_inner_point_of_a_short_chain_is_the_middle_of_one_link(weight):
    links = mediation(weight)
    middles = [middle for _, middle, _ in links]
    assert all(
        0 <= left < middle < right <= 1 and left + right == 2 * middle for left, middle, right in links
    )
    assert {point for link in links for point in link} == {0, 1, *middles} and weight in middles
    assert len(set(middles)) == len(links) <= (weight.denominator - 1).bit_length() + 1
    assert [right for _, _, right in links].count(Fraction(1)) == 1


def test_a_chain_past_the_limit_is_refused():
    with pytest.raises(LimitError, match="numerator of alpha"):
        mediation(Fraction(1, (1 << 14) + 1))
