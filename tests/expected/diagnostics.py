"""Prints the constants of tests/core/diagnostics.rs."""

import numpy as np
import sample
from sample import Array
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.tsa.stattools import acf


def ljung_box(series: Array, lags: int) -> list[float]:
    return [float(value) for value in acorr_ljungbox(series, [lags]).iloc[0]]


def constant_correlation(z: Array, lags: int) -> float:
    """The statistic of docs/backtests.md, with every product series formed."""
    days, assets = z.shape
    values, vectors = np.linalg.eigh(z.T @ z / days)
    u = z @ (vectors / np.sqrt(values) @ vectors.T)
    first, second = np.triu_indices(assets, 1)
    products = u[:, first] * u[:, second]
    lagged = [(products[lags:] * products[lags - lag : -lag]).sum(axis=1) for lag in range(1, lags + 1)]
    scores = np.column_stack(lagged) + (products**2).sum() / (days * (days - 1))
    return float(scores.sum(axis=0) @ np.linalg.solve(scores.T @ scores, scores.sum(axis=0)))


table = sample.returns()
dollar = table[:, 0]
for name, series in [("values", dollar), ("squares", dollar**2), ("absolute", abs(dollar))]:
    print(name, acf(series, nlags=3, fft=False)[3], *ljung_box(series, 10))
print("ARCH-LM", *het_arch(dollar, 5)[:2])
print("Jarque-Bera", stats.jarque_bera(dollar).statistic)
p_values = [ljung_box(table[:300, i] * table[:300, j], 15)[1] for i, j in zip(*np.triu_indices(6), strict=True)]
print("products rejected", sum(p_value < 0.05 for p_value in p_values), "of", len(p_values))
print("summary", dollar.mean(), dollar.std(ddof=1), stats.skew(dollar), stats.kurtosis(dollar) + 3, dollar.argmin())
statistic = 499 * np.var(1.4 * dollar[:500], ddof=1)
print("unit variance", statistic, 2 * min(stats.chi2.cdf(statistic, 499), stats.chi2.sf(statistic, 499)))
print("Q-Q points", stats.norm.ppf(1 / 8), *np.quantile(dollar, [1 / 8, 7 / 8], method="hazen"))
print("constant correlation", constant_correlation(table[:600, :4], 3))
