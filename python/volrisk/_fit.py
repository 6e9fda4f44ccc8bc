"""Estimation, and what a model says about its own sample."""

import contextlib
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from . import _data, _errors, _native, _plots
from ._calls import Call, Path
from ._engine import Engine
from ._labels import Floats, Labelled, pandas
from ._model import Model, T, restore
from ._results import Diagnostics, Result

_CORRELATION_KEYS = ("a", "b", "g", "nu", "skew")


def _flat(parameters: Mapping[str, Any] | None) -> dict[str, float]:
    """`{"alpha": [0.1]}` becomes `{"alpha[1]": 0.1}`, and what the model lacks is left out."""
    flat: dict[str, float] = {}
    for key, value in (parameters or {}).items():
        if isinstance(value, list | dict):
            items = value.items() if isinstance(value, dict) else enumerate(value, 1)
            flat.update((f"{key}[{place}]", item) for place, item in items)
        elif value is not None:
            flat[key] = value
    return flat


class Fit(Model, Result):
    """A fitted model with its sample, from `fit()`. It never changes; `engine()` gives one that advances.

    A figure of each asset has the form of the data: a Series by asset for a DataFrame, an array for a matrix, and
    a number for one series.
    """

    def __init__(self, data: _data.Data, options: Mapping[str, Any]) -> None:
        with data.call(options) as call:
            self._model, reply = _native.fit(call)
        Result.__init__(self, reply, data.style)
        self._data: _data.Data | None = data
        self._dates = reply["dates"]
        self._words = call.words
        self._amounts = call.amounts
        self._said = frozenset(call.said)
        self._with_history: _native.Model | None = self._model

    def _ask(self, question: Callable[[_native.Model, Call], T], options: Mapping[str, Any]) -> T:
        if self._with_history is not self._model and self._data is not None:
            with contextlib.suppress(_errors.NoHistoryError):
                return super()._ask(question, options)
            with Call(options) as call:
                return question(self._refit(self._data), call)
        return super()._ask(question, options)

    def _refit(self, data: _data.Data) -> _native.Model:
        """A pickle has the snapshot and the data. Fitting again joins the two, for those who ask about the past."""
        if self._with_history is None:
            with Call({}, data.tables, said=self._said) as call:
                call.words = self._words
                call.amounts = self._amounts
                self._with_history, _ = _native.fit(call)
        return self._with_history

    def _sample_index(self) -> Any:
        return self._data and self._data.sample_index(self._dates, self._json["observations"])

    @property
    def status(self) -> str:
        """The worst ending of any search: "converged", "boundary", "iteration_limit" or "no_progress"."""
        return str(self._json["status"])

    @property
    def loglik(self) -> float | None:
        """The joint log-likelihood of the returns, if the model has one."""
        return None if self._json["loglik"] is None else float(self._json["loglik"])

    def _of_assets(self, key: str) -> Labelled:
        return self._style.by_asset([asset[key] for asset in self._json["assets"]], self._assets)

    @property
    def aic(self) -> Labelled:
        """Akaike's criterion of each asset's own model."""
        return self._of_assets("aic")

    @property
    def bic(self) -> Labelled:
        """Schwarz's criterion of each asset's own model."""
        return self._of_assets("bic")

    @property
    def params(self) -> Labelled:
        """Each asset's parameters, by names such as `mu`, `omega`, `alpha[1]`, `beta[1]` and `nu`."""
        return self._style.asset_records([_flat(asset["params"]) for asset in self._json["assets"]], self._assets)

    @property
    def std_errors(self) -> Labelled:
        """Their robust standard errors; NaN where there are none. `to_dict()` has two other kinds."""
        rows = [_errors_of(asset["params"], asset["std_errors"]) for asset in self._json["assets"]]
        return self._style.asset_records(rows, self._assets)

    def _second_stage(self, figures: Mapping[str, Any] | None) -> dict[str, Any]:
        chosen = {key: figures[key] for key in _CORRELATION_KEYS} if figures else {"skew": []}
        return {**chosen, "skew": dict(zip(self._assets, chosen["skew"]))}

    @property
    def correlation_params(self) -> Labelled:
        """The second stage's parameters, such as `a[1]`, `b[1]` and `nu`."""
        return self._style.record(_flat(self._second_stage(self._json["correlation"])))

    @property
    def correlation_std_errors(self) -> Labelled:
        """Their two-step standard errors; NaN where there are none."""
        stage = self._json["correlation"] or {}
        return self._style.record(_errors_of(self._second_stage(stage), self._second_stage(stage.get("std_errors"))))

    def _history(self, series: str) -> Floats:
        return np.asarray(self._ask(lambda model, call: model.history(call, series), {}))

    def _by_day(self, values: Floats) -> Labelled:
        return self._style.by_row(values, self._sample_index(), self._assets)

    @property
    def conditional_mean(self) -> Labelled:
        """Each day's expected returns, as forecast the day before."""
        return self._by_day(self._history("means"))

    @property
    def conditional_volatility(self) -> Labelled:
        """Each day's volatilities, as forecast the day before."""
        return self._by_day(self._history("volatilities"))

    @property
    def residuals(self) -> Labelled:
        """The returns less their conditional means."""
        return self._by_day(self._history("returns") - self._history("means"))

    @property
    def std_residuals(self) -> Labelled:
        """The residuals over their conditional volatilities."""
        return self._by_day(self._history("residuals"))

    def conditional_correlation(self, first: Hashable = None, second: Hashable = None) -> Labelled:
        """Each day's correlation of two assets, as forecast the day before.

        Without names it gives every day's matrix: an array of days by assets by assets, or a DataFrame whose
        rows are (day, asset), as `DataFrame.ewm().corr()` does.
        """
        if (first is None) != (second is None):
            raise TypeError("name two assets, or none")
        pair = None if first is None else [str(first), str(second)]
        values = np.asarray(self._ask(lambda model, call: model.correlations(call, pair), {}))
        if not self._style.uses_pandas:
            return values
        if pair:
            return pandas().Series(values, index=self._sample_index(), name=", ".join(pair), copy=False)
        labels = self._style.columns(self._assets)
        rows = pandas().MultiIndex.from_product([self._sample_index(), labels])
        # The matrices are symmetric, and this order of their axes needs no copy.
        return pandas().DataFrame(
            values.swapaxes(1, 2).reshape(-1, len(labels)), index=rows, columns=labels, copy=False
        )

    def diagnose(self, **options: Any) -> Diagnostics:
        """Tests whether the residuals look as the model assumes, and whether the correlations move.

        Keywords: `lags` (10), `qq_points` (100), `replicates` (999; 0 skips the slowest test) and `seed`.
        """
        return Diagnostics(self._ask(_native.Model.diagnose, options), self._style)

    def report(self, path: Path | None = None, **options: Any) -> str:
        """One self-contained HTML page with the risk, charts, a backtest and the parameters.

        It is returned, and written to `path` if there is one. The keywords are those of `risk` and `backtest`;
        `no_backtest=True` leaves out what takes most of the time.
        """
        return self._ask(lambda model, call: model.report(call, path), options)

    def engine(self) -> Engine:
        """A live model of its own that starts where the sample ends."""
        return Engine(restore(self.to_bytes(), {}), self._style)

    def plot(self) -> Any:
        """Draws the standardised residuals and the conditional volatilities, and returns the matplotlib figure."""
        panels = {
            "Standardised residuals": self._history("residuals"),
            "Conditional volatility": self._history("volatilities"),
        }
        return _plots.lines(self._sample_index(), self._assets, panels)

    def __repr__(self) -> str:
        size = f"{self._json['observations']} {self._json['period']}s"
        return f"<Fit {self._json['model']}: {_plots.few(self._assets)}; {size}; {self.status}>"

    def __getstate__(self) -> dict[str, Any]:
        return {
            **vars(self),
            "_model": self.to_bytes(),
            "_with_history": None,
            "_data": self._data and self._data.portable(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._model = restore(state["_model"], {})
        self._data = state["_data"] and _data.Data.of_portable(state["_data"])


def _errors_of(parameters: Mapping[str, Any] | None, errors: Mapping[str, Any] | None) -> dict[str, float]:
    known = {key: error for key, error in _flat(errors).items() if error is not None}
    return {key: known.get(key, np.nan) for key in _flat(parameters)}


def fit(data: Any, /, **options: Any) -> Fit:
    """Estimates a model: a normal DCC on GARCH(1,1) unless the keywords say otherwise.

    `data` holds returns in any units: a DataFrame, a Series, an array with a row for each day, or a mapping from
    names to series. It may also be what `read` takes from files, or with `input="prices"`, prices in memory.

    The keywords are the options of `volrisk fit`. The usual ones:

    model
        A named model, such as "factor-dcc", "dcc-t" or "ewma", which the others then change.
    vol, order, dist, mean
        Each asset's model, such as `vol="gjr", order=(1, 1, 1), dist="t", mean="ar:1"`.
    mean_regressors, variance_regressors
        Names of columns of `data`, or a Series, DataFrame or array of their own. See also `regressor_lag`, and
        for looking ahead, `next_regressors`.
    corr, joint
        The correlations ("dcc", "ccc", "adcc", "none", ...) and the portfolio's distribution ("normal", "t", ...).
    gaps
        NaN is refused, unless this is "keep" (each asset's whole history) or "drop" (complete rows only).
    units
        "percent", "fraction" or "basis-points"; needed only to state risk in money.
    weights, level
        The portfolio and tail that `risk` takes by default, and that some models are fitted for.
    threads, progress
        All cores by default; whether a long call shows its progress, as it does in a terminal or a notebook.
    """
    return Fit(_data.take(data, options), options)


def diagnose(residuals: Any, /, **options: Any) -> Diagnostics:
    """Tests standardised residuals from anywhere. For a model's own, see `Fit.diagnose`.

    Keywords: those of `Fit.diagnose`, and `shocks`, which is "normal" or like "t:6".
    """
    options = {**options, "input": "returns"}
    data = _data.take(residuals, options)
    with data.call({**options, "residuals": True}) as call:
        return Diagnostics(_native.diagnose(call), data.style)
