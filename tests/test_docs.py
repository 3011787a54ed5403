"""Runs the examples of each page in order, in one folder per page.

A fence marked `file=NAME` is written to that file, `sh` and `python` are run, and `sql` goes
through `verifdb sql`. One marked `no-run`, or in any other language, is left alone.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def script_of(page):
    fences = re.findall(r"^```(\w*)([^\n]*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)
    steps = []
    for language, marks, text in fences:
        given = f"<<'END_OF_EXAMPLE'\n{text}END_OF_EXAMPLE"
        if named := re.search(r"file=(\S+)", marks):
            path = Path(named[1])
            steps.append(f"mkdir -p {shlex.quote(str(path.parent))}; cat > '{path}' {given}")
        elif "no-run" not in marks:
            run = {"sh": text, "python": f"python - {given}", "sql": f"verifdb sql - {given}"}
            steps += [run[language]] if language in run else []
    return "\n".join(steps)


@pytest.mark.parametrize("page", [each for each in PAGES if script_of(each)], ids=lambda p: p.name)
def test_the_examples_run(page, shell):
    shell(script_of(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, (path, anchor)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [each.name for each in PAGES[1:] if f"{each.name})" not in readme] == []
