"""Single values as the text that the native module reads, and back."""

import datetime
import decimal
import numbers
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

from ._errors import InputError

Parser = Callable[[str], Any]

_BILLION = 10**9
_DURATION = re.compile(r"(-?)([0-9]+):([0-5][0-9])(?::([0-5][0-9])(?:\.([0-9]{1,9}))?)?")
_NANOSECONDS = {"W": 604_800 * _BILLION, "D": 86_400 * _BILLION, "h": 3600 * _BILLION, "m": 60 * _BILLION, "s": _BILLION}
_NANOSECONDS |= {"ms": 10**6, "us": 1000, "ns": 1}


def text(value: Any) -> str:
    """A value as a file would have it."""
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return ""
    if isinstance(value, bytes) or isinstance(value, Iterable) and not isinstance(value, str):
        raise InputError(f"a cell holds a {type(value).__name__}; give numbers, dates or text")
    if value != value:
        return ""
    if is_duration(value):
        return duration_text(_nanoseconds(value))
    # The shortest text of a narrow float can be another whole number than it is.
    if is_of(value, "numpy", "float16", "float32") and float(value).is_integer():
        return str(float(value))
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def group_text(value: Any) -> str:
    """A value as it is spelled in a list of groups or levels."""
    is_time = isinstance(value, datetime.datetime) or is_of(value, "numpy", "datetime64")
    return shortest_time(text(value)) if is_time else text(value)


def duration_text(nanoseconds: int) -> str:
    seconds, fraction = divmod(abs(nanoseconds), _BILLION)
    whole = f"{'-' * (nanoseconds < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{whole}.{fraction:09}".rstrip("0") if fraction else whole


def shortest_time(cell: str) -> str:
    return re.sub(r"\.0*(?!\d)|(\.\d*[1-9])0*", r"\1", cell).removesuffix("T00:00:00")


def fold(name: Any) -> str:
    return " ".join(str(name).casefold().split())


def loosely(name: Any) -> str:
    """`fold`, and without full-width letters and invisible characters."""
    return fold("".join(it for it in unicodedata.normalize("NFKC", str(name)) if unicodedata.category(it) != "Cf"))


def moment(cell: str) -> Any:
    """A time in ISO 8601. Python's own type has no nanoseconds, so one with those is pandas' or numpy's."""
    whole, _, rest = cell.partition(".")
    zone = rest.lstrip("0123456789")
    fraction = rest.removesuffix(zone)
    if not fraction[6:].strip("0"):
        return datetime.datetime.fromisoformat(f"{whole}.{fraction[:6]:0<6}{zone}" if rest else whole)
    if "pandas" in sys.modules:
        return sys.modules["pandas"].Timestamp(cell)
    if "numpy" in sys.modules and not zone:
        return sys.modules["numpy"].datetime64(cell, "ns")
    raise ValueError(cell)


def duration(cell: str) -> Any:
    """A duration as `duration_text` has it, or without seconds. One with nanoseconds is pandas' or numpy's."""
    if not (found := _DURATION.fullmatch(cell)):
        raise ValueError(cell)
    hours, minutes, seconds = (int(part or 0) for part in found.group(2, 3, 4))
    nanoseconds = (3600 * hours + 60 * minutes + seconds) * _BILLION + int((found[5] or "").ljust(9, "0"))
    nanoseconds *= -1 if found[1] else 1
    if nanoseconds % 1000 == 0:
        return datetime.timedelta(microseconds=nanoseconds // 1000)
    if "pandas" in sys.modules:
        return sys.modules["pandas"].Timedelta(nanoseconds, "ns")
    if "numpy" in sys.modules:
        return sys.modules["numpy"].timedelta64(nanoseconds, "ns")
    raise ValueError(cell)


def truth(cell: str) -> bool:
    return bool(["false", "true"].index(cell.lower()))


def parser_of(types: set[type]) -> Parser:
    """What turns text back into a value of any of these types."""
    numpy = sys.modules.get("numpy")
    parsers: list[tuple[Any, Parser]] = [
        ((bool, numpy.bool_) if numpy else bool, truth),
        # numpy's durations are integers too.
        ((datetime.timedelta, numpy.timedelta64) if numpy else datetime.timedelta, duration),
        (numbers.Integral, int),
        (numbers.Real, float),
        (decimal.Decimal, decimal.Decimal),
        ((datetime.datetime, numpy.datetime64) if numpy else datetime.datetime, moment),
        (datetime.date, datetime.date.fromisoformat),
    ]
    return next((parser for base, parser in parsers if types and all(issubclass(it, base) for it in types)), str)


def is_number(kind: type) -> bool:
    return parser_of({kind}) in (int, float, decimal.Decimal)


def is_duration(value: Any) -> bool:
    return isinstance(value, datetime.timedelta) or is_of(value, "numpy", "timedelta64")


def is_of(value: Any, module: str, *classes: str) -> bool:
    """Whether `value` is of one of a library's classes. The library is not imported for that."""
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in classes))


def _nanoseconds(value: Any) -> int:
    if isinstance(value, datetime.timedelta):
        microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
        return 1000 * microseconds + int(getattr(value, "nanoseconds", 0))
    unit, steps = sys.modules["numpy"].datetime_data(value.dtype)
    if unit not in _NANOSECONDS:
        raise InputError(f"a {value.dtype} has no exact length in nanoseconds; give it a unit from weeks to nanoseconds")
    return int(value.astype("int64")) * int(steps) * _NANOSECONDS[unit]
