"""What a call reports while it runs, and after."""

import logging
import sys
from collections.abc import Callable
from dataclasses import dataclass

from ._errors import notice

Progress = bool | Callable[[int, int], object] | None
_BAR_WIDTH = 30


@dataclass(frozen=True)
class Stats:
    """What a call took. Bytes are counted on the socket, and seconds from the TLS handshake. `link` was planned for."""

    plan: str
    rows: int
    and_gates: int
    garbled_gates: int
    bytes_sent: int
    bytes_received: int
    round_trips: int
    seconds: float
    link: str = "lan"


class Observer:
    """The native module calls these, on the thread that waits for it."""

    def __init__(self, progress: Progress) -> None:
        watched = "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()
        self._progress = watched if progress is None else progress
        self._drawn = 0
        self.stats: Stats | None = None

    def say(self, message: str) -> None:
        logging.getLogger("obsort").info("%s", message)
        if message.startswith("waiting"):
            self._draw(message)

    def opening(self, lines: list[str], notes: list[str]) -> None:
        for line in lines:
            self.say(line)
        for note in notes:
            logging.getLogger("obsort").warning("%s", note)

    def notice(self, message: str) -> None:
        self.clear()
        notice(message)

    def progress(self, done: int, total: int) -> None:
        if callable(self._progress):
            self._progress(done, total)
        filled = "#" * (_BAR_WIDTH * done // total)
        self._draw(f"[{filled:{_BAR_WIDTH}}] {100 * done // total:3}% of {total / 1e6:,.1f} MB")

    def finished(self, plan: str, counts: tuple[int, int, int, int, int, int], seconds: float, link: str) -> None:
        self.stats = Stats(plan, *counts, seconds, link)

    def clear(self) -> None:
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0

    def _draw(self, text: str) -> None:
        if self._progress is True:
            line = f"obsort: {text}".ljust(self._drawn)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._drawn = len(line)
