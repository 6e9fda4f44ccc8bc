"""The release's flags, and what it printed for each line of commands.txt."""

import csv
import json
import re
import shutil
from typing import Any

from folder import HERE, STORED, Folder, Refused, differences

OUTPUTS, FLAGS = STORED / "outputs.jsonl", STORED / "flags.json"
COMMANDS = [
    "risk", "fit", "report", "backtest", "allocate", "forecast", "simulate", "diagnose", "update", "returns",
    "completions",
]  # fmt: skip
# Relative. Other processors and better searches move an optimum by less than this.
TOLERANCE = 1e-3
# Wording, and the cost of a search.
ALWAYS_FREE = frozenset({"notes", "warnings", "evaluations", "fit_seconds"})


def cases() -> dict[str, frozenset[str]]:
    """Each command line, and the keys whose values a later release corrected."""
    text = (HERE / "commands.txt").read_text()
    parts = (line.partition(" # corrected: ") for line in text.splitlines() if line and not line.startswith("#"))
    return {line: frozenset(corrected.split()) for line, _, corrected in parts}


def flags(folder: Folder, command: str) -> list[str]:
    """The options in a command's help, alone and with each value that they list."""
    found = []
    for entry in re.split(r"\n(?= {2,6}(?:-\w, )?--\w| {2}<)", folder.output(f"{command} --help"))[1:]:
        names = re.findall(r"(?:^ +|(?<=^  -\w), )(-[-\w]+|<\w+>)", entry)
        listed = re.search(r"\[possible\s+values:([^]]*)]", entry)
        values = re.findall(r"[-\w]+", listed[1]) if listed else re.findall(r"\n +- ([-\w]+)", entry)
        found += names + [f"{names[-1]} {value}" for value in values]
    return found


def cell(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def table(text: str) -> dict[str, Any]:
    """A CSV file's length, and the ends of each column."""
    header, *rows = csv.reader(text.splitlines())
    ends = {f"{index} {name}": [cell(row[index]) for row in rows[:2] + rows[-2:]] for index, name in enumerate(header)}
    return {"rows": len(rows), "columns": ends}


def observe(folder: Folder, line: str) -> dict[str, Any]:
    """What a program could rely on. Tables and pages for people may change."""
    done = folder.run(line)
    seen: dict[str, Any] = {"exit": done.returncode}
    if done.returncode:
        return seen | {"warnings": done.stderr}
    if "--json" in line:
        seen["json"] = json.loads(done.stdout)
    elif line.startswith("returns") or line.endswith(" -"):
        seen["csv"] = table(done.stdout)
    else:
        seen["prints"] = bool(done.stdout)
    for path in sorted([*folder.path.glob("out.*"), *folder.path.glob("report.html")]):
        is_table = path.suffix == ".csv"
        seen[path.name] = table(path.read_text()) if is_table else path.read_bytes()[:7].decode().lower()
        path.unlink()
    return seen


def shortened(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: type(each)() if key in ALWAYS_FREE else shortened(each) for key, each in value.items()}
    if isinstance(value, list):
        return [shortened(each) for each in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value


def record(folder: Folder) -> None:
    known = {command: flags(folder, command) for command in COMMANDS}
    used = {word for line in cases() for word in line.split()}
    untried = {flag for each in known.values() for flag in each if flag.startswith("-") and " " not in flag} - used
    if untried:
        raise Refused(f"commands.txt does not try {sorted(untried)}")
    FLAGS.write_text("{\n" + ",\n".join(f'"{name}": {json.dumps(each)}' for name, each in known.items()) + "\n}\n")
    shutil.copytree(STORED / "snapshots", folder.path, dirs_exist_ok=True)
    outputs = ([line, shortened(observe(folder, line))] for line in cases())
    OUTPUTS.write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in outputs))


def breaks(old: dict[str, Any], new: dict[str, Any], free: frozenset[str]) -> list[str]:
    figures = old.get("json", {})
    if not figures.get("var_error"):
        return differences(old, new, TOLERANCE, free)
    # Simulated risk may come from other draws, so it is held to its own Monte Carlo error.
    error = max(figures["var_error"] / figures["var"], figures["es_error"] / figures["es"])
    return differences(old, new, 5 * error, free | {"mean", "var_error", "es_error"})


def check(folder: Folder) -> dict[str, list[str]]:
    results = {}
    for command, old in json.loads(FLAGS.read_text()).items():
        new = flags(folder, command)
        results[f"{command} --help"] = [f"{flag} is gone" for flag in old if flag not in new]
    shutil.copytree(STORED / "snapshots", folder.path, dirs_exist_ok=True)
    stored = dict(json.loads(line) for line in OUTPUTS.read_text().splitlines())
    for line, corrected in cases().items():
        seen = observe(folder, line)
        results[line] = breaks(stored[line], seen, ALWAYS_FREE | corrected)
        if results[line] and seen["exit"]:
            results[line].insert(0, seen["warnings"].strip())
    return results
