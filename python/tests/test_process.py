"""Threads, signals, failures, and the command."""

import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import obsort

COMMAND = Path(sys.executable).with_name("obsort")
SECRET = bytes(range(32))
# It says when its job is under way. That job would send gigabytes. Under `&`, Python starts with Ctrl-C ignored.
LONG_JOB = f"""
import signal, sys, numpy, obsort
signal.signal(signal.SIGINT, signal.default_int_handler)
party = obsort.connect(sys.argv[1], {SECRET!r}, all_garbled=True, progress=lambda *_: print(flush=True))
party.sort(numpy.zeros(200_000, "u8"))
"""


def long_job(party):
    return party.sort(np.zeros(200_000, "u8"))


def other_side(address):
    return subprocess.Popen([sys.executable, "-c", LONG_JOB, address], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_another_thread_runs_while_a_call_waits_and_can_stop_it(caplog):
    party = obsort.listen("127.0.0.1:0", SECRET, wait=30)

    def close_once_waiting():
        while "waiting for the other side" not in caplog.text:
            threading.Event().wait(0.01)
        party.close()

    with caplog.at_level("INFO", "obsort"), pytest.raises(obsort.CancelledError):
        threading.Thread(target=close_once_waiting, daemon=True).start()
        party.sort(np.arange(3))


@pytest.mark.parametrize("sent, last_words", [(signal.SIGINT, "KeyboardInterrupt"), (signal.SIGKILL, "")])
def test_ctrl_c_stops_a_job_and_the_other_side_is_told(sent, last_words):
    with obsort.listen("127.0.0.1:0", SECRET, all_garbled=True, wait=30) as party, other_side(party.address) as other:
        threading.Thread(target=lambda: (other.stdout.readline(), other.send_signal(sent)), daemon=True).start()
        with pytest.raises(obsort.PeerError, match="other side") as raised:
            long_job(party)
        assert isinstance(raised.value, ConnectionError) and other.stderr.read().strip().endswith(last_words)


def test_an_absent_side_and_a_disagreement_are_named(address):
    with pytest.raises(obsort.PeerError, match=f"{address}.*refused"):
        obsort.connect(address, SECRET, wait=0.2).sort(np.arange(3))
    with pytest.raises(obsort.DisagreementError, match="order: "):
        obsort.run_pair(lambda it: it.sort(np.arange(3)), lambda it: it.sort(np.arange(3), descending=True))
    with pytest.raises(obsort.TooLargeError, match="max_memory"):
        obsort.run_pair(long_job, long_job, max_memory="1MB")
    with pytest.raises(ZeroDivisionError):
        obsort.run_pair(long_job, lambda _: 1 / 0)


def test_progress_and_stats(capsys):
    seen = []

    def side(party):
        party.sort(np.arange(1000))
        return party.stats

    first, second = obsort.run_pair(side, side, progress=lambda done, total: seen.append(done == total))
    assert seen[-1] and first.rows == 2000 and first.bytes_sent == second.bytes_received
    assert capsys.readouterr().err == ""
    obsort.run_pair(side, side, progress=True)
    assert "100% of" in capsys.readouterr().err


def test_no_secret_is_in_a_repr():
    rows = obsort.Rows([4711], range=(0, 9999))
    assert [repr(it) for it in (rows, rows.share()[0])] == ["Rows(1 rows)", "Shared(1 rows)"]


def test_the_other_side_can_be_the_command(tmp_path, address):
    obsort.keygen(tmp_path / "secret")
    # A workbook is unpacked by a copy of the command.
    book = Path(__file__).parents[2] / "tests/samples/workbooks/staff.xlsx"
    flags = "--sheet Staff --column pay --range=0..9999 --decimals 2 --carry name --count 2 --secret secret --wait 30"
    rows = obsort.Rows({"wage": [99.5], "name": ["Cy"]}, "wage", range=(0, 9999), decimals=2, carry="name")
    for role, start in [("--connect", obsort.listen), ("--listen", obsort.connect)]:
        with subprocess.Popen([COMMAND, "top", book, *flags.split(), role, address], cwd=tmp_path, stdout=subprocess.PIPE) as other:
            assert start(address, tmp_path / "secret", wait=30).top(rows, 2) == {"wage": [1234.5, 99.5], "name": ["Müller, Zoë", "Cy"]}
            assert other.stdout.read().decode().endswith("99.50,Cy\n")
    assert subprocess.run([COMMAND, "demo", "--n", "100"], capture_output=True, check=False).returncode == 0
    assert subprocess.run([COMMAND, "sort"], capture_output=True, check=False).returncode == 2


def test_a_pickled_half_says_nothing_of_its_rows():
    def pickled(name, cell):
        tables = [(pd.Series([1], name=name), (), {}), ({"k": [1], "c": [cell]}, "k", {"carry": "c", "row_bytes": 8})]
        halves = [obsort.Rows(data, key, range=(0, 9), **more).share()[0] for data, key, more in tables]
        return [pickle.dumps(half).replace(half.to_bytes(), b"") for half in halves]

    assert pickled("Alice", 5) == pickled("Bo", 2.5)


def test_a_secret_given_in_place_of_its_file_is_not_repeated(tmp_path):
    obsort.keygen(tmp_path / "secret")
    text = (tmp_path / "secret").read_text()
    for given in (text, text.split()[1]):
        with pytest.raises(obsort.InputError, match="name of its file") as raised:
            obsort.connect("127.0.0.1:1", given)
        assert text.split()[1] not in str(raised.value)
