import re
from pathlib import Path

import linker

PACKAGE = Path(linker.__file__).parent
BASE = {"model", "errors", "settings", "progress", "resources", "version"}
BELOW = {
    "graph": ["sparql", "formats"],
    "retrieve": ["graph", "compare"],
    "methods": ["retrieve"],
    "jobs": ["methods", "state", "pages"],
    "api": ["jobs"],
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
