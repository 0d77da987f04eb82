"""Values go in and come back whole, and containers that would be misread are refused."""

import datetime
import decimal
import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import obsort

pytestmark = pytest.mark.filterwarnings("error::obsort.Notice")
HOUR = datetime.timedelta(hours=1)
WAITS = {"range": (0 * HOUR, 99 * HOUR)}


def back(data, *key, **options):
    """What `data` is read as."""
    first, second = obsort.Rows(data, *key, **options).share()
    return first.join(second)


def test_a_dict_of_dicts_is_read_by_its_values():
    frame = pd.DataFrame({"k": [7, 5], "g": ["a", "b"]}, index=[1, 0])
    assert back(frame.to_dict(), "k", range=(0, 9), carry="g") == {"k": [7, 5], "g": ["a", "b"]}
    with pytest.raises(obsort.InputError, match="same labels"):
        back({"k": {0: 7, 1: 5}, "g": {1: "b", 0: "a"}}, "k", range=(0, 9), carry="g")
    with pytest.raises(obsort.InputError, match="different indexes"):
        back({"k": frame.k, "g": frame.g.sort_index()}, "k", range=(0, 9), carry="g")


@pytest.mark.parametrize(
    "data, cause",
    [
        ({"k": "123"}, "is a str"),
        ({"k": 5}, "no column"),
        ({"k": {1, 2}}, "no order"),
        ({"k": pd.DataFrame([[1, 2]])}, "is a DataFrame"),
        (pl.LazyFrame({"k": [1]}), "is no data"),
    ],
)
def test_what_is_no_column_is_refused(data, cause):
    with pytest.raises(obsort.InputError, match=cause):
        obsort.Rows(data, "k", range=(0, 9))


@pytest.mark.parametrize("unordered", [{"a", "b"}, frozenset("ab"), {"a": 1, "b": 2}])
def test_a_list_of_groups_or_levels_has_an_order(unordered):
    with pytest.raises(obsort.InputError, match="order"):
        obsort.Rows({"k": [1], "g": ["a"]}, "k", range=(0, 9), groups={"g": unordered})
    with pytest.raises(obsort.InputError, match="order"):
        obsort.Rows(["a"], levels=unordered)


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pa.array])
def test_a_figure_that_no_float_holds_is_exact(both, column):
    big = 10**18
    rows = [obsort.Rows(column(keys), range=(big, big + 9)) for keys in ([big, big + 1], [big + 2], [big + 2, big + 2])]

    def first(table, name):
        return table[name][0].as_py() if column is pa.array else table[name][0]

    summary = both(lambda party, rows: party.summary(rows, ["median", "mean"]), rows[0], rows[1])
    assert (int(first(summary, "median")), int(first(summary, "mean"))) == (big + 1, big + 1)
    summary = both(lambda party, rows: party.summary(rows, "median"), rows[0], rows[2])
    assert first(summary, "median") == decimal.Decimal(f"{big + 1}.5")


def test_decimals_are_floats_only_where_that_is_exact():
    assert back(["0.25"], range=(0, 1), decimals=2) == [0.25]
    assert back(["1234567890123456.78"], range=(0, 10**16), decimals=2) == [decimal.Decimal("1234567890123456.78")]


def test_a_number_is_never_read_as_text():
    comma = {"range": (0, 9999), "decimals": 3, "decimal_mark": "comma"}
    assert back([np.float32(1.234), decimal.Decimal("1.234"), 1.234, "1.234"], **comma) == [1.234, 1.234, 1.234, 1234]
    assert back(np.array([1.234], "f4"), **comma).tolist() == [1.234]
    with pytest.raises(obsort.InputError, match="decimal_mark"):
        back(["45.000", "52.000"], range=(0, 99999))


def test_a_float_is_the_number_that_it_was_meant_to_be():
    narrow, whole = np.array([123456792, 1.1], "f4"), {"range": (0, 2**62)}
    for data in narrow, list(narrow), pd.Series(narrow).astype("category"), pa.array(narrow).dictionary_encode():
        first, second = obsort.Rows(data, float=True).share()
        assert obsort.Shared.from_bytes(first.to_bytes()).join(second) == [123456792, 1.1]
    assert back([1e18, 2**60], **whole) == [10**18, 2**60]
    with pytest.raises(obsort.InputError, match="15 digits"):
        back([2.0**60], **whole)
    assert back([20210304.0], range=("2000-01-01", "2030-01-01")) == [datetime.date(2021, 3, 4)]


def test_names_and_options_may_be_of_other_types():
    assert back(pd.DataFrame([[1, 2]]), 0, range=(0, 9), weight=1)["count"][0] == 2
    assert back({"\ufeffk": [1], "g": [2]}, "k", range=(0, 9), groups={"g": [1.0, 2.0]}) == {"g": [2.0], "k": [1]}
    with pytest.warns(obsort.Notice, match="skipped 1 row"):
        assert back([True, False], missing=False, skip_missing=True) == [1]
    with pytest.raises(obsort.InputError, match="Unicode"):
        back({"k": [1], "c": ["\ud800"]}, "k", range=(0, 9), carry="c")


