import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flexbook
from flexbook import InputError
from flexbook.schema import Battery, Load

CASE = flexbook.example("economic-bidding", "rising-bid")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("market.retail_prize", 1, "market.retail_prize: unknown key; did you mean 'retail_price'?"),
        ("loads[town].mw", [1, 2], "loads[town].mw: has 2 values, but the case has 3 steps"),
        ("loads[town].mw", [1], "has 1 values"),
        ("loads[town].mw", [1, float("nan"), 2], "step 2 must be a finite number, not NaN"),
        ("loads[town].mw", [1, None, 2], "step 2 must be a number, not an empty value"),
        ("loads[town].mw", [[1, 2, 3]], "must be a single list"),
        ("loads[town].mw", True, "must be a finite number, not true"),
        ("loads[town].mw", 1e30, "too large"),
        ("loads[town].mw", {"file": "a.csv"}, "a.csv: no such file"),
        ("loads[town].bus", 1.10, "put a name in quotes"),
        (
            "loads[town].curtail",
            {"max_mw": [1, -1, 1]},
            "curtail.max_mw: must not be negative, but is -1 in step 2",
        ),
        ("loads", [{"name": "a", "mw": 1}] * 2, "the name 'a' is used twice"),
        ("loads", {"name": "a"}, "loads: must be a list, not a section of keys"),
        ("loads", [{"mw": 1}], "loads[1].name: is required"),
        ("batteries[store].charge_efficiency", 0, "must be above 0"),
        ("batteries[store].soc_start", 50, "must be at most 1"),
        ("batteries[store].soc_min", 0.5, "soc_end: 0 lies outside"),
        ("market.min_price", [20, 80, 50], "market.min_price: is above max_price in step 2"),
        ("network.lines[1].r_ohm", -1, "network.lines[1].r_ohm: must be at least 0"),
        ("network.voltage.min", 1.2, "is above max"),
        ("network.voltage.root", 12.47, "must be a ratio near 1"),
        ("network.voltage.min", 95, "must be at most 2"),
        ("network.base_kv", 12470, "must be at most 1500"),
        ("network.taps", {"reg": 5}, "network.taps.reg: must be a ratio near 1"),
        ("loads[town].mw", pd.DataFrame({"a": [1, 2, 3]}), "not a table"),
        ("network.hexagon", "round", "must be 'inscribed' or 'equal_area'"),
        ("network.load_scale", 1, "applies only to a network with a `source`"),
        ("network.source", "ieee123", "network.root: cannot be given beside `source`"),
        ("renewables", [{"name": "wind"}], "economic-bidding has no renewables"),
        ("steps", 2.5, "must be a whole number"),
        ("format", 2, "reads format 1"),
        ("loads[nobody].mw", 1, "matches nothing"),
    ],
)
def test_bad_value_is_named(key, value, message):
    with pytest.raises(InputError) as error:
        CASE.with_values({key: value})
    assert message in str(error.value)


def test_with_values_leaves_the_original_and_skips_entries_without_the_section():
    paper = flexbook.example("economic-bidding")
    changed = paper.with_values({"contracts[*].battery.mwh": 0.5, "contracts[2].incentive": 7})
    assert [contract.battery and contract.battery.mwh for contract in changed.contracts] == [None] * 4 + [
        0.5
    ] * 2
    assert [contract.incentive for contract in changed.contracts] == [10, 7, 10, 10, 10, 10]
    assert paper.contracts[5].battery.mwh == 0.03


def test_plain_data_round_trips():
    assert flexbook.make_case(CASE.to_dict()).to_dict() == CASE.to_dict()
    assert CASE.to_dict()["network"]["lines"][0]["from"] == "sub"


def test_case_from_python_objects():
    case = flexbook.make_case(
        {
            "study": "economic-bidding",
            "steps": np.int64(2),
            "market": {"retail_price": 60, "min_price": np.array([1, 2]), "max_price": pd.Series([3, 4])},
            "loads": [Load(name=7, mw=(1, 2))],
            "batteries": [Battery(name="b", mwh=1, charge_mw=1, discharge_mw=1, soc_start=0)],
        }
    )
    assert (case.market.max_price, case.loads[0].name, case.batteries[0].incentive) == ((3, 4), "7", None)


def test_a_section_built_alone_gives_the_same_kind_of_error():
    with pytest.raises(InputError, match="mw: must be a number, not 'lots'"):
        Load(name="a", mw="lots")


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3) | st.integers(), inner, max_size=2)
    ),
    max_leaves=4,
)
KEYS = [
    *(
        "study",
        "steps",
        "step_hours",
        "market",
        "market.min_price",
        "market.falling_bid",
        "contracts",
        "loads",
    ),
    *("network", "network.root", "network.lines", "network.lines[1]", "network.lines[1].to", "network.taps"),
    *("network.voltage", "network.max_mva_per_phase", "loads[1].name", "loads[1].phase", "batteries[1].load"),
]


@given(st.sampled_from(KEYS), JUNK)
def test_any_value_gives_a_case_or_a_message(key, value):
    try:
        case = flexbook.make_case(CASE.with_values({key: value}).to_dict())
    except InputError as error:
        assert error.key and error.cause
    else:
        assert case.steps == 3
