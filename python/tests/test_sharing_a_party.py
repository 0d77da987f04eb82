"""One party among threads and forked processes, and what it says before a call."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import obsort

SECRET = bytes(range(32))
KEYS = np.array([2, 1], "u1")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def wait_until_listening(caplog):
    deadline = time.monotonic() + 30
    while "waiting for the other side" not in caplog.text:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_second_thread_is_told_that_the_party_is_busy(address, caplog):
    caplog.set_level("INFO", "obsort")
    with ThreadPoolExecutor(4) as threads, obsort.listen(address, SECRET, wait=30) as party:
        first = threads.submit(party.sort, KEYS)
        wait_until_listening(caplog)
        for other in [threads.submit(party.sort, KEYS) for _ in range(3)]:
            assert isinstance(other.exception(), obsort.BusyError)
        obsort.connect(address, SECRET, wait=30).sort(KEYS)
        assert first.result().tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize("picked, waiting", [(False, True), (True, True), (True, False)])
def test_after_a_fork_the_parent_goes_on_and_the_child_is_told(address, caplog, picked, waiting):
    caplog.set_level("INFO", "obsort")
    with ThreadPoolExecutor(1) as threads, obsort.listen("127.0.0.1:0" if picked else address, SECRET, wait=30) as party:
        call = threads.submit(party.sort, KEYS) if waiting else None
        if waiting:
            wait_until_listening(caplog)
        (told, tell), (released, release) = os.pipe(), os.pipe()
        if (child := os.fork()) == 0:
            try:
                os.close(release)
                party.sort(KEYS)
            except obsort.Error as error:
                party.close()
                os.write(tell, str(error).encode())
                # It lives on with its copy of the socket, until the parent is done.
                os.read(released, 1)
            finally:
                os._exit(0)
        try:
            os.close(tell)
            assert b"forked" in os.read(told, 1000)
            for _ in range(2):
                call = call or threads.submit(party.sort, KEYS)
                obsort.connect(party.address, SECRET, wait=10).sort(KEYS)
                assert call.result().tolist() == [1, 1, 2, 2]
                call = None
        finally:
            os.close(release)
            os.waitpid(child, 0)


def test_a_listener_on_a_picked_port_may_be_later_than_the_timeout():
    def late(party):
        threading.Event().wait(2.5)
        return party.sort(KEYS)

    assert obsort.run_pair(late, lambda party: party.sort(KEYS), timeout=1, wait=30)[1].tolist() == [1, 1, 2, 2]


def test_a_call_logs_what_it_will_open(both, caplog):
    caplog.set_level("INFO", "obsort")
    rows = obsort.Rows({"pay": [1], "name": ["Ada"]}, "pay", range=(0, 99), carry="name")
    both(lambda party, rows: party.sort(rows), rows, rows)
    assert "will open to both sides every row's pay, in order, with each row's name." in caplog.text
    assert ["whoever sees all the keys" in it.message for it in caplog.records if it.levelname == "WARNING"] == [True, True]
    caplog.clear()
    both(lambda party, rows: party.reveal(party.top(rows, 1, reveal_to="nobody"), "listener"), rows, rows)
    assert "will open nothing" in caplog.text and "to this side alone all the shared rows" in caplog.text
    assert "whoever" not in caplog.text


def test_a_secret_that_others_may_read_gets_a_notice(tmp_path, address, recwarn):
    obsort.keygen(tmp_path / "secret")
    obsort.connect(address, tmp_path / "secret")
    assert not recwarn
    (tmp_path / "secret").chmod(0o644)
    with pytest.warns(obsort.Notice, match="chmod 600"):
        obsort.connect(address, tmp_path / "secret")
