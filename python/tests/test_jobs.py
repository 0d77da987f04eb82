"""Every job, against pandas."""

import pickle

import numpy as np
import pandas as pd
import pytest

import obsort

GROUPS = {"dept": ["art", "law", "sea", "none"]}


@pytest.fixture(scope="module")
def staff():
    rng = np.random.default_rng(1)
    columns = {"pay": rng.integers(-50, 200, 300), "dept": rng.choice(GROUPS["dept"][:3], 300), "id": np.arange(300)}
    return pd.DataFrame(columns).set_axis(range(1000, 1300))


def rows(frame, **more):
    return obsort.Rows(frame, "pay", range=(-50, 199), groups=GROUPS, **{"carry": "id", **more})


@pytest.fixture(params=["own", "shares", "garbled"])
def run(request, staff, both):
    inputs = rows(staff).share() if request.param == "shares" else (rows(staff[:120]), rows(staff[120:]))
    return lambda job: both(job, *inputs, all_garbled=request.param == "garbled")


def test_sort_top_and_shuffle(run, staff):
    ordered = staff.sort_values("pay", ascending=False, kind="stable")[["pay", "id"]].reset_index(drop=True)
    pd.testing.assert_frame_equal(run(lambda party, it: party.sort(it, descending=True)), ordered)
    assert run(lambda party, it: party.top(it, 3, skip=1, hide_key=True)).to_dict("list") == {"id": ordered.id[1:4].tolist()}
    assert run(lambda party, it: party.sort(it, unique=True)).pay.tolist() == sorted(set(staff.pay))
    shuffled = run(lambda party, it: party.shuffle(it))
    assert sorted(shuffled.id) == staff.id.tolist() != shuffled.id.tolist()


def test_statistics_by_group(run, staff):
    found = run(lambda party, it: party.summary(it, ["count", "sum", "mean", "stddev", "median"], by="dept")).set_index("dept")
    expected = staff.groupby("dept").pay.agg(["count", "sum", "mean", "std", "median"]).round(2)
    assert found[:3].to_numpy(float).tolist() == expected.to_numpy(float).tolist()
    assert found.loc["none"].isna().all() and found["count"].dtype == "Int64"
    quartiles = run(lambda party, it: party.quantile(it, [0.25, 0.75], interpolate=True, by="dept"))
    assert quartiles.value[:6].tolist() == staff.groupby("dept").pay.quantile([0.25, 0.75]).tolist()
    assert run(lambda party, it: party.quantile(it, 0.5, interpolate=True)) == staff.pay.median()
    assert run(lambda party, it: party.quantile(it, 0.5, min_count=301)) is None


def test_histograms(run, staff):
    counts = run(lambda party, it: party.histogram(it))
    assert dict(zip(counts.value, counts["count"], strict=True)) == staff.pay.value_counts().to_dict()
    bins = run(lambda party, it: party.histogram(it, bins=[0, 100]))
    assert bins["count"].tolist() == np.histogram(staff.pay, [-50, 0, 100, 199])[0].tolist()


def test_ranks(run, staff):
    ranks = run(lambda party, it: party.rank(it, descending=True, by="dept"))
    assert len(ranks) in (120, 300)
    assert ranks.tolist() == staff.groupby("dept").pay.rank(method="min", ascending=False)[: len(ranks)].tolist()


def test_a_result_goes_to_one_side_or_stays_shared(staff, tmp_path):
    def side(party, frame):
        alone = party.top(rows(frame), 1, reveal_to="connector")
        kept = pickle.loads(pickle.dumps(party.sort(rows(frame), reveal_to="nobody")))
        return alone, kept, party.reveal(party.top(kept.without_carried(), 1, smallest=True, reveal_to="nobody"), "listener")

    listener, connector = obsort.run_pair(lambda party: side(party, staff[:5]), lambda party: side(party, staff[5:]))
    assert listener[0] is None and connector[0].pay.tolist() == [staff.pay.max()]
    assert connector[2] is None and listener[2].to_dict("list") == {"pay": [staff.pay.min()]}
    listener[1].save(tmp_path / "half")
    assert (tmp_path / "half").stat().st_mode & 0o077 == 0
    assert obsort.Shared.load(tmp_path / "half", like="numpy").join(connector[1])["pay"].tolist() == sorted(staff.pay)


