"""The example's pay report against pandas: between two employers, and for four through two servers, under each security.

Usage: pay_report.py OBSORT FOLDER [CHECK...], where FOLDER is examples/pay_report.
"""
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from running import FOLDER, both, output, run_checks

LEAST, AT = 5, [0.1, 0.25, 0.5, 0.75, 0.9]
CELLS = pd.MultiIndex.from_product([["Engineering", "Sales", "Operations"], [1, 2, 3]], names=["family", "level"])
GENDERS = pd.Index(["F", "M"], name="gender")
HEADERS = {"family": "Department", "level": "Grade", "gender": "Sex", "base": "Annual salary", "bonus": "Bonus paid"}
SPELLINGS = {
    "family": {"Software": "Engineering", "Hardware": "Engineering", "Ops": "Operations"},
    "level": {"Junior": 1, "Mid": 2, "Senior": 3},
    "gender": {"Female": "F", "Male": "M"},
}
SOUTH_FLAGS = [
    *["--where", "Country=UK", "--missing", "Undisclosed"],
    *(f"--as={name}={header}" for name, header in HEADERS.items()),
    *(f"--map={name}:{','.join(f'{old}={new}' for old, new in pairs.items())}" for name, pairs in SPELLINGS.items()),
]


def north():
    return pd.read_csv(FOLDER / "north.csv")


def south():
    export = pd.read_csv(FOLDER / "south.csv", sep=";", skiprows=1, na_values="Undisclosed")
    rows = export[export.Country == "UK"].rename(columns={header: name for name, header in HEADERS.items()})
    for name, pairs in SPELLINGS.items():
        rows[name] = rows[name].map(lambda value, pairs=pairs: pairs.get(value, value))
    for name in ["base", "bonus"]:
        rows[name] = rows[name].str.replace("[£,]", "", regex=True).astype(float)
    return rows


def figures(parts, columns, index, work_out, least=LEAST):
    """A table by the groups of `index`. Each of the `parts` needs `least` rows in a group, among rows that have the `columns`."""
    parts = [part.dropna(subset=[*columns, *index.names]) for part in parts]
    counts = [part.groupby(index.names).size().reindex(index, fill_value=0) for part in parts]
    table = work_out(pd.concat(parts).groupby(index.names)).reindex(index).astype(float)
    table[np.min(counts, axis=0) < least] = np.nan
    return table


def quartiles(parts):
    """Quartile b of n places ends with place ceil(b * n / 4). A place is of each gender as the rows with its key are."""
    rows = pd.concat(parts).dropna(subset=["base", "gender"])
    places = pd.crosstab(rows.base, rows.gender, normalize="index").loc[rows.base.sort_values()]
    ends = np.ceil(np.arange(1, 5) * len(rows) / 4)
    return places.groupby(np.searchsorted(ends, np.arange(1, len(rows) + 1))).sum().stack()


def assert_shown(found, expected):
    """Each group is as `expected`, but for at most one more that is blank, to protect another."""
    is_protective = np.isnan(found).all(axis=1) & ~np.isnan(expected).all(axis=1)
    np.testing.assert_allclose(found[~is_protective], expected[~is_protective], rtol=1e-12)
    assert is_protective.sum() <= 1 and not np.isnan(found).all()


def assert_report(folder, parts):
    def found(name, column):
        return pd.read_csv(f"{folder}/{name}.csv")[column].to_numpy(float)

    for name in ["base", "bonus"]:
        expected = figures(parts, [name], CELLS, lambda groups, name=name: groups[name].quantile(AT).unstack(), LEAST * len(AT))
        assert_shown(found(name, "value").reshape(expected.shape), expected.to_numpy())
    heads = figures(parts, [], CELLS, lambda groups: groups.size().to_frame())
    assert_shown(found("heads", ["count"]), heads.to_numpy())
    gap = figures(parts, ["base"], GENDERS, lambda groups: groups.base.agg(["mean", "median"]))
    np.testing.assert_allclose(found("gender", ["mean", "median"]), gap, atol=0.00501, rtol=0, equal_nan=False)
    np.testing.assert_allclose(found("quartiles", "rows"), quartiles(parts), atol=0.00501, rtol=0, equal_nan=False)


def run_report(security, first, second, parts):
    """Runs the example's job file under this `security`, on each side's inputs."""
    lines = {side: output("keygen", "--public", f"{side}.key").strip() for side in "ab"}
    proofs = [["--key", f"{ours}.key", "--peer", lines[theirs]] for ours, theirs in ["ab", "ba"]]
    both(["run", f"{security}.toml"], [*first, "-o", "a", *proofs[0]], [*second, "-o", "b", *proofs[1]], proof=[])
    for folder in "ab":
        assert_report(folder, parts)
        assert "Both signatures hold" in output("verify", folder, "--job", f"{security}.toml", *(f"--signer={it}" for it in lines.values()))
        shutil.rmtree(folder)


def job_files():
    """The example's job file under each security. It has no warnings."""
    for security in ["semi-honest", "malicious"]:
        text = (FOLDER / "pay.toml").read_text().replace("version = 1\n", f'version = 1\nsecurity = "{security}"\n')
        Path(f"{security}.toml").write_text(text)
        assert '"warnings": []' in output("explain", f"{security}.toml", "--json")
        yield security


def two_employers():
    for security in job_files():
        run_report(security, [FOLDER / "north.csv"], [FOLDER / "south.csv", *SOUTH_FLAGS], [north(), south()])


def four_employers():
    """Two more have made-up rows: one in a workbook with many empty cells, and one that pays no bonus."""
    rng = np.random.default_rng(1)
    east, west = (north().sample(size, random_state=size).assign(base=rng.integers(40, 180, size) * 500) for size in [40, 25])
    east, west = east.mask(rng.random(east.shape) < 0.15), west.assign(bonus=np.nan)
    east.to_excel("east.xlsx", index=False)
    west.to_csv("west.csv", index=False)
    exports = [[FOLDER / "north.csv"], [FOLDER / "south.csv", *SOUTH_FLAGS], ["east.xlsx"], ["west.csv"]]
    for security in job_files():
        inboxes = [Path(f"{security}-{server}") for server in "ab"]
        for inbox in inboxes:
            inbox.mkdir()
        for number, (export, *flags) in enumerate(exports):
            output("share", export, *(inbox / str(number) for inbox in inboxes), "--job", f"{security}.toml", *flags)
        run_report(security, *([inbox, "--common"] for inbox in inboxes), [pd.concat([north(), south(), east, west])])


run_checks([two_employers, four_employers])
