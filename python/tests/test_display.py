"""Summaries, notebook display, plots, the report and the docstrings."""

import inspect

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import volrisk

matplotlib.use("Agg")
pytestmark = pytest.mark.filterwarnings("ignore:VQR and ESR")
ODD = "<b>$^$"


@pytest.fixture(scope="module")
def results(returns):
    named = returns.rename(columns={"JPY": ODD})
    fit = volrisk.fit(named, corr="ccc")
    backtest = volrisk.backtest(named, model="ewma", window=700, refit=100, portfolio="min-variance")
    return [fit, fit.risk(), fit.forecast(5), fit.allocate(), fit.diagnose(replicates=0), backtest]


def test_every_result_shows_as_text_and_as_html(results):
    for result in [*results, results[0].engine()]:
        assert repr(result).startswith(f"<{type(result).__name__} ") and "\n" not in repr(result)
        text = str(result.summary())
        assert "\x1b" not in text and "--" not in text and len(text.splitlines()) >= 4
        assert "<dl>" in result._repr_html_() and ODD not in result._repr_html_()
    assert f"{results[1].var:.4g}" in str(results[1]) and "&lt;b&gt;" in results[0].summary().as_html()


def test_every_result_plots(results):
    for result in results:
        figure = result.plot()
        figure.canvas.draw()
        assert all(axes.has_data() for axes in figure.axes)
    volatility = results[0].plot().axes[1].lines[0].get_ydata()
    assert np.array_equal(volatility, results[0].conditional_volatility["USD"])
    pyplot.close("all")


def test_a_backtest_has_its_moving_weights(results):
    backtest = results[-1]
    assert backtest.weights().index.equals(backtest.forecasts().index) and np.allclose(
        backtest.weights().sum(axis=1), 1
    )


def test_the_report_is_the_commands_page(prices, tmp_path, command):
    prices.iloc[-300:, :2].to_csv(tmp_path / "prices.csv")
    fit = volrisk.fit(tmp_path / "prices.csv", model="ewma")
    page = fit.report(tmp_path / "ours.html", holdings={"USD": 5, "JPY": 3}, no_backtest=True)
    words = ["--model=ewma", "--holdings=USD=5,JPY=3", "--no-backtest", "-o", tmp_path / "theirs.html"]
    command("report", tmp_path / "prices.csv", *words)
    assert page == (tmp_path / "ours.html").read_text("utf-8") == (tmp_path / "theirs.html").read_text("utf-8")


def test_every_public_name_has_a_docstring():
    for name in volrisk.__all__:
        public = getattr(volrisk, name)
        assert public.__doc__, name
        for member, value in inspect.getmembers(public, lambda v: inspect.isfunction(v) or isinstance(v, property)):
            assert member.startswith("_") or value.__doc__, f"{name}.{member}"
