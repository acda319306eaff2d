"""How many bikes each station of a bike-sharing system should start the day with.

Each name is loaded when first used, so that `bsslib --help` does not wait for numba and pandas.
"""

import sys

import lazy_loader

from bsslib._released import MovedModules

# The names are listed in __init__.pyi, where editors and type checkers find them too.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

sys.meta_path.insert(0, MovedModules())  # old names, for users' copies of released notebooks
