import csv
import math
from decimal import Decimal
from pathlib import Path

import pytest

from symcap.cli import main
from symcap.io import plots
from symcap.paper import published_values
from symcap.paper import reproduce as reproduction
from symcap.reading.operands import as_channel
from symcap.sdp.errors import NotCertified
from symcap.verify import check
from symcap.workers.process import Failure

pytestmark = pytest.mark.long

REFERENCE = Path(__file__).parents[2] / "data/reference"


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def run(folder, *arguments):
    return main(["reproduce", *arguments, "--output", str(folder), "--workers", "1"])


def certified(rows, k):
    return {Decimal(row["p"]): row for row in rows if row["method"] == "certified" and row["k"] == str(k)}


def assert_matches(rows, path, column, tolerance):
    for expected in read(path):
        assert float(rows[Decimal(expected["p"])]["ours"]) == pytest.approx(
            float(expected[column]), abs=tolerance
        )


def assert_proved(folder, row, quantity, *channels):
    verdict = check(folder / row["certificate"])
    problem = verdict.problem
    assert (verdict.lower, verdict.upper) == (Decimal(row["lower"]), Decimal(row["ours"]))
    assert verdict.upper - verdict.lower <= 1e-6
    assert (problem.quantity, problem.k, problem.alpha) == (quantity, int(row["k"]), 2)
    for spelling, channel in zip(channels, (problem.channel, problem.reference), strict=False):
        assert channel.choi == as_channel(spelling).choi


@pytest.fixture
def in_process(monkeypatch):
    """Tasks run here, where the patches of a test reach them, on few points."""

    def run_tasks(function, tasks, workers):
        for index, task in enumerate(tasks):
            try:
                yield index, function(task)
            except NotCertified as error:
                yield index, Failure(str(error))

    monkeypatch.setattr(reproduction, "run_tasks", run_tasks)
    monkeypatch.setattr(published_values, "FIGURE_2_SHARP", {"0": "1", "0.5": "0.52441"})
    monkeypatch.setattr(published_values, "FIGURE_2_GEOMETRIC", {"0.5": "0.584967868575473"})


def test_the_tables_of_sizes_agree_entry_for_entry(tmp_path):
    assert run(tmp_path, "table1", "Table2") == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["table1.csv", "table2.csv"]
    rows = read(tmp_path / "table1.csv") + read(tmp_path / "table2.csv")
    assert len(rows) == 16 + 54
    assert all(row["paper"] == row["ours"] and row["method"] == "exact" for row in rows)


def test_a_misprint_would_be_noticed(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(published_values.TABLE_1, 3, (4096, 815, (20, 20, 4)))
    assert run(tmp_path, "table1") == 0
    assert [row["difference"] for row in read(tmp_path / "table1.csv") if row["agrees"] == "no"] == ["1"]
    assert "differs at 1, most at k = 3" in capsys.readouterr().out


def test_a_figure_gets_values_certificates_and_plots(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(published_values, "FIGURE_1", {"0.80": published_values.FIGURE_1["0.80"]})
    assert run(tmp_path, "figure1", "-k", "10", "-k", "6") == 0
    rows = read(tmp_path / "figure1.csv")
    assert [(row["method"], row["agrees"], bool(row["certificate"])) for row in rows] == [
        ("floating point", "yes", False),
        ("floating point", "yes", False),
        ("certified", "yes", True),
        ("certified", "no", True),
        ("certified", "", True),
        ("floating point", "yes", False),
    ]
    expected = read(REFERENCE / "figure1.csv")[-1]
    for row in rows[2:5]:
        assert float(row["ours"]) == pytest.approx(float(expected[f"sharp_k{row['k']}"]), abs=1e-6)
        assert_proved(tmp_path, row, "divergence", "ad:0.3", "gad:0.8,0.9")
    assert "most at p = 0.80 (ours +0.13664)" in capsys.readouterr().out
    for name in ("figure1.png", "figure1_sharp.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_csv_is_written_and_the_gap_is_named(
    tmp_path, in_process, monkeypatch, capsys
):
    monkeypatch.setattr(plots, "find_spec", lambda name: None)
    assert run(tmp_path, "figure2") == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["certificates", "figure2.csv"]
    assert "matplotlib is not installed" in capsys.readouterr().err


def test_an_uncertified_point_fails_the_run_and_spares_the_rest(tmp_path, in_process, monkeypatch, capsys):
    compute_bound = reproduction.compute_bound

    def flaky(quantity, n, **options):
        if n == "ad:0":
            raise NotCertified("No bound could be certified.")
        return compute_bound(quantity, n, **options)

    monkeypatch.setattr(reproduction, "compute_bound", flaky)
    assert run(tmp_path, "figure2", "table1") == 1
    _, failed, kept = read(tmp_path / "figure2.csv")
    assert (failed["method"], failed["ours"], failed["certificate"]) == ("failed", "", "")
    assert_proved(tmp_path, kept, "two-way-capacity", "ad:0.5")
    assert (tmp_path / "table1.csv").exists()
    output = capsys.readouterr()
    assert "1 certified, 1 FAILED" in output.out
    assert "p = 0: No bound could be certified." in output.err


@pytest.mark.parametrize(
    ("arguments", "cause"), [(["table1", "figure3"], "figure 'figure3'"), (["-k", "0"], "number of copies")]
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, capsys, arguments, cause):
    assert run(tmp_path, *arguments) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert run(tmp_path / "taken", "table3") == 2
    assert "Cannot create the folder" in capsys.readouterr().err


@pytest.mark.slow
def test_the_whole_paper(tmp_path):
    assert run(tmp_path) == 0
    table, first, second = (read(tmp_path / f"{item}.csv") for item in ("table3", "figure1", "figure2"))
    for k in (1, 6):
        assert_matches(certified(first, k), REFERENCE / "figure1.csv", f"sharp_k{k}", 1e-6)
    assert_matches(certified(second, 6), REFERENCE / "figure2.csv", "theta_k6", 1e-5)
    for p, row in certified(table, 6).items():
        assert_proved(tmp_path, row, "classical-capacity", f"ad:{p}")
    one_copy = [row for row in table if row["k"] == "1"]
    for row in one_copy:  # the paper's last digit is not always that of the closed form
        exact = math.log2(1 + math.sqrt(1 - float(row["p"])))
        assert float(row["ours"]) == pytest.approx(exact, abs=1e-6)
        assert (row["agrees"] == "yes") == (f"{exact:.4f}" == row["paper"])
    others = [row for row in table + second if row not in one_copy]
    assert [(row["k"], row["p"]) for row in others if row["agrees"] != "yes"] == [("6", "0.1")]
    assert Decimal(certified(table, 6)[Decimal("0.1")]["lower"]) > Decimal("0.96175")
    assert {row["k"] for row in first if row["agrees"] != "yes"} == {"6"}
    assert len(list((tmp_path / "certificates").iterdir())) == 8 + 42 + 21
