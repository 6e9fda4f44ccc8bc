"""Prints arch's log-likelihoods for tests/core/reference_models.rs, as general_fits.json.

    general_fits.py FOLDER
"""

import itertools
import json
import sys
from pathlib import Path

import numpy as np
from arch.univariate import (
    APARCH,
    EGARCH,
    FIGARCH,
    GARCH,
    ARCHInMean,
    ConstantMean,
    GeneralizedError,
    Normal,
    SkewStudent,
    StudentsT,
)
from numpy.typing import NDArray


def column(name: str, index: int) -> NDArray[np.float64]:
    table = np.genfromtxt(Path(sys.argv[1]) / "data" / name, delimiter=",", skip_header=1, ndmin=2)
    values: NDArray[np.float64] = table[:, ~np.isnan(table[0])][:, index]  # Dates are read as NaN.
    return 100 * np.diff(np.log(values)) if name.endswith("prices.csv") else values


# Hansen's skew t is the same family as Fernandez and Steel's, under another name for the skew.
SHOCKS = {"normal": Normal, "t": StudentsT, "ged": GeneralizedError, "skew-t": SkewStudent}
VARIANCES = {
    ("garch", 0): GARCH,
    ("garch", 1): lambda: GARCH(o=1),
    ("egarch", 1): lambda: EGARCH(o=1),
    ("aparch", 1): APARCH,
    ("figarch", 0): FIGARCH,
}
SERIES = [("sp500_index_prices.csv", 0), ("aapl_msft_prices.csv", 0), ("aapl_msft_prices.csv", 1), ("demgbp_returns.csv", 0)]
cases = []
for series, (name, index) in enumerate(SERIES):
    returns = column(name, index)
    for ((vol, o), variance), (dist, shock), in_mean in itertools.product(VARIANCES.items(), SHOCKS.items(), range(3)):
        is_general = vol in ("aparch", "figarch") or dist == "skew-t"
        if (in_mean and (vol, dist) != ("garch", "normal")) or not (in_mean or is_general):
            continue
        parts = {"volatility": variance(), "distribution": shock()}
        mean = ARCHInMean(returns, form=["vol", "var"][in_mean - 1], **parts) if in_mean else ConstantMean(returns, **parts)
        loglik = round(mean.fit(disp="off").loglikelihood, 5)
        cases.append({"series": series, "vol": vol, "o": o, "dist": dist, "in_mean": in_mean, "loglik": loglik})
print("[\n" + ",\n".join(json.dumps(case) for case in cases) + "\n]")
