#!/usr/bin/env python3
"""Fails if the Go or the Java binding lacks a function, a field or a choice of include/volrisk.h.

It compares names, so it shows that nothing was forgotten. The bindings' tests show that it works.
"""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# What a binding has no need of, as a pattern, with the reason.
NEEDLESS = {
    r"vr_\w+_defaults": "a binding may fill in options itself",
    r"vr_\w+_destroy": "closing frees a handle's memory",
    r"vr_book_risk": "it is vr_book_risk_after with no change",
    r"vr_preset_spec": "vr_preset_spec_at needs no C string",
    r"vr_\w+\.(reserved|padding)": "it is zero",
    r"vr_compute\.context": "the binding's threads need none",
    r"vr_rejections\.share": "it is rejected / tested",
    r"VR_(MAX|MIN)_\w+|VR_SNAPSHOT_VERSION": "a refusal names its limit",
    r"VR_(BOUNDARY|UNTESTABLE)_\w+|VR_TESTABLE|VR_OK": "they are given in words",
}
NEEDLESS_IN_GO = {
    r"vr_shock_(density|log_density|cdf|quantile|tail_mean|mean_absolute|kurtosis|sample)": "they have skewed forms",
    r"vr_portfolio_returns": "vr_portfolio_returns_varying takes one row too",
    r"VR_VARIANCE_LONG_RUN|VR_VECTOR_MEAN_NONE|VR_SET_STATISTIC_SQ": "it is the zero value",
    r"VR_ERROR_WORKSPACE_TOO_SMALL": "the binding sizes each workspace",
}
NEEDLESS_IN_JAVA = {
    r"vr_(outcome|status)_name": "an enum has its name",
    r"vr_\w+\.progress_context": "each upcall is bound to its listener",
    r"vr_allocation_options\.(lower|upper)_bounds": "Bounds puts these names together",
    r"vr_minimum_\w+\.assets_at_bounds": "a weight on a bound equals that bound",
    r"VR_ENSEMBLE_CANDIDATES": "it is Candidate.COUNT",
}


@dataclass
class Header:
    functions: list[str]
    fields: list[str]
    codes: list[str]


def without_comments(paths: list[Path]) -> str:
    return re.sub(r"//[^\n]*|/\*\*.*?\*/", "", "".join(path.read_text() for path in paths), flags=re.DOTALL)


def read_header() -> Header:
    code = without_comments([ROOT / "include/volrisk.h"])
    structs = re.findall(r"typedef struct (\w+) \{(.*?)\}", code, re.DOTALL)
    return Header(
        functions=re.findall(r"\b(vr_\w+)\([^()]*\);", code),
        fields=[f"{name}.{field}" for name, body in structs for field in re.findall(r"(\w+)(?:\[\w+\])?;", body)],
        codes=re.findall(r"#define (VR_\w+) ", code),
    )


def lacking(names: list[str], has: Callable[[str], object]) -> list[str]:
    return [name for name in names if not has(name)]


def lacking_in_go(header: Header) -> list[str]:
    folder = ROOT / "ffi-examples/go"
    code = without_comments([folder / "shims.h", *(set(folder.glob("*.go")) - set(folder.glob("*_test.go")))])
    words = set(re.findall(r"\w+", code))
    # cgo puts an underscore before a field that is a keyword of Go.
    fields = {one or other for one, other in re.findall(r"\._?(\w+)|\b_?(\w+):", code)}
    return lacking(header.functions + header.codes, words.__contains__) + lacking(
        header.fields, lambda field: field.split(".")[1] in fields
    )


def prefix_of(java_enum: str) -> str:
    renamed = {"Code": "ERROR", "Status": "OUTCOME", "FirstVariance": "VARIANCE", "Evaluation": "SHOCK"}
    return renamed.get(java_enum) or re.sub(r"\B([A-Z])", r"_\1", java_enum).upper()


def lacking_in_java(header: Header) -> list[str]:
    folder = ROOT / "ffi-examples/java/src/volrisk"
    code = without_comments([path for path in folder.glob("*.java") if path.stem != "Layout"])
    symbols = {f"vr_{name.lower()}" for name in re.findall(r"Symbol\.(\w+)", code)}
    fields = set(re.findall(r'"(\w+)"', code)) | {f"has_{name}" for name in re.findall(r'optional\("(\w+)"', code)}
    codes = {
        f"VR_{prefix_of(name)}_{constant}"
        for name, body in re.findall(r"enum (\w+) \{([^;}]*)", code)
        for constant in re.findall(r"\w+", body)
    }
    return lacking(header.functions + header.codes, (symbols | codes).__contains__) + lacking(
        header.fields, lambda field: field.split(".")[1] in fields
    )


def main() -> int:
    header = read_header()
    complaints = [
        f"{language} lacks {name}"
        for language, names, needless in [
            ("Go", lacking_in_go(header), NEEDLESS | NEEDLESS_IN_GO),
            ("Java", lacking_in_java(header), NEEDLESS | NEEDLESS_IN_JAVA),
        ]
        for name in names
        if not any(re.fullmatch(pattern, name) for pattern in needless)
    ]
    if complaints:
        print(*complaints, sep="\n", file=sys.stderr)
        return 1
    print(
        f"Go and Java cover the header's {len(header.functions)} functions, "
        f"{len(header.fields)} fields and {len(header.codes)} constants."
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
