"""Times volrisk beside the Python packages, on the same data in the same run.

    pip install -r benches/requirements.txt
    python benches/peers.py DATA_FOLDER [--only WORD] [--scaling]

Each time is the least of several cold fits on one thread, after a warm-up that lets the peers
compile. docs/performance.md describes the data files.
"""

import os

for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import argparse
import json
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import arch
import multiarch
import multigarch
import numpy as np
import scivol
from numpy.typing import NDArray

Table = NDArray[np.float64]
# Fits a days x assets table, and returns the log-likelihood.
Peer = Callable[[Table], float]

ROOT = Path(__file__).resolve().parent.parent
ENSEMBLE_WINDOW, ENSEMBLE_REFIT = 500, 21
ENSEMBLE_ORDERS = [
    *[("GARCH", p, 0, q) for p in (1, 2) for q in (1, 2)],
    *[("GARCH", p, 1, q) for p, q in ((1, 1), (1, 2), (2, 1))],
    *[("EGARCH", p, p, q) for p, q in ((1, 1), (1, 2), (2, 1))],
]
# A peer further below volrisk than this has not reached the same optimum. Starting variances and
# the treatment of the mean differ, so no tighter rule is fair.
SHORTFALL = 1e-3


def with_arch(vol: Any, p: int, o: int, q: int, dist: Any) -> Peer:
    def fit(table: Table) -> float:
        model = arch.arch_model(table[:, 0], vol=vol, p=p, o=o, q=q, dist=dist, rescale=False)
        return float(model.fit(disp="off", show_warning=False).loglikelihood)

    return fit


def with_scivol(spec: Any) -> Peer:
    return lambda table: float(spec.fit(table[:, 0] - table[:, 0].mean()).loglikelihood)


def with_multigarch(**options: Any) -> Peer:
    return lambda table: float(multigarch.GARCH(mean="constant", **options).fit(table[:, 0]).loglik_)


def with_multigarch_dcc(method: str) -> Peer:
    def fit(table: Table) -> float:
        model = multigarch.DCC(mean="constant", n_jobs=1, low_memory=True, method=method)
        return float(model.fit(table).loglik_)

    return fit


def with_multiarch(errors: str | None) -> Peer:
    return lambda table: float(multiarch.DCC(table).fit(se=errors).loglik)


def ensemble_window_with_arch(table: Table) -> float:
    """Four windows spread over the sample; the job divides the time by four."""
    for start in np.linspace(0, len(table) - ENSEMBLE_WINDOW, 4).astype(int):
        for order in ENSEMBLE_ORDERS:
            for dist in ("normal", "t", "ged"):
                with_arch(*order, dist)(table[start : start + ENSEMBLE_WINDOW])
    return float("nan")


@dataclass
class Job:
    title: str
    name: str
    file: str
    target: float
    peers: dict[str, Peer]
    days: int | None = None


def jobs() -> list[Job]:
    index, dow, hundred = "sp500_index_prices.csv", "dow30_returns.csv", "us100_prices.csv"
    dcc = {"multigarch": with_multigarch_dcc("full"), "multiarch": with_multiarch(None)}
    garch = {
        "arch": with_arch("GARCH", 1, 0, 1, "normal"),
        "scivol": with_scivol(scivol.GARCH(1, 1) + scivol.Normal()),
        "multigarch": with_multigarch(),
    }
    gjr = {
        "arch": with_arch("GARCH", 1, 1, 1, "t"),
        "scivol": with_scivol(scivol.GJRGARCH(1, 1) + scivol.StudentT()),
        "multigarch": with_multigarch(o=1, dist="t"),
    }
    egarch = {
        "arch": with_arch("EGARCH", 1, 1, 1, "ged"),
        "scivol": with_scivol(scivol.EGARCH(1, 1) + scivol.GED()),
    }
    errors = {"multiarch": with_multiarch("two-step")}
    composite = {"multigarch": with_multigarch_dcc("cl")}
    return [
        Job("GARCH(1,1)-normal", "garch-n", index, 10, garch),
        Job("GJR(1,1)-t", "gjr-t", index, 25, gjr),
        Job("EGARCH(1,1)-GED", "egarch-ged", index, 5, egarch),
        Job("DCC, 2 assets", "dcc-n", "aapl_msft_prices.csv", 15, dcc, days=3000),
        Job("DCC, 30 assets", "dcc-n", dow, 50, dcc),
        Job("DCC, 30 assets, standard errors", "dcc-errors", dow, 100, errors),
        Job("DCC, 100 assets", "dcc-n", hundred, 20, {"multigarch": dcc["multigarch"]}),
        Job("DCC, 100 assets, composite", "dcc-cl-n", hundred, 15, composite),
        Job("ensemble, a window", "ensemble", index, 150, {"arch": ensemble_window_with_arch}),
    ]


def load(path: Path) -> Table:
    table: Table = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]
    return 100 * np.diff(np.log(table), axis=0) if "prices" in path.name else table


def build(*command: str) -> str:
    """Runs Cargo, and returns the path of what it built."""
    output = subprocess.check_output(["cargo", *command, "--message-format", "json"], cwd=ROOT, text=True)
    return str([m for m in map(json.loads, output.splitlines()) if m.get("executable")][-1]["executable"])


def time_volrisk(timer: str, job: str, table: Table, path: str = "auto") -> Any:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "returns"
        table.T.astype("<f8").tofile(file)
        command = [timer, job, str(file), str(table.shape[1]), path]
        return json.loads(subprocess.check_output(command))


