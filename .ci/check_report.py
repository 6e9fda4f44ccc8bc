#!/usr/bin/env python3
"""Opens reports in headless Chromium and checks what a reader would see.

    .ci/check_report.py VOLRISK [--screenshot docs/report.png]

It needs `chromium` on the PATH, or its path in CHROMIUM, and only Python's standard library.
"""

import argparse
import html
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SAMPLE = Path(__file__).resolve().parent.parent / "data" / "ecb_rates.csv"
MARKUP = "<img src=x onerror=document.title=1>"

# Runs in the page, and leaves a list of faults in it.
PROBE = """<script>addEventListener("load", () => {
  const faults = [], all = selector => [...document.querySelectorAll(selector)];
  const root = document.documentElement, box = element => element.getBoundingClientRect();
  if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways");
  if (performance.getEntriesByType("resource").length) faults.push("the page loads a resource");
  if (all("script, img, iframe, link").length > 1) faults.push("a name became markup");
  if (/\\bNaN\\b|\\binf\\b/.test(document.body.innerText)) faults.push("a number is not finite");
  for (const link of all("nav a"))
    if (!document.querySelector(link.hash)) faults.push("dead link " + link.hash);
  for (const figure of all("figure")) {
    const svg = figure.querySelector("svg"), frame = box(svg);
    const fault = words => faults.push(figure.firstChild.textContent + ": " + words);
    if (frame.width < 150 || frame.height < 60) fault("too small");
    if (!svg.querySelector("polyline, polygon, rect")) fault("empty");
    if (innerWidth < 1000) continue;
    const labels = [...svg.querySelectorAll("text")].map(box);
    if (labels.some(a => Math.max(a.width, a.height) && Math.max(a.width, a.height) < 5)) fault("tiny labels");
    if (labels.some(a => a.left < frame.left - 2 || a.right > frame.right + 2)) fault("a label is cut off");
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 3
      && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    if (labels.some((a, i) => labels.slice(0, i).some(b => overlap(a, b)))) fault("labels overlap");
  }
  const found = {faults, charts: all("svg").length, heading: all("h1")[0].innerText};
  document.body.innerHTML = "<pre id=found></pre>";
  document.getElementById("found").textContent = JSON.stringify(found);
})</script>"""


def browse(page: Path, size: str, *flags: str) -> str:
    """Chromium's standard output for a local page."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("install chromium, or set CHROMIUM to its path")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [
        chromium,
        "--headless",
        "--no-first-run",
        *(f"--disable-{name}" for name in quiet),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # It does not start as root otherwise.
    command += [
        f"--user-data-dir={tempfile.mkdtemp(dir=page.parent)}",
        f"--window-size={size}",
    ]
    run = subprocess.run(
        [*command, *flags, page.as_uri()], capture_output=True, check=True, timeout=120
    )
    return run.stdout.decode()


def check(page: Path, fewest_charts: int, in_heading: str) -> list[str]:
    """The faults of a page, on a desktop and in a narrow window."""
    # Without its security policy, so that the probe runs and the escaping alone is on trial.
    text, policies = re.subn(
        r'<meta http-equiv="Content-Security-Policy".*>', "", page.read_text("utf-8")
    )
    probed = page.with_suffix(".probed.html")
    probed.write_text(text.replace("</body>", PROBE + "</body>"), "utf-8")
    faults = [] if policies == 1 else ["no security policy"]
    for size in ["1280,900", "500,900"]:
        result = re.search(
            r'<pre id="found">(.*)</pre>', browse(probed, size, "--dump-dom")
        )
        if not result:
            return [f"{page.name}: the page did not load"]
        found = json.loads(html.unescape(result[1]))
        faults += [f"at {size}: {fault}" for fault in found["faults"]]
        if found["charts"] < fewest_charts or in_heading not in found["heading"]:
            faults.append(
                f"{found['charts']} charts, under the heading {found['heading']!r}"
            )
    return [f"{page.name}: {fault}" for fault in faults]


def write_returns(path: Path, names: list[str], days: int) -> None:
    """Returns with one common factor whose volatility clusters."""
    draws, variance, rows = random.Random(1), 1.0, [",".join(names)]
    for _ in range(days):
        market = draws.gauss(0, variance**0.5)
        rows.append(
            ",".join(f"{market + draws.gauss(0, variance**0.5):.5f}" for _ in names)
        )
        variance = 0.05 + 0.1 * market**2 + 0.85 * variance
    path.write_text("\n".join(rows) + "\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volrisk", help="the binary")
    parser.add_argument(
        "--screenshot", type=Path, help="save the top of the sample's report here"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, faults = Path(name), []
        write_returns(
            folder / "many.csv", [f"STOCK{number}" for number in range(100)], 600
        )
        write_returns(
            folder / "names.csv",
            [MARKUP, "</svg><script>", "Ünïcode & " + "long" * 30],
            400,
        )
        returns = ["--input", "returns"]
        cases = [
            ("sample", [str(SAMPLE)], 13, "USD"),
            ("one", [str(SAMPLE), "--columns", "JPY", "--dist", "t"], 8, "JPY"),
            (
                "many",
                [str(folder / "many.csv"), *returns, "--estimator", "composite"],
                12,
                "94 more",
            ),
            ("names", [str(folder / "names.csv"), *returns], 12, MARKUP),
        ]
        for case, options, fewest_charts, in_heading in cases:
            page = folder / f"{case}.html"
            subprocess.run(
                [args.volrisk, "report", *options, "-o", str(page)], check=True
            )
            faults += check(page, fewest_charts, in_heading)
        if args.screenshot:
            picture = f"--screenshot={args.screenshot.resolve()}"
            browse(folder / "sample.html", "1160,1470", "--hide-scrollbars", picture)
    if faults:
        sys.exit("\n".join(faults))
    print(f"{len(cases)} reports render without faults")


if __name__ == "__main__":
    main()
