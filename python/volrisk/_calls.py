"""Turns keywords into the words of a command line, and shows a call's warnings and progress."""

import datetime
import os
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np

from . import _errors, _native

Amounts: TypeAlias = list[tuple[str, float]] | list[float]
Path: TypeAlias = str | os.PathLike[str]

_PORTFOLIOS = ("weights", "holdings", "shares")
# A call that ends sooner shows no progress.
_QUIET_SECONDS = 1.0


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def amounts(given: Any) -> Amounts:
    """Of a mapping or a labelled Series by name, and of anything else in the order of the columns."""
    is_unlabelled = type(getattr(given, "index", None)).__name__ == "RangeIndex"
    if hasattr(given, "items") and not is_unlabelled:
        return [(str(name), float(amount)) for name, amount in given.items()]
    values = np.asarray(given, dtype=np.float64)
    if values.ndim != 1:
        raise TypeError("amounts go by name, or in a list with one for each asset")
    return [float(value) for value in values]


def _text(value: Any) -> str:
    if is_path(value):
        return os.fsdecode(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if hasattr(value, "items"):
        return ",".join(f"{name}={_text(item)}" for name, item in value.items())
    if isinstance(value, Iterable):
        items = [_text(item) for item in value]
        is_matrix = any(isinstance(item, Iterable) and not is_path(item) for item in value)
        return ("/" if is_matrix else ",").join(items)
    return str(int(value) if isinstance(value, bool | np.bool_) else value)


def _words(name: str, value: Any) -> list[str]:
    option = name.removesuffix("_").replace("_", "-")
    if option not in _errors.choices():
        raise _errors.unknown_option(option)
    if _errors.choices()[option] is None:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} is True or False")
        return [f"--{option}"] if value else []
    if option == "asset" and isinstance(value, Mapping):
        return [f"--asset={asset}={spec}" for asset, spec in value.items()]
    if option == "next-regressors" and hasattr(value, "items"):
        value = {name: "/".join(map(str, np.atleast_1d(periods))) for name, periods in value.items()}
    return [f"--{option}={_text(value)}"]


class Call:
    """What the compiled module takes. As a context, it clears its line of progress at the end."""

    def __init__(
        self,
        options: Mapping[str, Any],
        tables: Sequence[_native.Table] = (),
        files: Sequence[Path] = (),
        said: frozenset[str] = frozenset(),
    ) -> None:
        self.words: list[str] = []
        self.tables = list(tables)
        self.amounts: Amounts | None = None
        self.said = set(said)
        self._progress: bool | None = options.get("progress")
        self._start = time.monotonic()
        self._line = ""
        for name, value in options.items():
            if value is None or name == "progress":
                continue
            if name in _PORTFOLIOS and not is_path(value):
                self.amounts = amounts(value)
                value = ""
            self.words += _words(name, value)
        if files:
            self.words += ["--", *(os.fspath(file) for file in files)]

    def on_note(self, is_warning: bool, code: str, message: str) -> None:
        if is_warning and message not in self.said:
            self.said.add(message)
            self._show("")
            _errors.warn(code, message)

    def on_progress(self, share: float | None) -> None:
        seconds = time.monotonic() - self._start
        if self._progress is None:
            self._progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        if self._progress and seconds >= _QUIET_SECONDS:
            self._show(f"volrisk: {'working' if share is None else f'{share:.0%}'}, {seconds:.0f} s")

    def _show(self, line: str) -> None:
        if line != self._line:
            print(f"\r{line:{len(self._line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._line = line

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._show("")
