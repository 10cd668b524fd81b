"""Imports run one way."""

import ast
from graphlib import TopologicalSorter

import seqdb
from tests.conftest import ROOT

LAYERS = [
    "indexes",
    "errors limits progress budget alphabet strings parallel publishing table",
    "formats",
    "store plots",
    "hits kernels",
    "search weighted",
    "mapping factors pairwise motifs",
    "repeats",
    "database",
    "web",
    "cli",
    "__main__",
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}
FILES = [path for package in ("seqdb", "indexes") for path in (ROOT / package).rglob("*.py")]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in FILES
}


def imports_of(module):
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "the kernel cache follows only absolute imports"
            names = {f"{node.module}.{each.name}" for each in node.names}
            found |= names & MODULES.keys() or {node.module}
    return found & MODULES.keys()


def rank_of(module):
    return RANKS[module.removeprefix("seqdb.").split(".")[0]]


def test_no_module_imports_from_a_higher_layer():
    graph = {module: imports_of(module) - {"seqdb"} for module in MODULES if module != "seqdb"}
    assert [(a, b) for a, others in graph.items() for b in others if rank_of(b) > rank_of(a)] == []
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
    assert not any("seqdb" in imports_of(module) for module in graph if rank_of(module) == 0)


def test_the_page_uses_only_the_public_interface():
    for module in (each for each in MODULES if each.startswith("seqdb.web")):
        assert all(each == "seqdb" or each.startswith("seqdb.web") for each in imports_of(module))
        nodes = ast.walk(ast.parse(MODULES[module].read_text()))
        for node in (each for each in nodes if isinstance(each, ast.Attribute)):
            assert node.attr == "__name__" or not node.attr.startswith("_")
            assert getattr(node.value, "id", "") != "seqdb" or node.attr in seqdb.__all__


def test_every_public_name_exists_and_is_documented():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    methods = [name for name in vars(seqdb.Database) if not name.startswith("_")]
    assert [
        name for name in (*seqdb.__all__, *seqdb.kernels.__all__, *methods) if name not in manual
    ] == []
    assert all(getattr(seqdb, name).__doc__ for name in seqdb.__all__)
