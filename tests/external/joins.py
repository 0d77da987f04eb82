"""Joins of public data against pandas, and their ceilings on bytes.

Usage: joins.py OBSORT FOLDER [CHECK...], where FOLDER has data/.
"""
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
from running import FOLDER, both, output, run_checks

CUTS = ["Fair", "Good", "Very Good", "Premium", "Ideal"]
PRICE_BY_CUT = ["--column", "price", "--range=326..18823", f"--by=cut={','.join(CUTS)}"]


def assert_as_pandas(text, pairs):
    expected = pairs.groupby("cut").price.agg(["count", "mean", "median"]).loc[CUTS].round(2)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text), index_col="cut"), expected, check_dtype=False, check_exact=True)


def diamonds():
    """Each side lacks another tenth of the diamonds."""
    rows = pd.read_csv(FOLDER / "data" / "diamonds.csv")
    rows["id"] = [f"D{number}" for number in rows.index]
    cuts, prices = rows.loc[rows.index % 10 != 3, ["id", "cut"]], rows.loc[rows.index % 10 != 7, ["id", "price"]]
    cuts.to_csv("cuts.csv", index=False)
    prices.sample(frac=1, random_state=1).to_csv("prices.csv", index=False)
    assert_as_pandas(both(["summary", "--join", "id", *PRICE_BY_CUT], ["cuts.csv"], ["prices.csv"])[0], cuts.merge(prices))

    # Some diamonds are now sold several times, at the prices of others, and the joined rows are kept.
    sales = prices.assign(id=prices.id.sample(frac=1, replace=True, random_state=2).to_numpy())
    sales.to_csv("sales.csv", index=False)
    both(["join", "--join", "id", "--repeats", "connector", *PRICE_BY_CUT], ["cuts.csv", "-o", "a"], ["sales.csv", "-o", "b"])
    assert_as_pandas(both(["summary", "--column", "price", "--by", "cut"], ["a"], ["b"])[0], cuts.merge(sales))


def ceilings():
    rng, side = np.random.default_rng(1), 1 << 16
    groups = pd.DataFrame({"id": np.arange(side), "g": rng.integers(0, 20, side)})
    keys = pd.DataFrame({"id": rng.permutation(2 * side)[:side], "k": rng.integers(0, 1 << 20, side)})
    groups.to_csv("groups.csv", index=False)
    keys.to_csv("keys.csv", index=False)
    pairs = groups.merge(keys)
    medians = pairs.groupby("g").k.median().reset_index(name="median")
    by_group = ["--column", "connector.k", "--key-bits", 20, "--by", "listener.g=0..19"]
    for flags, expected, ceiling in [(["count"], [[len(pairs)]], 800), (["median", *by_group], medians.to_numpy().tolist(), 1250)]:
        job = ["summary", "--show", *flags, "--join", "id", "--link", "10Mbit,1ms"]
        text, _ = both(job, ["groups.csv", "--stats", "stats.json"], ["keys.csv"])
        assert pd.read_csv(io.StringIO(text)).to_numpy().tolist() == expected, text
        stats, cost = json.loads(Path("stats.json").read_text()), json.loads(output("cost", "--json", "--n", 2 * side, "--job", *job))
        sent = stats["bytes_sent"] + stats["bytes_received"]
        print(f"  {flags[0]}: {sent / (2 * side):.0f} bytes an input row, of {ceiling}", flush=True)
        assert sent <= ceiling * 2 * side and abs(sent - cost["bytes"]) <= (0.05 if cost["expectation"] else 0.01) * sent, (stats, cost)


run_checks([diamonds, ceilings])
