"""A notebook uses only names that are meant to last, because users keep their copies."""

import ast
import inspect
import re

import nbformat
import pytest

import bsslib
import bsslib.notebook
from bsslib.params import shipped

DECLARED = {"bsslib": set(bsslib.__all__), "bsslib.notebook": set(bsslib.notebook.__all__)}
NOTEBOOKS = sorted(shipped("notebooks").glob("*.ipynb"))


def used_names(code):
    """Each (module, name) of bsslib that the code imports or reaches with a dot."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bsslib"):
            yield from ((node.module, each.name) for each in node.names)
        elif isinstance(node, ast.Import):
            inner = [x.name for x in node.names if x.name.startswith("bsslib.")]
            yield from (("bsslib", name.removeprefix("bsslib.")) for name in inner)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "bsslib":
            yield "bsslib", node.attr


def undeclared(code):
    private = [("", name) for name in re.findall(r"[\w)\]]\.(_[a-z]\w*)", code)]
    return [
        name
        for module, name in [*used_names(code), *private]
        if name not in DECLARED.get(module, ())
    ]


def code_of(path):
    return "\n".join(x.source for x in nbformat.read(path, 4).cells if x.cell_type == "code")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_uses_only_declared_names(path):
    assert undeclared(code_of(path)) == []


def test_each_way_to_an_inner_name_is_noticed():
    code = "from bsslib.plots import maps\nimport bsslib.params\nbsslib.readers.x\ndays._cache"
    assert undeclared(code + "\nbsslib.half") == ["maps", "params", "readers", "_cache"]


def test_the_declared_names_are_few_needed_and_documented(root):
    used = {name for path in NOTEBOOKS for _, name in used_names(code_of(path))}
    names = bsslib.notebook.__all__
    assert len(names) <= 75 and set(names) <= used
    page = (root / "docs" / "api.md").read_text()
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
    assert [name for name in names if not inspect.getdoc(getattr(bsslib.notebook, name))] == []
