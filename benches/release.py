#!/usr/bin/env python3
"""Times this version beside the first release, which it builds from git, and prints Markdown tables.

    release.py FOLDER [WORD...]

FOLDER holds the reference data. With words, only the jobs whose titles have one of them are run. The
two sides take turns on one thread, so that a busy machine slows both alike. The last table, whose word
is `optima`, counts the fits to short windows that end above or below the release's.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = "3477125"
ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "beside-release"
# A shared machine is slow for seconds at a time, so the turns are short and many.
FEWEST_TURNS = 2
TURN_SECONDS = 0.1
JOB_SECONDS = 7

US20, DOW30, US100, US460 = "us20_prices.csv", "dow30_returns.csv", "us100_prices.csv", "us460_prices.csv"


class Job(NamedTuple):
    """The arguments of release_jobs.rs. The peer is the release, or another model of this version."""

    title: str
    work: str
    model: str
    file: str
    assets: int
    peer_model: str = ""
    # The release runs fewer paths, since each takes it so long.
    peer_work: str = ""


BESIDE_RELEASE = [
    Job("a ten-day path, normal", "paths-4000", "shrunk-n", US460, 460, peer_work="paths-400"),
    Job("a ten-day path, t", "paths-4000", "shrunk-t", US460, 460, peer_work="paths-400"),
    Job("a ten-day path, normal", "paths-4000", "shrunk-n", US100, 100),
    Job("a ten-day path, t", "paths-4000", "shrunk-t", US100, 100),
    Job("skew-t pre-trade check", "check", "dcc-skew-t", DOW30, 30),
    Job("skew-t largest order", "largest", "dcc-skew-t", DOW30, 30),
    Job("pre-trade check", "check", "dcc-cl-n", US100, 100),
    Job("book refresh", "refresh", "dcc-cl-n", US100, 100),
    Job("update with one halted asset", "halt", "dcc-cl-n", US100, 100),
    Job("update with one halted asset", "halt", "shrunk-n", US460, 460),
    Job("update and VaR", "update", "dcc-cl-n", DOW30, 30),
    Job("update and VaR", "update", "dcc-cl-n", US100, 100),
    Job("update, refresh and VaR in one call", "tick", "dcc-cl-n", US100, 100),
    Job("fit GJR-t", "fit", "gjr-t", US20, 20),
    Job("fit EGARCH-GED", "fit", "egarch-ged", US20, 20),
    Job("fit the ensemble", "fit", "ensemble", DOW30, 4),
    Job("fit DCC", "fit", "dcc-n", DOW30, 30),
    Job("fit DCC", "fit", "dcc-n", US100, 100),
    Job("fit composite DCC", "fit", "dcc-cl-n", US100, 100),
]
BESIDE_COMPOSITE = [
    Job(f"factor-dcc: {title}", work, "factor-dcc", file, assets, peer_model)
    for title, work, file, assets, peer_model in [
        ("pre-trade check", "check", US100, 100, "dcc-cl-n"),
        ("largest order", "largest", US100, 100, "dcc-cl-n"),
        ("update and VaR", "update", US100, 100, "dcc-cl-n"),
        ("fit", "fit", US100, 100, "dcc-cl-n"),
        ("a ten-day path", "paths-4000", US100, 100, "dcc-cl-n"),
        ("a ten-day path", "paths-4000", US460, 460, "shrunk-n"),
    ]
]


def build(name: str, source: Path, *flags: str) -> Path:
    """Builds the library in `source` as a user would, and the jobs against it."""
    # In one folder, Cargo could take one version's library for the other's.
    target, program = BUILD / name, BUILD / f"jobs-{name}"
    cargo = ["cargo", "build", "--quiet", "--locked", "--release", "--package", "volrisk", "--target-dir", str(target)]
    subprocess.run(cargo, cwd=source, check=True)
    library = [f"--extern=volrisk={target}/release/libvolrisk.rlib", f"-L{target}/release/deps"]
    jobs = str(ROOT / "benches" / "release_jobs.rs")
    subprocess.run(["rustc", "--edition=2024", "-Copt-level=3", *flags, *library, jobs, "-o", str(program)], check=True)
    return program


def build_release() -> Path:
    source = BUILD / "source"
    if not source.exists():
        source.mkdir(parents=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "x"], cwd=source, input=archive.stdout, check=True)
    return build("release", source, "--cfg=volrisk_first_release")


def run(program: Path, work: str, model: str, job: Job, folder: Path) -> tuple[float, float]:
    arguments = [work, model, str(folder / "data" / job.file), str(job.assets), str(TURN_SECONDS)]
    seconds, figure = subprocess.run(
        [program, *arguments], check=True, stdout=subprocess.PIPE, text=True
    ).stdout.split()
    return float(seconds), float(figure)


def duration(seconds: float) -> str:
    scale, unit = next(
        (scale, unit)
        for scale, unit in [(1e9, "ns"), (1e6, "µs"), (1e3, "ms"), (1, "s")]
        if seconds * scale < 999.5 or scale == 1
    )
    return f"{seconds * scale:.3g} {unit}"


def compare(job: Job, ours: Path, peer: Path, folder: Path) -> None:
    turns: list[tuple[tuple[float, float], tuple[float, float]]] = []
    end = time.monotonic() + JOB_SECONDS
    while len(turns) < FEWEST_TURNS or time.monotonic() < end:
        first = run(ours, job.work, job.model, job, folder)
        turns.append((first, run(peer, job.peer_work or job.work, job.peer_model or job.model, job, folder)))
    (own, own_figure), (other, other_figure) = (min(side) for side in zip(*turns, strict=True))
    ratio = own / other if job.peer_model else other / own
    print(
        f"| {job.title} | {job.assets} | {duration(own)} | {duration(other)} | {ratio:.3g}× | {own_figure:.10g} | {other_figure:.10g} |",
        flush=True,
    )


def compare_optima(ours: Path, release: Path, folder: Path) -> None:
    gains: list[float] = []
    for file, assets in [(DOW30, 30), (US20, 20), (US100, 100)]:
        arguments = ["optima", "ensemble", str(folder / "data" / file), str(assets), "0"]
        own, other = (subprocess.check_output([program, *arguments], text=True).split() for program in (ours, release))
        gains += [float(new) - float(old) for new, old in zip(own, other, strict=True)]
    print(f"\n| of {len(gains):,} fits, by more than | higher | lower |\n|---|---|---|")
    for least in [0.0001, 0.01, 1]:
        print(f"| {least} | {sum(gain > least for gain in gains)} | {sum(gain < -least for gain in gains)} |")
    print(f"| the most | {max(gains):.2f} | {-min(gains):.2f} |")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder, words = Path(sys.argv[1]), sys.argv[2:]
    ours, release = build("ours", ROOT), build_release()
    for jobs, peer, heading in [
        (BESIDE_RELEASE, release, "release | faster by"),
        (BESIDE_COMPOSITE, ours, "composite DCC | costs"),
    ]:
        print(f"\n| job | assets | time | {heading} | result | peer's result |\n|{'---|' * 7}")
        for job in jobs:
            if not words or any(word in job.title for word in words):
                compare(job, ours, peer, folder)
    if not words or "optima" in words:
        compare_optima(ours, release, folder)


if __name__ == "__main__":
    main()
