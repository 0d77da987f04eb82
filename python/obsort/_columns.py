"""From lists, numpy, pandas and Arrow to the columns that the native module reads.

None of those libraries is imported here unless the data is theirs.
"""

import array
import dataclasses
import datetime
import decimal
import numbers
import re
import struct
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ._errors import InputError

Library = Literal["list", "numpy", "pandas", "arrow"]
Parser = Callable[[str], Any]


@dataclass(frozen=True)
class Column:
    # Integers with their size and whether they are signed, doubles, or text in which "" is missing.
    cells: tuple[bytes, int, bool] | bytes | list[str]
    # What turns a carried cell back into a value like these.
    parser: Parser = str
    # The size and sign of its type, if that is an integer type of a fixed size.
    integer: tuple[int, bool] | None = None
    # The places of the cells of text that were numbers.
    numbers: Sequence[int] = ()

    def as_numbers(self, has_comma: bool) -> "Column":
        """For a key or a weight. Where text could show or have another decimal mark, real numbers are written with none."""
        if isinstance(self.cells, bytes) and has_comma:
            return _of_list([number for (number,) in struct.iter_unpack("<d", self.cells)]).as_numbers(has_comma)
        if not isinstance(self.cells, list) or self.parser is not str and not has_comma:
            return self
        cells = self.cells.copy()
        for place in self.numbers:
            sign, digits, exponent = decimal.Decimal(cells[place]).as_tuple()
            cells[place] = f"{'-' * sign}{''.join(map(str, digits))}e{exponent}" if "." in cells[place] else cells[place]
        return dataclasses.replace(self, cells=cells)

    def as_groups(self) -> "Column":
        """For a group column, whose times must be spelled as `group_text` spells those of its list."""
        is_times = self.parser is moment and isinstance(self.cells, list)
        return Column([_shortest_time(str(cell)) for cell in self.cells]) if is_times else self


@dataclass(frozen=True)
class Source:
    """Some data: one column without a name, or a table."""

    library: Library
    data: Any
    names: list[Any] | None = None

    @staticmethod
    def of(data: Any) -> "Source":
        if _is(data, "pandas", "DataFrame", "Series", "Index", "Categorical"):
            return Source("pandas", data, list(data.columns) if data.ndim == 2 else None)
        if _is(data, "numpy", "ndarray"):
            return Source("numpy", data, data.dtype.names and list(data.dtype.names))
        if _is(data, "pyarrow", "Array", "ChunkedArray"):
            return Source("arrow", data)
        if hasattr(data, "__arrow_c_stream__"):
            import pyarrow

            whole = pyarrow.chunked_array(data)
            if not pyarrow.types.is_struct(whole.type):
                return Source("arrow", whole)
            return Source("arrow", dict(zip((field.name for field in whole.type), whole.flatten(), strict=True)), whole.type.names)
        if isinstance(data, Mapping):
            arrays = bool(data) and all(_is(column, "numpy", "ndarray") for column in data.values())
            return Source("numpy" if arrays else "list", data, list(data))
        if isinstance(data, str | bytes) or not isinstance(data, Iterable):
            raise InputError(f"a {type(data).__name__} is no data; give a list, a numpy array, or a pandas or Arrow table")
        rows = list(data)
        if rows and all(isinstance(row, Mapping) for row in rows):
            names = list(dict.fromkeys(name for row in rows for name in row))
            return Source("list", {name: [row.get(name) for row in rows] for name in names}, names)
        return Source("list", rows)

    def column(self, name: str) -> Column:
        """As on the command line, an exact name comes first, and then one in any letter case."""
        if self.names is None:
            if self.library == "list" and not self.data:
                return Column([])
            raise InputError(f"this data is one column, so it has none named {name!r}; give a table, or leave out `key`")
        found = [it for it in self.names if str(it) == name] or [it for it in self.names if fold(it) == fold(name)]
        if len(found) != 1:
            listed = ", ".join(repr(it) for it in self.names)
            raise InputError(f"{'several columns are' if found else 'no column is'} named {name!r}; the columns are {listed}")
        try:
            return column_of(self.data[found[0]])
        except InputError as error:
            raise InputError(f"column {name!r}: {error}") from None


