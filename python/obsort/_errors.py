"""The exceptions and the warning."""

import sys
import warnings
from types import FrameType
from typing import Any


class Error(Exception):
    """Anything that obsort raises.

    Attributes:
        report: If a job file stopped early, a `Report` of the answers that were whole.
    """

    report: Any = None


class InputError(Error, ValueError):
    """This side's data or arguments cannot be used."""


class DisagreementError(Error):
    """The two sides asked for different things. No input was used."""


class TooLargeError(Error):
    """The job is over a size limit, or needs more memory than a side allows."""


class PeerError(Error, ConnectionError):
    """The other side or the network failed."""


class CheckFailedError(Error):
    """A security check failed: the other side has cheated, or sealed shares have been changed."""


class CancelledError(Error):
    """The party was closed."""


class BusyError(Error, RuntimeError):
    """The party is in another call: in another thread, or in the process that this one was forked from."""


class MachineError(Error, OSError):
    """This machine failed: its disk, say."""


class Notice(UserWarning):
    """Something about the data that a person should know, such as rows that were skipped."""


_KINDS: dict[str, type[Error]] = {
    "Input": InputError,
    "Disagreement": DisagreementError,
    "TooLarge": TooLargeError,
    "Peer": PeerError,
    "CheckFailed": CheckFailedError,
    "Cancelled": CancelledError,
}
def of_kind(kind: str, message: str) -> Error:
    """What the native module raises."""
    return _KINDS.get(kind, MachineError)(message)


def notice(message: str) -> None:
    """Warns at the line of the caller's that led here."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)
