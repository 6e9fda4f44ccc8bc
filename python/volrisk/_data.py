"""Takes in files, pandas objects and arrays."""

import dataclasses
import datetime
import functools
import sys
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _errors, _native
from ._calls import Call, Path, is_path
from ._labels import Floats, Labelled, Style, has_pandas, pandas, to_dates

_REGRESSORS = ("mean_regressors", "variance_regressors")


@dataclass(frozen=True)
class Data:
    """A table as the compiled module holds it, and what Python knows besides."""

    table: _native.Table
    style: Style
    index: Any = None
    """The caller's own, if it was pandas."""
    defaults: Mapping[str, Any] = field(default_factory=lambda: {"input": "returns"})
    """The options that say what the values are, unless the call has others."""
    said: frozenset[str] = frozenset()
    """The warnings that were given already."""
    sharer: Any = None
    """While this view lives, pandas copies the caller's frame before it writes to it."""
    regressors: "tuple[Data, ...]" = ()
    """Those that were passed apart from the table."""
    regressor_names: Mapping[str, list[str]] = field(default_factory=dict)
    """Their names, by their keyword."""

    @property
    def tables(self) -> list[_native.Table]:
        return [self.table, *(own.table for own in self.regressors)]

    def call(self, options: Mapping[str, Any]) -> Call:
        given = {name: value for name, value in options.items() if value is not None}
        return Call({**self.defaults, **given, **self.regressor_names}, self.tables, said=self.said)

    def sample_index(self, dates: bytes | None, count: int) -> Any:
        """The labels of the `count` rows of returns that were made from the table."""
        ours = to_dates(dates)
        if not self.style.uses_pandas:
            return np.arange(count) if ours is None else ours
        if ours is not None:
            if self.index is None:
                return pandas().DatetimeIndex(ours, name="date")
            return self.index[np.searchsorted(np.frombuffer(self.table.dates() or b"", ours.dtype), ours)]
        if self.index is not None and len(self.index) == count:
            return self.index
        tables = [] if self.index is None else [table.values() for table in self.tables]
        if tables and all(values is not None for values in tables):
            # Without dates, the rows are known by which can have been dropped. Prices and lags lose the first.
            is_present = ~np.isnan(np.hstack([np.asarray(values) for values in tables]))
            for is_kept in (is_present.all(axis=1), is_present.any(axis=1)):
                if is_kept.all() and is_present.all() or is_kept.sum() - count in (0, 1):
                    return self.index[is_kept][-count:]
        return pandas().RangeIndex(count)

    def portable(self) -> dict[str, Any] | None:
        """What pickle can hold; `None` if the caller has changed the values."""
        values = self.table.values()
        table = (np.asarray(values), self.table.dates(), self.table.labels())
        regressors = [own.portable() for own in self.regressors]
        is_intact = values is not None and None not in regressors
        return {**vars(self), "table": table, "sharer": None, "regressors": regressors} if is_intact else None

    @staticmethod
    def of_portable(fields: dict[str, Any]) -> "Data":
        values, dates, labels = fields["table"]
        table = _native.Table(values, None if dates is None else np.frombuffer(dates, np.int64), labels)
        return Data(**{**fields, "table": table, "regressors": tuple(map(Data.of_portable, fields["regressors"]))})


def files_of(data: object) -> list[Path]:
    """Empty unless `data` is a path or a list of them."""
    paths: Any = data if isinstance(data, list | tuple) else [data]
    return list(paths) if all(map(is_path, paths)) else []


