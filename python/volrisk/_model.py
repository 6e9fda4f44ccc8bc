"""The questions that a fit and a live engine both answer."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from . import _native
from ._calls import Call, Path
from ._labels import Labelled, Style
from ._results import Allocation, Forecast, Risk

T = TypeVar("T")


class Model:
    _model: _native.Model
    _style: Style

    def _ask(self, question: Callable[[_native.Model, Call], T], options: Mapping[str, Any]) -> T:
        with Call(options) as call:
            return question(self._model, call)

    def _state(self) -> dict[str, Any]:
        state: dict[str, Any] = self._model.state()["json"]
        return state

    def _sample_index(self) -> Any:
        return None

    @property
    def names(self) -> list[str]:
        """The assets. A model of the portfolio's own returns has the one name `portfolio`."""
        return [asset["name"] for asset in self._state()["assets"]]

    @property
    def observations(self) -> int:
        """The periods that the model has taken in."""
        return int(self._state()["observations"])

    @property
    def as_of(self) -> str | None:
        """The date of the last of them, like `2024-01-31`, if it had one."""
        date: str | None = self._state()["as_of"]
        return date

    def risk(self, weights: Any = None, **options: Any) -> Risk:
        """The VaR, ES and volatility of a portfolio, and each asset's part in them.

        `weights` go by name or in the order of the columns. `holdings` (money) or `shares` may stand in their
        place. Without any, the portfolio is that of the fit: equal weights unless it was given others.

        Keywords: `level` (the tail probability, 0.025), `tail` ("lower" or "upper") and `horizon`. Beyond one
        period the risk is simulated, with `paths`, `seed` and `shocks`.
        """
        return Risk(self._ask(_native.Model.risk, {"weights": weights, **options}), self._style)

    def forecast(self, horizon: int = 1, **options: Any) -> Forecast:
        """Means, variances, correlations and covariances, up to `horizon` periods ahead.

        Keywords: `rule` for the correlations; `paths` and `seed` for variances that have no closed form.
        """
        reply = self._ask(_native.Model.forecast, {"horizon": horizon, **options})
        reply["json"]["names"] = self.names
        return Forecast(reply, self._style)

    def simulate(self, days: int | None = None, *, paths: int | None = None, **options: Any) -> Labelled:
        """Future returns from the last period's state, for 250 `days` unless told otherwise.

        Without `paths` the result is one path, in the form of the data. With it, the result is an array of
        paths by days by assets. Keywords: `seed` (0, so that a call repeats) and `shocks`.
        """
        values = np.asarray(self._ask(_native.Model.simulate, {"days": days, "paths": paths, **options}))
        if paths is None:
            return self._style.by_row(values[0], range(1, values.shape[1] + 1), self.names)
        return values

    def allocate(self, **options: Any) -> Allocation:
        """The weights with the least variance over the `horizon`, or with `objective="min-es"` the least ES.

        They are long only, unless `allow_short=True`. `min_weight` and `max_weight` are one number, one for
        each asset, or a mapping by name. `history=True` also finds each past day's weights.
        """
        reply = self._ask(_native.Model.allocate, options)
        return Allocation(reply, self._style, self._sample_index() if reply["arrays"] else None)

    def save(self, path: Path) -> None:
        """Writes the snapshot that `load`, the command line, C, C++, Go, Java and firmware restore.

        It holds the model and its state, without the history. A file is replaced whole or not at all.
        """
        self._ask(lambda model, call: model.save(call, path), {})

    def to_bytes(self) -> bytes:
        """The snapshot that `save` writes."""
        return self._model.snapshot()


def restore(snapshot: bytes, options: Mapping[str, Any]) -> _native.Model:
    with Call(options) as call:
        return _native.restore(call, snapshot)
