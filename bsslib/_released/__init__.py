"""Old names that are kept only for users' programs and their copies of released notebooks.

Nothing in the study uses this package, so a reader of the library can skip it. It keeps three kinds
of names working:

- `bsslib.chapters`, the folder chapters/ here. The released notebooks call it for their results.
- A module that has moved. `MOVED` gives its new place, and an import of the old path goes there.
- A name that a module no longer has. The name lives on in a file of this package. A module that
  `WITH_OLD_NAMES` lists is pointed to that file when it is imported.

tests/released/names.txt lists the names that released notebooks use.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED = {
    "bsslib.checks": "bsslib._released.checks",
    "bsslib.days": "bsslib.model.days",
    "bsslib.demand": "bsslib.model.demand",
    "bsslib.display": "bsslib.plots.display",
    "bsslib.ends": "bsslib.model.ends",
    "bsslib.errors": "bsslib._util.errors",
    "bsslib.experiments.search_runs": "bsslib._released.experiments_search_runs",
    "bsslib.export": "bsslib._util.export",
    "bsslib.instance": "bsslib._released.instance",
    "bsslib.methods.budgets": "bsslib.planning.budgets",
    "bsslib.methods.optimize": "bsslib.planning.optimize",
    "bsslib.methods.ranges": "bsslib.planning.ranges",
    "bsslib.methods.samples": "bsslib._released.methods_samples",
    "bsslib.methods.trucks": "bsslib.planning.trucks",
    "bsslib.network": "bsslib.model.network",
    "bsslib.progress": "bsslib._released.progress",
    "bsslib.readers.thesis": "bsslib.datasets.thesis",
    "bsslib.synthetic": "bsslib._released.synthetic",
    "bsslib.willingness": "bsslib.model.willingness",
}
WITH_OLD_NAMES = {
    "bsslib.experiments.baselines",
    "bsslib.experiments.compare",
    "bsslib.experiments.regions",
    "bsslib.experiments.rivals",
    "bsslib.experiments.search",
    "bsslib.plots",
    "bsslib.plots.player",
    "bsslib.readers",
}


class MovedModules(MetaPathFinder, Loader):
    """Python asks this object first about each module. It answers only for those named here."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in WITH_OLD_NAMES:
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin:
                spec.loader = _OldNamesLoader(name, spec.origin)
            return spec
        if name == "bsslib.chapters":
            return PathFinder.find_spec(name, __path__)
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


class _OldNamesLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__getattr__ = released_names(module.__name__)


def released_names(module: str) -> Callable[[str], Any]:
    """Make the `__getattr__` of a module, which Python calls for a name that the module lacks.

    For `bsslib.chapters.search` it looks in the file chapters_search.py of this package. That file
    is loaded only when an old notebook asks for one of its names.
    """
    kept_in = f"{__name__}.{module.removeprefix('bsslib.').replace('.', '_')}"

    def find(name: str) -> Any:
        # `from package import submodule` also asks here first, and must not load the old names.
        if _is_submodule(module, name) and not name.startswith("_"):
            return import_module(f"{module}.{name}")
        if name == "__all__" and module in ("bsslib.plots", "bsslib.plots.player"):  # for `import *`
            return import_module(kept_in).__all__
        if not name.startswith("_"):
            kept = import_module(kept_in)
            if name in kept.__all__:
                return getattr(kept, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _is_submodule(package: str, name: str) -> bool:
    folders = vars(sys.modules[package]).get("__path__", [])
    return PathFinder.find_spec(name, folders) is not None
