"""Charts, for those who have matplotlib."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

# More lines than this cannot be told apart.
_MOST_SERIES = 10


def few(names: Sequence[str], most: int = 6) -> str:
    """`a, b, c and 4 more`."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _figure(rows: int = 1, columns: int = 1, sharex: bool = False) -> tuple[Any, Any]:
    try:
        pyplot = importlib.import_module("matplotlib.pyplot")
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
    size = (10, 1 + 2.6 * rows)
    figure, axes = pyplot.subplots(rows, columns, sharex=sharex, squeeze=False, figsize=size, layout="constrained")
    return figure, axes.ravel()


def _plain(name: str) -> str:
    """matplotlib takes text between dollar signs for a formula."""
    return name.replace("$", r"\$")


def _times(index: Any) -> Any:
    """Labels that are text would each get a tick."""
    times = index.to_timestamp() if hasattr(index, "to_timestamp") else index
    return times if times.dtype.kind in "Mfiu" else np.arange(len(index))


def _of_the_first(title: str, count: int) -> str:
    return f"{title} (the first {_MOST_SERIES} of {count} assets)" if count > _MOST_SERIES else title


def lines(index: Any, names: Sequence[str], panels: Mapping[str, Any]) -> Any:
    """A panel for each matrix, with a line for each of its columns."""
    figure, axes = _figure(len(panels), sharex=True)
    for panel, (title, values) in zip(axes, panels.items()):
        drawn = panel.plot(_times(index), np.asarray(values)[:, :_MOST_SERIES], linewidth=0.8)
        panel.set_title(_of_the_first(title, len(names)))
    figure.legend(drawn, [_plain(name) for name in names[:_MOST_SERIES]], loc="outside right upper")
    return figure


def bars(title: str, names: Sequence[str], values: Any) -> Any:
    """The largest values, from the top."""
    most = 2 * _MOST_SERIES
    sizes = np.asarray(values)
    order = np.argsort(-np.abs(sizes), kind="stable")[:most][::-1]
    figure, [panel] = _figure()
    panel.barh([_plain(names[asset]) for asset in order], sizes[order])
    panel.set_title(f"{title} (the largest {most} of {len(names)})" if len(names) > most else title)
    return figure


def residuals(assets: Sequence[Mapping[str, Any]]) -> Any:
    """Of the `assets` of diagnostics."""
    figure, [quantiles, squares] = _figure(columns=2)
    for asset in assets[:_MOST_SERIES]:
        quantiles.plot(asset["qq"]["expected"], asset["qq"]["observed"], ".", label=_plain(asset["name"]))
        values = asset["autocorrelations"]["squares"]
        squares.plot(range(1, len(values) + 1), values, ".-", linewidth=0.8)
    band = assets[0]["autocorrelations"]["band"] or 0
    squares.axhspan(-band, band, color="0.9")
    squares.set(title="Autocorrelations of the squares", xlabel="lag")
    quantiles.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    quantiles.set(title=_of_the_first("Quantiles", len(assets)), xlabel="of the model", ylabel="of the residuals")
    quantiles.legend()
    return figure


def violations(title: str, index: Any, series: Mapping[str, Any], sign: int) -> Any:
    """Returns against their VaR and ES. `sign` is that of a return which is a loss."""
    figure, [panel] = _figure()
    times = _times(index)
    returns = series["return"]
    panel.plot(times, returns, color="0.7", linewidth=0.6, label="return")
    for key, label in (("var", "VaR"), ("es", "ES")):
        if key in series:
            panel.plot(times, sign * series[key], linewidth=0.9, label=label)
    is_beyond = sign * returns > series["var"]
    panel.plot(times[is_beyond], returns[is_beyond], "r.", label=f"violations: {is_beyond.sum()}")
    panel.set_title(_plain(title))
    panel.legend(ncols=4)
    return figure
