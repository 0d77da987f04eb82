"""One table, as each program writes or holds it. Each gives the same keys, or a refusal that names the cause."""

import csv
import datetime
import decimal
import random
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
import xlwt

import obsort

COMMAND = Path(sys.executable).with_name("obsort")
TEAMS = ["Lab", "Sales & Co", "Köln", "007"]
START, SECOND = datetime.datetime(1880, 1, 1), datetime.timedelta(seconds=1)
# For each kind of key: its range, its decimals, a format for spreadsheets, and a way to draw one.
KINDS = {
    "whole": ((-(10**6), 10**6), 0, "#,##0", lambda rng: rng.randint(-(10**6), 10**6)),
    "long": ((0, 2**63 - 1), 0, "0", lambda rng: rng.getrandbits(63)),
    "money": ((0, 10**7), 2, "#,##0.00 [$€-407]", lambda rng: rng.randrange(10**9) / 100),
    "thousandths": ((0, 999), 3, "0.000", lambda rng: decimal.Decimal(rng.randrange(999_000)).scaleb(-3)),
    "fraction": ((0, 1), 4, "0.00%", lambda rng: rng.randrange(10**4) / 10**4),
    "truth": ((0, 1), 0, "General", lambda rng: rng.random() < 0.5),
    "day": (("1880-01-01", "2080-01-01"), 0, "dd/mm/yyyy", lambda rng: (START + rng.randrange(70_000) * 86_400 * SECOND).date()),
    "time": (("1880-01-01T00:00", "2080-01-01"), 0, "d mmm yy hh:mm", lambda rng: START + rng.randrange(10**9, 6 * 10**9) * SECOND),
    "duration": (("0:00:00", "999:00:00"), 0, "[h]:mm:ss", lambda rng: rng.randrange(999 * 3600) * SECOND),
}


def with_csv(path, table, _):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(table), *zip(*table.values(), strict=True)])


def with_openpyxl(path, table, shown):
    book = openpyxl.Workbook()
    for row in [list(table), *zip(*table.values(), strict=True)]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = shown
    book.save(path)


def with_xlsxwriter(path, table, shown):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["team", *table["team"]])
        sheet.write_column(0, 1, ["k", *table["k"]], book.add_format({"num_format": shown}))


WRITERS = {
    "csv": with_csv,
    "pandas.csv": lambda path, table, _: pd.DataFrame(table).to_csv(path, index=False),
    "openpyxl.xlsx": with_openpyxl,
    "xlsxwriter.xlsx": with_xlsxwriter,
    "polars.xlsx": lambda path, table, shown: pl.DataFrame(table).write_excel(path, column_formats={"k": shown}),
}
HOLDERS = [dict, pd.DataFrame, pl.DataFrame, pa.table, lambda table: pd.DataFrame(table).to_dict()]


def from_file(path, flags):
    """The rows of the file, or its refusal, and the messages."""
    halves = [path.with_suffix(half) for half in (".a", ".b")]
    ran = subprocess.run([COMMAND, "share", path, *halves, *flags], capture_output=True, text=True)
    return obsort.Shared.load(halves[0]).join(obsort.Shared.load(halves[1])) if ran.returncode == 0 else None, ran.stderr


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_every_writer_gives_the_same_keys(tmp_path, kind, seed):
    (ends, decimals, shown, draw), rng = KINDS[kind], random.Random(f"{kind}{seed}")
    keys = [draw(rng) for _ in range(rng.randint(1, 40))]
    table = {"team": [rng.choice(TEAMS) for _ in keys], "k": keys}
    expected = {**table, "k": [float(key) if kind == "thousandths" else key for key in keys]}

    for holder in HOLDERS:
        halves = obsort.Rows(holder(table), "k", range=ends, decimals=decimals, groups={"team": TEAMS}).share()
        first, second = (obsort.Shared.from_bytes(half.to_bytes()) for half in halves)
        assert first.join(second) == expected, holder

    flags = ["--column", "k", f"--range={ends[0]}..{ends[1]}", "--decimals", str(decimals), "--by", f"team={','.join(TEAMS)}"]
    for name, write in WRITERS.items():
        write(tmp_path / name, table, shown)
        rows, messages = from_file(tmp_path / name, flags)
        cause = {"long": "15 digits", "fraction": "--fractions", "day": "March 1900"}.get(kind) if name.endswith(".xlsx") else None
        if kind == "day" and min(keys) >= datetime.date(1900, 3, 1):
            cause = None
        assert (rows is None and cause in messages) if cause else rows == expected, (name, messages)
        if cause == "--fractions":
            assert from_file(tmp_path / name, [*flags, cause])[0] == expected, name


@pytest.mark.parametrize("name", ["openpyxl.xlsx", "xlsxwriter.xlsx", "polars.xlsx", "xlwt.xls"])
def test_no_writer_works_its_formulas_out(tmp_path, name):
    if name == "polars.xlsx":
        pl.DataFrame({"team": ["Lab"], "k": [5]}).write_excel(tmp_path / name, column_totals=True)
    elif name == "xlwt.xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Sheet1")
        sheet.write(0, 0, "k")
        sheet.write(1, 0, xlwt.Formula("1+1"))
        book.save(tmp_path / name)
    else:
        WRITERS[name](tmp_path / name, {"team": ["Lab"], "k": ["=1+1"]}, "0")
    rows, messages = from_file(tmp_path / name, ["--column", "k", "--key-bits", "8", "--skip-missing"])
    assert rows is None and "never worked out" in messages
