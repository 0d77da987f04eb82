"""Both sides in one process, for tests."""

import os
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ._errors import CancelledError
from ._party import Party, connect, listen

T = TypeVar("T")
U = TypeVar("U")


def pair(**options: Any) -> tuple[Party, Party]:
    """A listener and a connector that are joined over loopback. Give each its own thread, or use `run_pair`."""
    secret, options = os.urandom(32), {"progress": False, "wait": 60, **options}
    listener = listen("127.0.0.1:0", secret, **options)
    return listener, connect(listener.address, secret, **options)


def run_pair(first: Callable[[Party], T], second: Callable[[Party], U], **options: Any) -> tuple[T, U]:
    """Runs `first` as the listener and `second` as the connector. If one raises, the other is stopped."""
    listener, connector = pair(**options)
    with ThreadPoolExecutor(2) as threads, listener, connector:
        sides = threads.submit(first, listener), threads.submit(second, connector)
        futures: list[Any] = list(sides)
        done, _ = wait(futures, return_when=FIRST_EXCEPTION)
    for future in [*done, *futures]:
        if (error := future.exception()) and not isinstance(error, CancelledError):
            raise error
    return sides[0].result(), sides[1].result()
