"""The binary on public data sets and published circuits.

Usage: public_data.py OBSORT FOLDER [CHECK...], where FOLDER has data/.
"""
import csv
import gzip
import io
import itertools
import json
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
from running import FOLDER, OBSORT, both, output, read_table, run, run_checks

DATA = FOLDER / "data"
QUARTILES = [0.25, 0.5, 0.75]
SLOW_LINK = ["--link", "10Mbit,1ms"]
# A check on a plan or its bytes names its link, since a measured one depends on the machine's load.
LAN = ["--link", "lan"]


def parse(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def cut(path, rows):
    header, *lines = path.read_text().splitlines(keepends=True)
    Path("a.csv").write_text(header + "".join(lines[:rows]))
    Path("b.csv").write_text(header + "".join(lines[rows:]))
    return ["a.csv"], ["b.csv"]


def diamonds():
    rows = read_table(DATA / "diamonds.csv")
    prices = [row["price"] + "\n" for row in rows]
    for name, part in [("a", prices[:20000]), ("b", prices[20000:]), ("all", prices)]:
        Path(name).write_text("".join(part))
    expected = subprocess.run(["sort", "-n", "all"], check=True, capture_output=True, text=True).stdout
    output("share", "all", "all.a", "all.b", "--key-bits", 15)
    for flags, ot in [(LAN, "Ferret"), (SLOW_LINK, "Ferret"), (["--no-lpn"], ", SoftSpoken")]:
        for sides in [(["a"], ["b"]), (["all.a"], ["all.b"])]:
            result, messages = both(["sort", "--key-bits", 15, *flags], *sides)
            assert result == expected and ot in messages and "on shares" in messages, messages

    sides, key = cut(DATA / "diamonds.csv", 31000), ["--column", "price", "--range=326..18823"]
    quartiles = ["quantile", *key, "--at", "0.25,0.5,0.75"]
    assert both(quartiles, *sides)[0] == "quantile,value\n0.25,950\n0.5,2401\n0.75,5324\n"
    assert both([*quartiles, "--interpolate"], *sides)[0] == "quantile,value\n0.25,950\n0.5,2401\n0.75,5324.25\n"
    dearest = [[row["price"], row["cut"], row["carat"]] for row in sorted(rows, key=lambda row: -int(row["price"]))[:10]]
    assert parse(both(["top", *key, "--count", 10, "--carry", "cut,carat"], *sides)[0]) == [["price", "cut", "carat"], *dearest]


def diamonds_against_a_cheater():
    """Every job gives what it does between semi-honest sides, from own rows and from sealed shares."""
    own = cut(DATA / "diamonds.csv", 31000)
    Path("all.csv").write_text((DATA / "diamonds.csv").read_text())
    cuts = "--by=cut=Fair,Good,Very Good,Premium,Ideal"
    price, carat = ["--column", "price", "--range=326..18823"], ["--column", "carat", "--range=0..7", "--round"]
    for key, job, by in [
        (carat, ["sort"], False),
        (carat, ["sort", "--unique"], False),
        (price, ["top", "--count", 10], False),
        (price, ["quantile", "--at", "0.5", "--interpolate"], False),
        (carat, ["quantile", "--at", "0.1,0.9"], True),
        (price, ["summary", "--show", "count,mean"], False),
        (carat, ["summary", "--show", "count,sum,stddev,min,max,median,mode", "--min-count", 1000], True),
        (price, ["histogram", "--bins", "1000,5000"], False),
        (carat, ["histogram"], True),
        (carat, ["shuffle"], False),
    ]:
        output("share", "all.csv", "sealed.a", "sealed.b", *key, cuts, "--seal")
        for flags, sides in [([*key, *[cuts] * by], own), (["--by=cut"] * by, (["sealed.a"], ["sealed.b"]))]:
            trusting, checked = (both([*job, *flags, "--security", it], *sides)[0] for it in ["semi-honest", "malicious"])
            assert checked == trusting or (job == ["shuffle"] and sorted(checked.split()) == sorted(trusting.split())), job

    # Each side learns other ranks. Those of shares cost thousands of gates a row, so they are of the first diamonds.
    Path("some.csv").write_text("".join(Path("all.csv").read_text().splitlines(keepends=True)[:3001]))
    output("share", "some.csv", "sealed.a", "sealed.b", *price, "--seal")
    for flags, (first, second) in [(carat, own), ([], (["sealed.a"], ["sealed.b"]))]:
        for security in ["semi-honest", "malicious"]:
            both(["rank", *flags, "--security", security], [*first, "-o", f"{security}.a"], [*second, "-o", f"{security}.b"])
        assert all(Path(f"semi-honest.{side}").read_text() == Path(f"malicious.{side}").read_text() for side in "ab")


def diamonds_in_every_form():
    prices = [int(row["price"]) for row in read_table(DATA / "diamonds.csv")]
    euros = str.maketrans(",.", ".,")
    Path("plain").write_text("id,price\n" + "".join(f"x,{price}\n" for price in prices))
    Path("dollars").write_text("id,price\n" + "".join(f'x,"${price:,.2f}"\n' for price in prices))
    Path("euros").write_bytes(("id;price\n" + "".join(f"x;{price:,.2f} €\n" for price in prices)).translate(euros).encode("cp1252"))
    Path("packed").write_bytes(gzip.compress((DATA / "diamonds.csv").read_bytes()))
    book = openpyxl.Workbook()
    for price in ["price", *prices]:
        book.active.append(["x", price])
    book.save("book")
    Path("none").write_text("")
    for name in ["plain", "dollars", "euros", "book", "packed"]:
        text, _ = both(["quantile", "--column", "price", "--range=326..18823", "--at", "0.25,0.5,0.75"], [name], ["none"])
        assert text == "quantile,value\n0.25,950\n0.5,2401\n0.75,5324\n", name


def expected_by_group(rows, names, lists):
    """For each group, its values and numpy's quartiles and summary of its prices."""
    for values in itertools.product(*lists):
        prices = np.array([int(row["price"]) for row in rows if tuple(row[name] for name in names) == values])
        if not len(prices):
            yield values, [None] * 3, [None] * 3, [None] * 8
            continue
        deviation = round(prices.std(ddof=1), 2) if len(prices) > 1 else None
        summary = [len(prices), prices.sum(), round(prices.mean(), 2), deviation, prices.min(), prices.max()]
        summary += [np.median(prices), np.bincount(prices).argmax()]
        yield values, np.quantile(prices, QUARTILES), np.quantile(prices, QUARTILES, method="inverted_cdf"), summary


def check_numbers(text, header, expected, labels):
    first, *rest = parse(text)
    assert first == header and len(rest) == len(expected), text
    for got, wanted in zip(rest, expected, strict=True):
        numbers = [float(cell) if cell else None for cell in got[labels:]]
        assert [*got[:labels], *numbers] == wanted, (got, wanted)


def diamonds_by_group():
    """No diamond is Poor, one is made Odd, and all that are Fair go to the second side."""
    rows = read_table(DATA / "diamonds.csv")
    rows.append({**rows[0], "cut": "Odd"})
    first = [row for row in rows[:31000] if row["cut"] != "Fair"]
    second = [row for row in rows[:31000] if row["cut"] == "Fair"] + rows[31000:]
    for name, part in [("a.csv", first), ("b.csv", second), ("all.csv", rows)]:
        with open(name, "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(part)
    lists = {"cut": ["Fair", "Good", "Very Good", "Premium", "Ideal", "Poor", "Odd"], "color": list("DEFGHIJ")}
    key = ["--column", "price", "--range=326..18823"]
    listed = {name: f"--by={name}={','.join(values)}" for name, values in lists.items()}
    output("share", "all.csv", "grouped.a", "grouped.b", *key, listed["color"], listed["cut"])

    quantile, show = ["quantile", "--at", ",".join(map(str, QUARTILES))], "count,sum,mean,stddev,min,max,median,mode"
    for names in [["cut"], ["cut", "color"]]:
        groups = list(expected_by_group(rows, names, [lists[name] for name in names]))
        for flags, sides in [
            ([*key, *(listed[name] for name in names), "--min-count=0"], (["a.csv"], ["b.csv"])),
            ([*(f"--by={name}" for name in names), "--min-count=0"], (["grouped.a"], ["grouped.b"])),
        ]:
            for command, which in [([*quantile, "--interpolate"], 1), (quantile, 2)]:
                expected = [[*group[0], q, value] for group in groups for q, value in zip(QUARTILES, group[which], strict=True)]
                check_numbers(both([*command, *flags], *sides)[0], [*names, "quantile", "value"], expected, len(names))
            expected = [[*group[0], *group[3]] for group in groups]
            text = both(["summary", "--show", show, *flags], *sides)[0]
            check_numbers(text, [*names, *show.split(",")], expected, len(names))

    # On a terminal a histogram is bars, and its picture is well-formed XML.
    histogram = ["histogram", *key, listed["cut"], "--bins", "1000,5000", "--reveal-to", "nobody"]
    both(histogram, ["a.csv", "-o", "bins.a"], ["b.csv", "-o", "bins.b"])
    screen, terminal = os.openpty()
    subprocess.run([OBSORT, "reveal", "bins.a", "bins.b", "--plot", "bins.svg"], check=True, stdout=terminal, timeout=60)
    cheap = sum(row["cut"] == "Fair" and int(row["price"]) < 1000 for row in rows)
    shown = os.read(screen, 4096).decode(errors="replace")
    assert re.match(rf"cut = Fair\s+326 to 1000 +{cheap} [█-▏]", shown), shown
    assert "cut = Very Good" in [text.strip() for text in ElementTree.parse("bins.svg").getroot().itertext()]


def a_million_rows_in_twenty_groups():
    rng = np.random.default_rng(1)
    keys, groups = rng.integers(0, 1 << 20, 1 << 20), rng.integers(0, 20, 1 << 20)
    for name, part in [("a", slice(0, 400_000)), ("b", slice(400_000, None))]:
        Path(name).write_text("k,g\n" + "".join(f"{k},{g}\n" for k, g in zip(keys[part].tolist(), groups[part].tolist(), strict=True)))
    lists = [keys[groups == group] for group in range(20)]

    def quartiles(method):
        return [[g, q, np.quantile(of, q, method=method)] for g, of in enumerate(lists) for q in QUARTILES]

    quantile = ["quantile", "--at", ",".join(map(str, QUARTILES))]
    totals = [[g, len(of), of.sum(), round(of.mean(), 2)] for g, of in enumerate(lists)]
    for command, header, expected, ceiling in [
        (quantile, ["quantile", "value"], quartiles("inverted_cdf"), 10e6),
        ([*quantile, "--interpolate"], ["quantile", "value"], quartiles("linear"), 10e6),
        (["summary", "--show", "count,sum,mean"], ["count", "sum", "mean"], totals, 5e6),
    ]:
        text, _ = both([*command, "--column", "k", "--key-bits", 20, "--by", "g=0..19", *LAN], ["a", "--stats", "stats.json"], ["b"])
        check_numbers(text, ["g", *header], expected, 0)
        stats = json.loads(Path("stats.json").read_text())
        sent = stats["bytes_sent"] + stats["bytes_received"]
        print(f"  {' '.join(command)}: {sent} bytes, of {ceiling:.0f}", flush=True)
        assert sent < ceiling


def penguins():
    path, name = DATA / "penguins.csv", "flipper_length_mm"
    command = ["sort", "--column", name, "--range=150..250"]
    stopped = run(*command, path, "--listen", "127.0.0.1:0", "--secret", "secret", "--timeout", 1)
    assert stopped.returncode == 2 and b"line 5" in stopped.stderr, stopped.stderr
    Path("none").write_text("")
    result, messages = both([*command, "--skip-missing"], [path], ["none"])
    lengths = sorted(int(row[name]) for row in read_table(path) if row[name])
    assert "skipped 2 rows" in messages and parse(result) == [[name]] + [[str(length)] for length in lengths]


def spectrum():
    paths = sorted((DATA / "csv-spectrum").glob("*.csv"))
    assert len(paths) == 11
    for path in paths:
        text, listed = path.read_bytes().decode(), json.loads(path.with_suffix(".json").read_text())
        cells = [list(listed[0])] + [list(row.values()) for row in listed]
        # One file has lost the carriage returns that its name and its list of cells promise.
        if "crlf" in path.name and "\r" not in text:
            text = text.replace("\n", "\r\n")
        records = re.findall(r'(?:"[^"]*"|[^"\n])+\n?', text)
        Path("keyed.csv").write_bytes(("row," + records[0] + "".join("1," + record for record in records[1:])).encode())
        command = ["sort", "--key-bits", 1, "--column", "row", "--carry", ",".join(cells[0])]
        assert [row[1:] for row in parse(both(command, ["keyed.csv"], ["keyed.csv"])[0])] == cells + cells[1:], path


def bristol():
    for name, first, second, expected in [
        ("aes_128", "2b7e151628aed2a6abf7158809cf4f3c", "6bc1bee22e409f96e93d7e117393172a", 0x3AD77BB40D7A3660A89ECAF32466EF97),
        ("adder_32bit", "f2345678", "9abcdef0", 0xF2345678 + 0x9ABCDEF0),
    ]:
        command = ["eval", DATA / "bristol" / f"{name}.txt"]
        assert int(output(*command, "--input", first, "--input", second), 16) == expected
        for security in ["semi-honest", "malicious"]:
            assert int(both([*command, "--security", security], ["--input", first], ["--input", second])[0], 16) == expected


run_checks(
    [
        diamonds,
        diamonds_against_a_cheater,
        diamonds_in_every_form,
        diamonds_by_group,
        a_million_rows_in_twenty_groups,
        penguins,
        spectrum,
        bristol,
    ]
)
