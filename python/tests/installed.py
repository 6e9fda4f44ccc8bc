"""Uses a new installation that has NumPy alone. python/check runs it beside the sample."""

import importlib.resources
import importlib.util
import json
import subprocess

import numpy as np

import volrisk

assert not importlib.util.find_spec("pandas") and not importlib.util.find_spec("matplotlib")
assert all(importlib.resources.files(volrisk).joinpath(name).is_file() for name in ("py.typed", "_native.pyi"))

returns = volrisk.read("ecb_rates.csv", columns=["USD", "JPY"], from_="2023")
fit = volrisk.fit(returns, corr="ccc")
assert isinstance(returns, np.ndarray) and fit.conditional_volatility.shape == returns.shape

words = ["ecb_rates.csv", "--columns=USD,JPY", "--from=2023", "--corr=ccc", "--weights=JPY=1", "--json"]
assert json.loads(subprocess.check_output(["volrisk", "risk", *words]))["var"] == fit.risk({"JPY": 1}).var
for words, code in ((["--version"], 0), (["risk", "absent.csv"], 1), (["risk", "--absent"], 2)):
    assert subprocess.run(["volrisk", *words], capture_output=True, check=False).returncode == code
print(repr(fit.risk()))
