"""What `lint-imports` does not look for: one kind of circle, and names that mean two things."""

import re
from collections import Counter
from pathlib import Path

import grimp

import verifdb


def test_no_module_imports_the_package_that_imports_it():
    graph = grimp.build_graph("verifdb", cache_dir=None)
    circles = [
        (package, *back)
        for package in filter(graph.find_children, graph.modules)
        for imported in graph.find_modules_directly_imported_by(package)
        if (back := graph.find_shortest_chain(imported, package))
    ]
    assert circles == []


def test_no_two_classes_have_one_name():
    files = Path(verifdb.__file__).parent.rglob("*.py")
    names = Counter(
        name for each in files for name in re.findall(r"(?m)^class (\w+)", each.read_text("utf-8"))
    )
    assert [name for name, times in names.items() if times > 1] == []
