#!/usr/bin/env python3
"""Times the general volatility models beside arch, in the same run, and prints a Markdown table.

    general_models.py FOLDER

FOLDER holds the reference data. Each time is the least of repeated cold fits on one thread.
"""

import os

for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from arch import univariate
from numpy.typing import NDArray

Series = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
SERIES = [("sp500_index_prices.csv", 1), ("aapl_msft_prices.csv", 1), ("aapl_msft_prices.csv", 2)]
REPEATS = 3


class Job(NamedTuple):
    """After the title, the arguments of general_timer.rs."""

    title: str
    family: str
    asymmetry: int = 0
    distribution: str = "normal"
    extra: str = "none"


JOBS = [
    Job("GARCH, skew t", "garch", distribution="skew-t"),
    Job("GJR, skew t", "garch", 1, "skew-t"),
    Job("EGARCH, skew t", "egarch", 1, "skew-t"),
    Job("APARCH", "aparch", 1),
    Job("APARCH, skew t", "aparch", 1, "skew-t"),
    Job("FIGARCH", "figarch"),
    Job("FIGARCH, t", "figarch", distribution="t"),
    Job("volatility in the mean", "garch", extra="vol"),
    Job("variance in the mean", "garch", extra="var"),
    Job("a regressor in the mean", "garch", extra="mean-regressor"),
    Job("GARCH, skew GED", "garch", distribution="skew-ged"),
    Job("GARCH, Johnson's SU", "garch", distribution="jsu"),
    Job("component GARCH", "component"),
    Job("ARMA(1,1)", "garch", extra="arma"),
]


def arch_model(job: Job, returns: Series, regressor: Series) -> Any:
    """None where arch has no such model."""
    variance: Any = {
        "garch": univariate.GARCH(o=job.asymmetry),
        "egarch": univariate.EGARCH(o=job.asymmetry),
        "aparch": univariate.APARCH(),
        "figarch": univariate.FIGARCH(),
    }.get(job.family)
    shocks = {"normal": univariate.Normal(), "t": univariate.StudentsT(), "skew-t": univariate.SkewStudent()}
    if variance is None or job.distribution not in shocks or job.extra == "arma":
        return None
    parts: dict[str, Any] = {"volatility": variance, "distribution": shocks[job.distribution], "rescale": False}
    if job.extra in ("vol", "var"):
        return univariate.ARCHInMean(returns, form=1.0 if job.extra == "vol" else 2.0, **parts)
    if job.extra == "mean-regressor":
        return univariate.LS(returns, regressor[:, None], **parts)
    return univariate.ConstantMean(returns, **parts)


def time_arch(model: Any) -> tuple[float, float]:
    turns = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        log_likelihood = float(model.fit(disp="off", show_warning=False).loglikelihood)
        turns.append((time.perf_counter() - start, log_likelihood))
    return min(turns)


def build() -> Path:
    subprocess.run(["cargo", "build", "--quiet", "--locked", "--release", "-p", "volrisk"], cwd=ROOT, check=True)
    program = TARGET / "general_timer"
    library = [f"--extern=volrisk={TARGET}/release/libvolrisk.rlib", f"-L{TARGET}/release/deps"]
    source = str(ROOT / "benches" / "general_timer.rs")
    subprocess.run(["rustc", "--edition=2024", "-O", *library, source, "-o", str(program)], check=True)
    return program


def compare(job: Job, program: Path, folder: Path, scratch: Path) -> None:
    times, ratios, gains, evaluations = [], [], [], []
    for name, column in SERIES:
        returns = 100 * np.diff(np.log(np.loadtxt(folder / "data" / name, delimiter=",", skiprows=1, usecols=column)))
        regressor = np.concatenate([[0.0], returns[:-1]])
        np.concatenate([returns, regressor]).astype("<f8").tofile(scratch)
        printed = subprocess.run([program, scratch, *map(str, job[1:])], check=True, capture_output=True, text=True)
        seconds, log_likelihood, count = map(float, printed.stdout.split())
        times.append(f"{1e3 * seconds:.2g}")
        evaluations.append(f"{count:.0f}")
        if (model := arch_model(job, returns, regressor)) is not None:
            peer_seconds, peer_log_likelihood = time_arch(model)
            ratios.append(f"{peer_seconds / seconds:.0f}×")
            gains.append(log_likelihood - peer_log_likelihood)
    gain = f"{min(gains):.4f}" if gains else ""
    print(f"| {job.title} | {', '.join(times)} | {', '.join(evaluations)} | {', '.join(ratios)} | {gain} |", flush=True)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    program = build()
    print("| model | ms | evaluations | faster than arch by | least gain in log-likelihood |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for job in JOBS:
            compare(job, program, Path(sys.argv[1]), Path(scratch) / "series.f64")


if __name__ == "__main__":
    main()
