"""Random reports with many small groups, against an independent model of which cells may be shown.

Usage: blanks.py OBSORT FOLDER [CHECK...], where FOLDER has design/release_model.py. REPORTS in the environment says how many of each kind.
"""
import os
import random
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

from running import FOLDER, both, output, read_table, run_checks

model = SimpleNamespace(**runpy.run_path(str(FOLDER / "design" / "release_model.py")))
REPORTS = int(os.environ.get("REPORTS", "20"))


def write_job(questions, lists, least):
    columns = "".join(f"columns.{name}.groups = {values}\n" for name, values in lists.items())
    asked = ", ".join(f"{{name = 'q{i}', job = 'summary', column = 'pay', show = 'mean', by = {list(by)}}}" for i, by in enumerate(questions))
    Path("job.toml").write_text(f"version = 1\nlink = 'lan'\nmin-count = {least}\ncolumns.pay.range = '0..9'\n{columns}questions = [{asked}]\n")


def write_table(path, rows):
    lines = (",".join("" if value is None else str(value) for value in [*row.values(), 1]) for row in rows)
    Path(path).write_text("\n".join(["a,b,c,pay", *lines, ""]))
    return path


def shown_cells(tables, questions):
    """Those that obsort shows, of two sides' own tables or of one that is shared."""
    inputs = [write_table(f"{side}.csv", rows) for side, rows in enumerate(tables)]
    if len(tables) == 1:
        output("share", inputs[0], "0.share", "1.share", "--job", "job.toml")
        inputs = ["0.share", "1.share"]
    both(["run", "job.toml"], [inputs[0], "-o", "a"], [inputs[1], "-o", "b"])
    answers = [(by, read_table(f"a/q{i}.csv")) for i, by in enumerate(questions)]
    for folder in "ab":
        shutil.rmtree(folder)
    return [tuple((name, int(row[name])) for name in by) for by, rows in answers for row in rows if row["mean"]]


def compare(rule, are_shared):
    for is_nested in (True, False):
        ours = theirs = leaking = 0
        for seed in range(REPORTS):
            tables, questions, lists, least = model.random_report(random.Random(seed), is_nested)
            tables = [[*tables[0], *tables[1]]] if are_shared else tables
            write_job(questions, lists, least)
            shown = shown_cells(tables, questions)
            ours, theirs = ours + len(shown), theirs + len(rule(tables, questions, lists, least))
            leaking += any(model.leaks(rows, shown, least) for rows in tables)
        print(f"{'nested' if is_nested else 'crossed'} groups: {ours} cells for the model's {theirs}; {leaking} of {REPORTS} reports leak")
        # On shares, crossed groups can overlap by chance.
        assert ours >= 0.95 * theirs and (leaking == 0 or are_shared and not is_nested)


def own_rows():
    compare(model.own_rows, are_shared=False)


def shares():
    compare(model.shared_rows, are_shared=True)


run_checks([own_rows, shares])
