"""GARCH and DCC models, value at risk (VaR) and expected shortfall (ES).

    returns = volrisk.read("prices.csv")    # or any DataFrame, Series or array of returns
    fit = volrisk.fit(returns, model="factor-dcc")
    fit.risk({"AAPL": 0.5, "MSFT": 0.5}, level=0.025).var
    fit.save("model.vrs")

Keywords are the options of the `volrisk` command: `--max-weight 0.3` is `max_weight=0.3`. Rows are days,
oldest first. VaR and ES are positive losses in the units of the returns.
"""

from ._backtest import Backtest, backtest
from ._book import Book, Figures
from ._data import read
from ._engine import Engine, load
from ._errors import VolriskError, VolriskWarning
from ._fit import Fit, diagnose, fit
from ._native import VERSION as _VERSION
from ._results import Allocation, Diagnostics, Forecast, Risk, Summary

__version__: str = _VERSION

__all__ = [
    "Allocation",
    "Backtest",
    "Book",
    "Diagnostics",
    "Engine",
    "Figures",
    "Fit",
    "Forecast",
    "Risk",
    "Summary",
    "VolriskError",
    "VolriskWarning",
    "backtest",
    "diagnose",
    "fit",
    "load",
    "read",
]

# Tracebacks and pickles then name what users import, and stay valid if the private modules move.
for _name in __all__:
    globals()[_name].__module__ = __name__
