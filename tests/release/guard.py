#!/usr/bin/env python3
"""Holds a `volrisk` binary to what the release's printed and saved.

    tests/release/guard.py BINARY
    tests/release/guard.py --record RELEASE_BINARY

After adding to commands.txt or to the models in snapshots.py, record again. The release's binary comes from
`tests/release/extract DIRECTORY`, and `cargo build` there.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import commands
import snapshots
from folder import Folder


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--record", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as path:
        folder = Folder(Path(path), options.binary.resolve())
        if options.record:
            snapshots.record(folder)
            commands.record(folder)
            return 0
        results = snapshots.check(folder) | commands.check(folder)
    failures = {name: breaks for name, breaks in results.items() if breaks}
    for name, breaks in failures.items():
        more = [f"and {len(breaks) - 5} more"] if len(breaks) > 5 else []
        print(f"FAIL  {name}", *breaks[:5], *more, sep="\n      ")
    print(f"{len(results) - len(failures)} passed, {len(failures)} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
