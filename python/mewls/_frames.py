"""The tables and columns of pandas, polars and pyarrow, as named columns that NumPy can read."""

from typing import Any

Named = list[tuple[Any, Any]]


def library(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def columns(data: Any) -> Named | None:
    """The name and the content of each column, if `data` is a table."""
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return [(name, data.iloc[:, k]) for k, name in enumerate(data.columns)]
    if library(data) == "polars" and hasattr(data, "get_columns"):
        return [(column.name, column) for column in data.get_columns()]
    if library(data) == "pyarrow" and hasattr(data, "column_names"):
        return list(zip(data.column_names, data.columns, strict=True))
    return None


def picked(data: Any, names: list[str]) -> tuple[Any, ...] | None:
    """The columns with these names, if `data` is a table that has them all."""
    known = dict(columns(data) or [])
    return tuple(known[name] for name in names) if set(names) <= known.keys() else None


def unwrapped(column: Any) -> Any:
    """A column in Arrow's memory as NumPy's, whose dates carry their unit. All else stays."""
    if library(column) == "pandas" and hasattr(getattr(column, "dtype", None), "pyarrow_dtype"):
        column = getattr(column, "array", column).__arrow_array__()
    if library(column) == "pyarrow" and hasattr(column, "null_count"):
        return column.to_numpy(zero_copy_only=False)
    if library(column) == "polars" and hasattr(column, "dtype"):
        return column.to_numpy()
    return column
