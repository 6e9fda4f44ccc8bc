#!/usr/bin/env python3
"""Fails when include/volrisk.h would break a program compiled against the baseline.

    tools/check-abi.py            compare; additions pass
    tools/check-abi.py --update   make the header the new baseline

The baseline holds every function's types, every constant's value, and every struct's size and
fields on a 64-bit target. Limits may rise, a struct that starts with `size` may grow at its end,
and a `reserved` field may give way to new ones.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Facts = dict[str, str]


def without_names(parameters: str) -> str:
    if parameters == "void":
        return parameters
    return ", ".join(re.sub(r" ?\w+$", "", each.strip()) for each in parameters.split(","))


def declarations(code: str) -> Facts:
    facts = {
        f"constant {name}": value for name, value in re.findall(r"#define (VR_\w+) (.+)", code)
    }
    flat = re.sub(r"\s+", " ", re.sub(r"#.*", ";", code))
    for result, name, parameters in re.findall(r"([\w *]+?) ?\b(vr_\w+)\(([^()]*)\);", flat):
        facts[f"function {name}"] = f"{result.strip()} ({without_names(parameters)})"
    for result, name, parameters in re.findall(r"typedef (\w+) \(\*(\w+)\)\(([^()]*)\);", flat):
        facts[f"type {name}"] = f"{result} (*)({without_names(parameters)})"
    for meaning, name in re.findall(r"typedef ([\w ]+) (\w+);", flat):
        facts[f"type {name}"] = meaning
    return facts


def layouts(header: Path, code: str) -> Facts:
    """Asks the C compiler, which also refuses a growable struct that ends in padding."""
    lines = []
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code, re.DOTALL):
        fields = re.findall(r"\s*([^;]+?) ?\b(\w+)(\[\w+\])?;", body)
        lines.append(f'printf("struct {name}: %zu\\n", sizeof({name}));')
        for kind, field, length in fields:
            fact = f"field {name}.{field}: {kind}{length} at %zu"
            lines.append(f'printf("{fact}\\n", offsetof({name}, {field}));')
        if fields[0][1] == "size":
            end = f"offsetof({name}, {fields[-1][1]}) + sizeof((({name} *)0)->{fields[-1][1]})"
            lines.append(f'_Static_assert({end} == sizeof({name}), "{name} ends in padding");')
    source = (
        f'#include <stdio.h>\n#include "{header}"\nint main(void) {{\n' + "\n".join(lines) + "}"
    )
    with tempfile.TemporaryDirectory() as folder:
        command = [os.environ.get("CC", "cc"), "-x", "c", "-", "-o", f"{folder}/layouts"]
        if subprocess.run(command, input=source, text=True, check=False).returncode:
            sys.exit("The header's layouts do not compile.")
        return parse(subprocess.check_output([f"{folder}/layouts"], text=True))


def parse(text: str) -> Facts:
    return dict(line.split(": ", 1) for line in text.splitlines())


def is_allowed(key: str, old: Facts, new: Facts) -> bool:
    kind, name = key.split()
    if key not in new:
        return name.endswith(".reserved")
    if name.startswith("VR_MAX_") or name == "VR_SNAPSHOT_VERSION":
        return float(new[key]) >= float(old[key])
    if kind == "struct" and f"field {name}.size" in old:
        return int(new[key]) >= int(old[key])
    return new[key] == old[key] or name.endswith(".reserved")


def unpinned(old: Facts, new: Facts) -> list[str]:
    """A struct that grew must still accept its first size, which only the source shows."""
    source = "".join(path.read_text() for path in (ROOT / "src/ffi").rglob("*.rs"))
    return [
        f"{key} grew: pin its FIRST_SIZE with growable!(NAME, since FIELD)"
        for key in old.keys() & new.keys()
        if key.startswith("struct") and int(new[key]) > int(old[key])
        if not re.search(rf"growable!\({key.split()[1]}, since \w+\)", source)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--update", action="store_true")
    parser.add_argument("--header", type=Path, default=ROOT / "include/volrisk.h")
    parser.add_argument("--baseline", type=Path, default=ROOT / "tests/abi/baseline.txt")
    options = parser.parse_args()
    baseline = options.baseline

    code = re.sub(r"//.*", "", options.header.read_text())
    new = declarations(code) | layouts(options.header.resolve(), code)
    if options.update:
        baseline.write_text("".join(f"{key}: {value}\n" for key, value in new.items()))
        return 0
    old = parse(baseline.read_text())
    breaks = [
        f"{key} was {old[key]}, and is {new.get(key, 'gone')}"
        for key in old
        if not is_allowed(key, old, new)
    ] or unpinned(old, new)
    if breaks:
        print("The C interface changed incompatibly:", *breaks, sep="\n  ", file=sys.stderr)
        return 1
    print(
        f"The C interface keeps all {len(old)} facts of its baseline, and adds {len(new.keys() - old.keys())}."
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