def test_nanoseconds_are_carried_whole():
    times = np.array(["2021-03-04T10:00:00.123456789", "1960-01-01T00:00:00.000000001", "NaT"], "datetime64[ns]")
    columns = {"k": np.arange(3), "at": times, "wait": np.array([1, -90 * 10**9 - 1, "NaT"], "timedelta64[ns]")}
    options = {"range": (0, 9), "carry": ["at", "wait"]}
    for name, column in back(columns, "k", **options).items():
        np.testing.assert_array_equal(column, columns[name])
    pd.testing.assert_frame_equal(back(pd.DataFrame(columns), "k", **options), pd.DataFrame(columns))
    assert back(pa.table(columns), "k", **options).equals(pa.table(columns))
    zoned = pd.DataFrame({"k": [0], "at": [pd.Timestamp(times[0], tz="UTC")]})
    assert back(zoned, "k", carry="at")["at"][0] == zoned["at"][0]
    assert back(pa.table(zoned), "k", carry="at")["at"][0].value == zoned["at"][0].value


def test_durations_and_truths_are_keys(both):
    waits = [1.5 * HOUR, 36 * HOUR]
    assert back(waits, **WAITS) == back(["1:30", "36:00"], range=("0:00", "99:59")) == waits
    assert back(np.array(waits, "timedelta64[ns]"), **WAITS).tolist() == waits
    assert back(pd.Series(waits), **WAITS).tolist() == back(pl.Series(waits), **WAITS).to_pylist() == waits
    rows = obsort.Rows(waits, **WAITS)
    assert both(lambda party, rows: party.summary(rows, ["mean", "sum"]), rows, rows) == {"mean": [18.75 * HOUR], "sum": [75 * HOUR]}
    assert both(lambda party, rows: party.histogram(rows, bin_width=50 * HOUR, min_count=0), rows, rows)["count"] == [4, 0]

    assert both(lambda party, rows: party.summary(rows, "sum"), np.array([True, False]), [True])["sum"].tolist() == [2]
    with pytest.raises(obsort.InputError, match="not a number"):
        obsort.Rows([5, False], range=(0, 9))


def test_only_the_wanted_columns_are_touched():
    frame = pl.DataFrame({"k": [2, 1], "g": pl.Series(["a", "b"], dtype=pl.Categorical), "big": pl.Series([2**100, 1], dtype=pl.Int128)})
    assert back(frame, "k", groups={"g": ["a", "b"]}).to_pydict() == {"g": ["a", "b"], "k": [2, 1]}
    assert back(frame[1:], "big", range=(0, 9)).to_pydict() == {"big": [1]}
    twice = pa.table([[1], [2], [[3]]], ["price", "price", "list"])
    assert back(twice, "#2").to_pydict() == back(twice.to_reader(), "#2").to_pydict() == {"#2": [2]}
    with pytest.raises(obsort.InputError, match='"#1"'):
        back(twice, "price")


def test_edges_that_were_worked_out_in_floats_are_accepted(both):
    rows = obsort.Rows([0.3, 0.29], range=(0, 1), decimals=2)
    assert both(lambda party, rows: party.histogram(rows, bins=np.linspace(0, 1, 11), min_count=0), rows, rows)["count"][2:4] == [2, 2]
    with pytest.raises(obsort.InputError, match="more decimals"):
        both(lambda party, rows: party.histogram(rows, bins=[0.305]), rows, rows)


def test_marks_and_totals_are_named():
    with pytest.raises(obsort.InputError, match=r'ignore_marks="\*"'):
        obsort.Rows(["100", "120*"], range=(0, 999))
    with pytest.warns(obsort.Notice, match="marks of 1 cell"):
        assert back(["100", "120*"], range=(0, 999), ignore_marks="*") == [100, 120]
    with pytest.raises(obsort.InputError, match="row 3: this row is the sum"):
        obsort.Rows(pd.DataFrame({"pay": [10, 20, 35, 65]}), "pay")
    with pytest.warns(obsort.Notice, match="left out 1 total"):
        rows = obsort.Rows({"name": ["a", "b", "Total", "c"], "pay": [20, 10, 30, 5]}, "pay", range=(0, 99), carry="name")
    assert obsort.run_pair(lambda party: party.rank(rows), lambda party: party.rank(rows))[0] == [5, 3, None, 1]


def test_the_dask_example_stops_at_a_region_that_is_not_listed():
    pytest.importorskip("distributed")
    spec = importlib.util.spec_from_file_location("example", Path(__file__).parents[2] / "examples/dask_shards.py")
    example = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(example)
    people = pd.DataFrame({"age": [30] * 4, "region": ["north", "south", "east", "north"]})
    with example.Client(processes=False, dashboard_address="127.0.0.1:0") as cluster:
        with pytest.raises(ValueError, match="east"):
            example.counted(cluster, people)
        assert len(example.counted(cluster, people[people.region != "east"])) == 2 * 121
