"""Further variances, distributions and means, and regressors."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats

import volrisk


def test_aparch_is_archs(returns):
    fit = volrisk.fit(returns["JPY"], vol="aparch")
    peer = arch_model(returns["JPY"], vol="APARCH", o=1, rescale=False).fit(disp="off", tol=1e-12)
    assert list(fit.params.index) == list(peer.params.index) and fit.loglik >= peer.loglikelihood - 0.05
    assert_allclose(fit.conditional_volatility[100:], peer.conditional_volatility[100:], rtol=0.02)


def test_the_skew_t_is_archs_in_other_parameters(returns):
    fit = volrisk.fit(returns["JPY"], dist="skew-t")
    peer = arch_model(returns["JPY"], dist="skewt", rescale=False).fit(disp="off", tol=1e-12)
    square = fit.params["skew"] ** 2
    assert fit.loglik == pytest.approx(peer.loglikelihood, abs=1e-4)
    assert_allclose([fit.params["nu"], (square - 1) / (square + 1)], peer.params[["eta", "lambda"]], rtol=2e-3)


def test_johnsons_su_is_scipys(returns):
    fit = volrisk.fit(returns["JPY"], dist="jsu")
    law = stats.johnsonsu(-fit.params["skew"], fit.params["nu"])
    for tail, quantile in (("lower", law.ppf(0.01)), ("upper", law.isf(0.01))):
        risk = fit.risk(level=0.01, tail=tail)
        assert risk.var == pytest.approx(
            abs(risk.mean + risk.volatility * (quantile - law.mean()) / law.std()), rel=1e-9
        )


def test_a_regressor_in_the_mean_is_archs(returns):
    fit = volrisk.fit(returns["JPY"], mean_regressors=returns["GBP"])
    peer = arch_model(returns["JPY"], x=returns[["GBP"]], mean="LS", rescale=False).fit(disp="off", tol=1e-12)
    ours = fit.params[["mu", "mean_regressors[GBP]", "omega", "alpha[1]", "beta[1]"]]
    assert_allclose(ours, peer.params, rtol=0.02, atol=1e-4)
    assert_allclose(fit.residuals, returns["JPY"] - ours.iloc[0] - ours.iloc[1] * returns["GBP"], atol=1e-12)
    with pytest.raises(volrisk.VolriskError, match="next_regressors="):
        fit.risk()
    means = fit.forecast(2, next_regressors=pd.DataFrame({"GBP": [1.0, -1.0]})).mean
    assert_allclose(means, ours.iloc[0] + ours.iloc[1] * np.array([1, -1]), rtol=1e-12)
    assert pickle.loads(pickle.dumps(fit)).residuals.equals(fit.residuals)


def test_regressors_are_columns_or_series_of_their_own(prices, tmp_path):
    returns = volrisk.read(prices[["JPY"]])
    square = (returns["JPY"] ** 2).rolling(5, min_periods=1).mean()
    prices[["JPY"]].assign(regressor1=square).to_csv(tmp_path / "both.csv")
    options = {"regressor_lag": 1, "order": (1, 0, 0)}
    fits = [
        volrisk.fit(returns, variance_regressors=square, **options),
        volrisk.fit(returns.assign(regressor1=square), variance_regressors="regressor1", **options),
        volrisk.fit(returns.to_numpy(), variance_regressors=square.to_numpy(), **options),
        volrisk.fit(tmp_path / "both.csv", variance_regressors=["regressor1"], **options),
    ]
    assert len({fit.risk().var for fit in fits}) == 1 and fits[0].residuals.index.equals(returns.index[1:])
    assert fits[0].risk(shares={"JPY": 1}).money["gross"] == prices["JPY"].iloc[-1]

    engine = fits[0].engine()
    mu, omega, alpha, weight = fits[0].params.loc["JPY"]
    engine.update({"JPY": 0.7, "regressor1": 2.0})
    assert engine.volatility["JPY"] ** 2 == pytest.approx(omega + alpha * (0.7 - mu) ** 2 + 2 * weight, rel=1e-12)


def test_an_engine_waits_for_the_next_regressors(returns):
    engine = volrisk.fit(returns, mean_regressors="GBP", corr="ccc", next_regressors={"GBP": 0}).engine()
    book = engine.book([1, 0])
    engine.update([0.1, 0.2, 0.3])
    with pytest.raises(volrisk.VolriskError, match="GBP"):
        book.risk()
    engine.update([0.1, 0.2, 0.3], next_regressors={"GBP": 1})
    assert book.risk().var == pytest.approx(engine.risk([1, 0]).var, rel=1e-14)
