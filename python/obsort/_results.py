"""From an opened result to lists, numpy, pandas or Arrow, as the data came."""

import datetime
import decimal
import re
import struct
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._source import Library
from ._values import Parser, duration, fold, is_duration, is_of, moment, text

_PARSERS: dict[str, Parser] = {"int": int, "date": datetime.date.fromisoformat, "time": moment, "duration": duration}
_PLAIN_NUMBER = re.compile(r"-?(inf|(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?)")


@dataclass(frozen=True)
class Style:
    """What the data was like. Its name and its parsers come from the rows, and so are private."""

    library: Library = "list"
    # The name of a series.
    name: Any = None
    # The size and sign of the keys' type.
    integer: tuple[int, bool] | None = None
    key_parser: Parser = float
    # By folded column name: how to read carried cells, and the values of groups by their text.
    carried: Mapping[str, Parser] = field(default_factory=dict)
    groups: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    levels: Mapping[str, Any] = field(default_factory=dict)

    def result(self, opened: _native.Opened) -> Any:
        size, signed = self.integer if self.integer and self.library != "list" else (8, True)
        if (integers := opened.integers(size, signed)) is not None:
            return self._named(self._integers(integers, f"<{'i' if signed else 'u'}{size}"))
        columns = opened.columns()
        if columns is None:
            return self.vector(opened.ranks())
        vectors: dict[str, Any] = {}
        for name, kind, cells in columns:
            vector = self._vector(self.values(name, kind, cells), kind)
            if name is None:
                return self._named(vector)
            # A column can be both a key and carried, or be called what a statistic is.
            while name in vectors:
                name += "_"
            vectors[name] = vector
        if self.library == "pandas":
            import pandas

            return pandas.DataFrame(vectors)
        if self.library == "arrow":
            import pyarrow

            return pyarrow.table(vectors)
        return vectors

    def vector(self, values: list[Any], index: Any = None) -> Any:
        """A column of whole numbers, some of which may be missing."""
        vector = self._vector(values, "int")
        return vector if index is None else vector.set_axis(index)

    def unsigned(self, numbers: list[int]) -> Any:
        """A column of 64-bit numbers."""
        return self._integers(struct.pack(f"<{len(numbers)}Q", *numbers), "<u8")

    def values(self, name: str | None, kind: str, cells: list[Any]) -> list[Any]:
        """`cells` are None where they are blank, ints where they are whole numbers, and otherwise text."""
        if kind in ("group", "level"):
            listed = self.levels if kind == "level" else self.groups.get(fold(name), {})
            return [listed.get(cell, cell or None) for cell in cells]
        if kind == "carried":
            try:
                return [_exactly(self.carried.get(fold(name), str), cell) if cell else None for cell in cells]
            except (ValueError, OverflowError, decimal.InvalidOperation):
                # The other side's cells need not be of this side's type.
                return [cell or None for cell in cells]
        cells = [None if cell == "?" else cell for cell in cells]
        parser = _PARSERS.get(kind) or _exact_type(cells, kind == "decimal" and self.key_parser is decimal.Decimal)
        try:
            return [None if cell is None else parser(cell) for cell in cells]
        except (ValueError, OverflowError):
            # Such as nanoseconds, when neither numpy nor pandas is there to hold them.
            return cells

    def _named(self, vector: Any) -> Any:
        return vector.rename(self.name) if self.library == "pandas" else vector

    def _integers(self, data: bytes, dtype: str) -> Any:
        if self.library == "list" or "numpy" not in sys.modules and self.library == "arrow":
            size, signed = int(dtype[2]), dtype[1] == "i"
            code = {1: "b", 2: "h", 4: "i", 8: "q"}[size]
            return self._vector(list(struct.unpack(f"<{len(data) // size}{code if signed else code.upper()}", data)), "int")
        import numpy

        return self._vector(numpy.frombuffer(data, dtype).copy(), "array")

    def _vector(self, values: Any, kind: str) -> Any:
        if self.library == "list":
            return values
        if self.library == "arrow":
            return _arrow(values, kind)
        vector = values if kind == "array" else _numpy(values, kind)
        if self.library == "numpy":
            return vector
        import numpy
        import pandas

        if kind == "level" and self.levels:
            return pandas.Series(pandas.Categorical(values, list(self.levels.values()), ordered=True))
        if isinstance(vector, numpy.ma.MaskedArray):
            return pandas.Series(pandas.array(values))
        return pandas.Series(values if vector.dtype == object and len(values) else vector)


