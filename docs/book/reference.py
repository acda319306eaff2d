"""The book's reference, which Sphinx fills from the docstrings. This is also a Sphinx extension."""

import inspect
import re
from pprint import pformat
from textwrap import indent
from types import ModuleType

from sphinx.application import Sphinx

import bsslib
import bsslib.notebook

PARTS = {
    "model": "Stations, rides and demand",
    "simulation": "The simulation",
    "methods": "The thesis's methods",
    "planning": "Planning",
    "readers": "Operators' files",
    "datasets": "Cities that are ready to use",
    "experiments": "Comparisons",
    "_util": "Errors and warnings",
}
NOTEBOOK_PARTS = {
    "study": "In notebooks: the study",
    "experiments": "In notebooks: experiments",
    "plots": "In notebooks: tables and figures",
    "": "In notebooks: other names",
}
# The methods that a class inherits from these bases are not ours, or are kept only for old code.
FOREIGN_BASES = "BaseException, BaseModel, ReleasedStudyMethods, tuple"
OPENING = """Reference
=========

The first parts of this page describe each name that `bsslib` exports. :doc:`api` is the guide to
those names. The parts called "In notebooks" describe the further names that the chapters import
from `bsslib.notebook`."""


def reference() -> str:
    """The page, in reStructuredText."""
    parts = [OPENING]
    for module, titles, otherwise in [
        (bsslib, PARTS, "model"),
        (bsslib.notebook, NOTEBOOK_PARTS, ""),
    ]:
        entries: dict[str, list[str]] = {layer: [] for layer in titles}
        for name in module.__all__:
            thing = getattr(module, name)
            layer = getattr(thing, "__module__", "").removeprefix("bsslib.").partition(".")[0]
            entries.get(layer, entries[otherwise]).append(entry(f"{module.__name__}.{name}", thing))
        for layer, title in titles.items():
            parts += [f"{title}\n{'-' * len(title)}", *entries[layer]]
    return "\n\n".join(parts) + "\n"


def entry(name: str, thing: object) -> str:
    """The directive that describes a class, a function, a module of constants or a constant."""
    if isinstance(thing, type):
        return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {FOREIGN_BASES}"
    if inspect.isroutine(inspect.unwrap(thing) if callable(thing) else thing):
        return f".. autofunction:: {name}"
    if isinstance(thing, ModuleType):
        commented = re.findall(r"^# (.+)\n([A-Z]\w+) =", inspect.getsource(thing), re.MULTILINE)
        constants = "\n".join(f"- `{constant}`: {comment}" for comment, constant in commented)
        text = f"{inspect.getdoc(thing)}\n\n{constants}"
    else:
        text = f"A constant, with this value::\n\n{indent(pformat(thing, sort_dicts=False), '  ')}"
    return f".. py:data:: {name}\n\n{indent(text, '   ')}"


def public_signature(*event: object) -> tuple[str, None] | None:
    """Hide the arguments of a class that only the library makes, and marks like <factory>."""
    *_, signature, _ = event
    if not isinstance(signature, str):
        return None
    return "" if signature.startswith("(_") else re.sub(r"=<[^>]+>", "=...", signature), None


def is_filler(_app: Sphinx, _kind: str, name: str, member: object, *_: object) -> bool | None:
    """Skip the members that Python or pydantic wrote a docstring for."""
    filler = name == "model_config" or str(member.__doc__).startswith("Alias for field number")
    return filler or None


def setup(app: Sphinx) -> None:
    """Sphinx calls this when it loads the extension."""
    app.connect("autodoc-process-signature", public_signature)
    app.connect("autodoc-skip-member", is_filler)
