"""The exceptions, and the command line's messages in Python's terms."""

import re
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
_QUOTED = r'"(?:[^"\\]|\\.)*"'
# The first that matches counts. Text in quotes is the user's own, and stays as it is.
_PHRASES = [
    (rf"--missing (?:{_QUOTED}|'.*?') --skip-missing", "it in `missing`, with skip_missing=True"),
    (r"a comma with nothing after it", "None"),
    (rf"({_QUOTED})", r"\1"),
    (r"(?:--range=MIN\.\.MAX|a --range)(?:, --key-bits K)?", "range=(MIN, MAX)"),
    (r"--(skip-missing|round|clip|float|all-garbled|unstable|unsealed|unsigned)\b", r"\1=True"),
    (rf"--ignore-marks ({_QUOTED}|'.*?')", r"ignore_marks=\1"),
    (r"a range like --range=0:00\.\.99:59", "a range of timedeltas"),
    (r"--security (malicious|semi-honest)", r'security="\1"'),
    (r"--signer\b", "`signers`"),
    (r"`obsort share --seal`", "Rows.share(seal=True)"),
    (r"--seal\b", "seal=True"),
    (r"--reveal-to nobody", 'reveal_to="nobody"'),
    (r"--(decimals|min-count|max-left-out|date-system) (\d+)", r"\1=\2"),
    (r"--(date-order|decimal-mark|totals) (dmy|mdy|point|comma|keep|skip)", r'\1="\2"'),
    (r"`summary --show count,min,max,mode`", 'summary(rows, ["count", "min", "max", "mode"])'),
    (r"`obsort share --job`", "Dataset.share"),
    (r"`obsort keygen --public`", "obsort.keygen with public=True"),
    (r"give it in quotes after --peer", "give it as `peer`"),
    (r"--as NAME=HEADER", "`headers`"),
    (r"give its (?:group|level|listed value) with --map, ", ""),
    (r"\bline (\d+) of the job file", r"line \1 of the job file"),
    (r"`obsort keygen`", "obsort.keygen"),
    (r"--common", "their shares through Party.common"),
    (r"--(repeats|id-form) ([a-z]+|SIDE)\b", r'\1="\2"'),
    (r"their column with --join", "their column in `JoinRows`"),
    (r"--join", "`on`"),
    (r"--column", "`key`"),
    (r"--by", "`groups`"),
    (r"--([a-z-]+)", r"`\1`"),
    (r"\bline(s?) (\d)", r"row\1 \2"),
]
_ANY_PHRASE = re.compile("|".join(f"(?:{pattern})" for pattern, _ in _PHRASES))


def translated(message: str) -> str:
    def replace(found: re.Match[str]) -> str:
        match, new = next((match, new) for old, new in _PHRASES if (match := re.fullmatch(old, found[0])))
        text = match.expand(new)
        return text if '"' in found[0] else text.replace("-", "_").replace("semi_honest", "semi-honest")

    return _ANY_PHRASE.sub(replace, message)


def of_kind(kind: str, message: str) -> Error:
    """What the native module raises."""
    return _KINDS.get(kind, MachineError)(translated(message))


def of_job_file(kind: str, message: str) -> Error:
    """`of_kind` for a mistake in a job file, whose lines and keys are the same in Python."""
    return _KINDS.get(kind, MachineError)(message)


def notice(message: str) -> None:
    """Warns at the line of the caller's that led here."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(translated(message), Notice, stacklevel=level)
