"""Puts the caller's labels on results. pandas is imported only when a labelled result is looked at."""

import importlib
import importlib.util
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Labelled: TypeAlias = Any
"""A pandas Series or DataFrame, or for a caller who passed arrays, an array or a dictionary of them."""
Floats: TypeAlias = NDArray[np.float64]


def pandas() -> Any:
    return importlib.import_module("pandas")


def has_pandas() -> bool:
    return importlib.util.find_spec("pandas") is not None


def to_dates(buffer: bytes | None) -> NDArray[np.datetime64] | None:
    return None if buffer is None else np.frombuffer(buffer, dtype="datetime64[us]")


@dataclass(frozen=True)
class Style:
    """The form in which data came in, and so in which results go out."""

    uses_pandas: bool
    is_flat: bool = False
    """Whether it was one series, without an axis of assets."""
    labels: Mapping[str, Hashable] = field(default_factory=dict)
    """The caller's label for each name that is not that label itself."""

    def columns(self, names: Sequence[str]) -> list[Hashable]:
        return [self.labels.get(name, name) for name in names]

    def by_asset(self, values: Any, names: Sequence[str]) -> Labelled:
        array = np.asarray(values, dtype=np.float64)
        if self.is_flat:
            return float(array[0])
        return pandas().Series(array, index=self.columns(names), copy=False) if self.uses_pandas else array

    def by_row(self, values: Any, index: Any, names: Sequence[str]) -> Labelled:
        """Of a matrix with a column for each asset."""
        array = np.asarray(values)
        if not self.uses_pandas:
            return array[:, 0] if self.is_flat else array
        if self.is_flat:
            return pandas().Series(array[:, 0], index=index, name=self.columns(names)[0], copy=False)
        return pandas().DataFrame(array, index=index, columns=self.columns(names), copy=False)

    def square(self, values: Any, names: Sequence[str]) -> Labelled:
        array = np.asarray(values)
        labels = self.columns(names)
        return pandas().DataFrame(array, index=labels, columns=labels, copy=False) if self.uses_pandas else array

    def record(self, entries: Mapping[str, Any]) -> Labelled:
        return pandas().Series(entries, dtype=np.float64) if self.uses_pandas else dict(entries)

    def table(self, columns: Mapping[str, Any], index: Any) -> Labelled:
        if self.uses_pandas:
            return pandas().DataFrame(columns, index=index)
        return {key: np.asarray(column) for key, column in columns.items()}

    def records(self, rows: Sequence[Mapping[str, Any]], index: Any) -> Labelled:
        """A table with every key of any row. What a row lacks is NaN."""
        keys = dict.fromkeys(key for row in rows for key in row)
        return self.table({key: [np.nan if row.get(key) is None else row[key] for row in rows] for key in keys}, index)

    def asset_records(self, rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Labelled:
        return self.record(rows[0]) if self.is_flat else self.records(rows, self.columns(names))
