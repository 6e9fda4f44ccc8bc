"""The bundled exchange rates, as the Rust tests read them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def returns() -> Array:
    """Percent log returns, with the dollar in the first column."""
    path = Path(__file__).parents[2] / "data" / "ecb_rates.csv"
    prices = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 7))
    return np.asarray(100 * np.log(prices[1:] / prices[:-1]))