def _exact_type(cells: list[Any], were_decimals: bool) -> Parser:
    """float if each of these numbers is the float that prints as it. Otherwise int if all are whole, or else Decimal."""
    if were_decimals:
        return decimal.Decimal
    # A double holds any 15 digits.
    numbers = [cell for cell in cells if cell is not None and len(str(cell)) > 15]
    if all(decimal.Decimal(repr(float(number))) == decimal.Decimal(number) for number in numbers):
        return float
    return int if all(cell is None or isinstance(cell, int) for cell in cells) else decimal.Decimal


def _exactly(parser: Parser, cell: str) -> Any:
    """Raises ValueError where something of `cell` would be lost, as of a code like 007."""
    value = parser(cell)
    if parser in (int, float, decimal.Decimal):
        if not _PLAIN_NUMBER.fullmatch(cell) or decimal.Decimal(str(value)) != decimal.Decimal(cell):
            raise ValueError
    return value


def _numpy(values: list[Any], kind: str) -> Any:
    import numpy

    present = [value for value in values if value is not None]
    types = set(map(type, present)) or {{"int": int, "float": float, "decimal": float}.get(kind, object)}
    if types == {float}:
        return numpy.array(values, dtype=float)
    if kind == "date" or types == {datetime.date}:
        return numpy.array(values, dtype="datetime64[D]")
    are_durations = kind == "duration" or bool(present) and all(map(is_duration, present))
    are_times = kind == "time" or bool(present) and all(_is_time(value) and not _zone(value) for value in present)
    if are_durations or are_times:
        # numpy would take pandas' values for Python's, and cut their nanoseconds off.
        unit, values = "ns" if any(map(_has_nanoseconds, present)) else "us", [_without_pandas(value) for value in values]
        return numpy.array(values, dtype=f"{'timedelta64' if are_durations else 'datetime64'}[{unit}]")
    low, high = (min(present, default=0), max(present, default=0)) if types == {int} else (0, 0)
    if types not in ({int}, {bool}) or not (-(2**63) <= low <= high < 2**63 or 0 <= low <= high < 2**64):
        return numpy.array(values, dtype=object)
    dtype = bool if types == {bool} else numpy.int64 if high < 2**63 else numpy.uint64
    filled = numpy.array([value or 0 for value in values], dtype=dtype)
    return filled if len(present) == len(values) else numpy.ma.masked_array(filled, [value is None for value in values])


def _arrow(values: Any, kind: str) -> Any:
    import pyarrow

    known = {"int": pyarrow.int64(), "float": pyarrow.float64(), "date": pyarrow.date32(), "time": pyarrow.timestamp("us")}
    known["duration"] = pyarrow.duration("us")
    present = [value for value in values if value is not None] if isinstance(values, list) else []
    if any(map(_has_nanoseconds, present)):
        zone = pyarrow.array(present[:1]).type.tz if _zone(present[0]) else None
        times = pyarrow.duration("ns") if is_duration(present[0]) else pyarrow.timestamp("ns", zone)
        return pyarrow.array(_numpy(values, kind) if zone is None else values, times, from_pandas=True)
    # Numbers that no float holds, and times that nothing holds, have other types than their kind's.
    unusual: dict[str, Any] = {"float": (int, decimal.Decimal), "time": str, "duration": str}
    is_usual = not present or not isinstance(present[0], unusual.get(kind, ()))
    for type_ in (known.get(kind) if is_usual else None, pyarrow.uint64()):
        try:
            return pyarrow.array(values, type_)
        except (OverflowError, pyarrow.ArrowInvalid):
            continue
    return pyarrow.array([None if value is None else decimal.Decimal(value) for value in values])


def _is_time(value: Any) -> bool:
    return isinstance(value, datetime.date) or is_of(value, "numpy", "datetime64")


def _has_nanoseconds(value: Any) -> bool:
    """Only such times and durations come as pandas' or numpy's own."""
    is_special = is_of(value, "pandas", "Timestamp", "Timedelta") or is_of(value, "numpy", "datetime64", "timedelta64")
    return is_special and bool(re.search(r"\.[0-9]{6}0*[1-9]", text(value)))


def _without_pandas(value: Any) -> Any:
    return value.to_numpy() if is_of(value, "pandas", "Timestamp", "Timedelta") else value


def _zone(value: Any) -> Any:
    return getattr(value, "tzinfo", None)
