"""Exceptions and warnings, in Python's terms. The compiled module calls the functions that make exceptions."""

import difflib
import functools
import keyword
import os
import re
import sys
import warnings
from types import FrameType

from . import _native

_PACKAGE = os.path.dirname(__file__) + os.sep
_OPTION = re.compile(r"'?(?<![\w-])--([a-z][a-z-]*[a-z])(?: <[^>]*>)?'?(?: ([\w-]+(?:\.\d+)?))?")
# Where the command line's default is not Python's, or it has no keyword.
_PHRASES = {
    "leave out --input returns": "pass --input prices",
    "; --json has it": "",
    "`volrisk risk --horizon`": "risk(horizon=...)",
    "`volrisk backtest`": "volrisk.backtest()",
}


class VolriskError(ValueError):
    """A refused call, which changed nothing. The culprit's attributes are `None` where there is none."""

    asset: str | None = None
    """The name of the asset at fault."""
    date: str | None = None
    """Its date, like `2024-01-31`."""
    row: int | None = None
    """Its row, from 0."""


class NoHistoryError(VolriskError):
    """The question needs the returns that were fitted."""


class VolriskWarning(UserWarning):
    """Something that may distort a result."""

    code: str = ""
    """A fixed name for its kind, such as `dropped_dates`."""


@functools.cache
def choices() -> dict[str, list[str] | None]:
    return _native.choices()


def _keyword(option: str) -> str:
    name = option.replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


def _respell(found: re.Match[str]) -> str:
    option, word = found.groups()
    if option not in choices():
        return found[0]
    values = choices()[option]
    rest = f" {word}" if word else ""
    if values is None:
        return f"{_keyword(option)}=True{rest}"
    if word and (word in values or (option == "shocks" and word in ("model", "normal"))):
        return f'{_keyword(option)}="{word}"'
    if word and re.fullmatch(r"-?[\d.]+", word):
        return f"{_keyword(option)}={word}"
    return f"{_keyword(option)}={rest}"


def reword(text: str) -> str:
    """Spells the command line's options as keywords: `--gaps keep` becomes `gaps="keep"`."""
    for phrase, ours in _PHRASES.items():
        text = text.replace(phrase, ours)
    return _OPTION.sub(_respell, text) if "--" in text else text


def refusal(message: str, asset: str | None = None, date: str | None = None, row: int | None = None) -> VolriskError:
    error = VolriskError(reword(message))
    error.asset = asset
    error.date = date
    error.row = row
    return error


def no_history(message: str) -> VolriskError:
    return NoHistoryError(reword(message))


def out_of_memory(message: str) -> MemoryError:
    return MemoryError(reword(message))


def unknown_option(spelling: str) -> TypeError:
    option = spelling.removeprefix("--").partition("=")[0]
    if option in choices():
        return TypeError(f"this call takes no keyword {_keyword(option)!r}")
    nearest = "".join(f"; did you mean {_keyword(near)!r}?" for near in difflib.get_close_matches(option, choices(), 1))
    return TypeError(f"there is no keyword {_keyword(option)!r}{nearest}")


def warn(code: str, message: str) -> None:
    """Warns at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warning = VolriskWarning(reword(message))
    warning.code = code
    warnings.warn(warning, stacklevel=level)
