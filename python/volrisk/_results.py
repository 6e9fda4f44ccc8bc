"""Answers to questions about a model."""

import copy
from typing import Any

import numpy as np

from . import _errors, _native, _plots
from ._labels import Labelled, Style

_MEASURES = ("volatility", "var", "es")


class Summary:
    """A result's tables, as the command line prints them. It shows as text, and in a notebook as HTML."""

    def __init__(self, tables: "_native.Tables | tuple[str, str]") -> None:
        self._tables = tables

    def as_text(self) -> str:
        """The tables in aligned columns."""
        tables = self._tables
        return tables[0] if isinstance(tables, tuple) else _errors.reword(tables.text()).rstrip("\n")

    def as_html(self) -> str:
        """The tables as a fragment of a page."""
        tables = self._tables
        return tables[1] if isinstance(tables, tuple) else _errors.reword(tables.html())

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()

    def __reduce__(self) -> tuple[Any, ...]:
        return Summary, ((self.as_text(), self.as_html()),)


class Result:
    """What every result has. `print` shows its summary."""

    def __init__(self, reply: "_native.Reply", style: Style) -> None:
        self._json: dict[str, Any] = reply["json"]
        self._arrays = {key: np.asarray(array) for key, array in reply["arrays"].items()}
        self._summary = Summary(reply["tables"])
        self._style = style
        for key in ("warnings", "notes"):
            self._json[key] = [_errors.reword(message) for message in self._json[key]]

    def summary(self) -> Summary:
        """The tables that the command line prints."""
        return self._summary

    def to_dict(self) -> dict[str, Any]:
        """Every figure under the keys of the command line's JSON, with the `warnings` and `notes`."""
        return copy.deepcopy(self._json)

    def __str__(self) -> str:
        return self._summary.as_text()

    def _repr_html_(self) -> str:
        return self._summary.as_html()

    @property
    def _assets(self) -> list[str]:
        return [asset["name"] for asset in self._json["assets"]]


class Risk(Result):
    """A portfolio's risk over the horizon. VaR and ES are positive losses in the units of the returns."""

    def _figure(self, key: str) -> float:
        if self._json[key] is None:
            raise _errors.refusal("without correlations there is no portfolio figure; `assets` has each asset's own")
        return float(self._json[key])

    @property
    def var(self) -> float:
        """Value at risk: the loss that is exceeded with probability `level`."""
        return self._figure("var")

    @property
    def es(self) -> float:
        """Expected shortfall: the mean loss beyond the VaR."""
        return self._figure("es")

    @property
    def volatility(self) -> float:
        """The standard deviation of the return."""
        return self._figure("volatility")

    @property
    def mean(self) -> float:
        """The expected return."""
        return self._figure("mean")

    @property
    def level(self) -> float:
        """The tail probability."""
        return float(self._json["level"])

    @property
    def weights(self) -> Labelled:
        """The portfolio. Holdings are shares of their gross value."""
        return self._style.by_asset(self._json["weights"], self._json["names"])

    @property
    def money(self) -> dict[str, float] | None:
        """With `holdings` or `shares`: the `var`, `es` and `volatility` in money, and `gross`, `net` and `cash`."""
        return copy.copy(self._json.get("money"))

    @property
    def assets(self) -> Labelled:
        """The `mean`, `volatility`, `var` and `es` of one unit of each asset alone."""
        rows = [{key: asset[key] for key in ("mean", *_MEASURES)} for asset in self._json["assets"]]
        return self._style.asset_records(rows, self._assets)

    def _parts(self, kind: str) -> Labelled:
        if "contributions" not in self._json:
            raise _errors.refusal("contributions are of the next period's risk, in a model with correlations")
        parts = {measure: self._json["contributions"][measure][kind] for measure in _MEASURES}
        return self._style.table(parts, self._style.columns(self._assets))

    @property
    def contributions(self) -> Labelled:
        """Each asset's part in the `volatility`, `var` and `es`. The parts sum to the whole."""
        return self._parts("component")

    @property
    def marginal(self) -> Labelled:
        """The derivatives of the `volatility`, `var` and `es` in each weight."""
        return self._parts("marginal")

    def plot(self) -> Any:
        """Draws the contributions to ES, and returns the matplotlib figure."""
        return _plots.bars("Contributions to expected shortfall", self._assets, self.contributions["es"])

    def __repr__(self) -> str:
        figures = [f"{key}={self._json[key]:.4g}" for key in ("var", "es", "volatility") if self._json[key] is not None]
        return f"<Risk {' '.join(figures) or 'of each asset'}, level {self.level}, horizon {self._json['horizon']}>"


