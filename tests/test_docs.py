"""Runs the examples of each page in order, in one folder per page, and compares their output.

CONTRIBUTING.md says how the fences are marked.
"""

import re
import shlex
from contextlib import nullcontext
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = {"sh": "{text}", "python": "python {file}", "sql": "verifdb sql - < {file}"}


def fences(page):
    """The line, the language, the marks and the text of each fence that is not marked `no-run`."""
    text = page.read_text("utf-8")
    for found in re.finditer(r"^```(\w*)([^\n]*)\n(.*?)^```$", text, re.M | re.S):
        if "no-run" not in found[2]:
            yield text.count("\n", 0, found.start()) + 1, *found.groups()


def check_examples(page, shell, folder):
    """`folder` keeps each example's text and output, out of the way of the examples' own files."""
    steps, shown, output = [], [], None
    for line, language, marks, text in fences(page):
        source = folder / f"line_{line:04}"
        source.write_text(text, "utf-8")
        if named := re.search(r"file=(\S+)", marks):
            path = Path(named[1])
            steps += [shlex.join(["mkdir", "-p", str(path.parent)])]
            steps += [shlex.join(["cp", str(source), str(path)])]
        elif language in COMMANDS:
            output = source.with_suffix(".out")
            command = COMMANDS[language].format(text=text, file=shlex.quote(str(source)))
            steps += [f"{{\n{command}\n}} > {shlex.quote(str(output))} 2>&1"]
        elif language in ("text", "") and output:
            shown.append((line, text, output))
    try:
        # The README is a new user's first try, so nothing is made ready for it.
        shell("\n".join(steps), warm=page.name != "README.md")
    finally:
        printed = {each: each.read_text("utf-8") for each in folder.glob("*.out")}
        # pytest shows this if the test fails.
        print(*(printed[each] for each in sorted(printed)), sep="\n")
    assert not any("Traceback" in each for each in printed.values())
    for line, text, output in shown:
        found = printed[output]
        assert shows(text, found), f"{page.name}:{line} shows\n{text}\nbut the output is\n{found}"


def shows(text, printed):
    """They must be equal, but a line of `...` stands for any lines."""
    parts = [
        r"(?:.*\n)*" if line == "..." else re.escape(line + "\n") for line in text.splitlines()
    ]
    return re.fullmatch("".join(parts), printed) is not None


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(language in COMMANDS for _, language, *_ in fences(page))],
    ids=lambda page: page.name,
)
def test_the_examples_run_and_print_what_is_shown(page, shell, tmp_path_factory):
    check_examples(page, shell, tmp_path_factory.mktemp("examples"))


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("n\n0.5\n7\nNote: done", True),
        ("...\n0.5\n...", True),
        ("n\n0.6\n7\nNote: done", False),
        ("n\n0.5\n7", False),
        ("...\n7\n0.5\n...", False),
        ("...\nearlier\n...", False),
    ],
)
def test_output_that_differs_is_noticed(shown, is_right, shell, write, tmp_path):
    examples = ("echo earlier", "printf 'n\\n0.5\\n7\\n'; echo Note: done >&2")
    page = write("page.md", *(f"```sh\n{each}\n```" for each in examples), f"```text\n{shown}\n```")
    with nullcontext() if is_right else pytest.raises(AssertionError, match=r"page\.md:7 shows"):
        check_examples(page, shell, tmp_path)


@pytest.mark.parametrize("command", ["verifdb loads", "verifdb loads > list.txt", "false"])
def test_an_example_that_fails_is_noticed(command, shell, write, tmp_path):
    page = write("page.md", "```sh", command, "echo done", "```")
    with pytest.raises(AssertionError, match=command.split(" >")[0]):
        check_examples(page, shell, tmp_path)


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
