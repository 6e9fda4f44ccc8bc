"""Prints the log-likelihoods and next variances of tests/core/volatility.rs."""

from typing import Any

import sample
from arch import arch_model

CASES: list[dict[str, Any]] = [
    {"p": 1, "q": 1},
    {"p": 3, "q": 0, "mean": "Zero"},
    {"p": 1, "o": 1, "q": 1, "dist": "t"},
    {"p": 1, "o": 1, "q": 1, "vol": "EGARCH", "dist": "ged"},
]

for case in CASES:
    fit = arch_model(sample.returns()[:3000, 0], rescale=False, **case).fit(disp="off", tol=1e-12)
    print(case, f"{fit.loglikelihood:.4f} {fit.forecast().variance.iloc[-1, 0]:.6f}")
