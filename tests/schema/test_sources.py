import json

import jsonschema
import pandas as pd
import pytest

import flexbook
from flexbook.bundled import DATA
from flexbook.io.readers.yaml_file import read_yaml
from flexbook.studies.json_schema import case_schema

CASE = """study: dynamic-pricing
steps: 24
market:
  day_ahead_price: {file: my prices/p.csv, date: 2024-07-15, scale: 2}
  retail_price: 60
loads: [{name: town, mw: 1}]
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "my prices").mkdir()
    pd.Series(range(48), pd.date_range("2024-07-15", periods=48, freq="h")).to_csv(
        tmp_path / "my prices" / "p.csv"
    )
    (tmp_path / "case.yaml").write_text(CASE)
    return tmp_path / "case.yaml"


def test_a_case_reads_its_file_and_can_change_the_day(file):
    case = flexbook.load_case(file)
    assert case.to_dict()["market"]["day_ahead_price"] == list(range(0, 48, 2))
    assert case.with_values({"market.day_ahead_price.date": "2024-07-16"}).market.day_ahead_price[0] == 48
    halves = {"steps": 48, "step_hours": 0.5, "market.day_ahead_price.resample": "repeat"}
    assert case.with_values(halves).market.day_ahead_price[:4] == (0, 0, 2, 2)
    (file.parent / "my prices" / "p.csv").unlink()
    assert case.with_values({"market.retail_price": 50}).market.day_ahead_price == case.market.day_ahead_price


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("scale", "scael", "line 4: market.day_ahead_price.scael: unknown key; did you mean 'scale'"),
        (" date: 2024-07-15,", "", "line 4: .*p.csv: has 48 values, but the case has 24 steps; pick a day"),
        ("07-15", "08-15", "its dates run from 2024-07-15 to 2024-07-16"),
        ("p.csv", "q.csv", "line 4: .*q.csv: no such file"),
        ("steps: 24", "steps: 12\nstep_hours: 2", "p.csv: has steps of 1 h, but step_hours is 2"),
        ("steps: 24", "steps: 24\ntimezone: Mars", "unknown time zone"),
        ("file: my prices/p.csv, ", "", "day_ahead_price.file: must be the path"),
    ],
)
def test_errors_name_both_files(file, old, new, message):
    file.write_text(CASE.replace(old, new))
    with pytest.raises(flexbook.InputError, match=message):
        flexbook.load_case(file)


def test_a_pandas_series_with_times_is_ordered_and_checked(file):
    case, prices = (
        flexbook.load_case(file),
        pd.Series(range(25), pd.date_range("2024-07-15", periods=25, freq="h")),
    )
    assert case.with_values({"market.day_ahead_price": prices[:24][::-1]}).market.day_ahead_price[0] == 0
    with pytest.raises(flexbook.InputError, match="05:00 is missing"):
        case.with_values({"market.day_ahead_price": prices.drop(prices.index[5])})


class TestJsonSchema:
    schema = json.loads(json.dumps(case_schema()))

    def test_every_bundled_case_fits(self):
        jsonschema.Draft202012Validator.check_schema(self.schema)
        for file in [*DATA.glob("cases/*/*.yaml"), *DATA.glob("starters/*.yaml")]:
            jsonschema.Draft202012Validator(self.schema).validate(read_yaml(file)[0])

    @pytest.mark.parametrize(
        "change", [{"stepz": 1}, {"steps": 0}, {"step_hours": -1}, {"market": {}}, {"study": "x"}]
    )
    def test_a_wrong_case_does_not(self, change):
        data = read_yaml(DATA / "starters" / "vpp-bidding.yaml")[0]
        assert not jsonschema.Draft202012Validator(self.schema).is_valid(data | change)

    def test_every_key_has_a_meaning(self):
        keys = [
            (name, *item)
            for name, part in self.schema["$defs"].items()
            for item in part["properties"].items()
        ]
        assert [(name, key) for name, key, value in keys if "description" not in value] == []
