"""Rows past one machine, with a Dask cluster for each side.

Usage: python dask_shards.py [ROWS]. It needs obsort and dask[dataframe,distributed].

Here both clusters are local, and one script drives them. In real use each organisation drives its own, the listeners'
addresses go to the other side by any channel, and the secret is a file from `obsort keygen`.
"""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, Future, LocalCluster, Queue

import obsort

SHARDS = 4
HOST = "127.0.0.1"
AGES: dict[str, Any] = {"range": (0, 120), "groups": {"region": ["north", "south"]}}


def question(party: obsort.Party, rows: obsort.Rows | obsort.Shared) -> Any:
    return party.summary(rows, ["count", "mean", "median"], by="region")


def counted(cluster: Client, people: pd.DataFrame) -> obsort.Rows:
    """Two organisations: each has its engine count its own rows, and brings only the counts."""
    counts = cluster.compute(dd.from_pandas(people, npartitions=SHARDS).groupby(["region", "age"], dropna=False).size()).result()
    # The number of rows is public. With a row for every value it does not show how many of them occur.
    every = pd.MultiIndex.from_product([AGES["groups"]["region"], range(121)], names=["region", "age"])
    if len(unlisted := counts.index.difference(every)):
        raise ValueError(f"no group or age is listed for {unlisted[0]}, so its rows would be lost")
    return obsort.Rows(counts.reindex(every, fill_value=0).reset_index(name="people"), "age", weight="people", **AGES)


def count_as_listener(shard: obsort.Shared, number: int, secret: bytes, addresses: Queue) -> Any:
    with obsort.listen(f"{HOST}:0", secret) as party:
        addresses.put((number, party.address))
        return party.histogram(shard, by="region", reveal_to="nobody")


def count_as_connector(shard: obsort.Shared, address: str, secret: bytes) -> Any:
    return obsort.connect(address, secret).histogram(shard, by="region", reveal_to="nobody")


def histograms(clusters: list[Client], shards: list[tuple[obsort.Shared, obsort.Shared]]) -> list[obsort.Shared]:
    """Two servers: a worker of each counts each shard, and the histograms stay shared."""
    secret, addresses = os.urandom(32), Queue(client=clusters[0])
    listening = [clusters[0].submit(count_as_listener, shard[0], i, secret, addresses, pure=False) for i, shard in enumerate(shards)]
    # A connector starts only once its listener runs, so the clusters cannot wait for each other on different shards.
    calling: dict[int, Future[Any]] = {}
    for _ in shards:
        number, address = addresses.get(timeout=600)
        calling[number] = clusters[1].submit(count_as_connector, shards[number][1], address, secret, pure=False)
    sides = listening, [calling[number] for number in sorted(calling)]
    return [obsort.Shared.concat(future.result() for future in side) for side in sides]


def answer(inputs: list[Any]) -> Any:
    return obsort.run_pair(lambda party: question(party, inputs[0]), lambda party: question(party, inputs[1]))[0]


@contextmanager
def cluster() -> Iterator[Client]:
    local = LocalCluster(n_workers=2, threads_per_worker=1, host=HOST, dashboard_address=f"{HOST}:0", silence_logs=logging.ERROR)
    with local, Client(local, set_as_default=False) as client:
        yield client


def main(rows: int) -> None:
    rng = np.random.default_rng()
    people = pd.DataFrame({"age": rng.binomial(120, 0.35, rows), "region": rng.choice(AGES["groups"]["region"], rows)})
    unsharded = answer(list(obsort.Rows(people, "age", **AGES).share()))
    with cluster() as first, cluster() as second:
        weighted = answer([counted(first, people[: rows // 3]), counted(second, people[rows // 3 :])])
        shards = [obsort.Rows(people[i::SHARDS], "age", **AGES).share() for i in range(SHARDS)]
        sharded = answer(histograms([first, second], shards))
    print(sharded)
    if not (sharded.equals(unsharded) and weighted.equals(unsharded)):
        sys.exit("the results differ")
    print(f"{SHARDS} shards, and rows counted first, give the same as one job on all {rows:,} rows")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40_000)
