"""Prints the constants of tests/core/backtests.rs, by the definitions in docs/backtests.md."""

import numpy as np
import sample
from sample import Array
from scipy import optimize, stats
from statsmodels.regression.linear_model import OLS

LEVEL = 0.025


def riskmetrics(returns: Array) -> tuple[Array, Array]:
    variance, last, rows = 0.4, 0.0, []
    for value in returns:
        rows.append((1.96 * variance**0.5, 2.34 * variance**0.5 + 0.05 * abs(last)))
        variance, last = 0.94 * variance + 0.06 * value**2, value
    return np.array(rows)[:, 0], np.array(rows)[:, 1]


def with_constant(regressor: Array) -> Array:
    return np.column_stack([np.ones(len(regressor)), regressor])


def wald(difference: Array, covariance: Array) -> float:
    return float(difference @ np.linalg.solve(covariance, difference))


def dynamic_quantile(hits: Array, var: Array, lags: int, centred: bool) -> float:
    """DQ, or with `centred` the HIT test."""
    y = hits[lags:]
    x = np.column_stack([var[lags:], *(hits[lags - lag : -lag] for lag in range(1, lags + 1))])
    rate, x = (y.mean(), x - x.mean(axis=0)) if centred else (LEVEL, with_constant(x))
    return float((OLS(y - rate, x).fit().fittedvalues ** 2).sum() / (rate * (1 - rate)))


def quantile_line(y: Array, x: Array, level: float) -> Array:
    """The coefficients are the multipliers of the dual linear programme."""
    dual = optimize.linprog(-y, A_eq=x.T, b_eq=(1 - level) * x.sum(axis=0), bounds=(0, 1))
    return np.asarray(-dual.eqlin.marginals)


def vqr(returns: Array, var: Array) -> float:
    x, z = with_constant(-var), stats.norm.ppf(LEVEL)
    step = (stats.norm.ppf(0.975) ** 2 * 1.5 * stats.norm.pdf(z) ** 2 / (2 * z * z + 1) / len(var)) ** (1 / 3)
    gaps = x @ (quantile_line(returns, x, LEVEL + step) - quantile_line(returns, x, LEVEL - step))
    bread = np.linalg.inv(x.T * np.maximum(2 * step / gaps, 0) @ x)
    return wald(quantile_line(returns, x, LEVEL) - [0, 1], LEVEL * (1 - LEVEL) * bread @ x.T @ x @ bread)


def esr(y: Array, for_quantile: Array, for_shortfall: Array, null: list[float]) -> float:
    x, w, shift = with_constant(for_quantile), for_shortfall, y.max()
    y, shifted_null = y - shift, np.array([null[0] - shift, *null[1:]])

    def loss(coefficients: Array, q: Array) -> float:
        e = w @ coefficients
        return float((q / e - np.maximum(q - y, 0) / (LEVEL * e) + np.log(-e)).sum()) if e.max() < 0 else np.inf

    # Given E, the best Q is a weighted quantile regression; given Q, the loss is smooth.
    point, options = shifted_null, {"xatol": 1e-10, "fatol": 1e-12}
    for _ in range(3):
        weights = -1 / (w @ point)
        q = x @ quantile_line(y * weights, x * weights[:, None], LEVEL)
        point = optimize.minimize(loss, point, (q,), "Nelder-Mead", options=options).x
    e = w @ point
    # The line passes through two days, which rounding must not lift out of the tail.
    tail_variance = (y - q)[y - q <= 1e-7].var(ddof=1)
    bread = np.linalg.inv(w.T / e**2 @ w)
    meat = w.T * ((tail_variance + (1 - LEVEL) * (q - e) ** 2) / (LEVEL * e**4)) @ w
    return wald(point - shifted_null, bread @ meat @ bread)


returns = sample.returns()[:, 0]
var, es = riskmetrics(returns)
days, hits = len(returns), (returns < -var).astype(float)
kupiec = stats.power_divergence([hits.sum(), days - hits.sum()], [LEVEL * days, (1 - LEVEL) * days], lambda_=0)[0]
transitions = np.histogram2d(hits[:-1], hits[1:], bins=2)[0]
independence = stats.chi2_contingency(transitions, correction=False, lambda_=0)[0]
print("violations", hits.sum(), "coverage", kupiec, independence, kupiec + independence)
print("DQ", dynamic_quantile(hits, var, 1, False), dynamic_quantile(hits, var, 4, False))
print("HIT", dynamic_quantile(hits, var, 5, True), "VQR", vqr(returns, var))
print("ESR", *(esr(returns, -forecast, with_constant(-es), [0, 1]) for forecast in (es, var)))
print("ESR intercept", esr(returns + es, -es, np.ones((days, 1)), [0]))
print("Z2", 1 + (returns * hits / es).sum() / (days * LEVEL))
quantile = (LEVEL - hits) * (returns + var)
print("quantile loss", quantile.sum(), "regulatory", (quantile * np.where(hits, -returns / var, 1)).sum())
print("joint loss", (np.log(es / (1 - LEVEL)) + quantile / (LEVEL * es)).sum())
print("FZ0", (np.maximum(-returns - var, 0) / (LEVEL * es) + var / es + np.log(es) - 1).sum())
print("zones", stats.binom.cdf(4, 250, 0.01), *(stats.binom.ppf([0.95, 0.9999], *case) for case in [(500, LEVEL), (100_000, 0.01)]))
