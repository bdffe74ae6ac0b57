import pytest
from references import SAMPLES, assert_encloses, table

import symcap
from symcap.bounds.compute import compute_bound


def case(*arguments, is_quick):
    return pytest.param(*arguments, marks=[] if is_quick else [pytest.mark.slow])


def level_cases():
    for row in table("values"):
        k, quantity = int(row["k"]), row["quantity"]
        is_quick = k <= (12 if quantity == "divergence" else 4) or (row["N"], k) == ("ad:0.1", 6)
        slack = 1e-7 if row["method"] == "enclosed" else 1e-6
        yield case(
            quantity, row["N"], row["M"] or None, k, row["alpha"], row["value"], slack, is_quick=is_quick
        )


def figure_cases(name, series):
    for number, row in enumerate(table(name)):
        for k in (1, 6, 10):
            yield case(row["p"], k, row[f"{series}_k{k}"], is_quick=number % 9 == 0)


@pytest.mark.parametrize(("quantity", "n", "m", "k", "alpha", "value", "slack"), list(level_cases()))
def test_levels(quantity, n, m, k, alpha, value, slack):
    assert_encloses(compute_bound(quantity, n, m, k=k, alpha=alpha), value, slack)


@pytest.mark.parametrize(("p", "k", "value"), list(figure_cases("figure1", "sharp")))
def test_figure_1(p, k, value):
    assert_encloses(symcap.sharp_divergence("ad:0.3", f"gad:{p},0.9", k), value, 1e-7)


@pytest.mark.long
@pytest.mark.parametrize(("p", "k", "value"), list(figure_cases("figure2", "theta")))
def test_figure_2(p, k, value):
    assert_encloses(symcap.two_way_capacity_bound(f"ad:{p}", k), value, 1e-5)


def test_a_channel_from_two_to_three_dimensions():
    assert_encloses(symcap.classical_capacity_bound(SAMPLES / "leak.json"), 0.622181)
    assert_encloses(symcap.two_way_capacity_bound(SAMPLES / "leak.json"), 0.532268)


def test_a_complex_channel_equals_its_real_twin():
    names = "ad03_rotated.json", "ad03_rotated_real.json"
    for name in names:
        assert_encloses(symcap.sharp_divergence(SAMPLES / name, "gad:0.4,0.9"), 4.243477)
    first, second = (symcap.sharp_divergence(SAMPLES / name, "gad:0.4,0.9", 2) for name in names)
    assert_encloses(first, second.upper)


def test_a_tiny_subchannel():
    assert_encloses(symcap.sharp_divergence("ad:0.3", SAMPLES / "ad03_scaled.json", 3), 40, 0)
