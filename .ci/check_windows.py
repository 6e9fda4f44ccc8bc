#!/usr/bin/env python3
"""Runs the Windows command line under Wine, beside the Linux one.

.ci/check_windows.py LINUX_PROGRAM WINDOWS_PROGRAM
"""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path, PureWindowsPath
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
LINUX = [str(Path(sys.argv[1]).resolve())]
WINDOWS = [str(ROOT / ".ci/wine"), str(Path(sys.argv[2]).resolve())]
# Three currencies, since the programs may be unoptimised.
ROWS = [",".join(row.split(",")[:4]) for row in (ROOT / "data/ecb_rates.csv").read_text().splitlines()[:621]]
FIT = ["--instructions", "portable"]


class CommandLine(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.write("early.csv", ROWS[:-20])
        self.write("all.csv", ROWS)

    def write(self, name: str, rows: list[str], newline: str = "\n", encoding: str = "utf-8") -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(rows) + "\n", encoding=encoding, newline=newline)
        return path

    def attempt(self, program: list[str], *arguments: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        return subprocess.run([*program, *arguments], cwd=self.folder, input=stdin, capture_output=True, check=False)

    def output(self, program: list[str], *arguments: str, stdin: bytes = b"") -> bytes:
        done = self.attempt(program, *arguments, stdin=stdin)
        self.assertEqual(done.returncode, 0, done.stderr.decode())
        return done.stdout

    def risk(self, program: list[str], *arguments: str, stdin: bytes = b"") -> Any:
        """JSON's numbers keep every bit."""
        answer = json.loads(self.output(program, *arguments, "--json", stdin=stdin))
        return answer["var"], answer["es"]

    def refusal(self, *arguments: str) -> str:
        done = self.attempt(WINDOWS, *arguments)
        self.assertEqual(done.returncode, 1, done.stderr.decode())
        return done.stderr.decode()

    def files(self) -> list[str]:
        return sorted(os.listdir(self.folder))

    def test_fits_and_simulations_have_the_same_bits(self) -> None:
        for options in [
            ["--model", "dcc-t"],
            ["--model", "factor-dcc", "--holdings", "USD=50000,JPY=-20000"],
            ["--horizon", "5", "--paths", "2000", "--threads", "2"],
        ]:
            with self.subTest(options):
                arguments = ["risk", "all.csv", *FIT, *options]
                self.assertEqual(self.risk(WINDOWS, *arguments), self.risk(LINUX, *arguments))

    def test_a_snapshot_goes_on_with_the_same_bits_on_the_other_system(self) -> None:
        for fitter in [LINUX, WINDOWS]:
            self.output(fitter, "fit", "early.csv", "--save", "model.vrs")
            self.assertEqual(
                self.risk(WINDOWS, "update", "model.vrs", "all.csv", "--save", "windows.vrs"),
                self.risk(LINUX, "update", "model.vrs", "all.csv", "--save", "linux.vrs"),
            )
            self.assertEqual((self.folder / "windows.vrs").read_bytes(), (self.folder / "linux.vrs").read_bytes())

    def test_an_update_replaces_its_snapshot_whole_or_not_at_all(self) -> None:
        self.output(WINDOWS, "fit", "early.csv", "--save", "model.vrs")
        self.write("bad.csv", [*ROWS[:-1], ROWS[-1].split(",")[0] + ",1.3,-5,0.7"])
        before, files = (self.folder / "model.vrs").read_bytes(), self.files()
        self.refusal("update", "model.vrs", "bad.csv")
        self.assertEqual((self.folder / "model.vrs").read_bytes(), before)

        updated = self.risk(WINDOWS, "update", "model.vrs", "all.csv")
        self.assertNotEqual((self.folder / "model.vrs").read_bytes(), before)
        self.assertEqual(self.risk(LINUX, "risk", "model.vrs"), updated)
        self.assertEqual(self.files(), files)

    def test_a_snapshot_that_another_program_holds_stays_as_it_is(self) -> None:
        self.output(WINDOWS, "fit", "early.csv", "--save", "model.vrs")
        before, files = (self.folder / "model.vrs").read_bytes(), self.files()
        # The shell keeps the file of a redirection open, and does not let it be deleted.
        command = f"{windows_path(Path(WINDOWS[1]))} update model.vrs all.csv <model.vrs"
        done = self.attempt([WINDOWS[0], "cmd", "/c"], command)
        self.assertIn("cannot write model.vrs", done.stderr.decode())
        self.assertEqual((self.folder / "model.vrs").read_bytes(), before)
        self.assertEqual(self.files(), files)

    def test_paths_and_files_as_windows_writes_them(self) -> None:
        expected = self.risk(LINUX, "risk", "all.csv", *FIT)
        path = self.write("Meine Daten/курсы 日本.CSV", ROWS, newline="\r\n", encoding="utf-8-sig")
        self.write("Unicode text.txt", [row.replace(",", "\t") for row in ROWS], newline="\r\n", encoding="utf-16")
        for name in [
            r".\Meine Daten\курсы 日本.CSV",
            windows_path(path),
            "\\\\?\\" + windows_path(path),
            "UNICODE TEXT.TXT",
        ]:
            with self.subTest(name):
                self.assertEqual(self.risk(WINDOWS, "risk", name, *FIT), expected)
        self.assertEqual(self.risk(WINDOWS, "risk", "-", *FIT, stdin=path.read_bytes()), expected)

        self.output(WINDOWS, "fit", "all.csv", *FIT, "--save", windows_path(path.with_name("модель.vrs")))
        self.assertEqual(self.risk(LINUX, "risk", "Meine Daten/модель.vrs"), expected)

    def test_a_folder_and_a_wildcard_name_their_files(self) -> None:
        for column, name in enumerate(ROWS[0].split(",")[1:], 1):
            closes = [f"{row.split(',')[0]},{row.split(',')[column]}" for row in ROWS[1:]]
            self.write(f"prices/{name}.csv", ["Date,Close", *closes])
        expected = self.risk(LINUX, "risk", "prices", *FIT)
        # No shell on Windows expands a wildcard for the program.
        for name in ["prices\\", r"prices\*.csv"]:
            with self.subTest(name):
                self.assertEqual(self.risk(WINDOWS, "risk", name, *FIT), expected)

    def test_an_input_is_not_overwritten_under_another_spelling(self) -> None:
        for name in [r".\ALL.CSV", windows_path(self.folder / "all.csv")]:
            self.assertIn("is an input", self.refusal("fit", "all.csv", "--save", name))
        self.assertIn("no such folder", self.refusal("fit", "all.csv", "--save", r"absent\model.vrs"))

    def test_workbooks_and_parquet_are_read_alike(self) -> None:
        for name in ["sheet.xls", "sheet.ods", "long.parquet", "zoned.parquet"]:
            path = ROOT / "cli/tests/fixtures/formats" / name
            with self.subTest(name):
                self.assertEqual(
                    self.output(WINDOWS, "returns", windows_path(path)), self.output(LINUX, "returns", str(path))
                )

    def test_a_report_is_written(self) -> None:
        self.output(
            WINDOWS, "report", "all.csv", "--window", "500", "--refit", "120", "--models", "dcc-n", "-o", "report.html"
        )
        self.assertIn("</svg>", (self.folder / "report.html").read_text())


def windows_path(path: Path) -> str:
    """Wine shows the whole file system as drive Z."""
    return str(PureWindowsPath("Z:" + str(path)))


if __name__ == "__main__":
    unittest.main(argv=[sys.argv[0], *sys.argv[3:]])
