"""The sample's last years. Models here are small, since python/check builds the core without optimisation."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import volrisk

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def prices():
    return pd.read_csv(ROOT / "data/ecb_rates.csv", index_col=0, parse_dates=True)[["USD", "JPY", "GBP"]].iloc[-801:]


@pytest.fixture(scope="session")
def price_file(prices, tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "prices.csv"
    prices.to_csv(path)
    return path


@pytest.fixture(scope="session")
def returns(prices):
    return 100 * np.log(prices / prices.shift()).iloc[1:]


@pytest.fixture(scope="session")
def dcc(price_file):
    return volrisk.fit(volrisk.read(price_file))


@pytest.fixture(scope="session")
def command():
    """Runs the package's own command, and gives its JSON."""

    def run(*words):
        return json.loads(subprocess.check_output([sys.executable, "-m", "volrisk", *map(str, words), "--json"]))

    return run
