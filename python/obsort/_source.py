"""The containers that data comes in: which are tables, what their columns are, and which would be misread."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ._columns import Column, column_of
from ._errors import InputError
from ._values import fold, is_of, loosely

Library = Literal["list", "numpy", "pandas", "arrow"]


@dataclass(frozen=True)
class Source:
    """Some data: one column without a name, or a table."""

    library: Library
    # The one column, or the table as it came.
    data: Any
    # Of a table: the names of its columns, and how to get the one at a place. Only those that are wanted are touched.
    names: list[Any] | None = None
    at: Callable[[int], Any] = lambda _: None

    @staticmethod
    def of(data: Any) -> "Source":
        if is_of(data, "pandas", "DataFrame"):
            return Source("pandas", data, list(data.columns), lambda place: data.iloc[:, place])
        if is_of(data, "pandas", "Series", "Index", "Categorical"):
            return Source("pandas", data)
        if is_of(data, "numpy", "ndarray"):
            return Source("numpy", data, data.dtype.names and list(data.dtype.names), lambda place: data[data.dtype.names[place]])
        if is_of(data, "pyarrow", "Table", "RecordBatch"):
            return Source("arrow", data, list(data.schema.names), data.column)
        if is_of(data, "polars", "DataFrame"):
            return Source("arrow", data, list(data.columns), data.to_series)
        if is_of(data, "pyarrow", "Array", "ChunkedArray") or is_of(data, "polars", "Series") and data.dtype.base_type().__name__ != "Struct":
            return Source("arrow", _one_column(data))
        if hasattr(data, "__arrow_c_stream__"):
            return _of_stream(data)
        if isinstance(data, Mapping):
            return _of_mapping(data)
        if isinstance(data, str | bytes) or not isinstance(data, Iterable) or _is_other_table(data):
            raise InputError(f"a {type(data).__name__} is no data; give a list, a numpy array, or a pandas, Polars or Arrow table")
        rows = list(data)
        if rows and all(isinstance(row, Mapping) for row in rows):
            names = list(dict.fromkeys(name for row in rows for name in row))
            return Source("list", rows, names, lambda place: [row.get(names[place]) for row in rows])
        return Source("list", rows)

    def has(self, name: str) -> bool:
        """Whether it is a table with a column of this name."""
        return bool(_places(self.names or [], name))

    def columns(self, names: list[str], ids: Sequence[str] = ()) -> list[Column]:
        """The columns with these `names`, and then those of the `ids`. Their rows are in step."""
        if self.names is None:
            if not names or self.library == "list" and not self.data:
                return [column_of([]) for _ in names]
            raise InputError(f"this data is one column, so it has none named {names[0]!r}; give a table, or leave out `key`")
        wanted = [*names, *ids]
        found = [self.at(_place(self.names, name)) for name in wanted]
        _check_in_step(wanted, found)
        columns = []
        for place, (name, values) in enumerate(zip(wanted, found, strict=True)):
            try:
                column = column_of(_one_column(values))
                columns.append(column.as_values() if place < len(names) else column.as_ids())
            except InputError as error:
                raise InputError(f"column {name!r}: {error}") from None
        return columns


def _places(names: list[Any], name: str) -> list[int]:
    """As on the command line, an exact name comes first, then one in any letter case, and then a place such as "#3"."""
    found = [place for place, it in enumerate(names) if str(it) == name]
    found = found or [place for place, it in enumerate(names) if fold(it) == fold(name)]
    found = found or [place for place, it in enumerate(names) if loosely(it) == loosely(name)]
    return found or [place for place in range(len(names)) if name == f"#{place + 1}"]


def _place(names: list[Any], name: str) -> int:
    found = _places(names, name)
    if len(found) == 1:
        return found[0]
    advice = f'; pick one by its place, as "#{found[0] + 1}"' if found else ""
    listed = ", ".join(map(repr, names))
    raise InputError(f"{'several columns are' if found else 'no column is'} named {name!r}; the columns are {listed}{advice}")


def _one_column(values: Any) -> Any:
    """`values` as something that `column_of` takes."""
    if isinstance(values, Mapping):
        return list(values.values())
    if is_of(values, "polars", "Series"):
        _import_arrow()
        # Arrow has no integers of 128 bits.
        return values.to_list() if "128" in str(values.dtype) else values.to_arrow()
    if isinstance(values, set | frozenset):
        raise InputError("a set has no order, so its values would not stay with their rows; give a list")
    if isinstance(values, str | bytes) or not isinstance(values, Iterable) or _is_other_table(values):
        raise InputError(f"it is a {type(values).__name__}, and no column; give a list with a value for each row")
    return values


def _check_in_step(names: list[str], columns: list[Any]) -> None:
    """A column that is a mapping, as from `frame.to_dict()`, or a series has a label for each row."""
    mappings = [list(column) for column in columns if isinstance(column, Mapping)]
    if mappings and (len(mappings) < len(columns) or any(labels != mappings[0] for labels in mappings)):
        raise InputError(f"the columns {names} do not all have the same labels in the same order; give a DataFrame, or lists")
    indexes = [column.index for column in columns if is_of(column, "pandas", "Series")]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise InputError(f"the series {names} have different indexes; give a DataFrame to align them, or their .to_numpy() to go by place")


def _of_mapping(data: Mapping[Any, Any]) -> Source:
    names = list(data)
    are_arrays = bool(data) and all(is_of(column, "numpy", "ndarray") for column in data.values())
    return Source("numpy" if are_arrays else "list", data, names, lambda place: data[names[place]])


def _of_stream(data: Any) -> Source:
    pyarrow = _import_arrow()
    whole = pyarrow.chunked_array(data)
    if not pyarrow.types.is_struct(whole.type):
        return Source("arrow", whole)
    return Source("arrow", whole, [field.name for field in whole.type], whole.flatten().__getitem__)


def _is_other_table(data: Any) -> bool:
    """Iterating over a table, such as Dask's or a lazy one, gives the names of its columns."""
    return hasattr(type(data), "columns") and not is_of(data, "numpy", "ndarray")


def _import_arrow() -> Any:
    try:
        import pyarrow
    except ImportError:
        raise InputError("Polars and Arrow data needs pyarrow; install obsort[arrow]") from None
    return pyarrow
