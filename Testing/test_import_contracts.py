"""The contract on private modules can be broken."""

import pytest

grimp = pytest.importorskip("grimp", reason="needs import-linter, which ./run lint installs")


@pytest.mark.parametrize(
    ("importer", "kept"),
    [("p.io", True), ("p.io.shared", True), ("p.io._b", True), ("p.io.bold", False), ("p.jobs._c", False)],
)
def test_only_its_own_folder_may_import_a_private_module(importer, kept):
    from import_contracts import PrivateModules

    graph = grimp.ImportGraph()
    for module in ("p", "p.io", "p.io._a", "p.io.bold", "p.io.bold._d", "p.jobs"):
        graph.add_module(module)
    graph.add_import(importer=importer, imported="p.io._a")
    assert PrivateModules("", {}, {}).check(graph, False).kept is kept
