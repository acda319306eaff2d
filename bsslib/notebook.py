"""What a notebook may use beyond the exports of `bsslib`: its study, experiments, and figures.

notebook.pyi lists the names, and says where each is defined. Like the exports, these names will
keep working in later releases. Each name is loaded when it is first used.
"""

import lazy_loader

from bsslib.experiments import published as published  # a whole module cannot be loaded lazily

__getattr__, __dir__, __all__ = lazy_loader.attach_stub("bsslib", __file__)
