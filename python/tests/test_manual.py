"""The manual's Python examples run as they are written, and the two pyproject.toml files agree."""

import re
import shutil
import tomllib
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```python" in page.read_text("utf-8")
]


@pytest.mark.filterwarnings("ignore::volrisk.VolriskWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(compile(block, page.name, "exec"), names)  # noqa: S102
    assert "volrisk" in names


def test_both_folders_install_the_same_package():
    root, inner = (tomllib.loads((folder / "pyproject.toml").read_text()) for folder in (ROOT, ROOT / "python"))
    assert inner["build-system"] == root["build-system"]
    assert inner["project"] == {
        key: value for key, value in root["project"].items() if key not in ("readme", "license-files")
    }
