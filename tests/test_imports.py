"""The one kind of circle that `lint-imports` does not look for."""

import grimp


def test_no_module_imports_the_package_that_imports_it():
    graph = grimp.build_graph("verifdb", cache_dir=None)
    circles = [
        (package, *back)
        for package in filter(graph.find_children, graph.modules)
        for imported in graph.find_modules_directly_imported_by(package)
        if (back := graph.find_shortest_chain(imported, package))
    ]
    assert circles == []
