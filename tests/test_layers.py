"""Imports run one way, as docs/architecture.md says, and setup.cfg declares what they need."""

import ast
import re
import sys
from collections import Counter
from configparser import ConfigParser
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = "causallearn_rank_hier"
MAY_IMPORT = {
    "support": set(),
    "options": {"support"},
    "graph": {"support"},
    "naming": {"graph"},
    "data": {"options", "support"},
    "rank": {"data", "options", "support"},
    "model": {"data", "graph", "rank", "support"},
    "search": {"data", "graph", "model", "options", "rank", "support"},
    "store": {"data", "graph", "model", "support"},
    "report": {"data", "effects", "graph", "model", "rank", "search", "support"},
    "effects": {"data", "graph", "model", "search", "support"},
}
MAY_IMPORT_ANYTHING = {
    "evaluation",
    "api",
    "finding",
    "result",
    "resampling",
    "cli",
    "flags",
    "__init__",
    "__main__",
}
DISTRIBUTIONS = {
    "charset_normalizer": "charset-normalizer",
    "causallearn": "causal-learn",
    "sklearn": "scikit-learn",
    "jpype": "JPype1",
}


def imports(path):
    """The full dotted name of everything that a file imports, inside functions too."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def files_by_place():
    places = {}
    for path in sorted((ROOT / PACKAGE).rglob("*.py")):
        places.setdefault(path.relative_to(ROOT / PACKAGE).parts[0].removesuffix(".py"), []).append(path)
    return places


def test_every_place_has_a_rule():
    assert set(files_by_place()) == set(MAY_IMPORT) | MAY_IMPORT_ANYTHING


@pytest.mark.parametrize("place", MAY_IMPORT)
def test_a_place_imports_only_what_lies_before_it(place):
    allowed = tuple(f"{PACKAGE}.{other}." for other in MAY_IMPORT[place] | {place})
    forbidden = [
        f"{path.name} imports {name}"
        for path in files_by_place()[place]
        for name in imports(path)
        if name.startswith(PACKAGE) and not f"{name}.".startswith(allowed)
    ]
    assert forbidden == []


def test_the_folders_of_the_search_import_one_way():
    search, arcs = ROOT / PACKAGE / "search", nx.DiGraph()
    for path in search.rglob("*.py"):
        own = [name.split(".")[2] for name in imports(path) if name.startswith(f"{PACKAGE}.search.")]
        others = {name if (search / name).is_dir() else "search" for name in own} - {path.parent.name}
        arcs.add_edges_from((path.parent.name, other) for other in others)
    assert len(arcs) > 5 and list(nx.simple_cycles(arcs)) == []


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / PACKAGE).rglob("*.py"))
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []


def test_no_two_modules_of_the_search_share_a_name():
    names = Counter(path.stem for path in (ROOT / PACKAGE / "search").rglob("*.py"))
    assert [name for name, count in names.items() if count > 1] == ["__init__"]


@pytest.mark.parametrize(
    ("folder", "extras"), [(PACKAGE, ["formats", "dask"]), ("tests", ["test", "benchmark"])]
)
def test_every_library_that_is_imported_is_declared(folder, extras):
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg")
    lists = [setup["options"]["install_requires"], *(setup["options.extras_require"][key] for key in extras)]
    declared = set(re.findall(r"^([\w-]+)[>=]=", "\n".join(lists), re.MULTILINE))
    paths = list((ROOT / folder).rglob("*.py"))
    ours = {PACKAGE, *(path.stem for path in paths if folder == "tests")}
    libraries = {name.split(".")[0] for path in paths for name in imports(path)}
    needed = {DISTRIBUTIONS.get(name, name) for name in libraries - ours - sys.stdlib_module_names}
    assert needed - declared == set()