def is_pandas(data: object, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(data, getattr(pandas(), kind))


def _floats(data: Any) -> Floats:
    """The caller's own memory, if it holds doubles at positive strides."""
    array = np.asanyarray(data)
    if array.dtype.kind not in "fiuO":
        raise TypeError(f"the values must be real numbers, not {array.dtype}")
    if array.ndim not in (1, 2):
        raise _errors.refusal(f"the values need a row for each day and a column for each asset, not {array.ndim} axes")
    floats: Floats = np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    is_usable = all(size < 2 or (step > 0 and step % 8 == 0) for size, step in zip(floats.shape, floats.strides))
    return floats if is_usable and floats.flags.aligned else np.array(floats, order="F")


def _frame_values(frame: Any) -> Floats:
    is_series = frame.ndim == 1
    kinds = [(frame.name, frame.dtype)] if is_series else list(frame.dtypes.items())
    for name, kind in kinds:
        if kind.kind not in "fiu":
            hint = "dates go in the index, as with set_index(), and numbers that are text need astype(float)"
            raise _errors.refusal(f"{name} holds {kind}, not numbers: {hint}", str(name))
    if all(isinstance(kind, np.dtype) for _, kind in kinds):
        return _floats(frame.to_numpy(dtype=np.float64))
    return _floats(frame.to_numpy(dtype=np.float64, na_value=np.nan))


def _microseconds(index: Any) -> NDArray[np.int64] | None:
    """Of an index of dates. As in files, a day is the local one, and the times within days are UTC."""
    if isinstance(index, pandas().PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime", "string"):
        try:
            # A year alone is as likely to be a row's number.
            is_short = index.inferred_type == "string" and len(index[0]) < len("2024-01")
            index = index if is_short else pandas().to_datetime(index, format="ISO8601")
        except (ValueError, TypeError, IndexError):
            return None
    if not isinstance(index, pandas().DatetimeIndex):
        return None
    if index.tz is not None:
        local = index.tz_localize(None)
        index = local if local.normalize().is_unique else index.tz_convert(None)
    microseconds: NDArray[np.int64] = index.to_numpy().astype("datetime64[us]").view(np.int64)
    return microseconds


def in_memory(data: Any, label: str = "the data", usual_names: Sequence[str] = ()) -> Data:
    """Of a DataFrame, a Series, an array, or a mapping from names to series."""
    if isinstance(data, Mapping) and any(is_pandas(column, "Series") for column in data.values()):
        data = pandas().DataFrame(data)
    columns: list[Any] | None
    index = sharer = None
    if is_pandas(data, "DataFrame") or is_pandas(data, "Series"):
        sharer = data.copy(deep=False)
        index = data.index
        values = _frame_values(sharer)
        columns = list(data.columns) if data.ndim == 2 else None if data.name is None else [data.name]
    elif isinstance(data, Mapping):
        values = _floats(np.column_stack([_floats(np.atleast_1d(column)) for column in data.values()]))
        columns = list(data)
    else:
        values = _floats(data)
        columns = list(data.columns) if hasattr(data, "columns") else None
    matrix = values[:, None] if values.ndim == 1 else values
    if columns is not None:
        names = [str(column) for column in columns]
    elif usual_names and len(usual_names) != matrix.shape[1]:
        raise _errors.refusal(f"there are {matrix.shape[1]} columns for {len(usual_names)} assets")
    else:
        names = list(usual_names) or [f"asset{number + 1}" for number in range(matrix.shape[1])]
    labels: _native.Labels = {
        "label": label,
        "names": names,
        "is_named": columns is not None or bool(usual_names),
        "has_blanks": False,
        "in_percent": False,
    }
    table = _native.Table(matrix, None if index is None else _microseconds(index), labels)
    own = {name: column for name, column in zip(names, columns or []) if name != column}
    return Data(table, Style(index is not None, values.ndim == 1, own), index, sharer=sharer)


def one_row(row: Any, names: Sequence[str]) -> Any:
    """Gives an axis of days to what is one period's values of several assets."""
    if is_pandas(row, "Series") and (len(names) > 1 or list(map(str, row.index)) == list(names)):
        date = row.name if isinstance(row.name, datetime.date) or is_pandas(row.name, "Period") else 0
        return pandas().DataFrame([row.to_numpy(dtype=np.float64)], index=[date], columns=row.index)
    if isinstance(row, Mapping) or hasattr(row, "to_numpy"):
        return row
    return np.atleast_2d(row) if len(names) > 1 else np.atleast_1d(row)


@functools.cache
def _reading_keywords() -> frozenset[str]:
    return frozenset(option.replace("-", "_") for option in _native.reading_options())


def _of_files(files: list[Path], options: Mapping[str, Any]) -> Data:
    reading = {name: value for name, value in options.items() if name.removesuffix("_") in _reading_keywords()}
    with Call({**reading, "progress": options.get("progress")}, files=files) as call:
        return Data(_native.read_files(call), Style(has_pandas()), defaults={}, said=frozenset(call.said))


class _Origin(NamedTuple):
    """What `read` made a result from, with that result as it was."""

    data: Data
    returns: Data


_origins: dict[int, _Origin] = {}


def _is_unchanged(given: Data, original: Data) -> bool:
    ours, theirs = original.table, given.table
    return (
        ours.labels() == theirs.labels()
        and ours.dates() == theirs.dates()
        and np.array_equal(np.asarray(ours.values()), np.asarray(theirs.values()), equal_nan=True)
    )


def _are_names(regressors: Any) -> bool:
    return (
        regressors is None
        or isinstance(regressors, str | list | tuple)
        and all(isinstance(own, str) for own in regressors)
    )


def _regressors(values: Any, beside: _native.Table, taken: list[str]) -> Data:
    """Those without dates have the rows of the table `beside`. Those without a name that is free get a number."""
    data = in_memory(values, label="the regressors")
    labels = data.table.labels()
    first = len(taken) - len(beside.labels()["names"]) + 1
    labels["names"] = [
        name if labels["is_named"] and name.lower() not in map(str.lower, taken) else f"regressor{number}"
        for number, name in enumerate(labels["names"], first)
    ]
    dates = data.table.dates()
    if dates is None:
        if data.table.rows() != beside.rows():
            raise _errors.refusal(
                f"regressors without dates need the data's {beside.rows()} rows, not {data.table.rows()}"
            )
        dates = beside.dates()
    table = _native.Table(
        np.asarray(data.table.values()), None if dates is None else np.frombuffer(dates, np.int64), labels
    )
    return Data(table, data.style)


def take(data: Any, options: Mapping[str, Any]) -> Data:
    """Of anything that a call accepts as data, with any regressors that are passed as series."""
    series = {name: options[name] for name in _REGRESSORS if not _are_names(options.get(name))}
    options = {name: value for name, value in options.items() if name not in series and value is not None}
    files = files_of(data)
    given = _of_files(files, options) if files else in_memory(data)
    taken = given.table.labels()["names"]
    regressors = {}
    for name, values in series.items():
        regressors[name] = _regressors(values, given.table, taken)
        taken += regressors[name].table.labels()["names"]
    origin = _origins.get(id(data))
    # These would mean one thing for the returns, and another for the prices behind them.
    is_about_returns = not options.keys().isdisjoint(["input", "units", "from_", "missing", "levels", *_REGRESSORS])
    can_align = not regressors or given.table.dates() is not None
    if origin and can_align and not is_about_returns and _is_unchanged(given, origin.returns):
        given = origin.data
    names = {name: own.table.labels()["names"] for name, own in regressors.items()}
    return dataclasses.replace(given, regressors=tuple(regressors.values()), regressor_names=names)


def read(data: Any, /, **options: Any) -> Labelled:
    """Reads prices, and returns their percent log returns: a DataFrame if pandas is installed, or else an array.

    `data` is a CSV, Excel or Parquet file, a folder or a list of files, or prices in a DataFrame or an array.
    The keywords are those of `volrisk returns`, such as `columns`, `from_`, `to`, `input` and `sheet`. Dates
    that some assets lack are dropped with a warning; with `gaps="keep"` they are NaN.

    A fit to the result, while that is unchanged, knows its names, units and last prices, and saves them.
    """
    files = files_of(data)
    source = _of_files(files, options) if files else dataclasses.replace(in_memory(data), defaults={})
    with source.call(options) as call:
        reply, aligned = _native.returns(call)
    values = np.asarray(reply["arrays"]["returns"])
    index = source.sample_index(reply["dates"], len(values))
    returns = source.style.by_row(values, index, reply["json"]["names"])
    defaults = {name: options[name] for name in ("input", "levels", "units") if options.get(name) is not None}
    if np.isnan(values).any():
        defaults["gaps"] = "keep"
    labels = None if source.index is None else source.sample_index(aligned.dates(), aligned.rows())
    origin = Data(aligned, source.style, labels, defaults, frozenset(call.said))
    _origins[id(returns)] = _Origin(origin, in_memory(returns.copy()))
    weakref.finalize(returns, _origins.pop, id(returns), None)
    return returns
