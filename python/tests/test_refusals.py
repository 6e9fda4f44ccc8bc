"""Bad input raises an exception that names the cause, and the interpreter lives on."""

import random
import warnings

import numpy as np
import pandas as pd
import pytest

import volrisk
from volrisk import VolriskError

pytestmark = pytest.mark.filterwarnings("ignore::volrisk.VolriskWarning")


@pytest.mark.parametrize(
    ("spoil", "error", "words"),
    [
        (lambda r: r.iloc[:0], VolriskError, "no values"),
        (lambda r: [], VolriskError, "no values"),
        (lambda r: r.iloc[:3], VolriskError, "days"),
        (lambda r: r.iloc[::-1], VolriskError, "oldest first"),
        (lambda r: pd.concat([r, r.iloc[-1:]]), VolriskError, "one for each date"),
        (lambda r: r.set_axis([pd.NaT, *r.index[1:]]), VolriskError, "date is missing"),
        (lambda r: r.reset_index(), VolriskError, "dates go in the index"),
        (lambda r: r.set_axis(["A", "B", "A"], axis=1), VolriskError, "two columns are called A"),
        (lambda r: r.assign(TWIN=r["USD"]), VolriskError, "TWIN.*USD"),
        (lambda r: r["USD"] * 0, VolriskError, "USD"),
        (lambda r: r * 1e300, VolriskError, "too large"),
        (lambda r: np.ma.masked_greater(r.to_numpy(), 1), VolriskError, "is not a number"),
        (lambda r: np.zeros((9, 9, 9)), VolriskError, "3 axes"),
        (lambda r: r.to_numpy() * 1j, TypeError, "real numbers"),
        (lambda r: None, VolriskError, "0 axes"),
        (lambda r: "no/such/file.csv", FileNotFoundError, "file.csv"),
    ],
)
def test_bad_data(returns, spoil, error, words):
    with pytest.raises(error, match=words):
        volrisk.fit(spoil(returns))


def test_the_asset_and_date_are_named(returns, prices, tmp_path):
    date = str(prices.index[41].date())
    returns = returns.copy()
    returns.loc[date, "GBP"] = np.inf
    prices = prices.copy()
    prices.loc[date, "GBP"] = 0
    prices.to_csv(tmp_path / "prices.csv")
    for call in (lambda: volrisk.fit(returns), lambda: volrisk.read(prices), lambda: volrisk.read(tmp_path)):
        with pytest.raises(VolriskError, match=f"GBP.*{date}") as caught:
            call()
        assert (caught.value.asset, caught.value.date) == ("GBP", date)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda fit: fit.risk(level=0.99), VolriskError, "level=0.01"),
        (lambda fit: fit.risk(levl=0.01), TypeError, "did you mean 'level'"),
        (lambda fit: fit.risk(vol="gjr"), TypeError, "takes no keyword 'vol'"),
        (lambda fit: fit.risk(columns=["USD"]), TypeError, "takes no keyword 'columns'"),
        (lambda fit: fit.risk(sheet=1), TypeError, "takes no keyword 'sheet'"),
        (lambda fit: fit.forecast(weights=[1, 0, 0]), TypeError, "takes no keyword 'weights'"),
        (lambda fit: fit.risk({"UDS": 1}), VolriskError, "UDS.*USD"),
        (lambda fit: fit.risk([0.5, 0.5]), VolriskError, "2 values for 3 assets"),
        (lambda fit: fit.risk([0.5, np.nan, 0]), VolriskError, "not a finite number"),
        (lambda fit: fit.risk([1, 0, 0], holdings=[1, 0, 0]), VolriskError, "cannot be used with"),
        (lambda fit: fit.risk(horizon=2, paths=2000).contributions, VolriskError, "next period"),
        (lambda fit: fit.forecast(0), VolriskError, "horizon"),
        (lambda fit: fit.forecast(10**30), VolriskError, "horizon"),
        (lambda fit: fit.simulate(10**6, paths=10**8), VolriskError, "limit"),
        (lambda fit: fit.allocate(max_weight=0.1), VolriskError, "max_weight="),
        (lambda fit: fit.allocate(allow_short="no"), TypeError, "True or False"),
        (lambda fit: fit.diagnose(lags=2**62), VolriskError, "lags"),
        (lambda fit: fit.save("no/such/folder/model.vrs"), FileNotFoundError, "model.vrs"),
        (lambda fit: fit.engine().allocate(objective="min-es"), VolriskError, "needs the history"),
        (lambda fit: volrisk.load(fit.to_bytes()[:-9]), VolriskError, "snapshot"),
        (lambda fit: volrisk.backtest(fit.residuals, models=["dcc"]), VolriskError, "dcc-n"),
        (lambda fit: volrisk.backtest(np.ones(99), var=np.ones(98)), VolriskError, "differ in length"),
        (lambda fit: volrisk.backtest(fit.residuals["USD"], var=-np.ones(800)), VolriskError, "positive losses"),
    ],
)
def test_bad_questions(dcc, call, error, words):
    with pytest.raises(error, match=words):
        call(dcc)


def test_no_value_of_any_option_is_a_fault(returns):
    """Seeded nonsense, through every call. A panic would show as a fault in volrisk."""
    small = returns.iloc[:120, :2]
    fit = volrisk.fit(small, model="ewma")
    values = [0, -1, 1, 3, 0.3, 2**63, 2**64 - 1, np.nan, np.inf, "", "é\0", [], [0, 0, 0], [2**40] * 3, {"USD": 1e308}]
    calls = [
        lambda **options: volrisk.fit(small, model="ewma", **options),
        lambda **options: volrisk.read(np.exp(small), **options),
        lambda **options: volrisk.backtest(small, **{"models": ["ewma"], **options}),
        lambda **options: volrisk.diagnose(small, **{"replicates": 0, **options}),
        lambda **options: fit.engine().update([0.1, 0.2], **options),
        lambda **options: fit.diagnose(**{"replicates": 0, **options}),
        lambda **options: fit.risk(**{"paths": 2000, **options}),
        lambda **options: fit.simulate(**{"days": 2, **options}),
        fit.forecast,
        fit.allocate,
    ]
    options = [name.replace("-", "_") for name, choices in volrisk._native.choices().items() if choices == []]
    draw = random.Random(1)
    answered = 0
    for call in calls:
        for name in sorted(set(options) - {"model", "threads"}):
            for value in draw.sample(values, 3):
                try:
                    with warnings.catch_warnings(action="ignore"):
                        call(**{name: value})
                    answered += 1
                except (ValueError, TypeError, OSError, MemoryError) as error:
                    assert "fault in volrisk" not in str(error), (name, value)
    assert answered > 10


def test_a_damaged_snapshot_is_refused(dcc):
    snapshot = dcc.to_bytes()
    for place in range(0, len(snapshot), 37):
        with pytest.raises(VolriskError):
            volrisk.load(snapshot[:place] + bytes([snapshot[place] ^ 0x55]) + snapshot[place + 1 :])
