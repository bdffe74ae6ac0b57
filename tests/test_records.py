"""The page of records agrees with the stored certificates and with closed forms."""

import math
import re
from decimal import Decimal
from pathlib import Path

import pytest

import symcap
from symcap import compare
from symcap.bounds.compute import compute_bound

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "records.md").read_text()
HEADLINE = "two-way-capacity-ad-0.1.json"
STORED = {name: row for name, *row in re.findall(r"`(\S+\.json)` \| (.*?) \| `(.*?)`", PAGE)}


def rows(heading):
    """The cells of the table under a heading."""
    section = PAGE.partition(f"## {heading}")[2].partition("\n## ")[0]
    return [
        line.strip("| ").replace("`", "").split(" | ")
        for line in re.findall(r"^\|.*", section, re.MULTILINE)[2:]
    ]


DAMPING = rows("Two-way capacities of amplitude damping")


def papers_level(command):
    quantity, *channels = command.partition(" -k ")[0].split()
    return compute_bound(quantity, *channels, k=6, alpha=2).verdict


def entropy(x):
    return -x * math.log2(x) - (1 - x) * math.log2(1 - x)


def squashed(p):
    return entropy(1 / 2 - p / 4) - entropy(1 - p / 4)


def z_channel(p):
    return math.log2(1 + (1 - p) * p ** (p / (1 - p)))


def test_the_page_lists_every_stored_certificate():
    listed = {*STORED, *(f"secret-key-ad-{p}.json" for p, *_ in DAMPING)}
    assert listed == {path.name for path in (ROOT / "records").glob("*.json")}


def test_the_closed_form_is_below_the_published_bound_along_the_curve():
    assert all(z_channel(n / 1000) < squashed(n / 1000) for n in range(1, 1000))


@pytest.mark.parametrize("row", DAMPING, ids=lambda row: row[0])
def test_a_stored_family_proves_its_line(row):
    p, achievable, closed, certified, published, maximised = map(float, row)
    verdict = symcap.verify.check(ROOT / f"records/secret-key-ad-{row[0]}.json")
    assert verdict.statement.quantity == "secret-key-capacity" and float(verdict.upper) == certified
    assert verdict.statement.channel.choi == symcap.channels.amplitude_damping(row[0]).choi
    best = max(entropy((1 - p / 2) * n / 10**4) - entropy(p * n / 2 / 10**4) for n in range(4000, 6000))
    for shown, value in ((closed, z_channel(p)), (published, squashed(p)), (maximised, best)):
        assert value <= shown < value + 1.1e-6
    assert (
        compare.reverse_coherent_information(f"ad:{p}") - 1e-6
        < achievable
        < z_channel(p)
        < certified
        < closed + 1e-4
    )


@pytest.mark.parametrize("name", sorted(STORED.keys() - {HEADLINE}))
def test_a_stored_certificate_proves_its_line_and_beats_the_papers_level(name):
    bound, command = STORED[name]
    verdict, level = symcap.verify.check(ROOT / "records" / name), papers_level(command)
    assert verdict.problem.quantity == level.problem.quantity
    assert verdict.problem.channel == level.problem.channel
    if verdict.problem.quantity == "divergence":
        assert verdict.problem.reference == level.problem.reference
    assert verdict.upper == Decimal(bound) < level.lower


@pytest.mark.long
def test_the_intervals_of_the_readme_have_stored_certificates():
    readme, folder = (ROOT / "README.md").read_text(), ROOT / "records" / "intervals"
    divergence = symcap.verify.check(folder / "regularized-ad-0.3-gad-0.4.json")
    assert divergence.pair.channel.choi == symcap.channels.amplitude_damping("0.3").choi
    assert divergence.pair.reference.choi == symcap.channels.generalized_amplitude_damping("0.4", "0.9").choi
    assert divergence.pair.alpha == 2 and "[1.68276, 1.68281]" in readme
    assert Decimal("1.68276") <= divergence.interval.lower < divergence.interval.upper <= Decimal("1.68281")
    capacities = symcap.verify.check(folder / "capacities-ad-0.1.json")
    assert capacities.channel.choi == symcap.channels.amplitude_damping("0.1").choi
    assert capacities.intervals["two-way"].lower >= Decimal("0.7300") and "0.7300 is achievable" in readme


@pytest.mark.slow
def test_the_headline_certificate_is_below_the_squashed_entanglement():
    verdict = symcap.verify.check(ROOT / "records" / HEADLINE)
    assert verdict.problem.quantity == "two-way-capacity"
    assert verdict.problem.channel.choi == symcap.channels.amplitude_damping("0.1").choi
    assert verdict.upper == Decimal(STORED[HEADLINE][0]) < squashed(0.1)


@pytest.mark.slow
def test_the_other_capacities_are_as_the_page_says():
    for channel, _, certified, *published in rows("Two-way capacities of thermal channels"):
        upper = symcap.interpolate("secret-key-capacity", channel).upper
        assert upper == pytest.approx(float(certified), abs=2e-4) and upper < min(map(float, published))
    for p, holevo, certified, published in rows("Classical capacity of amplitude damping"):
        upper = symcap.interpolate("classical-capacity", f"ad:{p}").upper
        assert upper == pytest.approx(float(certified), abs=2e-4) and upper < float(published)
        assert float(holevo) == pytest.approx(compare.holevo_information(f"ad:{p}"), abs=1e-6)
