"""From one column of a list, numpy, pandas or Arrow to what the native module reads.

None of those libraries is imported here unless the data is theirs.
"""

import array
import datetime
import sys
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

from ._errors import InputError
from ._values import Parser, duration, duration_text, is_number, is_of, moment, parser_of, shortest_time, text, truth

# Integers with their size and whether they are signed; doubles; or text, in which "" is missing, with a byte for each cell
# that is 1 if it was a number.
Cells = tuple[bytes, int, bool] | bytes | tuple[list[str], bytes]
# By its size in bytes: the first whole number that a narrow float cannot tell from the next.
_ROUNDED_FROM = {2: 2**11, 4: 2**24}


@dataclass(frozen=True)
class Column:
    cells: Cells
    # What turns a carried cell back into a value like these.
    parser: Parser = str
    # The size and sign of its type, if that is an integer type of a fixed size.
    integer: tuple[int, bool] | None = None
    # Whether it has a narrow float that may have been another whole number.
    is_rounded: bool = False
    has_bytes: bool = False

    def as_values(self) -> "Column":
        """For any column but an id's."""
        if self.has_bytes:
            raise InputError("a cell holds a bytes; give numbers, dates or text")
        return self

    def as_ids(self) -> "Column":
        if self.is_rounded:
            raise InputError("these ids are narrow floats, and so large that they have lost digits; load them as integers or text")
        return self

    def as_groups(self) -> "Column":
        """For a group column, whose times must be spelled as `group_text` spells those of its list."""
        if self.parser is moment and isinstance(self.cells[0], list):
            return Column(([shortest_time(cell) for cell in self.cells[0]], b""))
        return self

    def as_numbers(self) -> "Column":
        """For a key or a weight. A column of only True and False is 1 and 0."""
        if self.parser is truth and isinstance(self.cells[0], list):
            return Column(([str(int(truth(cell))) if cell else "" for cell in self.cells[0]], b""), truth)
        return self


def column_of(values: Any) -> Column:
    if is_of(values, "pandas", "Series", "Index", "Categorical"):
        return _of_pandas(values)
    if is_of(values, "pyarrow", "Array", "ChunkedArray"):
        return _of_arrow(values)
    return _of_array(values) if is_of(values, "numpy", "ndarray") else _of_list(list(values))


def _of_pandas(values: Any) -> Column:
    if is_of(values.dtype, "numpy", "dtype"):
        return _of_array(values.to_numpy())
    if (categories := getattr(values.dtype, "categories", None)) is not None and categories.dtype.kind == "f":
        return _of_array(values.to_numpy(getattr(categories.dtype, "numpy_dtype", categories.dtype)))
    missing, inner = values.isna().tolist(), getattr(values.dtype, "numpy_dtype", None)
    if inner is not None and inner.kind == "f":
        return _of_array(values.to_numpy(inner, na_value=float("nan")))
    return _of_list([None if gap else it for it, gap in zip(values.astype(object).tolist(), missing, strict=True)], inner)


