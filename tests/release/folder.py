"""A folder of input files, all cut from the bundled sample, in which a binary runs."""

import math
import shlex
import subprocess
import zipfile
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
STORED = HERE / "stored"
FITTED_DAYS, LATER_DAYS = 700, 100

Rows = list[list[str]]


def lines(rows: Rows, separator: str = ",") -> str:
    return "".join(separator.join(row) + "\n" for row in rows)


def inputs() -> dict[str, str]:
    sample = (HERE.parent.parent / "data/ecb_rates.csv").read_text().splitlines()
    header, *later = [line.split(",")[:4] for line in sample[: 1 + FITTED_DAYS + LATER_DAYS]]
    prices = later[:FITTED_DAYS]
    returns = [
        [today[0], *(f"{100 * math.log(float(new) / float(old)):.6f}" for new, old in zip(today[1:], yesterday[1:]))]
        for yesterday, today in pairwise(prices)
    ]

    def dated(pattern: str) -> Rows:
        return [header, *([date.fromisoformat(row[0]).strftime(pattern), *row[1:]] for row in prices)]

    def forecasts(var: float) -> str:
        rows = [
            [row[1], f"{var + day % 7 / 50:.2f}", f"{1.2 * var + day % 7 / 40:.3f}"] for day, row in enumerate(returns)
        ]
        return lines([["return", "var", "es"], *rows])

    return {
        "prices.csv": lines([header, *prices]),
        "later.csv": lines([header, *later]),
        "halted.csv": lines([header, *later[:-3], *([*row[:3], ""] for row in later[-3:])]),
        "returns.csv": lines([header, *returns]),
        "undated.csv": lines([row[1:] for row in [header, *returns[:20]]]),
        "other.csv": lines([header, *returns[300:]]),
        "day-first.csv": lines(dated("%d/%m/%Y"), ";").replace(".", ","),
        "month-first.csv": lines(dated("%m/%d/%Y"), "|"),
        "year-first.csv": lines(dated("%y/%m/%d"), "\t"),
        "spaced.txt": lines([header, *prices], " "),
        "marked.csv": lines([header, *prices[:5], [*prices[5][:3], "-99.99"], *prices[6:]]),
        "bars.csv": lines([["Date", "Open", "Close"], *([new[0], old[1], new[1]] for old, new in pairwise(prices))]),
        "holdings.csv": "ticker,value\nUSD,5000\nGBP,-3000\n",
        "ours.csv": forecasts(1.2),
        "theirs.csv": forecasts(1.5),
        "renamed.csv": forecasts(1.2).replace("return,var,es", "pnl,limit,tail"),
    }


def write_workbook(path: Path, rows: Rows) -> None:
    def cell(text: str) -> str:
        is_number = text.replace(".", "").isdigit()
        return f"<c><v>{text}</v></c>" if is_number else f'<c t="inlineStr"><is><t>{text}</t></is></c>'

    def link(kind: str, target: str) -> str:
        return f'<Relationships><Relationship Id="r" Type="{office}/{kind}" Target="{target}"/></Relationships>'

    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    sheets = '<sheets><sheet name="Prices" sheetId="1" r:id="r"/></sheets>'
    table = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", link("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{office}">{sheets}</workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/1.xml"))
        book.writestr("xl/worksheets/1.xml", f"<worksheet><sheetData>{table}</sheetData></worksheet>")


class Folder:
    def __init__(self, path: Path, binary: Path) -> None:
        self.path, self.binary = path, binary
        for name, text in inputs().items():
            (path / name).write_text(text)
        write_workbook(path / "prices.xlsx", [line.split(",") for line in inputs()["prices.csv"].splitlines()])

    def run(self, line: str) -> subprocess.CompletedProcess[str]:
        command = [str(self.binary), *shlex.split(line)]
        return subprocess.run(
            command, cwd=self.path, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )

    def output(self, line: str) -> str:
        """What a command that must succeed prints."""
        done = self.run(line)
        if done.returncode:
            raise Refused(f"`{line}` ended with {done.returncode}: {done.stderr.strip()}")
        return done.stdout


class Refused(Exception):
    pass


def differences(old: Any, new: Any, tolerance: float, free: frozenset[str] = frozenset(), path: str = "") -> list[str]:
    """Where `new` would break a reader of `old`. It may have more keys, and other values under those in `free`."""
    if path.rpartition(".")[2] in free:
        return [] if kind(old) == kind(new) else [f"{path} was {kind(old)}, and is {kind(new)}"]
    if isinstance(old, dict) and isinstance(new, dict):
        gone = [f"{path}.{key} is gone" for key in old if key not in new]
        pairs = {f"{path}.{key}": (old[key], new[key]) for key in old if key in new}
    elif isinstance(old, list) and isinstance(new, list):
        gone = [f"{path} had {len(old)} entries, and has {len(new)}"] if len(old) != len(new) else []
        pairs = {f"{path}[{index}]": pair for index, pair in enumerate(zip(old, new))}
    else:
        is_near = type(old) is type(new) is float and abs(new - old) <= tolerance * max(abs(old), 0.01)
        return (
            []
            if is_near or (type(old) is type(new) and old == new)
            else [f"{path} was {old!r:.80}, and is {new!r:.80}"]
        )
    return gone + [each for at, pair in pairs.items() for each in differences(*pair, tolerance, free, at)]


def kind(value: Any) -> str:
    return type(value).__name__
