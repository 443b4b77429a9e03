from dataclasses import replace

import pytest

from flexbook import InputError
from flexbook.bundled import DATA
from flexbook.scorecard import Scorecard
from flexbook.scorecard.drift import drift
from flexbook.scorecard.html import scorecard_html
from flexbook.scorecard.published import Printed, printed_results
from flexbook.scorecard.rows import Row, read_rows, write_rows
from flexbook.studies.registry import PAPERS

ROW = Row("study", "Table 1", "a", "b", "100", 100.0, "fitted", "matches")


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        (Printed("3216.5", "$", 1), 3216.54, "matches"),
        (Printed("3216.5", "$", 1), 3216.56, "close"),
        (Printed("-100", "$", 0), -104.9, "close"),
        (Printed("100", "$", 0), 105.1, "differs"),
        (Printed("0.950", "pu", 3), 0.954, "close"),
        (Printed("0.950", "pu", 3), 0.956, "differs"),
        (Printed("29", "bus", 0), 30, "differs"),
        (Printed("23", "hour of day", 0), 23, "matches"),
        (Printed("3", "%", 0, is_bound=True), 1, "holds"),
        (Printed("3", "%", 0, is_bound=True), 3.01, "fails"),
    ],
)
def test_verdict(printed, ours, verdict):
    assert printed.verdict(ours) == verdict


def test_a_printed_zero_has_the_digits_of_its_table():
    zero = printed_results("economic-bidding")["Table 3", "min price", "retail 80"]
    assert [zero.verdict(ours) for ours in (0.004, 0.3)] == ["matches", "differs"]


def test_card_refuses_what_is_unknown_or_missing():
    card = Scorecard("economic-bidding")
    card.number("Table 2", "min price", "Type I", None, basis="fitted")
    card.claim("Fig. 1", "it rises", False, "rise", -1, "predicted")
    assert list(card.table()["verdict"]) == ["unavailable", "fails"]
    with pytest.raises(InputError, match="43 printed results have no row"):
        card.show()
    with pytest.raises(InputError, match="prints no result"):
        card.number("Table 1", "Type I", "capacity", 0, basis="printed")
    with pytest.raises(InputError, match="basis"):
        card.number("Table 2", "min price", "Type I", 1, basis="guessed")


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ([replace(ROW, ours=100.09)], None),
        ([replace(ROW, ours=100.5, gap=0.01)], None),
        ([replace(ROW, ours=100.11)], "was 100 and is now 100.11"),
        ([replace(ROW, verdict="close")], "verdict was 'matches'"),
        ([replace(ROW, basis="printed")], "basis was 'fitted'"),
        ([replace(ROW, ours=None)], "is now None"),
        ([], "missing from this run"),
        ([ROW, replace(ROW, row="new")], "not in the baseline"),
    ],
)
def test_drift(run, message):
    lines = drift([ROW], run)
    assert len(lines) == (message is not None)
    assert all(message in line and "study / Table 1" in line for line in lines)


def test_rows_survive_their_file_and_stay_text_in_html(tmp_path):
    rows = [ROW, replace(ROW, published="", ours=None, note='a "b", <i>c</i>')]
    write_rows(rows, file := tmp_path / "card.csv")
    assert read_rows(file) == rows
    assert "<i>" not in scorecard_html(rows)
    file.write_text(file.read_text().replace("100,fitted", "many,fitted"))
    with pytest.raises(InputError, match="line 2"):
        read_rows(file)


@pytest.mark.parametrize("study", PAPERS)
def test_baseline_has_every_printed_result(study):
    rows = [row for row in read_rows(DATA / "scorecard.csv") if row.study == study and row.published]
    assert [row.key[1:] for row in rows] == list(printed_results(study))