def _of_arrow(values: Any) -> Column:
    pyarrow, kind = sys.modules["pyarrow"], values.type
    if pyarrow.types.is_dictionary(kind) and pyarrow.types.is_floating(kind.value_type):
        return _of_arrow(values.cast(kind.value_type))
    if "numpy" in sys.modules and (pyarrow.types.is_floating(kind) or pyarrow.types.is_integer(kind)):
        if pyarrow.types.is_floating(kind) or not values.null_count:
            return _of_array(values.to_numpy(zero_copy_only=False))
        return _of_list(values.to_pylist(), sys.modules["numpy"].dtype(str(kind)))
    if pyarrow.types.is_float32(kind):
        column = _of_list(values.cast(pyarrow.string()).cast(pyarrow.float64()).to_pylist())
        return replace(column, is_rounded=any(abs(it or 0) >= _ROUNDED_FROM[4] for it in values.to_pylist()))
    if getattr(kind, "unit", None) != "ns" or pyarrow.types.is_time(kind):
        return _of_list(values.to_pylist())

    # Without pandas, Arrow has no Python values for nanoseconds.
    counts = values.cast(pyarrow.int64()).to_pylist()
    if pyarrow.types.is_duration(kind):
        return Column((["" if it is None else duration_text(it) for it in counts], b""), duration)
    times = pyarrow.array([it and it // 1000 for it in counts], pyarrow.timestamp("us", kind.tz)).to_pylist()
    return Column(([_with_nanoseconds(time, (count or 0) % 1000) for time, count in zip(times, counts, strict=True)], b""), moment)


def _with_nanoseconds(time: datetime.datetime | None, nanoseconds: int) -> str:
    if time is None or not nanoseconds:
        return text(time)
    cell, end = time.isoformat(timespec="microseconds"), len("2000-01-01T00:00:00.000000")
    return f"{cell[:end]}{nanoseconds:03}{cell[end:]}"


def _of_array(values: Any) -> Column:
    import numpy

    if values.ndim != 1:
        raise InputError(f"a column has one dimension, and this array has {values.ndim}; for a table, give a dict of columns")
    kind, size = values.dtype.kind, values.dtype.itemsize
    if numpy.ma.is_masked(values):
        cells = [None if gap else it for it, gap in zip(values.data, values.mask.tolist(), strict=True)]
        return _of_list(cells, values.dtype)
    values = numpy.asarray(values)
    if kind in "iu":
        return Column((values.astype(f"<{kind}{size}", copy=False).tobytes(), size, kind == "i"), int, (size, kind == "i"))
    if kind == "f":
        # By way of its text, a float32 0.1 is 0.1. A whole number stays what it is.
        is_rounded = size in _ROUNDED_FROM and bool((abs(values) >= _ROUNDED_FROM[size]).any())
        if size != 8:
            values = numpy.where(values == numpy.floor(values), values, values.astype(str).astype("f8"))
        return Column(values.astype("<f8", copy=False).tobytes(), float, is_rounded=is_rounded)
    if kind == "S":
        # numpy drops the zero bytes at the end of a digest.
        return _of_bytes([it if _is_text(it) else it.ljust(size, b"\0") for it in values.tolist()])
    if kind == "M":
        values = values.astype("datetime64[m]") if values.dtype == "datetime64[h]" else values
        days = values.dtype == "datetime64[D]"
        cells = numpy.where(numpy.isnat(values), "", numpy.datetime_as_string(values)).tolist()
        return Column((cells, b""), datetime.date.fromisoformat if days else moment)
    # As a list, durations in nanoseconds would be bare integers.
    return _of_list(list(values) if kind == "m" else values.tolist())


def _of_list(values: list[Any], dtype: Any = None) -> Column:
    integer = (dtype.itemsize, dtype.kind == "i") if dtype is not None and dtype.kind in "iu" else None
    kinds = set(map(type, values))
    if kinds == {int} and sys.byteorder == "little" and -(2**63) <= min(values) <= max(values) < 2**63:
        return Column((array.array("q", values).tobytes(), 8, True), int, integer)
    if any(issubclass(kind, bytes) for kind in kinds):
        return _of_bytes(values)
    cells = [text(value) for value in values]
    types = {type(value) for value, cell in zip(values, cells, strict=True) if cell}
    numbers = set(filter(is_number, types))
    numpy = sys.modules.get("numpy")
    narrow = {kind for kind in numbers if numpy and issubclass(kind, (numpy.float16, numpy.float32))}
    is_rounded = bool(narrow) and any(abs(it) >= _ROUNDED_FROM[it.itemsize] for it in values if type(it) in narrow)
    return Column((cells, bytes(type(value) in numbers for value in values)), parser_of(types), integer, is_rounded)


def _of_bytes(values: list[Any]) -> Column:
    """Bytes that are text in UTF-8 are that text. Others, such as digests, are their hexadecimal digits."""
    given = [value for value in values if isinstance(value, bytes) and value]
    if len(set(map(len, given))) > 1 and len(set(map(_is_text, given))) > 1:
        raise InputError("some of these bytes are text in UTF-8, and some are not; decode them, or give their .hex()")
    cells = [(it.decode() if _is_text(it) else it.hex()) if isinstance(it, bytes) else text(it) for it in values]
    return Column((cells, b""), has_bytes=True)


def _is_text(value: bytes) -> bool:
    return all(it.isspace() or unicodedata.category(it) not in ("Cc", "Cs") for it in value.decode(errors="surrogateescape"))
