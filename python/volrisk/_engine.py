"""The live model."""

import threading
from typing import Any

from . import _data, _errors, _native, _plots
from ._book import Book
from ._calls import Call, Path
from ._labels import Labelled, Style, has_pandas
from ._model import Model, restore
from ._results import Summary


class Engine(Model):
    """A model that takes in new periods, with its parameters as they were fitted. It keeps no history.

    It comes from `Fit.engine()` or `load()`. Updates and next-period figures have the same bits as in C, C++,
    Go, Java and firmware.
    """

    def __init__(self, model: _native.Model, style: Style) -> None:
        self._model = model
        self._style = style
        self._updating = threading.Lock()
        state = self._state()
        self._columns: list[str] = state["names"] + state.get("regressors", {"names": []})["names"]

    def update(self, data: Any, /, **options: Any) -> int:
        """Takes in new returns, in the units of the fit, and gives their number. A refusal changes nothing.

        `data` is one period (a mapping, a Series, or a value for each asset), a table of several, or files.
        Files hold prices; for prices in memory pass `input="prices"`. Rows with dates up to `as_of` are skipped,
        and rows in memory without dates are all new. With `gaps="keep"`, NaN is a halt.

        A model's regressors are further columns, and `next_regressors` gives those of the periods to come.
        """
        if files := _data.files_of(data):
            call = Call(options, files=files)
        else:
            call = _data.in_memory(_data.one_row(data, self._columns), usual_names=self._columns).call(options)
        with self._updating, call:
            self._model, reply = self._model.update(call)
        return int(reply["json"])

    def book(
        self, weights: Any = None, *, holdings: Any = None, level: float | None = None, tail: str | None = None
    ) -> Book:
        """Prepares a portfolio for pre-trade checks. Pass `{}` for an empty one.

        With `holdings`, positions, orders and risk are money. With `weights`, risk is in the units of the returns.
        """
        if (weights is None) == (holdings is None):
            raise TypeError("a book takes either weights or holdings")
        return Book(self, holdings if weights is None else weights, weights is None, {"level": level, "tail": tail})

    @property
    def volatility(self) -> Labelled:
        """Each asset's in the next period."""
        variances = [asset["next_variance"] for asset in self._state()["assets"]]
        if None in variances:
            raise _errors.refusal("the next period's regressors are not known: update with --next-regressors")
        return self._style.by_asset([variance**0.5 for variance in variances], self.names)

    def summary(self) -> Summary:
        """The model, its assets and its last date."""
        return Summary(self._model.state()["tables"])

    def __repr__(self) -> str:
        state = self._state()
        as_of = f", as of {state['as_of']}" if state["as_of"] else ""
        return f"<Engine {state['model']}: {_plots.few(self.names)}{as_of}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def __getstate__(self) -> dict[str, Any]:
        return {"snapshot": self.to_bytes(), "style": self._style}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Engine.__init__(self, restore(state["snapshot"], {}), state["style"])


def load(snapshot: Path | bytes, /, *, units: str | None = None) -> Engine:
    """Restores a snapshot, from a file or from bytes, that any of volrisk's interfaces saved.

    `units` ("percent", "fraction" or "basis-points") are needed for money, where the snapshot does not say.
    """
    if isinstance(snapshot, bytes | bytearray | memoryview):
        return Engine(restore(bytes(snapshot), {"units": units}), Style(has_pandas()))
    with Call({"units": units}) as call:
        return Engine(_native.load(call, snapshot), Style(has_pandas()))
