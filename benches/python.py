"""The Python package beside the Rust library, and shards beside one job.

Usage: python benches/python.py [numpy] [shards], with numpy and a release build of the package installed.
"""

import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import obsort

SHARDS = 4


def timed(job: Callable[[obsort.Party, Any], Any], first: Any, second: Any) -> tuple[float, tuple[Any, Any]]:
    start = time.perf_counter()
    results = obsort.run_pair(lambda party: job(party, first), lambda party: job(party, second))
    return time.perf_counter() - start, results


def longest_pause(work: Callable[[], object]) -> float:
    """The longest that a thread which wakes every millisecond is kept waiting during `work`."""
    worker, times = threading.Thread(target=work), [time.perf_counter()]
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        times.append(time.perf_counter())
    return float(np.diff(times).max())


def beside_rust() -> None:
    command = ["cargo", "bench", "--quiet", "--bench", "library"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as rust:
        assert rust.stdin and rust.stdout
        for bits, runs in [(8, 21), (16, 5), (32, 3)]:
            keys = np.random.default_rng(1).integers(0, 1 << bits, 1 << 20).astype(f"u{bits // 8}")
            sort, pairs = partial(timed, obsort.Party.sort, *np.split(keys, 2)), []
            for _ in range(runs):
                print(bits, file=rust.stdin, flush=True)
                theirs, (ours, (result, _)) = float(rust.stdout.readline()), sort()
                assert (result == np.sort(keys)).all()
                pairs.append((theirs, ours, ours / theirs))
            theirs, ours, ratio = map(statistics.median, zip(*pairs, strict=True))
            pause = 1000 * longest_pause(sort)
            print(f"2^20 own {bits}-bit keys: Rust {theirs:.2f} s, numpy {ours:.2f} s, ratio {ratio:.2f}; pause {pause:.0f} ms")


def shards() -> None:
    """The shards run one after another. Side by side they would take the time of the slowest."""

    def question(party: obsort.Party, rows: obsort.Shared) -> Any:
        return party.summary(rows, by="g")

    def count(party: obsort.Party, rows: obsort.Shared) -> Any:
        return party.histogram(rows, by="g", reveal_to="nobody")

    rng = np.random.default_rng(1)
    for bits, log_rows in [(7, 14), (7, 16), (7, 18), (7, 20), (15, 20), (15, 22)]:
        table = np.zeros(1 << log_rows, [("k", int), ("g", int)])
        table["k"], table["g"] = rng.integers(0, 1 << bits, len(table)), rng.integers(0, 2, len(table))
        whole, *parts = (obsort.Rows(it, "k", range=(0, 2**bits - 1), groups={"g": [0, 1]}) for it in [table, *np.split(table, SHARDS)])
        alone, (expected, _) = timed(question, *whole.share())
        seconds, halves = zip(*(timed(count, *part.share()) for part in parts), strict=True)
        adding, (found, _) = timed(question, *map(obsort.Shared.concat, zip(*halves, strict=True)))
        assert all((found[name] == expected[name]).all() for name in expected)
        print(f"2^{log_rows} rows, {bits} bits: one job {alone:.2f} s, slowest shard {max(seconds):.2f} s, adding up {adding:.2f} s")


if __name__ == "__main__":
    for name, section in [("numpy", beside_rust), ("shards", shards)]:
        if name in sys.argv[1:] or not sys.argv[1:]:
            section()
