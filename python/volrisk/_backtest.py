"""Out-of-sample forecasts, and how they fared."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _data, _errors, _native, _plots
from ._calls import Call
from ._labels import Floats, Labelled, Style, has_pandas, to_dates
from ._results import Result


class Backtest(Result):
    """Each model's forecasts and scores, from `backtest()`.

    Tables have a row for each model, or with several tails for each (model, tail, level).
    """

    def __init__(self, reply: "_native.Reply", style: Style, data: _data.Data | None) -> None:
        super().__init__(reply, Style(style.uses_pandas, labels=style.labels))
        rows = self._arrays["rows"].astype(np.intp)
        dates = to_dates(reply["dates"])
        if data is not None:
            self._index = data.sample_index(reply["dates"], self._json.get("observations", len(rows)))[rows]
        else:
            self._index = rows if dates is None else dates[rows]

    @property
    def _entries(self) -> list[dict[str, Any]]:
        entries: list[dict[str, Any]] = self._json["models"]
        return entries

    @property
    def _count(self) -> int:
        """Of the models. The entries list them again for each tail."""
        return sum(key.endswith("/return") for key in self._arrays)

    def _table(self, rows: Sequence[Mapping[str, Any]]) -> Labelled:
        keys = ["name"] if len(self._entries) == self._count else ["name", "tail", "level"]
        labelled = [{**{key: entry[key] for key in keys}, **row} for entry, row in zip(self._entries, rows)]
        table = self._style.records(labelled, None)
        return table.set_index(keys) if self._style.uses_pandas else table

    @property
    def scores(self) -> Labelled:
        """The `violations`, `zone`, losses, `rank`, `mcs_p_value` and the other single figures of each model."""
        return self._table(
            [{k: v for k, v in entry.items() if not isinstance(v, list | dict)} for entry in self._entries]
        )

    @property
    def p_values(self) -> Labelled:
        """Of the tests of VaR and ES, such as `uc`, `cc`, `dq4` and `z2`; NaN where one cannot be made."""
        return self._table([entry["p_values"] for entry in self._entries])

    def _find(self, **wanted: object) -> int:
        """The place of the first entry that has what is wanted."""
        given = {key: value for key, value in wanted.items() if value is not None}
        for place, entry in enumerate(self._entries):
            if all(entry[key] == value for key, value in given.items()):
                return place
        known = ", ".join(f"{entry['name']} ({entry['tail']}, {entry['level']})" for entry in self._entries)
        raise _errors.refusal(f"the backtest has no {', '.join(map(str, given.values()))}; it has {known}")

    def _series(self, place: int) -> dict[str, Floats]:
        tail, model = divmod(place, self._count)
        keys = {
            "return": "return",
            "var": f"var/{tail}",
            "es": f"es/{tail}",
            "mean": "mean",
            "volatility": "volatility",
        }
        return {
            name: self._arrays[f"{model}/{key}"].copy()
            for name, key in keys.items()
            if f"{model}/{key}" in self._arrays
        }

    def forecasts(self, model: str | None = None, *, level: float | None = None, tail: str | None = None) -> Labelled:
        """Each day's `return`, with the `var`, `es`, `mean` and `volatility` that were forecast for it.

        The model, level and tail are the first unless given.
        """
        return self._style.table(self._series(self._find(name=model, level=level, tail=tail)), self._index)

    def weights(self, model: str | None = None) -> Labelled:
        """Each day's portfolio, where it moves: under `portfolio="min-variance"` and its kin, or with gaps."""
        key = f"{self._find(name=model)}/weights"
        if key not in self._arrays:
            raise _errors.refusal("the weights of this backtest do not move")
        return self._style.by_row(self._arrays[key].copy(), self._index, self._json["names"])

    def plot(self, model: str | None = None, *, level: float | None = None, tail: str | None = None) -> Any:
        """Draws the returns against one model's VaR and ES, and returns the matplotlib figure."""
        place = self._find(name=model, level=level, tail=tail)
        entry = self._entries[place]
        title = f"{entry['name']}, at the level {entry['level']}"
        return _plots.violations(title, self._index, self._series(place), -1 if entry["tail"] == "lower" else 1)

    def __repr__(self) -> str:
        names = [entry["name"] for entry in self._entries[: self._count]]
        return f"<Backtest of {_plots.few(names)}; {len(self._index)} forecasts>"


def _by_model(forecasts: Any) -> dict[str, Any]:
    if isinstance(forecasts, Mapping) or _data.is_pandas(forecasts, "DataFrame"):
        return {str(name): series for name, series in forecasts.items()}
    return {"external": forecasts}


def _outside_forecasts(returns: Any, var: Any, es: Any) -> list[_data.Data]:
    """A table for each model. Series meet on the labels of the VaR."""
    shortfalls = {} if es is None else _by_model(es)
    tables = []
    for name, values in _by_model(var).items():
        if es is not None and name not in shortfalls:
            raise _errors.refusal(f"es has no {name}, which var has")
        columns = {"return": returns, "var": values} | ({} if es is None else {"es": shortfalls[name]})
        if any(np.ndim(column) != 1 for column in columns.values()):
            raise _errors.refusal("the returns, and each model's VaR and ES, must each be one series")
        if _data.is_pandas(values, "Series"):
            columns = {k: v.reindex(values.index) if _data.is_pandas(v, "Series") else v for k, v in columns.items()}
        if len({len(column) for column in columns.values()}) > 1:
            raise _errors.refusal(f"{name}: the returns and the forecasts differ in length")
        tables.append(_data.in_memory(columns, label=name))
    if not tables:
        raise _errors.refusal("var has no forecasts")
    return tables


def backtest(data: Any, /, *, var: Any = None, es: Any = None, **options: Any) -> Backtest:
    """Rolls models through history, tests their one-period VaR and ES, and ranks them.

    `data` is as for `fit`. `models` lists named models; the keywords of `fit` describe one more. Others: `window`
    (1000), `refit` (21), `expanding`, `level` (one or several), `tail` (also "both"), `portfolio` and `rank_by`.

    To test forecasts made elsewhere, pass the returns with `var` and perhaps `es`, and the `level` that they are
    for. Each is a series of positive losses, labelled by the day that it is for, or a DataFrame or mapping with one
    for each model. `forecasts=True` takes tables or files with the columns `return`, `var` and `es`.
    """
    if var is None and es is not None:
        raise TypeError("es goes with var")
    if var is not None:
        tables = _outside_forecasts(data, var, es)
        with Call({**options, "forecasts": True}, [table.table for table in tables]) as call:
            return Backtest(_native.backtest(call), tables[0].style, tables[0])
    if options.get("forecasts") and (files := _data.files_of(data)):
        with Call(options, files=files) as call:
            return Backtest(_native.backtest(call), Style(has_pandas()), None)
    source = _data.in_memory(data, label="external") if options.get("forecasts") else _data.take(data, options)
    with source.call(options) as call:
        return Backtest(_native.backtest(call), source.style, source)
