"""Data comes back as the kind of thing that it was, and is read as on the command line."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import obsort

DAYS = (dt.date(2000, 1, 1), dt.date(2030, 12, 31))


def back(*data, **described):
    first, second = obsort.Rows(*data, **described).share()
    return first.join(second)


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u4", "i8", "u8", ">i4"])
def test_an_integer_array_keeps_its_type(both, dtype):
    limits = np.iinfo(dtype)
    keys = np.array([limits.max, 0, limits.min, 0, 1, 0], dtype)[::2]
    found = both(obsort.Party.sort, keys, keys[:1])
    assert found.dtype == np.dtype(dtype).newbyteorder("=") and found.tolist() == [limits.min, 1, limits.max, limits.max]


def test_a_type_too_narrow_for_the_other_sides_keys_is_widened(both):
    sides = [obsort.Rows(keys, range=(-5, 999)) for keys in (np.array([7], "u1"), [999, -5])]
    assert both(obsort.Party.sort, *sides).tolist() == [-5, 7, 999]


def test_columns():
    assert back(range(3), range=(0, 9)) == [0, 1, 2] and back([], range=(0, 9)) == []
    assert back([2**70 + 1], range=(2**70, 2**70 + 5)) == [2**70 + 1]
    series = pd.Series([3, 1], name="age", dtype="int16")
    pd.testing.assert_series_equal(back(series), series)
    assert back(pa.chunked_array([[3], [1]], pa.uint8())) == pa.array([3, 1], pa.uint8())
    assert back(np.array([True, False]), levels=[False, True]).tolist() == [True, False]


def test_tables_and_their_carried_cells():
    table = {
        "k": [1.5, -2.0],
        "text": ['a,"b"\n =1', None],
        "whole": [7, None],
        "real": [0.1, 1e300],
        "truth": [True, False],
        "day": [dt.date(2021, 3, 4), None],
        "moment": [dt.datetime(2021, 3, 4, 5, 6, 7, 800), None],
        "code": ["007", "1"],
    }
    described = {"range": (-9, 9), "decimals": 1, "carry": list(table)[1:]}
    assert back(table, "k", **described) == table
    assert back([dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)], "k", **described) == table
    assert back(pa.table(table), "k", **described) == pa.table(table)
    frame = pd.DataFrame(table).drop(columns="day").astype({"whole": "Int64", "moment": "datetime64[us]"})
    pd.testing.assert_frame_equal(back(frame, "k", **{**described, "carry": frame.columns[1:]}), frame)
    records = np.array([(3, 0.5)], dtype=[("k", "u1"), ("x", "f4")])
    assert {name: column.tolist() for name, column in back(records, "k", carry="x").items()} == {"k": [3], "x": [0.5]}


def test_floats():
    assert back(np.array([7.5e37, -5e-324]), float=True).tolist() == [7.5e37, -5e-324]
    assert back(np.array([0.1], "f4"), range=(0, 1), decimals=1).tolist() == [0.1]
    assert back([Decimal("0.10")], range=(0, 1), decimals=2) == [Decimal("0.10")]
    assert back(["$1,234.50", "(2)"], range=(-9, 9999), decimals=2) == [1234.5, -2.0]
    with pytest.raises(obsort.InputError, match="row 1: .*round=True"):
        back([0.5, 0.1 + 0.2], range=(0, 1000), decimals=2)
    with pytest.warns(obsort.Notice) as notices:
        assert back([0.125, 0.1 + 0.2, 7], range=(0, 1), decimals=2, round=True, clip=True) == [0.12, 0.3, 1.0]
    assert [str(it.message) for it in notices] == ["the data: rounded 2 keys", "the data: moved 1 key to the nearer end of the range"]
    assert notices[0].filename == __file__


def test_dates_and_times():
    assert back([dt.date(2021, 3, 4), "5 Mar 2021"], range=DAYS) == [dt.date(2021, 3, 4), dt.date(2021, 3, 5)]
    days = np.array(["2021-03-04", "2000-01-01"], "datetime64[D]")
    assert back(days, range=DAYS).dtype == days.dtype and (back(days.astype("datetime64[ns]"), range=DAYS) == days).all()
    zoned = pd.Series(pd.to_datetime(["2021-03-04 12:00:01+02:00"]))
    assert back(zoned, range=(dt.datetime(2021, 1, 1), "2022-01-01")).tolist() == [pd.Timestamp("2021-03-04 10:00:01")]


def test_categories_need_a_public_list(both):
    grades = pd.Series(["hi", "lo", "hi"], dtype="category")
    with pytest.raises(obsort.InputError, match="levels"):
        obsort.Rows(grades)
    found = both(obsort.Party.sort, *(obsort.Rows(it, levels=["lo", "mid", "hi"]) for it in (grades, ["MID"])))
    assert found.tolist() == ["lo", "mid", "hi", "hi"] and found.cat.ordered
    sides = [obsort.Rows({"k": [1], "year": [year]}, "k", range=(0, 1), groups={"year": range(2020, 2022)}) for year in (2021, 2021.0)]
    assert both(lambda party, it: party.summary(it, "count", by="year", min_count=0), *sides) == {"year": [2020, 2021], "count": [None, 2]}


@pytest.mark.parametrize(
    "keys",
    [
        [None, 5, float("nan"), 2],
        ["n/a", 5, "", 2],
        np.array([np.nan, 5, np.nan, 2]),
        np.ma.masked_array([0, 5, 0, 2], [1, 0, 1, 0]),
        pd.Series([None, 5, None, 2], dtype="Int64"),
        pd.Series([pd.NA, 5, pd.NaT, 2], dtype=object),
        pa.array([None, 5, None, 2]),
    ],
)
def test_a_missing_key_stops_the_run_unless_it_is_skipped(keys):
    with pytest.raises(obsort.InputError, match="row 0: the key is missing.*skip_missing=True"):
        obsort.Rows(keys, range=(0, 9))
    with pytest.warns(obsort.Notice, match=r"skipped 2 rows with a missing key \(rows 0, 2\)"):
        assert len(obsort.Rows(keys, range=(0, 9), skip_missing=True)) == 2


def test_ranks_stay_beside_their_rows(both):
    with pytest.warns(obsort.Notice):
        ours = obsort.Rows(pd.Series([9, 0, 0, 2, 0], index=list("abcde")), range=(0, 9), missing=0, skip_missing=True)
    expected = pd.Series([3, None, None, 1, None], index=list("abcde"), dtype="Int64")
    pd.testing.assert_series_equal(both(obsort.Party.rank, ours, obsort.Rows([5], range=(0, 9))), expected)


@pytest.mark.parametrize(
    "data, key, described, phrase",
    [
        ({"pay": [1]}, "wage", {}, "no column is named 'wage'; the columns are 'pay'"),
        ({"pay": [1, "x"]}, "pay", {}, 'row 1, column "pay": "x" is not a number'),
        ({"pay": [1, 10]}, "pay", {}, 'row 1, column "pay": "10" is outside the key range 0..9.*clip=True'),
        ({"pay": [1], "g": ["--x"]}, "pay", {"groups": {"g": ["a"]}}, 'column "g": "--x" is in no listed group'),
        ({"pay": [1], "g": []}, "pay", {"carry": "g"}, "one length"),
        ({"pay": [[1]]}, "pay", {}, "holds a list"),
        ({"pay": [1]}, (), {}, "name its key"),
        (np.zeros((2, 2)), (), {}, "one dimension"),
        ("pay.csv", (), {}, "no data"),
        ([1], (), {"decimals": -1}, "`decimals` cannot be .*; give a whole number"),
    ],
)
def test_a_bad_column_is_named(data, key, described, phrase):
    with pytest.raises(ValueError, match=phrase) as raised:
        obsort.Rows(data, key, range=(0, 9), **described)
    assert isinstance(raised.value, obsort.InputError)


def test_real_numbers_have_no_decimal_mark():
    assert back(["1.234,50", 45.125, Decimal("-1.500")], range=(-9, 9999), decimals=3) == [1234.5, 45.125, -1.5]
    assert back(np.array([1.234, 5.0]), range=(0, 9999), decimals=3, decimal_mark="comma").tolist() == [1.234, 5]


@pytest.mark.parametrize("ours, theirs", [(7, "08123"), (7, "1_000"), (0.5, 2**60 + 1), (0.5, "Nan")])
def test_the_other_sides_cells_lose_nothing(both, ours, theirs):
    sides = [obsort.Rows({"k": [0], "c": [cell]}, "k", range=(0, 1), carry="c") for cell in (ours, theirs)]
    assert both(obsort.Party.sort, *sides)["c"] == [str(ours), str(theirs)]


def test_times_and_missing_cells_can_be_groups():
    frame = pd.DataFrame({"k": [1, 2, 3], "g": pd.to_datetime(["2020-01-01 00:00", "2020-02-01 10:00", None])})
    for listed in (frame.g.unique(), frame.g.values, [dt.date(2020, 1, 1), dt.datetime(2020, 2, 1, 10), None]):
        assert len(obsort.Rows(frame, "k", groups={"g": listed})) == 3