class Forecast(Result):
    """Moments of the periods ahead. Rows are numbered from 1, the next period."""

    def _by_period(self, values: Any) -> Labelled:
        return self._style.by_row(values, range(1, len(values) + 1), self._json["names"])

    def _matrix(self, key: str) -> Labelled:
        if key not in self._arrays:
            why = "under --in-mean; risk() simulates" if "covariance" in self._arrays else "without correlations"
            raise _errors.refusal(f"there is no {key} {why}")
        return self._style.square(self._arrays[key].copy(), self._json["names"])

    @property
    def mean(self) -> Labelled:
        """Each period's expected returns."""
        return self._by_period(self._arrays["means"].copy())

    @property
    def variance(self) -> Labelled:
        """Each period's own variances, about the mean as forecast one period before."""
        return self._by_period(self._arrays["variances"].copy())

    @property
    def volatility(self) -> Labelled:
        """The square roots of `variance`."""
        return self._by_period(np.sqrt(self._arrays["variances"]))

    @property
    def correlation(self) -> Labelled:
        """The last period's correlation matrix."""
        return self._matrix("correlation")

    @property
    def covariance(self) -> Labelled:
        """The last period's covariance matrix."""
        return self._matrix("covariance")

    @property
    def total_covariance(self) -> Labelled:
        """The covariance matrix of the returns over the whole horizon."""
        return self._matrix("total_covariance")

    def to_dict(self) -> dict[str, Any]:
        """Every figure under the keys of the command line's JSON, with the `warnings` and `notes`."""
        result = super().to_dict()
        series = zip(result.pop("names"), self._arrays["means"].T.tolist(), self._arrays["variances"].T.tolist())
        result["assets"] = [{"name": name, "means": means, "variances": variances} for name, means, variances in series]
        for key in ("correlation", "covariance", "total_covariance"):
            result[key] = self._arrays[key].tolist() if key in self._arrays else None
        return result

    def plot(self) -> Any:
        """Draws the volatilities, and returns the matplotlib figure."""
        volatilities = np.sqrt(self._arrays["variances"])
        ahead = np.arange(1, len(volatilities) + 1)
        return _plots.lines(ahead, self._json["names"], {"Volatility, by periods ahead": volatilities})

    def __repr__(self) -> str:
        return f"<Forecast of {_plots.few(self._json['names'])}, horizon {self._json['horizon']}>"


class Allocation(Result):
    """The weights with the least variance or ES."""

    def __init__(self, reply: "_native.Reply", style: Style, index: Any) -> None:
        super().__init__(reply, style)
        self._index = index

    @property
    def weights(self) -> Labelled:
        """They sum to one."""
        return self._style.by_asset(self._json["weights"], self._json["names"])

    @property
    def volatility(self) -> float:
        """Of those weights, over the horizon."""
        return float(self._json["volatility"])

    @property
    def var(self) -> float | None:
        """Their VaR, for a horizon of one period."""
        return None if self._json["var"] is None else float(self._json["var"])

    @property
    def es(self) -> float | None:
        """Their ES, for a horizon of one period."""
        return None if self._json["es"] is None else float(self._json["es"])

    @property
    def history(self) -> Labelled:
        """Each past day's weights, under the parameters of the whole sample. It needs `history=True`."""
        if "history" not in self._arrays:
            raise _errors.refusal("for the weights of past days, allocate with --history")
        return self._style.by_row(self._arrays["history"].copy(), self._index, self._json["names"])

    def plot(self) -> Any:
        """Draws the weights, and returns the matplotlib figure."""
        return _plots.bars("Weights", self._json["names"], self._json["weights"])

    def __repr__(self) -> str:
        weights = [f"{name} {weight:.1%}" for name, weight in zip(self._json["names"], self._json["weights"])]
        return f"<Allocation {self._json['objective']}: {_plots.few(weights)}>"


class Diagnostics(Result):
    """Tests of standardised residuals. A test that cannot be made is NaN, and `to_dict()` has the reason."""

    @property
    def p_values(self) -> Labelled:
        """Each asset's, by test."""
        return self._style.asset_records([asset["p_values"] for asset in self._json["assets"]], self._assets)

    @property
    def statistics(self) -> Labelled:
        """The statistics of those tests."""
        return self._style.asset_records([asset["statistics"] for asset in self._json["assets"]], self._assets)

    @property
    def joint_p_values(self) -> Labelled:
        """Of the tests of all assets together, such as constant correlation."""
        return self._style.record(self._json["joint"]["p_values"])

    def plot(self) -> Any:
        """Draws Q-Q plots and the autocorrelations of the squares, and returns the matplotlib figure."""
        return _plots.residuals(self._json["assets"])

    def __repr__(self) -> str:
        return f"<Diagnostics of {_plots.few(self._assets)}, {self._json['lags']} lags>"
