import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import linker

PACKAGE = Path(linker.__file__).parent
BASE = {"allocator", "model", "errors", "settings", "progress", "resources", "version"}
BELOW = {
    "dataset": ["sparql", "files"],
    "compare": ["dataset"],
    "blocking": ["compare"],
    "matching": ["blocking"],
    "papers": ["matching"],
    "run": ["papers", "state"],
    "commit": ["run"],
    "review": ["commit"],
    "results": ["review", "pages"],
    "linking": ["results"],
    "sync": ["linking"],
    "cells": ["linking"],
    "api": ["sync", "cells"],
    "service": ["api"],
    "cli": ["service"],
    "__init__": ["api"],
    "__main__": ["cli"],
}


def allowed(layer):
    return {layer, *BASE}.union(*map(allowed, BELOW.get(layer, ())))


def test_imports_point_downward():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        imported = re.findall(r"^\s*(?:from|import) linker\.(\w+)", path.read_text("utf-8"), re.M)
        assert set(imported) <= allowed(layer), path


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def imports_in(node):
    """Those inside functions too, but not those for the type checker alone."""
    if isinstance(node, ast.ImportFrom):
        yield node
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child)


def test_no_modules_import_one_another_in_a_circle():
    paths = {module_of(path): path for path in PACKAGE.rglob("*.py")}
    order = TopologicalSorter()
    for module, path in paths.items():
        for statement in imports_in(ast.parse(path.read_text("utf-8"))):
            for name in statement.names:
                inner = f"{statement.module}.{name.name}"
                order.add(module, inner if inner in paths else statement.module)
    assert "linker.api" in list(order.static_order())
