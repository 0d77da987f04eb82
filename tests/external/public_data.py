"""The binary on public data sets and published circuits, and against the ceilings on its cost.

Usage: public_data.py OBSORT FOLDER, where FOLDER has targets.csv, targets-thrifty.csv and data/.
"""
import csv
import io
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

OBSORT, FOLDER = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()
DATA = FOLDER / "data"
SLOW_LINK = ["--link", "10Mbit,1ms"]


def read_table(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def run(*arguments):
    return subprocess.run([OBSORT, *map(str, arguments)], check=False, capture_output=True, timeout=120)


def output(*arguments):
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def both(command, first, second):
    """Runs two sides, and gives what both printed and the listener's messages."""
    common = [*map(str, command), "--secret", "secret", "--timeout", "30"]
    with open("printed", "wb") as printed:
        listener = subprocess.Popen(
            [OBSORT, *common, *first, "--listen", "127.0.0.1:0"], stdout=printed, stderr=subprocess.PIPE, text=True
        )
    with listener:
        messages = ""
        while not (waiting := re.search(r"other side on (\S+)\n", messages)):
            line = listener.stderr.readline()
            assert line, messages
            messages += line
        result = output(*common, *second, "--connect", waiting[1])
        messages += listener.stderr.read()
    assert listener.returncode == 0 and Path("printed").read_bytes().decode() == result, messages
    return result, messages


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
    for flags, ot in [([], "Ferret"), (SLOW_LINK, "Ferret"), (["--no-lpn"], ", SoftSpoken")]:
        for sides in [(["a"], ["b"]), (["all.a"], ["all.b"])]:
            result, messages = both(["sort", "--key-bits", 15, *flags], *sides)
            assert result == expected and ot in messages and "on shares" in messages, messages

    sides, key = cut(DATA / "diamonds.csv", 31000), ["--column", "price", "--range=326..18823"]
    quartiles = ["quantile", *key, "--at", "0.25,0.5,0.75"]
    assert both(quartiles, *sides)[0] == "quantile,value\n0.25,950\n0.5,2401\n0.75,5324\n"
    assert both([*quartiles, "--interpolate"], *sides)[0] == "quantile,value\n0.25,950\n0.5,2401\n0.75,5324.25\n"
    dearest = [[row["price"], row["cut"], row["carat"]] for row in sorted(rows, key=lambda row: -int(row["price"]))[:10]]
    assert parse(both(["top", *key, "--count", 10, "--carry", "cut,carat"], *sides)[0]) == [["price", "cut", "carat"], *dearest]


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
        assert int(both(command, ["--input", first], ["--input", second])[0], 16) == expected


def random_rows(target, payload_bytes):
    rng = random.Random(1)
    return [(rng.getrandbits(int(target["key_bits"])), f"{i:0{payload_bytes}x}") for i in range(int(target["n"]))]


def as_text(rows, payload_bytes):
    return "key,id\n" + "".join(f"{k},{i}\n" for k, i in rows) if payload_bytes else "".join(f"{k}\n" for k, _ in rows)


def measured(target, rows, payload_bytes, command):
    """Runs a target's job, and gives its result, its bytes and its AND gates. They must be what `cost` says."""
    key = ["--key-bits", target["key_bits"]] + ["--column", "key", "--carry", "id"] * (payload_bytes > 0)
    inputs = ["a", "b"] if target["inputs"] == "own" else ["all.a", "all.b"]
    if target["inputs"] == "own":
        Path("a").write_text(as_text(rows[: len(rows) // 2], payload_bytes))
        Path("b").write_text(as_text(rows[len(rows) // 2 :], payload_bytes))
    else:
        Path("all").write_text(as_text(rows, payload_bytes))
        output("share", "all", *inputs, *key)
    result, _ = both([*command, *key], [inputs[0], "--stats", "stats.json"], [inputs[1]])
    stats = json.loads(Path("stats.json").read_text())
    sent = stats["bytes_sent"] + stats["bytes_received"]

    shape = ["--n", len(rows), "--key-bits", target["key_bits"], "--payload-bits", 8 * payload_bytes]
    cost = json.loads(output("cost", "--json", *shape, "--inputs", target["inputs"], "--job", *command))
    slack = (0.15, 0.15) if cost["expectation"] else (0.01, 0)
    assert abs(sent - cost["bytes"]) <= slack[0] * sent, (target, stats, cost)
    assert abs(stats["and_gates"] - cost["and_gates"]) <= slack[1] * cost["and_gates"], (target, stats, cost)
    return result, {"bytes": sent, "and_gates": stats["and_gates"]}


def targets():
    for target in read_table(FOLDER / "targets.csv"):
        payload_bytes = int(target["payload_bits"]) // 8
        rows = random_rows(target, payload_bytes)
        flags = ["--unstable"] * (target["order"] == "unstable") + ["--all-garbled"] * (target["measure"] == "and_gates")
        result, figures = measured(target, rows, payload_bytes, ["sort", *flags])
        assert figures[target["measure"]] <= float(target["ceiling"]) * len(rows), (target, figures)
        if target["order"] == "unstable":
            got = [(int(k), i) for k, i in parse(result)[1:]]
            assert sorted(got) == sorted(rows) and [k for k, _ in got] == sorted(k for k, _ in rows), target
        else:
            assert result == as_text(sorted(rows), payload_bytes), target


def thrifty_targets():
    for target in read_table(FOLDER / "targets-thrifty.csv"):
        payload_bytes = int(target["payload_bytes"])
        rows = random_rows(target, payload_bytes)
        ordered = sorted(rows)
        command, expected = {
            "sort": (["sort"], as_text(ordered, payload_bytes)),
            "median": (["quantile", "--at", "0.5"], f"quantile,value\n0.5,{ordered[(len(rows) - 1) // 2][0]}\n"),
            "top 10": (["top", "--count", "10"], as_text(ordered[:-11:-1], payload_bytes)),
        }[target["job"]]
        result, figures = measured(target, rows, payload_bytes, [*command, *SLOW_LINK])
        each = figures["bytes"] / len(rows)
        print(f"  {','.join(list(target.values())[:6])}: {each:.1f} bytes a row, of {target['ceiling']}", flush=True)
        assert result == expected and each <= float(target["ceiling"]), target


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    output("keygen", "secret")
    for check in [diamonds, penguins, spectrum, bristol, targets, thrifty_targets]:
        check()
        print(f"{check.__name__}: ok", flush=True)
