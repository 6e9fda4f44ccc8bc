#!/usr/bin/env python3
"""Runs the README's `volrisk` commands, and checks that the output shown under one is its own.

`volrisk` must be on the PATH.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> None:
    readme = (ROOT / "README.md").read_text().replace("cargo run --release --", "volrisk")
    output, commands = "", 0
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "data", Path(folder) / "data")
        for language, block in re.findall(r"```(\w+)\n(.*?)```", readme, re.DOTALL):
            for line in block.splitlines():
                if language == "sh" and line.startswith("volrisk "):
                    print(line, flush=True)
                    output = subprocess.check_output(shlex.split(line, comments=True), cwd=folder, text=True)
                    commands += 1
                elif language == "text" and line not in output:
                    sys.exit(f"The README shows a line that the command did not print:\n{line}\n\n{output}")
    if commands == 0:
        sys.exit("The README has no commands.")


if __name__ == "__main__":
    main()
