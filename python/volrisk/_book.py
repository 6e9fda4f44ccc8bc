"""Pre-trade checks."""

from typing import Any, NamedTuple

from . import _native, _plots
from ._calls import Call, amounts
from ._labels import Labelled
from ._model import Model


class Figures(NamedTuple):
    """A book's next period. VaR and ES are positive losses."""

    mean: float
    volatility: float
    var: float
    es: float


class Book:
    """A portfolio that prices an order in constant time. It comes from `Engine.book()`, and follows its updates.

    An order maps names to changes of position, such as `{"AAPL": 5000, "MSFT": -5000}`.
    """

    def __init__(self, engine: Model, positions: Any, in_money: bool, options: dict[str, Any]) -> None:
        self._engine = engine
        self._in_money = in_money
        self._options = options
        with Call(options) as call:
            self._book = _native.Book(engine._model, call, amounts(positions), in_money)

    @property
    def positions(self) -> Labelled:
        """The weights or holdings, fills included."""
        return self._engine._style.by_asset(self._book.positions(), self._engine.names)

    def risk(self) -> Figures:
        """The risk as the book stands."""
        return Figures(*self._book.risk_after(self._engine._model, []))

    def risk_after(self, order: Any) -> Figures:
        """The risk if `order` were filled."""
        return Figures(*self._book.risk_after(self._engine._model, amounts(order)))

    def largest(self, order: Any, limit: float, measure: str = "var") -> float:
        """The largest multiple of `order` that leaves the "var", "es" or "volatility" within `limit`.

        It is refused if the book is over the limit and no multiple brings it back.
        """
        return self._book.largest(self._engine._model, amounts(order), limit, measure)

    def fill(self, order: Any) -> None:
        """Adds `order` to the positions."""
        self._book.fill(self._engine._model, amounts(order))

    def __repr__(self) -> str:
        held = [f"{name} {size:.6g}" for name, size in zip(self._engine.names, self._book.positions()) if size]
        return f"<Book {_plots.few(held) or 'without positions'}; var={self.risk().var:.6g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Book, (self._engine, self._book.positions(), self._in_money, self._options)
