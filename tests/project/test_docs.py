"""Runs every `sh` and `python` block of the manual, page by page, and follows its links."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.serving import served

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def page_name(page):
    return str(page.relative_to(ROOT))


def script_of(page):
    """One Python program, so that a block can use the names and files of those before it."""
    lines = []
    for language, code in FENCED.findall(page.read_text()):
        if language == "python":
            lines.append(code)
        elif language == "sh":
            shell = ["bash", "-e", "-o", "pipefail", "-c", code]
            lines.append(f"__import__('subprocess').run({shell!r}, check=True)")
    return "\n".join(lines)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", FENCED.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=page_name)
def test_commands_and_snippets_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "page.py").write_text(script_of(page))
    with served(tmp_path / "service", workers=2) as url:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        finished = subprocess.run(
            [sys.executable, "page.py"],
            cwd=tmp_path,
            env={**os.environ, "PATH": path, "LDPCSIM_SERVER": url, "MPLBACKEND": "agg"},
            capture_output=True,
            text=True,
            timeout=600,
        )
    assert finished.returncode == 0, finished.stdout[-2000:] + finished.stderr[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", FENCED.sub("", page.read_text())):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES if f"({page_name(page)})" not in readme] == ["README.md"]