def time_peer(peer: Peer, table: Table) -> tuple[float, float]:
    peer(table[:600, :3])
    times: list[float] = []
    while sum(times) < 2:
        start = time.perf_counter()
        loglik = peer(table)
        times.append(time.perf_counter() - start)
    return min(times), loglik


def compare(timer: str, job: Job, folder: Path) -> None:
    table = np.ascontiguousarray(load(folder / job.file)[-(job.days or 0) :])
    is_ensemble = job.name == "ensemble"
    windows = -(-(len(table) - ENSEMBLE_WINDOW) // ENSEMBLE_REFIT) if is_ensemble else 1
    print(f"\n{job.title}: {table.shape[0]} days x {table.shape[1]}")
    ours = {path: time_volrisk(timer, job.name, table, path=path) for path in ("auto", "portable")}
    if "avx512" in Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else False:
        ours["avx2"] = time_volrisk(timer, job.name, table, path="avx2")
    for path, result in ours.items():
        loglik = result["loglik"] or float("nan")
        print(f"  {'volrisk ' + path:18}{1e3 * result['seconds'] / windows:12.3f} ms{loglik:16.3f}")
    best, ratios = ours["auto"]["loglik"] or float("nan"), {}
    for name, peer in job.peers.items():
        seconds, loglik = time_peer(peer, table)
        seconds /= 4 if is_ensemble else 1
        # A composite fit does not maximise the likelihood that is printed.
        is_short = job.name != "dcc-cl-n" and loglik < best - SHORTFALL * abs(best)
        print(f"  {name:18}{1e3 * seconds:12.3f} ms{loglik:16.3f}{'  (lower optimum)' * is_short}")
        if not is_short:
            ratios[name] = seconds * windows / ours["auto"]["seconds"]
    if ratios:
        name = min(ratios, key=ratios.__getitem__)
        print(f"  {ratios[name]:.1f}x {name}; target {job.target:g}x")


def simulated(days: int, assets: int) -> Table:
    """GARCH(1,1) margins with DCC(0.02, 0.95) correlations about one factor.

    Q is a weighted sum of its target and past outer products, so a draw needs no factorisation.
    """
    random = np.random.default_rng(1)
    a, b, memory = 0.02, 0.95, 200
    weights = a * b ** np.arange(memory)
    loadings = random.uniform(0.3, 0.7, assets)
    past, variance = np.zeros((memory, assets)), np.ones(assets)
    table = np.empty((days, assets))
    for day in range(days):
        rest = 1 - weights[:day].sum()
        draw = loadings * random.normal() + np.sqrt(1 - loadings**2) * random.normal(size=assets)
        draw = np.sqrt(rest) * draw + (np.sqrt(weights) * random.normal(size=memory)) @ past
        z = draw / np.sqrt(rest + weights @ past**2)
        table[day] = np.sqrt(variance) * z
        variance = 0.03 + 0.08 * table[day] ** 2 + 0.89 * variance
        past = np.vstack([z, past[:-1]])
    return table


def time_command(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def report_threads(folder: Path) -> None:
    binary = build("build", "--release", "--package", "volrisk-cli")
    print("\nThe command line on one thread and two, reading included")
    for job in (
        "fit sp500_index_prices.csv --vol ensemble",
        "backtest us20_prices.csv --window 3000 --refit 5",
        "fit us100_prices.csv --no-std-errors",
    ):
        verb, file, *options = job.split()
        command = [binary, verb, str(folder / file), *options, "--threads"]
        rounds = [[time_command([*command, threads]) for threads in "12"] for _ in range(5)]
        one, two = np.min(rounds, axis=0)
        print(f"  {job:50}{1e3 * one:10.1f} ms{1e3 * two:10.1f} ms{one / two:6.2f}x")


def report_scaling(timer: str, folder: Path) -> None:
    print("\nDCC-AL beside the normal DCC, 30 assets")
    for job in ("dcc-n", "dcc-al"):
        print(f"  {job:10}{1e3 * time_volrisk(timer, job, load(folder / 'dow30_returns.csv'))['seconds']:10.1f} ms")
    print("\nSimulated data: days, assets, time, memory, evaluations of each stage")
    sizes = {
        "garch-n": [(5000, 1), (50000, 1)],
        "dcc-n": [(2500, 20), (25000, 20), (2500, 200)],
        "dcc-cl-n": [(2500, 101), (25000, 101), (2500, 1000)],
        "dcc-cl-shrunk": [(2500, 1000)],
    }
    for job, shapes in sizes.items():
        for days, assets in shapes:
            result = time_volrisk(timer, job, simulated(days, assets))
            costs = f"{1e3 * result['seconds']:12.2f} ms{result['bytes'] / 1e6:9.1f} MB"
            print(f"  {job:14}{days:7}{assets:6}{costs}  {result['evaluations']}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Times volrisk beside the Python packages.")
    parser.add_argument("folder", type=Path, help="the folder of the data files")
    parser.add_argument("--only", default="", help="run the jobs whose title holds this word")
    parser.add_argument("--scaling", action="store_true", help="time threads and sizes instead")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    scivol.settings.show_progress = False
    timer = build("bench", "--package", "volrisk", "--bench", "fit_timer", "--no-run")
    if arguments.scaling:
        report_threads(arguments.folder)
        report_scaling(timer, arguments.folder)
        return
    for job in jobs():
        if arguments.only in job.title:
            compare(timer, job, arguments.folder)


if __name__ == "__main__":
    main()
