#!/usr/bin/env python3
"""Checks that each relative link in the Markdown files leads to a file, and to a heading if it names one.

A page of docs/ must also be linked from the README.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page: Path) -> set[str]:
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page: Path) -> list[str]:
    found = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [link for link in found if "://" not in link]


def leads_somewhere(page: Path, link: str) -> bool:
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def main() -> None:
    listed = subprocess.check_output(["git", "ls-files", "*.md"], cwd=ROOT, text=True)
    pages = [ROOT / name for name in listed.splitlines()]
    every_link = [(page, link) for page in pages for link in links(page)]
    faults = [
        f"{page.relative_to(ROOT)}: {link} leads nowhere"
        for page, link in every_link
        if not leads_somewhere(page, link)
    ]
    from_readme = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    faults += [f"README.md has no link to docs/{page.name}" for page in set(ROOT.glob("docs/*.md")) - from_readme]
    if faults:
        sys.exit("\n".join(faults))
    print(f"All {len(every_link)} links in {len(pages)} pages lead somewhere.")


if __name__ == "__main__":
    main()
