"""Engines, books, snapshots and pickles."""

import copy
import os
import pickle
import re
import subprocess

import numpy as np
import pandas as pd
import pytest

import volrisk


@pytest.fixture(scope="module")
def earlier(prices):
    return volrisk.fit(volrisk.read(prices.iloc[:-20]), corr="ccc")


def test_every_form_of_update_gives_the_same_state(earlier, prices, price_file):
    returns = volrisk.read(prices).iloc[-20:]
    whole = earlier.engine()
    assert whole.update(price_file) == 20 and whole.update(price_file) == 0
    assert (whole.as_of, whole.observations, earlier.observations) == (str(prices.index[-1].date()), 800, 780)
    forms = [
        lambda engine: engine.update(returns),
        lambda engine: engine.update(returns.to_numpy()),
        lambda engine: engine.update(prices, input="prices"),
        lambda engine: [engine.update(row) for _, row in returns.iloc[:, ::-1].iterrows()],
        lambda engine: [engine.update(row.to_dict()) for _, row in returns.iterrows()],
        lambda engine: [engine.update(list(row)) for row in returns.to_numpy()],
        # Returns carry the last prices along.
        lambda engine: [engine.update(returns.iloc[:-1]), engine.update(prices.iloc[-1], input="prices")],
    ]
    for number, form in enumerate(forms):
        engine = earlier.engine()
        form(engine)
        assert engine.risk().var == pytest.approx(whole.risk().var, rel=1e-11 if form is forms[-1] else 0, abs=0), (
            number
        )


def test_an_update_is_the_garch_recursion(returns):
    fit = volrisk.fit(returns["JPY"])
    engine = fit.engine()
    mu, omega, alpha, beta = fit.params
    expected = omega + alpha * (1.5 - mu) ** 2 + beta * engine.volatility**2
    assert engine.update(1.5) == 1
    assert engine.volatility**2 == pytest.approx(expected, rel=1e-14)


def test_a_refused_update_changes_nothing_and_a_halt_must_be_asked_for(earlier):
    engine = earlier.engine()
    rows = [[0.1, 0.2, 0.3], [0.1, np.nan, 0.3]]
    with pytest.raises(volrisk.VolriskError, match="JPY, on row 2"):
        engine.update(rows)
    with pytest.raises(volrisk.VolriskError, match="2 columns for 3 assets"):
        engine.update([0.1, 0.2])
    assert engine.to_bytes() == earlier.to_bytes()
    with pytest.warns(volrisk.VolriskWarning, match="JPY"):
        assert engine.update(rows, gaps="keep") == 2


def test_a_book_prices_orders_as_the_engine_prices_portfolios(earlier):
    engine = earlier.engine()
    book = engine.book(holdings={"USD": 1e6, "JPY": -4e5}, level=0.01)

    def var(**holdings):
        return pytest.approx(engine.risk(holdings=holdings, level=0.01).money["var"], rel=1e-12)

    assert book.risk().var == var(USD=1e6, JPY=-4e5)
    pair = {"GBP": 2e5, "USD": -1e5}
    assert book.risk_after(pair).var == var(USD=9e5, JPY=-4e5, GBP=2e5)
    most = book.largest(pair, 30_000, "es")
    assert book.risk_after({name: most * size for name, size in pair.items()}).es == pytest.approx(30_000)
    with pytest.raises(volrisk.VolriskError, match="JPY"):
        book.fill({"USD": 1, "JPY": np.nan})
    book.fill(pair)
    engine.update([1.0, -2.0, 0.5])
    assert book.risk().var == var(USD=9e5, JPY=-4e5, GBP=2e5)
    assert book.positions.to_dict() == {"USD": 9e5, "JPY": -4e5, "GBP": 2e5}
    assert pickle.loads(pickle.dumps(book)).risk() == book.risk()
    assert engine.book([0.5, 0.5, 0]).risk().var == pytest.approx(engine.risk([0.5, 0.5, 0]).var, rel=1e-14)


def test_money_is_refused_where_the_units_are_unknown(returns):
    fit = volrisk.fit(returns, model="ewma")
    with pytest.raises(volrisk.VolriskError, match="units="):
        fit.engine().book(holdings={"USD": 1})
    book = volrisk.load(fit.to_bytes(), units="percent").book(holdings={"USD": 100})
    assert book.risk().var == pytest.approx(fit.risk({"USD": 1}).var)


def test_a_snapshot_is_that_of_the_command(dcc, price_file, command, tmp_path):
    dcc.save(tmp_path / "ours.vrs")
    command("fit", price_file, "--save", tmp_path / "theirs.vrs")
    assert (tmp_path / "ours.vrs").read_bytes() == (tmp_path / "theirs.vrs").read_bytes() == dcc.to_bytes()
    assert volrisk.load(tmp_path / "theirs.vrs").risk([1, 2, 3]).var == dcc.risk([1, 2, 3]).var


@pytest.mark.parametrize("again", [lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy])
def test_pickles_hold_everything(earlier, again):
    fit = again(again(earlier))
    assert fit.to_bytes() == earlier.to_bytes() and str(fit) == str(earlier) and fit.params.equals(earlier.params)
    assert fit.risk([1, 2, 3]).es == earlier.risk([1, 2, 3]).es
    pd.testing.assert_frame_equal(fit.conditional_volatility, earlier.conditional_volatility, check_exact=True)
    for result in (earlier.risk(), earlier.forecast(2), earlier.allocate(), earlier.diagnose(replicates=0)):
        assert again(result).to_dict() == result.to_dict() and str(again(result)) == str(result)
    engine = earlier.engine()
    twin = again(engine)
    engine.update([1, 2, 3])
    assert twin.to_bytes() == earlier.to_bytes() != engine.to_bytes()


@pytest.mark.skipif("VOLRISK_ORDER_GATE" not in os.environ, reason="python/check builds the C++ order gate")
def test_the_cpp_order_gate_goes_on_from_a_fit_with_the_same_bits(prices, price_file, tmp_path):
    days = 100
    fit = volrisk.fit(volrisk.read(prices.iloc[:-days]), model="factor-dcc")
    fit.save(tmp_path / "model.vrs")
    said = subprocess.check_output([os.environ["VOLRISK_ORDER_GATE"], price_file, tmp_path / "model.vrs"], text=True)

    # The gate's orders, from the same Mersenne Twister.
    draws = np.random.RandomState(1).randint(0, 2**32, (days, 4, 2), dtype=np.uint32)
    engine = fit.engine()
    book = engine.book(holdings={})
    rejected = 0
    for (_, closes), orders in zip(prices.iloc[-days:].iterrows(), draws):
        for turn, (asset, size) in enumerate(orders):
            amount = 100_000 * (float(size % 20) - 9.5)
            order = {fit.names[asset % 3]: amount} | ({fit.names[(asset % 3 + 1) % 3]: -amount} if turn == 0 else {})
            after = book.risk_after(order).var
            if after > 50_000 and after >= book.risk().var:
                rejected += 1
            else:
                book.fill(order)
        engine.update(closes, input="prices")
    assert rejected > 0 and f"{rejected} of 400 orders rejected" in said
    assert float(re.search(r"closes with a VaR of (\S+)", said)[1]).hex() == book.risk().var.hex()