def column_of(values: Any) -> Column:
    if _is(values, "pandas", "Series", "Index", "Categorical"):
        if _is(values.dtype, "numpy", "dtype"):
            return _of_array(values.to_numpy())
        missing, inner = values.isna().tolist(), getattr(values.dtype, "numpy_dtype", None)
        if inner is not None and inner.kind == "f":
            return _of_array(values.to_numpy(inner, na_value=float("nan")))
        return _of_list([None if gap else it for it, gap in zip(values.astype(object).tolist(), missing, strict=True)], inner)
    if _is(values, "pyarrow", "Array", "ChunkedArray"):
        types = sys.modules["pyarrow"].types
        if "numpy" in sys.modules and (types.is_floating(values.type) or types.is_integer(values.type)):
            if types.is_floating(values.type) or not values.null_count:
                return _of_array(values.to_numpy(zero_copy_only=False))
            return _of_list(values.to_pylist(), sys.modules["numpy"].dtype(str(values.type)))
        return _of_list(values.to_pylist())
    return _of_array(values) if _is(values, "numpy", "ndarray") else _of_list(list(values))


def text(value: Any) -> str:
    """A value as a file would have it."""
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return ""
    if isinstance(value, bytes) or isinstance(value, Iterable) and not isinstance(value, str):
        raise InputError(f"a cell holds a {type(value).__name__}; give numbers, dates or text")
    if value != value:
        return ""
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def group_text(value: Any) -> str:
    is_time = isinstance(value, datetime.datetime) or _is(value, "numpy", "datetime64")
    return _shortest_time(text(value)) if is_time else text(value)


def fold(name: Any) -> str:
    return " ".join(str(name).casefold().split())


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
        # By way of its text, a float32 0.1 is 0.1.
        return Column((values if size == 8 else values.astype(str)).astype("<f8", copy=False).tobytes(), float)
    if kind == "M":
        days = values.dtype == "datetime64[D]"
        cells = numpy.where(numpy.isnat(values), "", numpy.datetime_as_string(values)).tolist()
        return Column(cells, datetime.date.fromisoformat if days else moment)
    return _of_list(values.tolist())


def _of_list(values: list[Any], dtype: Any = None) -> Column:
    integer = (dtype.itemsize, dtype.kind == "i") if dtype is not None and dtype.kind in "iu" else None
    if set(map(type, values)) == {int} and sys.byteorder == "little" and -(2**63) <= min(values) <= max(values) < 2**63:
        return Column((array.array("q", values).tobytes(), 8, True), int, integer)
    cells = [text(value) for value in values]
    types = {type(value) for value, cell in zip(values, cells, strict=True) if cell}
    parser = next((parser for base, parser in _PARSERS if types and all(issubclass(it, base) for it in types)), str)
    places = [place for place, value in enumerate(values) if cells[place] and isinstance(value, float | decimal.Decimal)]
    return Column(cells, parser, integer, places)


def moment(cell: str) -> datetime.datetime:
    """A time in ISO 8601, to the microsecond."""
    whole, _, rest = cell.partition(".")
    zone = rest.lstrip("0123456789")
    return datetime.datetime.fromisoformat(f"{whole}.{rest.removesuffix(zone)[:6]:0<6}{zone}" if rest else whole)


def _shortest_time(cell: str) -> str:
    return re.sub(r"\.0*(?!\d)|(\.\d*[1-9])0*", r"\1", cell).removesuffix("T00:00:00")


def _truth(cell: str) -> bool:
    return bool(["false", "true"].index(cell.lower()))


def _is(value: Any, module: str, *classes: str) -> bool:
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in classes))


_PARSERS: list[tuple[type, Parser]] = [
    (bool, _truth),
    (numbers.Integral, int),
    (numbers.Real, float),
    (decimal.Decimal, decimal.Decimal),
    (datetime.datetime, moment),
    (datetime.date, datetime.date.fromisoformat),
]
