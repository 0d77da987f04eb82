import socket

import pytest

import obsort


@pytest.fixture
def both():
    """Runs `job(party, input)` on two sides, and gives the listener's result."""

    def run(job, first, second, **options):
        return obsort.run_pair(lambda party: job(party, first), lambda party: job(party, second), **options)[0]

    return run


@pytest.fixture
def address():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return f"127.0.0.1:{taken.getsockname()[1]}"
