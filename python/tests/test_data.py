"""What goes in, and the labels that come out."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volrisk

QUICK = {"model": "ewma", "mean": "zero"}


def test_read_gives_labelled_percent_log_returns(price_file, prices, returns):
    for source in (price_file, str(price_file), [price_file], prices):
        found = volrisk.read(source)
        assert found.index.equals(returns.index) and list(found) == list(returns)
        assert_allclose(found, returns, atol=1e-12)
    part = volrisk.read(price_file, columns=["gbp"], from_="2025", to=pd.Timestamp("2026-06-30"))
    assert_allclose(part, returns.loc["2025-01-03":"2026-06-30", ["GBP"]], atol=1e-12)


def test_results_are_those_of_the_command(dcc, price_file, command):
    assert dcc.to_dict() == command("fit", price_file)
    assert dcc.forecast(3, rule="solve-q").to_dict() == command("forecast", price_file, "--horizon=3", "--rule=solve-q")
    theirs = command("risk", price_file, "--shares=USD=100,JPY=-1", "--horizon=2", "--paths=2000", "--seed=3")
    ours = dcc.risk(shares={"USD": 100, "JPY": -1}, horizon=2, paths=2000, seed=3)
    assert (ours.var, ours.es, ours.money) == (theirs["var"], theirs["es"], theirs["money"])


def test_keywords_take_python_values(returns):
    fit = volrisk.fit(
        returns,
        corr="ccc",
        order=(1, 0, 0),
        asset={"JPY": "gjr/t"},
        mean="var",
        var_mask=np.eye(3, dtype=bool),
        fhs=False,
    )
    assert [asset["vol"] for asset in fit.to_dict()["assets"]] == ["garch", "gjr", "garch"]
    assert fit.to_dict()["vector_mean"]["k"][0][1] == 0
    assert np.isnan(fit.params.loc["USD", "nu"]) and fit.params.loc["JPY", "nu"] > 2


def test_every_layout_of_an_array_gives_the_same_fit(returns):
    values = np.ascontiguousarray(returns)
    wide = np.zeros((2 * len(values), 7))
    wide[::2, 1::2] = values
    expected = volrisk.fit(returns, **QUICK).risk().var
    for layout in (
        values,
        np.asfortranarray(values),
        wide[::2, 1::2],
        values[::-1].copy()[::-1],
        values.astype(">f8"),
        values.tolist(),
        returns.astype("Float64"),
        {name: returns[name].to_numpy() for name in returns},
    ):
        assert volrisk.fit(layout, **QUICK).risk().var == expected


def test_arrays_give_arrays(returns):
    fit = volrisk.fit(returns.to_numpy(), **QUICK)
    assert fit.names == ["asset1", "asset2", "asset3"]
    assert fit.conditional_volatility.shape == (800, 3) and fit.conditional_correlation().shape == (800, 3, 3)
    assert isinstance(fit.params["alpha[1]"], np.ndarray) and isinstance(fit.risk([1, 0, 0]).weights, np.ndarray)
    one = volrisk.fit(returns["USD"].to_numpy(), **QUICK)
    assert one.residuals.shape == (800,) and one.params["alpha[1]"] == pytest.approx(0.06)


@pytest.mark.filterwarnings("ignore:this model's past VaR")
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, lambda values: values[100:, 1:]])
def test_an_array_is_used_where_it_lies_and_a_change_in_it_is_noticed(returns, layout):
    values = layout(np.tile(returns.to_numpy(), (5, 1)))
    tracemalloc.start()
    fit = volrisk.fit(values, **QUICK)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes
    var = fit.risk().var
    values[5, 1] += 1e-9
    # Only a fit that reads the caller's own memory can know of that.
    with pytest.raises(volrisk.VolriskError, match="changed after the fit"):
        _ = fit.residuals
    assert fit.risk().var == var


def test_a_frame_may_be_changed_after_the_fit(returns):
    frame = returns.copy()
    fit = volrisk.fit(frame, **QUICK)
    frame.iloc[5, 1] = 9
    assert_allclose(fit.residuals, returns)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda index: index.tz_localize("Asia/Tokyo"),
        lambda index: index.to_period("D"),
        lambda index: index.strftime("%Y-%m-%d"),
        lambda index: pd.Index(index.date),
        lambda index: index.as_unit("ns"),
    ],
)
def test_any_index_of_dates_comes_back(prices, relabel):
    frame = prices.set_axis(relabel(prices.index)).set_axis([10, ("a", "b"), "Acme, Inc."], axis=1)
    for fit in (volrisk.fit(frame, input="prices", **QUICK), volrisk.fit(volrisk.read(frame), **QUICK)):
        assert fit.as_of == str(prices.index[-1].date())
        assert fit.residuals.index.equals(frame.index[1:]) and fit.residuals.columns.equals(frame.columns)
        assert fit.risk({10: 0.5, "Acme, Inc.": 0.5}).weights[10] == 0.5


@pytest.mark.filterwarnings("ignore:dropped 1")
def test_labels_that_are_no_dates_follow_their_rows(returns):
    frame = returns.set_axis(range(1000, 1800))
    frame.iloc[7, 0] = np.nan
    assert volrisk.fit(frame, gaps="drop", **QUICK).residuals.index.equals(frame.index.drop(1007))


def test_nan_is_a_gap_only_when_the_caller_says_so(returns):
    ragged = returns.copy()
    ragged.iloc[:100, 1] = np.nan
    with pytest.raises(volrisk.VolriskError, match='gaps="keep"') as caught:
        volrisk.fit(ragged, model="factor-dcc")
    assert (caught.value.asset, caught.value.date, caught.value.row) == ("JPY", str(returns.index[0].date()), 0)
    kept = volrisk.fit(ragged, corr="ccc", gaps="keep")
    assert kept.std_residuals.isna().equals(ragged.isna())
    with pytest.warns(volrisk.VolriskWarning, match="JPY lacks 100") as warned:
        assert volrisk.fit(ragged, gaps="drop", **QUICK).residuals.index.equals(returns.index[100:])
    assert warned[0].message.code == "dropped_dates" and warned[0].filename == __file__


def test_a_fit_is_of_the_rows_that_read_gave(prices, tmp_path):
    ragged = prices.copy()
    ragged.iloc[:100, 1] = np.nan
    ragged.to_csv(tmp_path / "ragged.csv")
    with pytest.warns(volrisk.VolriskWarning):
        dropped = volrisk.read(tmp_path / "ragged.csv")
    assert volrisk.fit(dropped, gaps="keep", columns=["USD", "GBP"], corr="ccc").observations == 700
    kept = volrisk.read(tmp_path / "ragged.csv", gaps="keep")
    assert kept["JPY"].isna().sum() == 100 and volrisk.fit(kept, corr="ccc").observations == 800


def test_what_read_knew_is_forgotten_once_the_returns_change(price_file):
    returns = volrisk.read(price_file)
    before = volrisk.fit(returns, **QUICK)
    returns /= 100
    after = volrisk.fit(returns, **QUICK)
    assert (before.to_dict()["units"], after.to_dict()["units"]) == ("percent", None)
    assert after.risk().var == pytest.approx(before.risk().var / 100)


def test_prices_taken_for_returns_get_a_warning_that_can_be_an_error(prices):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(volrisk.VolriskWarning, match='like prices: if so, pass input="prices"'):
            volrisk.fit(prices, **QUICK)
