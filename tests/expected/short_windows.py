"""Writes tests/fixtures/short-windows.csv: arch's log-likelihoods on 500-day windows of the 1990s.

    python tests/expected/short_windows.py FOLDER > tests/fixtures/short-windows.csv

FOLDER is the reference data. A row is one window, and a column one model as p-o-q-distribution.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from arch import arch_model
from numpy.typing import NDArray

DAYS = 500
ORDERS = [(1, 0, 1), (1, 0, 2), (2, 0, 1), (2, 0, 2), (1, 1, 1), (1, 1, 2)]
MODELS = [(*order, distribution) for order in ORDERS for distribution in ("normal", "t")]
# Each file with the first rows of its windows. They make 100 windows.
SOURCES = {
    "data/dow30_listings_prices.csv": [0, 500],
    "data/dow30_returns.csv": [0],
    "reference/models/dji30ret.csv": list(range(710, 2700, 150)),
}


def percent_returns(path: Path) -> Iterator[tuple[str, NDArray[np.float64]]]:
    with path.open() as file:
        header, *rows = csv.reader(file)
    for column, name in enumerate(header[1:], 1):
        values = np.array([float(row[column] or "nan") for row in rows])
        if path.name.endswith("_prices.csv"):
            yield name, 100 * np.log(values[1:] / values[:-1])
        else:
            yield name, values if path.name.endswith("_returns.csv") else 100 * values


def log_likelihood(window: NDArray[np.float64], p: int, o: int, q: int, distribution: str) -> float:
    model = arch_model(window, p=p, o=o, q=q, dist=distribution, rescale=False)
    fit = model.fit(disp="off", show_warning=False, tol=1e-10, options={"maxiter": 1000})
    return float(fit.loglikelihood)


def main(folder: Path) -> None:
    print("file,asset,start", *("-".join(map(str, model)) for model in MODELS), sep=",")
    for source, starts in SOURCES.items():
        for name, returns in percent_returns(folder / source):
            for start in starts:
                window = returns[start : start + DAYS]
                if np.isfinite(window).all():
                    values = (f"{log_likelihood(window, *model):.3f}" for model in MODELS)
                    print(source, name, start, *values, sep=",")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
