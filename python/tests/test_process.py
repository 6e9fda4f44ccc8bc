"""Threads, signals, forks and memory."""

import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import volrisk

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, and forks")
# Each would take many minutes without optimisation.
LONG_CALLS = {
    "simulation": lambda fit, **options: fit.risk(horizon=100, paths=10**7, **options),
    "backtest": lambda fit, **options: volrisk.backtest(
        np.tile(fit.residuals, (40, 1)), refit=1, expanding=True, **options
    ),
}


def interrupt_after(seconds):
    """That this thread gets to run shows that the GIL is released."""
    # A shell's background job inherits an ignored SIGINT, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT)).start()


@linux_only
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_ends_a_long_call_and_its_work(dcc, name, threads):
    var = dcc.risk().var
    interrupt_after(0.5)
    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS[name](dcc, threads=threads)
    assert dcc.risk().var == var
    # Work that went on would outlast this bound many times over.
    for _ in range(600):
        used = time.process_time()
        time.sleep(0.1)
        if time.process_time() - used < 0.002:
            return
    pytest.fail("the work goes on")


@linux_only
def test_progress_is_shown_on_request_and_then_cleared(dcc, capsys):
    interrupt_after(2.5)
    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS["simulation"](dcc, progress=True, threads=1)
    shown = capsys.readouterr().err
    assert re.search(r"volrisk: \d+%, \d s", shown) and shown.endswith(" \r")


def test_threads_share_a_fit_and_an_engine(dcc):
    engine = dcc.engine()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: dcc.forecast(3).total_covariance.iloc[0, 1], range(8))) == {
            dcc.forecast(3, threads=1).total_covariance.iloc[0, 1]
        }
        assert sum(pool.map(engine.update, [[[0.1, 0.2, -0.1]] * 2] * 40)) == 80
    assert engine.observations == dcc.observations + 80


@linux_only
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_fits_and_returns_the_fit(returns):
    fit = partial(volrisk.fit, corr="ccc", threads=2)
    ours = fit(returns)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert pool.submit(fit, returns).result(timeout=120).to_bytes() == ours.to_bytes()


@linux_only
def test_models_give_back_their_memory_and_hold_no_threads():
    def resident_bytes():
        with open("/proc/self/statm") as pages:
            return int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    values = np.random.default_rng(1).normal(size=(60, 40))
    with pytest.warns(volrisk.VolriskWarning):
        snapshot = volrisk.fit(values, model="ewma", no_std_errors=True).to_bytes()
    volrisk.load(snapshot)
    before = resident_bytes()
    for _ in range(200):
        volrisk.load(snapshot)
    assert resident_bytes() - before < 50 * len(snapshot)
    engines = [volrisk.load(snapshot) for _ in range(50)]
    assert len(os.listdir("/proc/self/task")) < len(engines) + 2 * os.cpu_count()
