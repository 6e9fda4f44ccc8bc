"""Against arch, SciPy, statsmodels, pandas and closed forms."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import volrisk

MODELS = [
    ({}, {}),
    ({"vol": "gjr", "dist": "t"}, {"o": 1, "dist": "t"}),
    ({"vol": "egarch"}, {"vol": "EGARCH", "o": 1}),
    ({"dist": "ged", "mean": "zero"}, {"dist": "ged", "mean": "Zero"}),
]


@pytest.mark.parametrize(("ours", "theirs"), MODELS)
def test_one_asset_is_archs_model(returns, ours, theirs):
    fit = volrisk.fit(returns["JPY"], **ours)
    model = arch_model(returns["JPY"], rescale=False, **theirs)
    peer = model.fit(disp="off", tol=1e-12)
    names = peer.params.index
    assert fit.loglik >= peer.loglikelihood - 1e-6
    assert_allclose(fit.params[names], peer.params, rtol=2e-3, atol=2e-5)
    assert fit.aic == pytest.approx(peer.aic, abs=1e-3) and fit.bic == pytest.approx(peer.bic, abs=1e-3)

    same = model.fix(fit.params[names])
    assert fit.conditional_volatility.index.equals(returns.index)
    assert_allclose(fit.conditional_volatility, same.conditional_volatility, rtol=1e-9)
    assert_allclose(fit.residuals, same.resid, atol=1e-12)
    assert_allclose(fit.std_residuals, same.std_resid, atol=1e-9)


def test_standard_errors_and_forecasts_are_archs(returns):
    fit = volrisk.fit(returns["JPY"], vol="gjr")
    model = arch_model(returns["JPY"], o=1, rescale=False)
    assert_allclose(fit.std_errors, model.fit(disp="off", tol=1e-12).std_err, rtol=0.01)
    assert_allclose(fit.forecast(10).variance, model.fix(fit.params).forecast(horizon=10).variance.iloc[-1], rtol=1e-10)


def test_var_and_es_are_the_quantile_and_tail_mean_of_a_t(returns):
    fit = volrisk.fit(returns["JPY"], dist="t")
    nu = fit.params["nu"]
    law = stats.t(nu, fit.params["mu"], fit.forecast().volatility[1] * np.sqrt((nu - 2) / nu))
    risk = fit.risk(level=0.01)
    assert risk.var == pytest.approx(-law.ppf(0.01), rel=1e-9)
    assert risk.es == pytest.approx(-law.expect(ub=-risk.var, conditional=True), rel=1e-6)
    assert fit.risk(level=0.01, tail="upper").var == pytest.approx(law.isf(0.01), rel=1e-9)


def test_portfolio_risk_and_its_parts_follow_from_the_covariance(dcc):
    weights = pd.Series({"GBP": 0.7, "USD": 0.5, "JPY": -0.2})
    forecast = dcc.forecast()
    exposure = forecast.covariance @ weights
    volatility = np.sqrt(exposure @ weights)
    risk = dcc.risk(weights)
    assert risk.var == pytest.approx(-stats.norm.ppf(0.025, forecast.mean.loc[1] @ weights, volatility), rel=1e-12)
    assert_allclose(risk.marginal["volatility"], exposure / volatility, rtol=1e-12)
    assert_allclose(risk.contributions.sum(), [risk.volatility, risk.var, risk.es], rtol=1e-12)
    money = dcc.risk(holdings=1000 * weights).money
    assert money["var"] == pytest.approx(10 * risk.var, rel=1e-12)


def test_the_joint_likelihood_follows_from_the_conditional_moments(dcc):
    z = dcc.std_residuals
    matrices = dcc.conditional_correlation()
    joint = sum(stats.multivariate_normal.logpdf(z.loc[day], cov=matrices.loc[day]) for day in z.index)
    assert dcc.loglik == pytest.approx(joint - np.log(dcc.conditional_volatility).sum().sum(), rel=1e-10)
    assert_allclose(dcc.conditional_correlation("gbp", "USD"), matrices.xs("GBP", level=1)["USD"], rtol=1e-14)
    assert list(dcc.correlation_params.index) == ["a[1]", "b[1]"] and (dcc.correlation_std_errors > 0).all()


def test_ewma_is_pandas_ewm(returns):
    variances = volrisk.fit(returns, model="ewma", mean="zero").conditional_volatility ** 2
    assert_allclose(variances.iloc[-1], (returns**2).ewm(alpha=0.06, adjust=False).mean().iloc[-2], rtol=1e-10)


def test_allocation_finds_scipys_minimum(dcc):
    covariance = dcc.forecast(5).total_covariance.to_numpy()
    peer = optimize.minimize(
        lambda w: w @ covariance @ w,
        np.full(3, 1 / 3),
        bounds=[(0, 1), (0, 1), (0, 0.4)],
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    found = dcc.allocate(horizon=5, max_weight={"GBP": 0.4}, history=True)
    assert_allclose(found.weights, peer.x, atol=1e-6)
    assert found.history.index.equals(dcc.residuals.index)
    assert_allclose(found.history.sum(axis=1), 1)
    assert dcc.allocate(objective="min-es").weights.sum() == pytest.approx(1)


def test_simulated_paths_have_the_forecast_covariance(dcc):
    paths = dcc.simulate(2, paths=3000, seed=1)
    assert paths.shape == (3000, 2, 3)
    forecast = dcc.forecast(2)
    assert_allclose(paths[:, 1].var(axis=0), forecast.variance.loc[2], rtol=0.1)
    assert_allclose(np.corrcoef(paths[:, 1].T), forecast.correlation, atol=0.06)
    assert np.array_equal(dcc.simulate(2, seed=1), paths[0])


def test_diagnostics_are_those_of_statsmodels_and_scipy(dcc):
    z = dcc.std_residuals
    for found in (dcc.diagnose(lags=5, replicates=0), volrisk.diagnose(z, lags=5, replicates=0)):
        peer = acorr_ljungbox(z["USD"], [5]).iloc[0]
        assert found.p_values.loc["USD", "ljung_box"] == pytest.approx(peer["lb_pvalue"], rel=1e-8)
        assert found.statistics.loc["USD", "jarque_bera"] == pytest.approx(stats.jarque_bera(z["USD"])[0], rel=1e-8)
        assert 0 <= found.joint_p_values["constant_correlation"] <= 1


@pytest.mark.filterwarnings("ignore:VQR and ESR")
def test_a_backtest_forecasts_what_arch_does_from_the_same_window(returns):
    series = returns["JPY"]
    result = volrisk.backtest(
        series, models=["garch-n", "ewma"], window=600, refit=200, level=[0.05, 0.01], replicates=99
    )
    ours = result.forecasts("garch-n", level=0.01)
    assert ours.index.equals(series.index[600:]) and np.array_equal(ours["return"], series.iloc[600:])
    peer = arch_model(series, rescale=False).fit(last_obs=600, disp="off", tol=1e-12).forecast(start=599)
    var = -stats.norm.ppf(0.01, peer.mean["h.1"], np.sqrt(peer.variance["h.1"]))[:-1]
    assert_allclose(ours["var"], var, rtol=2e-3)
    assert result.scores.loc[("garch-n", "lower", 0.01), "violations"] == (series.iloc[600:] < -var).sum()


@pytest.mark.filterwarnings("ignore:VQR and ESR")
def test_outside_forecasts_get_kupiecs_test(returns, tmp_path):
    series = returns["USD"]
    var = pd.DataFrame({"short": series.rolling(50).std(), "long": series.rolling(250).std()}).shift().dropna() * 1.645
    result = volrisk.backtest(series, var=var, es=1.25 * var, level=0.05, replicates=99)
    hits = (series[var.index] < -var["long"]).sum()
    ratio = 2 * (stats.binom.logpmf(hits, len(var), hits / len(var)) - stats.binom.logpmf(hits, len(var), 0.05))
    assert result.p_values.loc["long", "uc"] == pytest.approx(stats.chi2.sf(ratio, 1), rel=1e-8)

    table = result.forecasts("long")
    table.to_csv(tmp_path / "long.csv")
    for same in (
        volrisk.backtest(table, forecasts=True, level=0.05),
        volrisk.backtest(tmp_path / "long.csv", forecasts=True, level=0.05),
        volrisk.backtest(table["return"].to_numpy(), var=table["var"].to_numpy(), level=0.05),
    ):
        assert same.to_dict()["models"][0]["p_values"]["uc"] == result.p_values.loc["long", "uc"]
