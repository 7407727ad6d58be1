"""The limits that keep the source easy to find a way through."""

import ast
from collections import Counter

from tests.support import ROOT

DOOR = ("core.api", "core.errors", "core.wording")


def engine_names():
    """Each module and name of the engine that any page imports."""
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "pages").rglob("*.py"))
    imports = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {(getattr(node, "module", None) or alias.name, alias.name) for node in imports for alias in node.names}
    return {(module, name) for module, name in names if module.partition(".")[0] == "core"}


def test_pages_import_at_most_eighty_names_from_the_engine():
    names = sorted(engine_names())
    assert 0 < len(names) <= 80, names


def test_pages_come_in_by_the_door():
    assert not sorted((module, name) for module, name in engine_names() if not module.startswith(DOOR))


def test_no_folder_holds_more_than_twenty_modules():
    modules = [path for top in ("core", "pages", "tests", "benchmarks") for path in (ROOT / top).rglob("*.py")]
    counts = Counter(str(path.parent.relative_to(ROOT)) for path in modules if path.name != "__init__.py")
    assert not {folder: count for folder, count in counts.items() if count > 20}
