import hashlib
import pickle

import pytest

import obsort


def rows(*keys):
    return obsort.Rows(list(keys), range=(0, 100))


def test_jobs_run_against_a_cheater_and_their_halves_are_sealed(both):
    assert both(lambda party, own: party.quantile(own, 0.5), rows(1, 50), rows(7), security="malicious") == 7
    halves = obsort.run_pair(
        *(lambda party, half=half: party.sort(half, reveal_to="nobody") for half in rows(9, 4).share(seal=True)), security="malicious"
    )
    first, second = pickle.loads(pickle.dumps(halves))
    assert first.sealed and first.join(second) == [4, 9]


def test_shares_without_a_seal_are_refused_unless_allowed(both):
    halves = rows(9, 4).share()
    assert not halves[0].sealed
    with pytest.raises(obsort.InputError, match=r"Rows.share\(seal=True\).*unsealed=True"):
        both(obsort.Party.sort, *halves, security="malicious")
    assert both(obsort.Party.sort, *halves, security="malicious", unsealed=True) == [4, 9]


def test_a_changed_half_fails_its_check(both):
    first, second = rows(9, 4).share(seal=True)
    body = bytearray(second.to_bytes()[:-32])
    body[-1] ^= 1
    changed = obsort.Shared.from_bytes(bytes(body) + hashlib.sha256(body).digest())
    with pytest.raises(obsort.CheckFailedError, match="seal"):
        both(obsort.Party.sort, first, changed)
    with pytest.raises(obsort.CheckFailedError):
        first.join(changed)


def test_an_unknown_security_is_refused():
    with pytest.raises(obsort.InputError, match="malicious"):
        obsort.pair(security="covert")
