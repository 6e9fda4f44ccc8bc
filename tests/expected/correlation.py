"""Prints the DCC figures of AAPL and MSFT in tests/core/reference_fits.rs.

    python tests/expected/correlation.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from arch import arch_model
from sample import Array
from scipy import optimize, signal


def correlations(z: Array, a: float, b: float) -> Array:
    products = z[:, [0, 0, 1]] * z[:, [0, 1, 1]]
    target = products.mean(axis=0)
    q = target + signal.lfilter([0, a], [1, -b], products - target, axis=0)
    return np.asarray(q[:, 1] / np.sqrt(q[:, 0] * q[:, 2]))


def cost(point: Array, z: Array) -> float:
    rho = correlations(z, *point)
    return float((np.log(1 - rho**2) + ((z**2).sum(axis=1) - 2 * rho * z.prod(axis=1)) / (1 - rho**2)).sum() / 2)


prices = np.loadtxt(Path(sys.argv[1]) / "data/aapl_msft_prices.csv", delimiter=",", skiprows=1, usecols=(1, 2))
fits = [arch_model(returns).fit(disp="off", tol=1e-12) for returns in 100 * np.diff(np.log(prices), axis=0).T]
z = np.column_stack([fit.std_resid for fit in fits])
best = optimize.minimize(cost, [0.1, 0.8], (z,), "Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-8})
path = correlations(z, *best.x)
print("a and b", *best.x, "gain over CCC", cost(np.zeros(2), z) - best.fun, "range", path.min(), path.max())