def test_weights_and_shards(staff, both):
    counted = staff.groupby(["dept", "pay"]).size().mul(10**8).reset_index(name="n")
    sides = [rows(part, carry=(), weight="n") for part in (counted[:100], counted[100:])]
    totals = both(lambda party, it: party.summary(it, ["count", "median"]), *sides)
    assert totals.to_dict("records") == [{"count": 3 * 10**10, "median": staff.pay.median()}]

    def server(party, shards):
        histograms = [party.histogram(shard, by="dept", reveal_to="nobody") for shard in shards]
        return party.summary(obsort.Shared.concat(histograms), "sum", by="dept")

    sums = both(server, *zip(rows(staff[:100]).share(), rows(staff[100:]).share(), strict=True))
    assert sums["sum"][:3].tolist() == staff.groupby("dept").pay.sum().tolist()


def test_two_servers_keep_what_both_hold(both):
    halves = [obsort.Rows([key], range=(0, 9)).share() for key in (4, 3, 2, 1)]

    def server(party, inbox):
        kept, left_out = party.common(obsort.Shared.concat(inbox), max_left_out=1)
        return party.sort(kept), left_out

    inboxes = [it[0] for it in halves[:3]], [it[1] for it in halves[1:]]
    assert both(server, *inboxes) == ([2, 3], [0])
    with pytest.raises(obsort.DisagreementError, match="max_left_out"):
        both(obsort.Party.common, *inboxes)


def test_halves_of_columns_with_different_names_are_pooled_only_if_told():
    halves = [obsort.Rows({name: [1]}, name, range=(0, 9)).share()[0] for name in ("base", "bonus")]
    with pytest.raises(obsort.InputError, match="same_columns"):
        obsort.Shared.concat(halves)
    assert len(obsort.Shared.concat(halves, same_columns=["base", "bonus"])) == 2


def test_an_inbox_is_sifted_and_what_is_left_out_counts(both, tmp_path):
    inboxes = [tmp_path / "first", tmp_path / "second"]
    for name, largest in [("a", 9), ("b", 9), ("c", 99)]:
        for inbox, half in zip(inboxes, obsort.Rows([1], range=(0, largest)).share(), strict=True):
            inbox.mkdir(exist_ok=True)
            half.save(inbox / name)
    (inboxes[0] / "README").write_text("hello")
    with pytest.raises(obsort.InputError, match="README"):
        obsort.Shared.load(inboxes[0])
    with pytest.warns(obsort.Notice, match="left out") as notices:
        halves = [obsort.Shared.load(inbox, sift=True) for inbox in inboxes]
    assert len(notices) == 3 and len(both(lambda party, half: party.common(half, max_left_out=2)[0], *halves)) == 2
    with pytest.raises(obsort.DisagreementError, match="leave out"):
        both(lambda party, half: party.common(half, max_left_out=1), *halves)
    for use in [obsort.Shared.without_carried, obsort.Shared.to_bytes, lambda half: both(obsort.Party.sort, half, half)]:
        with pytest.raises(obsort.InputError, match="Party.common first"):
            use(halves[0])


def test_foreign_shares_and_a_secret_order(both):
    keys, other = np.array([7, -2, 7, -90]), obsort.Rows(["a", "b", "c", "d"], levels=list("abcd")).share()
    masks = np.random.default_rng(1).integers(0, 2**64, 4, dtype=np.uint64)

    def side(party, shares, column):
        shared = party.import_shares(shares, "add:64", range=(-99, 99))
        order = party.permutation(shared)
        moved = party.permute(order, column)
        opened = party.reveal(moved), party.reveal(party.permute(order.inverse(), moved))
        return opened, party.export_shares(party.permute(order, shared), "xor:64")

    first, second = obsort.run_pair(lambda it: side(it, masks, other[0]), lambda it: side(it, keys.view(np.uint64) - masks, other[1]))
    assert first[0] == (list("dbac"), list("abcd"))
    assert (first[1] ^ second[1]).view(np.int64).tolist() == [-90, -2, 7, 7]


def test_what_would_mislead_is_refused(both):
    with pytest.raises(obsort.InputError, match="one column"):
        obsort.pair()[0].import_shares(pd.DataFrame([200, 17]), "add:8", range=(-9, 9))

    def shards(party, half):
        return obsort.Shared.concat([party.histogram(half, bins=[5], reveal_to="nobody") for _ in range(2)])

    # Opening histograms that were only put together would open each of them.
    halves = obsort.Rows([1, 7], range=(0, 9)).share()
    first, second = obsort.run_pair(lambda party: shards(party, halves[0]), lambda party: shards(party, halves[1]))
    for opening in (lambda: both(obsort.Party.reveal, first, second), lambda: first.join(second)):
        with pytest.raises(obsort.InputError, match="not added up"):
            opening()
    assert both(lambda party, it: party.histogram(it, min_count=0), pickle.loads(pickle.dumps(first)), second)["count"] == [2, 2]
