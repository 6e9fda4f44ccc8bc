"""The release's snapshots go on with the same bits, and what is saved now still opens in the release."""

import hashlib
import json
import struct
import zlib
from pathlib import Path
from typing import Any

from folder import STORED, Folder, Refused, differences

SNAPSHOTS, CONTINUATIONS = STORED / "snapshots", STORED / "continuations.json"
PRESETS = [
    "dcc-n", "dcc-t", "dcc-t-t", "dcc-skew-t", "dcc-fhs", "dcc-cl-n", "dcc-cl-fhs", "dcc-al", "cdcc-al", "cdcc-n",
    "adcc-n", "idcc-n", "dcc-ensemble", "ccc-n", "ccc-t", "ccc-skew-t", "ewma", "garch-n", "garch-t", "gjr-t",
    "es-caviar-ig", "es-caviar-sav", "care-ig", "care-sav", "ensemble",
]  # fmt: skip
MODELS = {preset: f"--model {preset}" for preset in PRESETS} | {
    "mixed": "--asset USD=gjr/t/2,1,1/ar:2 --asset JPY=egarch/ged/1,1,2 --corr adcc --corr-order 2,2 --joint skew-t",
    "vector-mean": "--mean var --holdings holdings.csv --level 0.01 --tail upper",
}


def contents(path: Path) -> dict[str, Any]:
    """A snapshot as the release reads it: unknown sections whose tags start with a small letter are skipped."""
    data = path.read_bytes()
    magic, version, reserved, length = struct.unpack_from("<8sIIQ", data)
    is_whole = length == len(data) and zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")
    sections, start = {}, 24
    while start < length - 4:
        tag, size = struct.unpack_from("<4sQ", data, start)
        sections[tag.decode()] = data[start + 12 : start + 12 + size]
        start += 12 + size
    needed = {tag: body for tag, body in sections.items() if not tag[0].islower()}
    return {
        "frame": f"{magic!r}, version {version}, reserved {reserved}, whole {is_whole}",
        "tags": " ".join(needed),
        "shape": sections["SHAP"].hex(),
        "sections": {tag: hashlib.sha256(body).hexdigest()[:16] for tag, body in needed.items()},
        "metadata": json.loads(sections["meta"]),
    }


def fit(folder: Folder, name: str, path: Path) -> None:
    folder.output(f"fit prices.csv {MODELS[name]} --no-std-errors --instructions portable --save '{path}'")


def continuation(folder: Folder, name: str) -> dict[str, Any]:
    result = json.loads(folder.output(f"update '{SNAPSHOTS / name}.vrs' later.csv --save next.vrs --json"))
    figures = {key: result[key] for key in ("applied", "mean", "volatility", "var", "es")}
    return figures | {"saved": contents(folder.path / "next.vrs")["sections"]}


def record(folder: Folder) -> None:
    SNAPSHOTS.mkdir(exist_ok=True)
    for name in MODELS:
        fit(folder, name, SNAPSHOTS / f"{name}.vrs")
    entries = (f'"{name}": {json.dumps(continuation(folder, name))}' for name in MODELS)
    CONTINUATIONS.write_text("{\n" + ",\n".join(entries) + "\n}\n")


def breaks(folder: Folder, name: str, expected: dict[str, Any]) -> list[str]:
    stored, saved = SNAPSHOTS / f"{name}.vrs", folder.path / "saved.vrs"
    old = contents(stored)
    found = differences(expected, continuation(folder, name), 0, path="going on")

    folder.output(f"update '{stored}' prices.csv --save saved.vrs")
    found += differences(old, contents(saved), 0, path="saved again")

    # These have other numbers, in the same form.
    fit(folder, name, saved)
    found += differences(old, contents(saved), 0, frozenset({"sections"}), "a new fit")
    if not old["metadata"]["portfolio_series"]:
        folder.output(f"update '{stored}' halted.csv --save saved.vrs")
        moved = frozenset({"sections", "observations", "last_date", "last_values"})
        found += differences(old, contents(saved), 0, moved, "saved in a halt")
    return found


def check(folder: Folder) -> dict[str, list[str]]:
    results = {}
    for name, expected in json.loads(CONTINUATIONS.read_text()).items():
        try:
            results[f"{name}.vrs"] = breaks(folder, name, expected)
        except Refused as refusal:
            results[f"{name}.vrs"] = [str(refusal)]
    return results
